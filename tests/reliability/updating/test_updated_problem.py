"""Studies on a posterior."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, granite_problem, standard_problem
from result_checks import assert_same
from scipy import stats
from updating_cases import GRANITE, PROOF, TESTS, frame_likelihood, frame_problem, normal_problem

import uqslope as uq


def assert_near(pf, low, high, exact):
    """Within twice the reach of the 95 % interval, which is some four standard errors."""
    assert np.all((2 * low - pf <= exact) & (exact <= 2 * high - pf))


def assert_curve(result, exact):
    table = result.to_frame()
    assert_near(table.pf, table.pf_low, table.pf_high, np.array(exact))


@cache
def granite(name="survived"):
    return uq.Update(granite_problem(), GRANITE[name][0], seed=1).run()


@cache
def after(seen, samples=2000):
    return uq.Update(normal_problem(), seen, samples=samples, seed=1).run()


@pytest.mark.parametrize("name", GRANITE)
def test_the_granite_slope_after_a_storm(name):
    update, (_, evidence, pf) = granite(name), GRANITE[name]
    assert update.evidence == pytest.approx(evidence, rel=4 * update.log_evidence_error)
    assert_curve(uq.FailureOverTime(update.problem, [5, 7, 10], samples=16_000, seed=1).run(), pf)


def test_a_curve_by_importance_sampling():
    study = uq.FailureOverTime(
        granite().problem, [5, 7], samples=4000, seed=1, sampling="importance"
    )
    assert_curve(study.run(), GRANITE["survived"][2][:2])


def test_a_small_pf_is_found_from_a_small_update():
    result = uq.ImportanceSampling(after(TESTS, 100).problem, seed=1).run()
    assert_near(result.pf, *result.interval, 8.5735e-5)
    assert result.cov < 0.1


def test_the_ranking_is_against_the_posterior():
    result = uq.ImportanceSampling(after(TESTS).problem, seed=1).run()
    exact = np.array([-0.48507, 1]) / np.hypot(0.48507, 1)
    assert_near(result.gamma, result.gamma_interval.low, result.gamma_interval.high, exact)
    assert "resistance measured as 11, 12" in result.record.settings["updated on"]


def test_intervals_cover_however_small_the_update():
    covered = 0
    for seed in range(10):
        update = uq.Update(normal_problem(), PROOF, samples=100, seed=seed).run()
        low, high = uq.MonteCarlo(update.problem, samples=16_000, seed=seed).run().interval
        covered += low <= 0.014474 <= high
        assert high - low < 0.5 * 0.014474  # its own 100 samples would give ten times that
    assert covered >= 8


def test_failures_that_the_observations_rule_out_do_not_narrow_the_interval():
    problem = after(uq.Survived({"load": 8}, error=0.05)).problem.replace({"load": 7.75})
    with pytest.warns(uq.UqslopeWarning, match="bounds Pf only below"):
        result = uq.MonteCarlo(problem, samples=2000, seed=1).run()
    assert result.failures > 100
    assert result.interval[1] > 1 / 2000
    assert not result.reliable


def recovering(a, time):
    return 0.5 + a + (time - 2) ** 2


def test_weights_reach_the_density_the_snapshots_and_those_failing_now():
    prior = standard_problem(recovering, "a", time_step=0.1)
    problem = uq.Update(prior, uq.Measured("a", -1, 1), samples=200, seed=1).run().problem
    result = uq.FailureOverTime(problem, [1, 2, 3], samples=8000, seed=1, snapshots=[3]).run()
    law = stats.norm(-0.5, np.sqrt(0.5))
    assert_curve(result, law.cdf([-1.5, -0.5, -0.5]))
    assert result.failing_now == pytest.approx(law.cdf([-1.5, -0.5, -1.5]), abs=0.025)
    assert result.density[0] == pytest.approx(2 * law.pdf(-1.5), rel=0.3)
    assert result.snapshot(3).factor_of_safety.mean() == pytest.approx(1, abs=0.04)


def test_a_rainfall_threshold_gives_back_the_storm():
    # 20.52 mm/h for 7 h gives this Pf after the observation, and 0.1587 before it.
    row = uq.RainfallThreshold(granite().problem, [7], [0.1082], seed=1).run().to_frame().iloc[0]
    assert_near(row.intensity_mm_h, row.intensity_low, row.intensity_high, 20.52)
    assert row.intensity_high - row.intensity_low < 0.6


def test_a_sweep_changes_the_future_and_leaves_the_past():
    loads = [uq.Normal(11, std=1), uq.Normal(9, std=2)]
    study = uq.MonteCarlo(after(TESTS).problem, samples=20_000, seed=1)
    sweeps = uq.Sweep(study, {"load": loads}).run(), uq.Sweep(study, {"load.mean": [14]}).run()
    for result, (mean, std) in zip(
        [*sweeps[0], *sweeps[1]], [(11, 1), (9, 2), (14, 2)], strict=True
    ):
        exact = stats.norm.cdf(mean, 11.17647, np.hypot(0.48507, std))
        assert_near(result.pf, *result.interval, exact)
    with pytest.warns(uq.UqslopeWarning, match="is its prior's"):
        study.problem.replace({"resistance.mean": 12})


@pytest.mark.parametrize(
    "study", [uq.Form, uq.Sorm, uq.SubsetSimulation, uq.Comparison, uq.Sensitivity]
)
def test_other_studies_refuse(study):
    with pytest.raises(uq.InputError, match="cannot run on an updated problem"):
        study(after(PROOF).problem)


def test_nothing_gives_the_prior_in_the_posteriors_name():
    problem = pickle.loads(pickle.dumps(after(PROOF).problem))
    assert problem.sample(3000, seed=1).resistance.min() > 8
    for ask in (problem.event, lambda: problem.distribution):
        with pytest.raises(uq.InputError, match="An updated problem has no"):
            ask()


def test_a_checkpoint_of_the_posterior_serves_no_other(tmp_path):
    def run(problem):
        return uq.MonteCarlo(problem, samples=3000, seed=1).run(checkpoint=tmp_path / "run")

    assert_same(run(after(PROOF).problem), run(after(PROOF).problem))
    for other in (normal_problem(), after(TESTS).problem):
        with pytest.raises(uq.InputError, match="another run"):
            run(other)


def test_a_loaded_result_gives_the_same_problem(tmp_path):
    granite().save(tmp_path / "update.json")
    loaded = uq.load(tmp_path / "update.json")
    with pytest.raises(uq.InputError, match="attach"):
        loaded.problem  # noqa: B018
    problems = granite().problem, loaded.attach(granite_problem())
    assert_same(*(uq.MonteCarlo(x, 7, samples=2000, seed=1).run() for x in problems))
    for other in (normal_problem(), granite_problem().replace({"cohesion.mean": 13})):
        with pytest.raises(uq.InputError, match="not the problem that was updated"):
            loaded.attach(other)


def test_without_its_function_a_loaded_result_has_its_own_samples(tmp_path):
    seen = uq.Likelihood(frame_likelihood)
    uq.Update(frame_problem(), seen, samples=400, seed=1).run().save(tmp_path / "update.zip")
    loaded, widths = uq.load(tmp_path / "update.zip"), []
    for observations in (None, seen):
        problem = loaded.attach(frame_problem(), observations=observations)
        result = uq.MonteCarlo(problem, samples=20_000, seed=1).run()
        assert_near(result.pf, *result.interval, 0.531)
        widths.append(np.ptp(result.interval))
    assert widths[0] > 2 * 1.96 * np.sqrt(0.25 / 400) > 4 * widths[1]
    with pytest.raises(uq.InputError, match="not the observations"):
        loaded.attach(frame_problem(), observations=uq.Measured("x1", 1, 1))


def test_a_posterior_that_no_mixture_follows_is_not_called_reliable():
    def shell(a, b, c):
        return -(((np.sqrt(a**2 + b**2 + c**2) - 1.5) / 0.001) ** 2) / 2

    prior = standard_problem(lambda a, b, c: a, "abc")
    with pytest.warns(uq.UqslopeWarning, match="No mixture"):
        update = uq.Update(prior, uq.Likelihood(shell), samples=100, seed=1).run()
    assert np.linalg.norm(update.posterior, axis=1) == pytest.approx(1.5, abs=0.005)
    result = uq.ImportanceSampling(update.problem, seed=1).run()
    assert_near(result.pf, *result.interval, 0.5)
    assert not update.reliable
    assert not result.reliable


def test_the_saved_file_of_format_2_opens_and_attaches():
    path = ROOT / "tests" / "data" / "saved" / "2" / "Update.json"
    result, table = uq.load(path), pd.read_csv(path.with_suffix(".csv"), index_col=0)
    pd.testing.assert_frame_equal(result.to_frame(), table, check_dtype=False, rtol=1e-12)
    clay = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=25, unit_weight=19)
    problem = result.attach(uq.Problem(uq.InfiniteSlope(clay, angle=35, depth=2)))
    assert uq.MonteCarlo(problem, samples=5000, seed=1).run().samples == 5000
