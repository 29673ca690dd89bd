"""The catalogue, and the graphical methods of Kim 1996."""

import math

import numpy as np
import pytest
from cases import GRANITE_CORRELATION, granite_soil, reference

import uqslope as uq
from uqslope.calibration.retention.graphical import (
    fredlund_xing_from_inflection,
    van_genuchten_from_midpoint,
)

KIM = list(reference("kim_1996").itertuples())
SUCTIONS = np.append(0, np.geomspace(0.1, 1e4, 150))


def graphical(curve, **options):
    data = (SUCTIONS, curve.water_content(SUCTIONS))
    return uq.fit_retention(data, type(curve), "graphical", **options)


def test_van_genuchtens_parameters_follow_from_the_printed_readings():
    found = [van_genuchten_from_midpoint(row.sp, row.hp_cm) for row in KIM]
    assert [1 - 1 / x["n"] for x in found] == pytest.approx([row.m for row in KIM], abs=1e-3)
    assert [x["n"] for x in found] == pytest.approx([row.n for row in KIM], rel=3e-3)
    alphas = [x["alpha"] for x in found]
    assert alphas[:3] == pytest.approx([row.alpha_per_cm for row in KIM[:3]], abs=5e-4)
    # The granite soils' are printed as 0.032, 0.009 and 0.009.
    assert alphas[3:] == pytest.approx([0.0353, 0.0095, 0.0099], abs=5e-5)


def test_fredlund_xings_m_follows_for_the_sands():
    for row in KIM[:3]:
        found = fredlund_xing_from_inflection(row.theta_s, row.fx_a, row.theta_i, row.slope)
        assert found["m"] == pytest.approx(row.fx_m, abs=5e-4)


@pytest.mark.parametrize("row", KIM, ids=lambda row: row.name)
def test_catalogue_holds_the_printed_curves_and_graphical_fits_find_them(row):
    van, brooks, fredlund = uq.published_soil(row.name).curves.values()
    residual = row.theta_s * row.residual_percent / 100
    assert (van.theta_r, van.alpha * 0.0981, van.n) == pytest.approx(
        (residual, row.alpha_per_cm, row.n)
    )
    assert (fredlund.a, fredlund.m, fredlund.n) == (row.fx_a, row.fx_m, row.fx_n)
    values = graphical(brooks).parameters.value.tolist()
    assert values == pytest.approx([row.theta_s, residual, row.air_entry, row.pore_index], rel=1e-5)
    # Van Genuchten's formula for m is itself an approximation, good to a few per cent.
    found = graphical(van, fixed={"theta_r": residual}).curve
    assert (found.alpha, found.n) == pytest.approx((van.alpha, van.n), rel=0.05)


def test_fredlund_xings_construction_reads_the_inflection_point():
    curve = uq.published_soil("kim_han_river_sand_1").curves["FredlundXing"]
    s = np.linspace(-1, 4, 5001)
    water = curve.water_content(np.exp(s))
    slope = -np.gradient(water, s)
    at = slope.argmax()
    m = 3.67 * math.log(0.382 / water[at])
    expected = [math.exp(s[at]), 3.72 * 1.31 ** (m + 1) * slope[at] / (m * 0.382), m]
    fit = graphical(curve)
    # The tangent is read as a chord.
    assert fit.parameters.value[["a", "n", "m"]].tolist() == pytest.approx(expected, rel=0.03)
    assert fit.parameters.std_error["a":"m"].isna().all()


def test_chos_soil_is_the_one_that_the_slope_tests_use():
    entry = uq.published_soil("cho_granite")
    assert (repr(entry.soil), entry.correlation) == (repr(granite_soil()), GRANITE_CORRELATION)
    assert entry.curve.n is not uq.published_soil("cho_granite").curve.n
    assert uq.catalogue().source.value_counts().to_dict() == {
        "Kim 1996": 6,
        "Song 2013": 2,
        "Cho 2018": 1,
    }
    with pytest.raises(uq.InputError, match="Did you mean 'cho_granite'"):
        uq.published_soil("cho granite")


def test_estimate_from_fines_interpolates_the_printed_soils():
    for fines in (10, 30, 50):
        for printed in uq.published_soil(f"kim_granite_{fines}").curves.values():
            assert uq.curve_from_fines(fines, type(printed)) == printed
    between = uq.curve_from_fines("40 %", uq.BrooksCorey, ks="1 cm/h")
    assert (between.air_entry, between.ks) == pytest.approx((8.25, 0.01))


@pytest.mark.parametrize("fines", [9.9, 50.1, 0.3, "30 m"])
def test_estimate_from_fines_does_not_extrapolate(fines):
    with pytest.raises(uq.InputError, match="percentage from 10 to 50"):
        uq.curve_from_fines(fines)
