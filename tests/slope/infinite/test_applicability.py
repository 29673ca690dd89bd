import math

import pytest
from cases import granite_slope, reference
from finite_cases import lim_slope, soil

import uqslope as uq


def check(slope, height, *expected):
    with pytest.warns(uq.UqslopeWarning) as caught:
        result = slope.applicability(height)
    assert [str(warning.message) for warning in caught] == list(result.warnings)
    for words, text in zip(expected, result.warnings, strict=True):
        assert words in text
        assert text in repr(result)
    return result


@pytest.mark.parametrize("row", list(reference("finite_slopes").itertuples())[::3])
def test_the_slopes_of_lim_1984_lie_inside_the_data(row):
    slope = uq.InfiniteSlope(lim_slope(row, True).soil, row.angle_deg, row.critical_depth_m)
    result = slope.applicability("1000 cm")
    assert result.ratio == pytest.approx(10 / row.critical_depth_m, rel=1e-3)
    assert result.fs_infinite == pytest.approx(1, abs=1e-3)
    assert result.fs_bishop == pytest.approx(row.fs_on_bedrock, abs=1e-3)
    assert result.conservatism == pytest.approx(1.10 / result.ratio**0.78)
    assert not result.applies
    assert "use FiniteSlope" in repr(result)


def test_the_rule_turns_at_nine_which_is_beyond_the_data():
    slope = uq.InfiniteSlope(soil(5, 30), 45, 1)
    below, above = (check(slope, r * slope.critical_depth(), "beyond") for r in (8.99, 9.01))
    assert (below.applies, above.applies) == (False, True)
    assert above.conservatism == pytest.approx(0.198, abs=1e-3)


def test_a_slope_flatter_than_its_friction_angle_gets_no_verdict():
    result = check(uq.InfiniteSlope(soil(5, 35), 30, 2), 10, "β ≤ φ")
    assert math.isnan(result.conservatism)
    assert not result.applies
    assert result.fs_bishop > result.fs_infinite
    assert "no verdict" in repr(result)


def test_a_cohesionless_slope_is_infinite_at_any_height():
    result = check(uq.InfiniteSlope(soil(0, 30), 35, 2), 10, "beyond")
    assert result.applies
    assert result.conservatism == 0
    assert result.fs_bishop == pytest.approx(result.fs_infinite)


@pytest.mark.filterwarnings("ignore:.*only circles were searched")
def test_water_is_left_out_and_named():
    result = check(granite_slope(), 20, "dry soil only")
    dry = uq.FiniteSlope(soil(12.1, 28, 17.01), 20, 35, bedrock_depth=2)
    assert result.fs_bishop == pytest.approx(dry.factor_of_safety())


def test_layers_are_kept_and_named():
    upper, lower = soil(uq.Lognormal(8, cov=0.2), 32), soil(6, 25)
    slope = uq.InfiniteSlope([uq.Layer(upper), uq.Layer(lower, top=1)], 45, 3)
    finite = uq.FiniteSlope([uq.Layer(upper, 1), uq.Layer(lower)], 6, 45, 3)
    assert check(slope, 6, "uniform soil").fs_bishop == pytest.approx(finite.factor_of_safety())


@pytest.mark.parametrize(("angle", "height", "message"), [(40, 0, "height"), (0, 10, "level")])
def test_there_must_be_a_slope(angle, height, message):
    with pytest.raises(uq.InputError, match=message):
        uq.InfiniteSlope(soil(5, 30), angle, 2).applicability(height)
