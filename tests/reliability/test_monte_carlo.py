import dataclasses
import math

import pytest
from cases import granite_problem, lognormal_problem
from scipy import stats

import uqslope as uq

BETA = math.log(1.6) / math.sqrt(2 * math.log(1.04))


def test_closed_form_probability():
    result = uq.MonteCarlo(lognormal_problem(), samples=400_000, seed=1).run()
    assert result.interval[0] < stats.norm.sf(BETA) < result.interval[1]
    assert result.beta == pytest.approx(BETA, abs=0.01)
    assert result.interval == pytest.approx(
        stats.binomtest(result.failures, 400_000).proportion_ci()
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pf = 0


def test_convergence_history_is_the_estimate_of_shorter_runs():
    problem = lognormal_problem()
    history = uq.MonteCarlo(problem, samples=123_456, seed=1).run().convergence.set_index("samples")
    sample = problem.sample(123_456, seed=1)
    failed = (sample.strength <= sample.load).cumsum().to_numpy()
    assert history.pf.tolist() == (failed[history.index - 1] / history.index).tolist()
    assert history.index[-1] == 123_456


def test_target_cov_stops_early_or_says_that_it_could_not():
    result = uq.MonteCarlo(granite_problem(), time=3, seed=1, target_cov=0.05).run()
    assert 0.04 < result.cov <= 0.05
    with pytest.warns(uq.UqslopeWarning, match="target_cov=0.001 was not reached"):
        uq.MonteCarlo(lognormal_problem(), samples=1000, seed=1, target_cov=0.001).run()


def test_no_failure_gives_an_upper_bound():
    with pytest.warns(uq.UqslopeWarning, match="None of the 1,000 samples failed"):
        result = uq.MonteCarlo(granite_problem(), time=0, samples=1000, seed=1).run()
    assert (result.pf, result.beta) == (0, math.inf)
    assert result.interval == pytest.approx((0, 1 - 0.025 ** (1 / 1000)))


def test_certain_failure_gives_a_lower_bound():
    result = uq.MonteCarlo(granite_problem(threshold=9), time=0, samples=1000, seed=1).run()
    assert (result.pf, result.beta) == (1, -math.inf)
    assert result.interval == pytest.approx((0.025 ** (1 / 1000), 1))


def test_a_run_without_a_seed_can_be_repeated():
    first = uq.MonteCarlo(lognormal_problem(), samples=1e4).run()
    assert uq.MonteCarlo(lognormal_problem(), samples=1e4, seed=first.seed).run().pf == first.pf


def test_progress_bar(capsys):
    uq.MonteCarlo(lognormal_problem(), samples=100_000, seed=1).run(progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give time="),
        ({"time": 1, "samples": 0}, "samples=0 must be a whole number"),
        ({"time": 1, "samples": 10.5}, "samples=10.5"),
        ({"time": 1, "seed": -1}, "seed=-1"),
        ({"time": 1, "target_cov": 5}, "target_cov=5 must be above 0 and below 1"),
    ],
)
def test_arguments_are_checked_at_construction(arguments, message):
    with pytest.raises(uq.InputError, match=message):
        uq.MonteCarlo(granite_problem(), **arguments)


def test_a_study_needs_a_problem():
    with pytest.raises(uq.InputError, match=r"wrap the model as Problem\(model\)"):
        uq.MonteCarlo(granite_problem().model, time=1)
