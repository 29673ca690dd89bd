import dataclasses

import numpy as np
import pytest
from cases import (
    GRANITE_CORRELATION,
    granite_problem,
    granite_slope,
    granite_soil,
    reference,
    standard_problem,
)
from column_cases import gardner_slope
from hypothesis import given, settings
from hypothesis import strategies as st
from result_checks import assert_complete
from scipy import integrate, special, stats

import uqslope as uq
from uqslope.reliability.first_order.linear_system import Branch, solve_system

NORMAL = stats.norm
# Where FORM is more than a quarter off, its own check says so. These tests are about its values.
unchecked = pytest.mark.filterwarnings("ignore:FORM gives")
capped = pytest.mark.filterwarnings("ignore:In .* samples")


@unchecked
@capped
@pytest.mark.parametrize(
    ("threshold", "beta", "gamma"),
    [
        (1.3, 0.44733, [0.3969, 0.3542, -0.8374, 0.1256]),
        (1.2, 2.5596, [0.2268, 0.3085, -0.9136, 0.1370]),
        (1.1, 5.1821, [-0.0708, 0.1922, -0.9680, 0.1451]),
    ],
)
def test_the_printed_table_of_cho_et_al(threshold, beta, gamma):
    result = uq.Form(uq.Problem(gardner_slope(), threshold=threshold), time=10).run()
    assert result.beta == pytest.approx(beta, abs=0.002)
    found = result.gamma[["ks", "alpha", "theta_s", "theta_r"]]
    assert found.tolist() == pytest.approx(gamma, abs=0.001)
    at_design_point = uq.Problem(gardner_slope()).function(time=10)(result.design_point.tolist())
    assert at_design_point[0] == pytest.approx(threshold, abs=1e-6)


@capped
def test_units_do_not_change_the_answer():
    in_metres = gardner_slope().replace({"ks": uq.Normal(f"{0.01 / 3600} m/s", cov=0.1)})
    first, second = (
        uq.Form(uq.Problem(slope, threshold=1.2), time=10).run()
        for slope in (gardner_slope(), in_metres)
    )
    assert second.beta == pytest.approx(first.beta, abs=1e-6)
    assert second.gamma.tolist() == pytest.approx(first.gamma.tolist(), abs=1e-5)
    assert second.design_point.ks * 360_000 == pytest.approx(first.design_point.ks, rel=1e-5)


@settings(max_examples=15)
@given(
    st.floats(-3, 6),
    st.floats(-0.45, 0.9),
    st.floats(0.1, 5),
    st.permutations(["a", "b", "idle"]),
)
def test_a_correlated_linear_margin_in_any_order(beta, correlation, weight, order):
    # g = offset − weight·a + b, in which ``idle`` is correlated but has no part.
    stds = {"a": 2.0, "b": 0.5, "idle": 7.0}
    terms = np.array([weight * 2.0, -0.5])
    spread = np.sqrt(terms @ [[1, correlation], [correlation, 1]] @ terms)
    model = uq.Model(
        lambda a, b, idle: beta * spread - weight * a + b,
        {name: uq.Normal(0, std=stds[name]) for name in order},
    )
    table = dict.fromkeys([("a", "b"), ("a", "idle"), ("b", "idle")], correlation)
    result = uq.Form(uq.Problem(model, table, threshold=0)).run()
    assert (result.beta, result.pf) == pytest.approx((beta, NORMAL.sf(beta)), rel=1e-5, abs=1e-6)
    expected = [*terms / np.linalg.norm(terms), 0]
    assert result.gamma[["a", "b", "idle"]].tolist() == pytest.approx(expected, abs=1e-6)
    assert result.importance.sum() == pytest.approx(1)
    pulled = beta * 2.0 * (terms[0] + correlation * terms[1]) / spread
    assert result.design_point.a == pytest.approx(pulled, abs=1e-4)


@pytest.mark.parametrize(
    ("margin", "expected", "modes"),
    [
        (lambda a, b: np.minimum(3 - a, 5 * (2 - b)), 1 - NORMAL.cdf(3) * NORMAL.cdf(2), 2),
        (lambda a, b: 3 - np.abs(a), 2 * NORMAL.sf(3), 2),
        (lambda a, b: 4 - np.maximum(np.abs(a), np.abs(b)), 1 - (1 - 2 * NORMAL.sf(4)) ** 2, 4),
        (lambda a, b: np.minimum(1, 3 - a), NORMAL.sf(3), 1),
        (lambda a, b: 20 - a, NORMAL.sf(20), 1),
    ],
)
@pytest.mark.filterwarnings("ignore:Failures lie in opposite directions")
def test_every_design_point_is_found(margin, expected, modes):
    result = uq.Form(standard_problem(margin)).run()
    assert (result.pf, len(result.modes)) == (pytest.approx(expected, rel=1e-3, abs=0), modes)


