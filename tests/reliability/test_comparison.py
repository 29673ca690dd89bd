import numpy as np
import pytest
from cases import granite_problem, standard_problem
from column_cases import gardner_slope
from result_checks import assert_complete

import uqslope as uq

capped = pytest.mark.filterwarnings("ignore:.*In .* samples")


def test_over_times(tmp_path):
    result = uq.Comparison(granite_problem(), times=[2, 7], samples=50_000, seed=1).run()
    table = result.to_frame()
    assert table.pf_sampled.tolist() == pytest.approx([2.2e-4, 0.159], rel=0.08)
    assert table.sampling.tolist() == ["importance sampling", "Monte Carlo"]
    assert table.agrees.all()
    assert table.pf_sorm.tolist() == pytest.approx([2.2e-4, 0.159], rel=0.05)
    assert (table.angle < 10).all()
    assert (table.filter(regex="_(form|sampled)$") > 0).all(axis=None)
    assert "importance sampling in 1 of 2 cases" in assert_complete(result, tmp_path)


@capped
def test_over_thresholds():
    problem = uq.Problem(gardner_slope())
    table = uq.Comparison(problem, thresholds=[1.3, 1.2, 1.1], time=10, seed=1).run().to_frame()
    sampled = [0.311, 4.74e-3, 7.74e-8]
    assert table.pf_sampled.tolist() == pytest.approx(sampled, rel=0.12)
    assert (abs(table.pf_sorm - sampled) < abs(table.pf_form - sampled) / 2).all()
    assert table.agrees.tolist() == [True, True, False]


def test_a_case_without_a_design_point_does_not_agree():
    problem = standard_problem(lambda a, b: np.sign(1 - a))
    with pytest.warns(uq.UqslopeWarning, match="FORM found no design point"):
        row = uq.Comparison(problem, samples=5000, seed=1).run().to_frame().iloc[0]
    assert (np.isnan(row.pf_form), row.agrees) == (True, False)
    assert row.pf_low < 0.1587 < row.pf_high


@pytest.mark.parametrize(
    "arguments",
    [{}, {"thresholds": [1]}, {"times": [1], "thresholds": [1]}, {"times": [1], "time": 1}],
)
def test_bad_arguments(arguments):
    with pytest.raises(uq.InputError, match="time"):
        uq.Comparison(granite_problem(), **arguments)


@capped
def test_every_study_means_failure_by_that_time_after_the_rain_stops():
    slope = gardner_slope().replace({"rain": uq.Rain.steps([10], ["0.9 cm/h"])})
    problem = uq.Problem(slope, threshold=1.24)
    history = uq.FailureOverTime(problem, [10, 48], samples=4000, seed=1).run()
    by_then = history.pf[-1]
    assert history.failing_now[-1] < 0.01 < history.pf[0] < by_then / 2
    assert uq.MonteCarlo(problem, 48, samples=4000, seed=1).run().pf == by_then
    for study in (
        uq.Form(problem, 48, check_samples=500),
        uq.ImportanceSampling(problem, 48, samples=1000, seed=1),
        uq.SubsetSimulation(problem, 48, samples=2000, seed=1),
    ):
        assert study.run().pf == pytest.approx(by_then, abs=0.05)
