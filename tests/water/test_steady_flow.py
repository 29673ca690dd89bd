import dataclasses
import math
import re

import numpy as np
import pytest
from cases import reference
from column_cases import sand_slope
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import uqslope as uq

CONTENTS = {"theta_s": 0.4, "theta_r": 0.05}
CURVES = [
    uq.VanGenuchten(**CONTENTS, alpha="0.4 1/kPa", n=8.6, ks="10 mm/h"),
    uq.VanGenuchten(**CONTENTS, alpha="0.05 1/kPa", n=1.1, air_entry=3, ks="10 mm/h"),
    uq.Gardner(**CONTENTS, alpha="2 1/kPa", ks="10 mm/h"),
    uq.BrooksCorey(**CONTENTS, air_entry=1.4, pore_index=3.3, ks="10 mm/h"),
    uq.FredlundXing(theta_s=0.4, a=6, n=1.5, m=0.34, ks="10 mm/h"),
]


def slope_of(curve, **flow):
    soil = uq.Soil(hydraulics=curve, cohesion=5, friction_angle=0, dry_unit_weight=15)
    return uq.InfiniteSlope(soil, 45, 5, uq.SteadyFlow(**flow))


def test_reference_profiles():
    for case, table in reference("steady_profiles").groupby(["path", "rain_cm_s"]):
        found = sand_slope(*case).profile(depths=table.depth_m.to_numpy())
        found = np.array([-found.pore_pressure, found.suction_stress, found.factor_of_safety]).T
        expected = table[["suction_kpa", "suction_stress_kpa", "factor_of_safety"]].to_numpy()
        assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("path", "greatest"), [("drying", 1.065), ("wetting", 1.048)])
def test_song_2013_without_rain(path, greatest):
    slope = sand_slope(path)
    profile = slope.profile(depths=np.linspace(0.05, 5, 991))
    peak = profile.loc[profile.factor_of_safety.idxmax()]
    assert peak.factor_of_safety == pytest.approx(greatest, abs=5e-4)
    assert 5 - peak.depth == pytest.approx(0.2, abs=0.06)
    assert profile.factor_of_safety[0] == pytest.approx(0.855, abs=5e-4)
    # A trace of suction stress keeps the least Fs just above tan φ0/tan β.
    assert 0 < slope.factor_of_safety() - math.tan(math.radians(39.98)) < 0.002
    assert slope.unstable_depths() == [pytest.approx((0, 2.56), abs=0.005)]


@pytest.mark.parametrize(("path", "ends"), [("drying", (0.44, 1.06)), ("wetting", (0.22, 1.57))])
def test_song_2013_under_rain(path, ends):
    assert sand_slope(path, 1.0e-3).unstable_depths() == []
    assert sand_slope(path, 1.5e-3).unstable_depths() == []
    assert sand_slope(path, 1.8e-3).unstable_depths() == [pytest.approx(ends, abs=0.005)]


@given(st.floats(-0.09, 1))
def test_the_flux_obeys_darcys_law(share):
    flow = {"rain" if share > 0 else "evaporation": f"{10 * abs(share)} mm/h"}
    slope = slope_of(CURVES[1], **flow)
    above, here, below = slope.profile(depths=[1.999, 2, 2.001]).pore_pressure
    flux = math.exp(0.05 * here) * (1 - (below - above) / (0.002 * 9.81))
    assert flux == pytest.approx(share, abs=1e-6)


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: type(curve).__name__)
@pytest.mark.parametrize("flow", [{}, {"rain": "0.1 mm/h"}, {"evaporation": "4e-4 mm/h"}])
def test_weight_follows_the_water_content(curve, flow):
    profile = slope_of(curve, alpha="0.2 1/kPa", **flow).profile(depths=np.linspace(0, 5, 4001))
    weight = integrate.cumulative_trapezoid(15 + 9.81 * profile.water_content, profile.depth)
    assert profile.factor_of_safety[1:].to_numpy() == pytest.approx(10 / weight, rel=2e-6)