def test_stated_modes_are_solved_as_a_system(tmp_path):
    modes = {
        "both": [lambda a: 2 - a, lambda b, threshold: 1 - b - threshold],
        "c": lambda c: 3 + c,
    }
    problem = standard_problem(
        lambda a, b, c: np.where((a >= 2) & (b >= 1) | (c <= -3), -1, 1), "abc", modes=modes
    )
    result = uq.Form(problem).run()
    both, single = NORMAL.sf(2) * NORMAL.sf(1), NORMAL.sf(3)
    assert result.pf == pytest.approx(both + single - both * single, rel=2e-3)
    assert result.modes.set_index("mode").pf.to_dict() == pytest.approx(
        {"both": both, "c": single}, 2e-3
    )
    assert result.design_point.tolist() == pytest.approx([2, 1, 0], abs=1e-4)
    # The gradient of Pf with respect to the means.
    rise = np.array([NORMAL.pdf(2) * NORMAL.sf(1), NORMAL.sf(2) * NORMAL.pdf(1), -NORMAL.pdf(3)])
    assert result.gamma.tolist() == pytest.approx(rise / np.linalg.norm(rise), abs=5e-3)
    assert "both" in assert_complete(result, tmp_path)


@given(st.floats(-0.9, 0.95), st.floats(-2, 5), st.floats(-2, 3))
def test_an_intersection_matches_quadrature(correlation, first, second):
    sine = np.sqrt(1 - correlation**2)
    normals, betas = np.array([[1, 0], [correlation, sine]]), np.array([first, second])
    corner = np.linalg.solve(normals, betas)
    candidates = [np.zeros(2), *(betas[:, np.newaxis] * normals), corner]
    point = min((u for u in candidates if (normals @ u >= betas - 1e-9).all()), key=np.linalg.norm)
    exact = integrate.quad(
        lambda x: np.exp(-x * x / 2) * special.ndtr((correlation * x - second) / sine),
        first,
        first + 12,
        epsabs=0,
    )[0] / np.sqrt(2 * np.pi)
    system = solve_system([Branch("both", point, normals, betas)])
    assert system.pf == pytest.approx(exact, rel=5e-3, abs=0)


@pytest.mark.parametrize(
    ("rain", "depth", "time"),
    [(20.52, 2, 3), (20.52, 2, 10), (82.08, 2, 1), (20.52, 4, 5), (20.52, 5, 0), (20.52, 5, 15)],
)
def test_green_ampt_against_a_million_samples(rain, depth, time):
    table = reference("green_ampt_probability").set_index(
        ["rain_mm_h", "bedrock_depth_m", "time_h"]
    )
    result = uq.Form(granite_problem(rain, depth), time=time).run()
    assert result.pf == pytest.approx(table.pf[rain, depth, time], rel=0.25)


def test_early_heavy_rain_needs_the_joint_design_point():
    # Separate design points give 0.39 of the sampled 1.4e-4.
    assert uq.Form(granite_problem(123.12), time=0.4).run().pf == pytest.approx(1.4e-4, rel=0.15)


@pytest.mark.parametrize("slip_depth", [None, 1.5])
@pytest.mark.parametrize(("rain", "depth", "time"), [(20.52, 2, 5), (82, 5, 2), (20.52, 4, 10)])
def test_green_ampt_modes_are_its_failure(rain, depth, time, slip_depth):
    problem = granite_problem(rain, depth).replace({"slip_depth": slip_depth})
    solution = problem.solve(problem.draw(1, 0, 20_000))
    failed = solution.least_factor_of_safety(time) <= 1.2
    stated = np.any([np.max(g, axis=0) <= 0 for g in solution.modes(time, 1.2).values()], axis=0)
    assert (stated >= failed).all()
    # The modes are a little wider than the truth where the rain is just over ks.
    assert 50 < stated.sum() <= 1.03 * failed.sum()


