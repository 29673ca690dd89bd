import numpy as np
import pytest
from cases import lognormal_problem
from design_cases import lognormal_design
from result_checks import assert_complete, assert_same
from scipy import special

import uqslope as uq


def run(problem, vary="strength.mean", **options):
    return uq.TargetReliability(problem, vary, **{"between": (0.5, 6), "seed": 1} | options).run()


@pytest.mark.parametrize("beta", [-1, 1.5, 4.7])
def test_two_lognormals_have_a_closed_form(beta):
    result, (mean, factor) = run(lognormal_problem(), beta=beta), lognormal_design(beta)
    # 0.03 in β, or three standard errors, is 0.85 % of the mean.
    assert result.value == pytest.approx(mean, rel=0.0085)
    assert result.interval[0] < result.value < result.interval[1] < 1.015 * result.interval[0]
    assert result.beta == pytest.approx(beta, abs=0.05)
    np.testing.assert_allclose(result.partial_factors, factor, rtol=0.015)
    assert result.design_values["load"] == pytest.approx(result.design_values["strength"], rel=0.01)
    assert result.reliable


def test_it_is_complete_and_records_the_design(tmp_path):
    study = uq.TargetReliability(
        lognormal_problem(), "strength.mean", pf=1e-3, between=(6, 1), seed=2
    )
    result = study.run(checkpoint=tmp_path / "kept")
    assert result.value == pytest.approx(lognormal_design(-special.ndtri(1e-3))[0], rel=0.0085)
    assert result.record.inputs.set_index("name").value["strength"] == result.value
    assert "Design values" in assert_complete(result, tmp_path)
    assert_same(study.run(checkpoint=tmp_path / "kept"), result)
    assert uq.Sweep(study, {"load.cov": [0.2]}).run()[0.2].value == pytest.approx(result.value)
    with pytest.raises(uq.InputError, match="looks for that value itself"):
        uq.Sweep(study, {"strength.mean": [2]})


def test_a_depth_in_its_own_unit_has_a_closed_form():
    soil = uq.Soil(cohesion=uq.Lognormal(20, cov=0.3), friction_angle=0, unit_weight=20)
    problem = uq.Problem(uq.InfiniteSlope(soil, 45, 1))
    result = run(problem, "depth", beta=3, between=("20 cm", 3), fractile=0.5)
    sigma = np.sqrt(np.log1p(0.3**2))
    assert result.unit == "cm"
    assert result.value == pytest.approx(200 * np.exp(-3 * sigma - sigma**2 / 2), rel=0.01)
    assert result.partial_factors["cohesion"] == pytest.approx(np.exp(3 * sigma))


def test_a_range_without_the_target_says_what_its_ends_give(tmp_path):
    with pytest.warns(
        uq.UqslopeWarning, match=r"1.5 gives β = 1\.\d+ .* 2 gives β = 2\.\d+ .*less"
    ):
        result = run(lognormal_problem(), beta=3.8, between=(1.5, 2))
    assert np.isnan(result.value)
    assert not result.reliable
    assert_complete(result, tmp_path)


def of(margin):
    """A problem whose β is this function of ``a``."""
    inputs = {"x": uq.Normal(0, std=1), "a": 1}
    return uq.Problem(uq.Model(lambda x, a: margin(a) - x, inputs, returns="margin"))


def test_a_peak_inside_the_range_gives_the_first_crossing_and_names_the_other():
    with pytest.warns(uq.UqslopeWarning, match="meets the target again between 1 and 2"):
        result = run(of(lambda a: 4.25 - a**2), "a", beta=2, between=(-2, 2))
    assert result.value == pytest.approx(-1.5, abs=0.012)
    assert result.design_values["x"] == pytest.approx(2)


def test_a_jump_gives_its_safe_side_and_is_distrusted():
    with pytest.warns(uq.UqslopeWarning):
        result = run(of(lambda a: np.where(a < 1.3, 4, 1)), "a", beta=2.5)
    assert "jumps past the target" in result.warnings[0]
    assert result.interval[0] == result.value < 1.3 < result.interval[1] < 1.301
    assert not result.reliable


def test_the_range_is_around_the_present_value_by_default():
    soil = uq.Soil(cohesion=uq.Lognormal("0.02 MPa", cov=0.3), friction_angle=0, unit_weight=20)
    problem = uq.Problem(uq.InfiniteSlope(soil, 40, 1))
    assert uq.TargetReliability(problem, "angle", beta=3).between == ("20.0 deg", "65.0 deg")
    assert uq.TargetReliability(problem, "cohesion.mean", beta=3).between == (
        "10.0 kPa",
        "40.0 kPa",
    )


def test_fixing_a_variable_is_said():
    with pytest.warns(uq.UqslopeWarning, match="vary 'strength.mean'"):
        uq.TargetReliability(lognormal_problem(), "strength", beta=3, between=(1, 3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one of"),
        ({"beta": 3, "pf": 0.01}, "exactly one of"),
        ({"pf": 3}, "below 1"),
        ({"beta": 3, "between": 2}, "two ends"),
        ({"beta": 3, "between": (2, 2)}, "different"),
        ({"beta": 3, "between": (-1, 2)}, "above 0"),
        ({"beta": 3, "vary": "strenght.mean"}, "Did you mean"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(uq.InputError, match=message):
        run(lognormal_problem(), **options)