def test_still_water_needs_neither_ks_nor_alpha_and_takes_layers():
    upper = slope_of(dataclasses.replace(CURVES[3], ks=None)).soil
    lower = uq.Soil(hydraulics=CURVES[2], cohesion=9, friction_angle=0, dry_unit_weight=17)
    slope = uq.InfiniteSlope([uq.Layer(upper, 4), uq.Layer(lower)], 45, 5, uq.SteadyFlow())
    profile = slope.profile(depths=[4, 5])
    assert profile.pore_pressure.tolist() == pytest.approx([-9.81, 0])
    assert profile.water_content.tolist() == pytest.approx([CURVES[3].water_content(9.81), 0.4])
    added = 17 + 9.81 * (0.05 + 0.35 / (2 * 9.81))
    top = 10 / slope_of(CURVES[3]).profile(depths=[4]).factor_of_safety[0]
    assert profile.factor_of_safety.tolist() == pytest.approx([10 / top, 18 / (top + added)])
    assert slope.factor_of_safety() == pytest.approx(10 / top)


def test_rates_without_a_solution_name_the_largest_that_has_one():
    with pytest.raises(uq.InputError, match=r"largest rain .* 71.928 mm/h \(0.001998 cm/s\)"):
        sand_slope(rain_cm_s=2e-3)
    assert sand_slope(rain_cm_s=1.998e-3).profile().pore_pressure.abs().max() < 1e-9
    with pytest.raises(uq.InputError, match="no steady state") as error:
        slope_of(CURVES[1], evaporation="5 mm/h")
    largest = float(re.search(r"under (\S+) mm/h", str(error.value))[1])
    assert largest == pytest.approx(10 / math.expm1(9.81 * 0.05 * 5), rel=1e-5)
    assert slope_of(CURVES[1], evaporation=f"{0.9999 * largest} mm/h").factor_of_safety() > 0


@pytest.mark.filterwarnings("ignore:None of the")
@pytest.mark.parametrize(("name", "rate"), [("rain", 8), ("evaporation", 0.8)])
def test_samples_without_a_solution_are_capped_and_counted(name, rate):
    slope = slope_of(CURVES[1], **{name: uq.Lognormal(f"{rate} mm/h", cov=0.3)})
    problem = uq.Problem(slope.replace({"slip_depth": 1e-3, "phi_b": 10}))
    limit = 10 if name == "rain" else 10 / math.expm1(9.81 * 0.05 * 5)
    safety, _ = problem.least_factor_of_safety(limit * np.array([[1 - 1e-9, 1.5, 100]]), None)
    assert safety == pytest.approx(safety[0], rel=1e-6)
    over = (problem.sample(500, seed=1)[name] > limit).sum()
    with pytest.warns(uq.UqslopeWarning, match=f"In {over} of 500 samples .* capped"):
        uq.MonteCarlo(problem, samples=500, seed=1).run()


def test_studies_find_the_probability_of_a_closed_form():
    # The water table is the weakest plane, and fails where φ(5 m) ≤ 45°.
    slope = sand_slope(rain_cm_s=1e-3).replace({"friction_angle": uq.Normal(39.98, std=0.3)})
    problem, beta = uq.Problem(slope), (39.98 + 6 / 1.1 - 45) / 0.3
    low, high = uq.MonteCarlo(problem, samples=4000, seed=1).run().interval
    assert low < stats.norm.sf(beta) < high
    assert uq.Form(problem).run().beta == pytest.approx(beta, abs=1e-4)


@pytest.mark.parametrize(
    ("curve", "flow", "message"),
    [
        (CURVES[3], {"rain": "1 mm/h"}, "BrooksCorey has no alpha"),
        (CURVES[0], {"rain": "1 mm/h", "evaporation": "1 mm/h"}, "not both"),
        (CURVES[0], {"rain": uq.Rain.steps([1], ["1 mm/h"])}, "constant rain"),
        (dataclasses.replace(CURVES[0], ks=None), {"rain": "1 mm/h"}, "its ks="),
        (None, {}, "hydraulics="),
    ],
)
def test_bad_flows(curve, flow, message):
    with pytest.raises(uq.InputError, match=message):
        slope_of(curve, **flow)
