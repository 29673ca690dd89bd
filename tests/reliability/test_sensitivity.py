import itertools
import math

import numpy as np
import openturns as ot
import pytest
from cases import granite_problem, granite_slope, standard_problem
from result_checks import assert_complete

import uqslope as uq

WEIGHTS = np.array([1.0, 2.0, -1.5, 0.0])
CORRELATION = {("a", "b"): 0.6, ("b", "c"): -0.3, ("a", "d"): 0.4}


def linear_problem():
    model = standard_problem(lambda a, b, c, d: WEIGHTS @ [a, b, c, d], "abcd").model
    return uq.Problem(model, CORRELATION)


def exact_indices(matrix):
    """From the definitions, for a linear function of normal variables."""

    def explained(held):
        pull = (matrix @ WEIGHTS)[list(held)]
        return (
            pull @ np.linalg.solve(matrix[np.ix_(held, held)], pull) / (WEIGHTS @ matrix @ WEIGHTS)
            if held
            else 0
        )

    shapley = np.zeros(4)
    for order in itertools.permutations(range(4)):
        shapley[list(order)] += np.diff([explained(order[:k]) for k in range(5)]) / 24
    total = [1 - explained([j for j in range(4) if j != i]) for i in range(4)]
    return {"shapley": shapley, "first_order": [explained([i]) for i in range(4)], "total": total}


def test_correlated_linear_margin(tmp_path):
    result = uq.Sensitivity(linear_problem(), samples=200_000, seed=1).run()
    for kind, exact in exact_indices(linear_problem().copula).items():
        assert getattr(result, kind).tolist() == pytest.approx(exact, abs=0.012)
    assert result.shapley.sum() == pytest.approx(1)
    assert result.total.d == 0
    assert_complete(result, tmp_path)


def test_intervals_cover_the_truth():
    problem = linear_problem()
    exact, covered = exact_indices(problem.copula)["shapley"], []
    for seed in range(200):
        table = uq.Sensitivity(problem, samples=500, seed=seed).run().to_frame()
        covered.append((table.shapley_low <= exact) & (exact <= table.shapley_high))
    assert 0.9 <= np.mean(covered, axis=0).min() <= np.mean(covered) < 0.98


def test_ishigami_and_an_input_that_the_model_ignores():
    inputs = {name: uq.Variable(ot.Uniform(-math.pi, math.pi)) for name in "xyzw"}
    model = uq.Model(lambda x, y, z, w: np.sin(x) * (1 + z**4 / 10) + 7 * np.sin(y) ** 2, inputs)
    result = uq.Sensitivity(uq.Problem(model), samples=20_000, seed=1).run()
    x, y, xz = 0.3139, 0.4424, 0.2437
    assert result.first_order.tolist() == pytest.approx([x, y, 0, 0], abs=0.03)
    assert result.total.tolist() == pytest.approx([x + xz, y, xz, 0], abs=0.03)
    assert result.shapley.tolist() == pytest.approx([x + xz / 2, y, xz / 2, 0], abs=0.03)
    assert (result.to_frame().loc["w"] == 0).all()


def test_failure_as_the_output():
    # Two independent events of a half each, of which both are needed.
    problem = standard_problem(lambda a, b: np.maximum(a, b))
    result = uq.Sensitivity(problem, output="failure", seed=1).run()
    assert result.variance == pytest.approx(3 / 16, abs=0.004)
    found = [result.first_order.a, result.shapley.a, result.total.a]
    assert found == pytest.approx([1 / 3, 1 / 2, 2 / 3], abs=0.025)


def test_a_random_field_is_ranked_as_one():
    soil = granite_slope().replace({"cohesion": uq.RandomField(uq.Lognormal(12, cov=0.3), 2)}).soil
    problem = uq.Problem(uq.InfiniteSlope(soil, 35, 2))
    assert uq.Sensitivity(problem, samples=200, seed=1).run().shapley.idxmax() == "cohesion"


def test_too_few_failures():
    with pytest.raises(uq.InputError, match="same in all 200 samples"):
        uq.Sensitivity(granite_problem(), 0, output="failure", samples=200, seed=1).run()
    with pytest.warns(uq.UqslopeWarning, match="too few"):
        uq.Sensitivity(granite_problem(), 5, output="failure", samples=200, seed=1).run()


@pytest.mark.parametrize("study", [uq.Form, uq.Sensitivity])
def test_importance_against_time(study, tmp_path):
    problem = standard_problem(lambda a, b, time: 4 - a - time * np.exp(b / 9) / 2, time_step=9)
    sweep = uq.Sweep(study(problem, time=1), {"time": [1, 2]}).run()
    assert_complete(sweep, tmp_path)
    kind = "importance" if study is uq.Form else "shapley"
    drawn = {line.get_label(): line.get_ydata() for line in sweep.plot(show=kind).lines}
    assert drawn["b"].tolist() == [getattr(result, kind).b for result in sweep]
    with pytest.raises(uq.InputError, match="choices are"):
        sweep.plot(show="beauty")
