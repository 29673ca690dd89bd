import numpy as np
import pytest
from cases import granite_problem, standard_problem
from column_cases import gardner_slope
from result_checks import assert_complete
from scipy import stats

import uqslope as uq

NORMAL = stats.norm
STUDIES = [uq.ImportanceSampling, uq.SubsetSimulation]
capped = pytest.mark.filterwarnings("ignore:In .* samples")


@capped
def test_importance_sampling_of_cho_et_al(tmp_path):
    problem = uq.Problem(gardner_slope(), threshold=1.1)
    result = uq.ImportanceSampling(problem, time=10, seed=1).run()
    assert result.cov <= 0.05
    assert result.evaluations <= 6000
    assert result.pf == pytest.approx(7.74e-8, rel=3 * result.cov)
    assert_complete(result, tmp_path)
    early = uq.ImportanceSampling(problem, time=10, seed=1, target_cov=0.1).run()
    assert (early.cov <= 0.1, early.evaluations < 3000) == (True, True)


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    ("margin", "exact"),
    [
        (lambda a, b: np.minimum(1, 3 - a), NORMAL.sf(3)),
        (lambda a, b: np.minimum(1, 5 - a), NORMAL.sf(5)),
        (lambda a, b: np.sign(3.5 - a), NORMAL.sf(3.5)),
        (lambda a, b: np.minimum(4 - a, 4.2 + b), 1 - NORMAL.cdf(4) * NORMAL.cdf(4.2)),
        (lambda a, b: -2 - a, NORMAL.cdf(2)),
    ],
    ids=["plateau", "wide plateau", "step", "two modes", "failing mean"],
)
def test_closed_forms(study, margin, exact):
    result = study(standard_problem(margin), samples=20_000, seed=1).run()
    assert result.cov < 0.3
    assert result.pf == pytest.approx(exact, rel=3.5 * result.cov)


@pytest.mark.parametrize("study", STUDIES)
def test_the_granite_slope_at_two_hours(study):
    result = study(granite_problem(), time=2, seed=1).run()
    # 2.2e-4 is itself sampled, and printed to two digits.
    assert result.pf == pytest.approx(2.2e-4, rel=3 * result.cov + 0.03)


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
@pytest.mark.parametrize(
    ("study", "beta"), [(uq.MonteCarlo, 1.5), (uq.ImportanceSampling, 4), (uq.SubsetSimulation, 4)]
)
def test_intervals_cover_the_truth(study, beta):
    problem = standard_problem(lambda a, b: beta - a + b**2 / 10)
    exact = NORMAL.expect(lambda b: NORMAL.sf(beta + b**2 / 10))
    intervals = [study(problem, samples=1000, seed=seed).run().interval for seed in range(100)]
    assert 0.9 <= np.mean([low <= exact <= high for low, high in intervals]) < 1


def test_a_steep_mode_is_found_by_importance_sampling_and_reported_lost_by_subsets():
    problem = standard_problem(lambda a, b: np.minimum(5 - a, 1000 * (4.5 + b)))
    exact = 1 - NORMAL.cdf(5) * NORMAL.cdf(4.5)
    assert uq.ImportanceSampling(problem, seed=1).run().pf == pytest.approx(exact, rel=0.15)
    with pytest.warns(uq.UqslopeWarning, match="probably lost a failure mode"):
        uq.SubsetSimulation(problem, seed=1).run()


def test_a_model_that_cannot_fail(tmp_path):
    problem = standard_problem(lambda a, b: 1 + a**2)
    with pytest.raises(uq.ConvergenceError, match="Neither a design point nor a failure"):
        uq.ImportanceSampling(problem, seed=1).run()
    with pytest.warns(uq.UqslopeWarning, match="No failure was found"):
        result = uq.SubsetSimulation(problem, samples=500, seed=1).run()
    assert result.pf == 0 < result.interval[1] < 1e-6
    assert_complete(result, tmp_path)