@pytest.mark.parametrize(("cohesion", "time"), [(12, 5), (3, 2)])
def test_a_weathered_soil_has_modes_too(cohesion, time):
    weathering = uq.Weathering(friction_gain=6, thickness=0.5)
    soil = dataclasses.replace(granite_soil(), weathering=weathering)
    slope = dataclasses.replace(granite_slope(depth=3), soil=soil)
    problem = uq.Problem(slope.replace({"cohesion": uq.Lognormal(cohesion, cov=0.2)}))
    sampled = uq.ImportanceSampling(problem, time, seed=1).run()
    assert uq.Form(problem, time).run().pf == pytest.approx(sampled.pf, rel=0.25)


def test_form_on_the_bare_green_ampt_function_never_answers_quietly():
    granite = granite_problem()

    def bare(time, **inputs):
        return granite.solve(np.array(list(inputs.values()))).factor_of_safety(time)

    inputs = {marginal.name: marginal.variable for marginal in granite.marginals}
    problem = uq.Problem(uq.Model(bare, inputs, time_step=3), GRANITE_CORRELATION)
    # With one step in time, neither Fs nor the time of failure is smooth.
    with pytest.warns(uq.UqslopeWarning, match="FORM gives"):
        assert not uq.Form(problem, time=3).run().reliable
    rare = uq.ImportanceSampling(problem, time=3, seed=1).run()
    assert rare.pf == pytest.approx(0.001873, rel=0.2)


def test_a_curved_surface_is_caught_by_the_check():
    with pytest.warns(uq.UqslopeWarning, match="FORM gives Pf = 0.00135, but an importance"):
        uq.Form(standard_problem(lambda a, b: 3 - a + b**2)).run()


@pytest.mark.parametrize("margin", [lambda a, b: 1 + a**2, lambda a, b: np.sign(2 - a)])
def test_no_design_point_says_what_to_try(margin):
    with pytest.raises(uq.ConvergenceError, match="Try MonteCarlo, or SubsetSimulation"):
        uq.Form(standard_problem(margin)).run()


def test_a_users_error_comes_back_through_openturns():
    def fragile(a, b):
        if (a > 1).any():
            raise ZeroDivisionError("too far")
        return 3 - a

    with pytest.raises(uq.InputError, match="too far") as error:
        uq.Form(standard_problem(fragile)).run()
    assert isinstance(error.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(("beta", "curvature"), [(3, 0.2), (4, -0.1), (-1, 0.2), (-2.5, -0.2)])
def test_sorm_on_a_parabola(beta, curvature):
    exact = NORMAL.expect(lambda b: NORMAL.sf(beta + curvature * b**2 / 2))
    result = uq.Sorm(standard_problem(lambda a, b: beta - a + curvature * b**2 / 2)).run()
    # Tvedt's three terms leave an error of a few per cent of the rarer event.
    assert abs(result.pf - exact) < 0.04 * min(exact, 1 - exact)
    assert result.pf_form == pytest.approx(NORMAL.sf(beta), rel=1e-4)


@capped
def test_sorm_corrects_cho_et_al(tmp_path):
    result = uq.Sorm(uq.Problem(gardner_slope(), threshold=1.1), time=10).run()
    # Curvature explains most of FORM's excess, but not the kink where ks meets the rain.
    assert 7.74e-8 < result.pf < (7.74e-8 + result.pf_form) / 2
    assert "Tvedt" in assert_complete(result, tmp_path)


@pytest.mark.filterwarnings("ignore:Failures lie in opposite directions")
def test_sorm_on_two_parabolas():
    exact = 2 * NORMAL.expect(lambda b: NORMAL.sf(3 + b**2 / 10))
    result = uq.Sorm(standard_problem(lambda a, b: 3 - np.abs(a) + b**2 / 10)).run()
    assert result.pf == pytest.approx(exact, rel=0.02)


def test_sorm_on_a_curved_intersection():
    faces = [lambda a, c: 2 - a + c**2 / 10, lambda b, c: 2 - b + c**2 / 5]
    problem = standard_problem(
        lambda a, b, c: np.maximum(faces[0](a, c), faces[1](b, c)), "abc", modes={"both": faces}
    )
    exact = NORMAL.expect(lambda c: NORMAL.sf(2 + c**2 / 10) * NORMAL.sf(2 + c**2 / 5))
    result = uq.Sorm(problem).run()
    assert result.pf_form > 1.5 * exact
    assert result.pf == pytest.approx(exact, rel=0.05)


def test_bad_modes():
    with pytest.raises(uq.InputError, match="cannot be called"):
        standard_problem(lambda a, b: a, modes={"m": [lambda z: z]})
    with pytest.raises(uq.InputError, match="list of functions"):
        standard_problem(lambda a, b: a, modes={"m": []})
