import math

import numpy as np
import pointwise
import pytest
from cases import granite_problem, granite_slope, reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import uqslope as uq
from uqslope.parameters import at_means

SATURATED = 1.0242


def front_of(slope):
    return at_means(slope).solve(1).front


@pytest.mark.parametrize("row", list(reference("green_ampt_means").itertuples()))
def test_reference_values_at_the_means(row):
    slope = granite_slope(row.rain_mm_h)
    state = at_means(slope).solve(1).snapshot(row.time_h)
    assert slope.factor_of_safety(row.time_h) == pytest.approx(row.factor_of_safety, abs=1e-4)
    assert state["front_depth"] == pytest.approx(row.front_depth_m, abs=1e-4)
    assert state["slip_depth"] == pytest.approx(row.slip_depth_m, abs=1e-4)
    height = front_of(slope).table_height(row.time_h)
    assert height == pytest.approx(row.water_table_height_m, abs=1e-4)


def test_initial_factor_of_safety_matches_cho_2018():
    # The paper prints two decimals.
    assert granite_slope().factor_of_safety(time=0) == pytest.approx(1.85, abs=0.01)


def test_times_to_bedrock():
    assert front_of(granite_slope(20.52)).bedrock_time == pytest.approx(7.9688, abs=1e-4)
    assert front_of(granite_slope(123.12)).bedrock_time == pytest.approx(1.5573, abs=1e-4)


@pytest.mark.parametrize("rain", [5, 20.52, 82.08, 300])
def test_random_samples_match_a_pointwise_solver(rain):
    problem, times = granite_problem(rain), [0, 0.01, 0.5, 1, 2, 4, 8, 30]
    values = problem.draw(seed=3, start=0, stop=60)
    solution = problem.solve(values)
    expected = np.array([pointwise.granite(times, row, rain) for row in values.T])
    found = np.array([solution.factor_of_safety(time) for time in times]).T
    assert found == pytest.approx(expected, rel=1e-6)


def varied_problem(n, phi_b, slip_depth, weight):
    """Both regimes, and soils that fail at every stage or at none."""
    curve = uq.VanGenuchten(
        theta_s=uq.Normal(0.4, cov=0.1),
        theta_r=0.05,
        alpha=uq.Lognormal("0.3 1/kPa", cov=0.6),
        n=uq.ShiftedLognormal(n, shift=1, excess_cov=0.3),
        ks=uq.Lognormal("30 mm/h", cov=1.5),
    )
    strength = {"cohesion": uq.Lognormal(4, cov=1), "friction_angle": uq.Normal(32, std=4)}
    slope = uq.InfiniteSlope(
        uq.Soil(hydraulics=curve, **strength, phi_b=phi_b, **weight),
        angle=uq.Normal(33, std=6),
        depth=uq.Lognormal(2, cov=0.1),
        water=uq.GreenAmpt(uq.Lognormal("20 mm/h", cov=0.5), uq.Lognormal(12, cov=0.7)),
        slip_depth=slip_depth,
    )
    return uq.Problem(slope)


@pytest.mark.parametrize("n", [1.2, 4])
@pytest.mark.parametrize("phi_b", [None, 12])
@pytest.mark.parametrize("slip_depth", [None, 1.0])
@pytest.mark.parametrize("weight", [{"dry_unit_weight": 15}, {"unit_weight": 8}])
def test_closed_form_failure_time_matches_stepping_through_time(n, phi_b, slip_depth, weight):
    problem = varied_problem(n, phi_b, slip_depth, weight)
    solution, threshold = problem.solve(problem.draw(1, 0, 1500)), 1.1
    assert 0.2 < solution.front.ponds.mean() < 0.8
    failure_time, least = solution.failure_time(threshold), np.inf
    assert 0.1 < np.mean((failure_time > 0) & (failure_time < 80)) < 0.9
    for time in np.linspace(0, 80, 161):
        least = np.minimum(least, solution.factor_of_safety(time))
        exact = solution.least_factor_of_safety(time)
        assert (exact <= least + 1e-12).all()
        assert ((exact <= threshold) == (failure_time <= time)).all()
    # Steps can only miss the dip in a fixed plane's Fs just before the front passes it.
    assert exact == pytest.approx(least, rel=1e-12 if slip_depth is None else 0.02)


@pytest.mark.parametrize("time", [0, 3, 7, 7.975, 9])
def test_weakest_plane_is_the_least_of_the_profile(time):
    slope = granite_slope()
    profile = slope.profile(time=time, depths=np.linspace(0, 2, 20_001))
    assert profile.factor_of_safety.min() == pytest.approx(slope.factor_of_safety(time), rel=1e-4)


def test_weight_follows_the_water_content():
    profile = granite_slope().profile(time=4, depths=np.linspace(0, 2, 20_001))
    weight = integrate.trapezoid(17.01 + 9.81 * profile.water_content, profile.depth)
    base, (sin, cos) = profile.iloc[-1], (math.sin(math.radians(35)), math.cos(math.radians(35)))
    strength = 12.1 + (weight * cos**2 - base.suction_stress) * math.tan(math.radians(28))
    assert base.factor_of_safety == pytest.approx(strength / (weight * sin * cos), rel=1e-5)
    assert base.pore_pressure == -20


def test_ponded_infiltration_on_level_ground():
    # The textbook case: p = 50 mm/h, ks = 10 mm/h, hf = 0.11 m and Δθ = 0.25. A curve that drops
    # to nothing at an air entry of 0.11 m has that suction head.
    curve = uq.VanGenuchten(theta_s=0.3, theta_r=0.05, alpha=f"{1 / 0.11} 1/m", n=1e5, ks="10 mm/h")
    soil = uq.Soil(hydraulics=curve, cohesion=0, friction_angle=30, unit_weight=19)
    slope = uq.InfiniteSlope(soil, 0, 5, uq.GreenAmpt("50 mm/h", "0.1101 m"))
    assert 250 * front_of(slope).front_depth(2.0) == pytest.approx(46.636, abs=2e-3)
    assert slope.factor_of_safety(2) == math.inf


def test_zero_rain_keeps_the_initial_state():
    assert granite_slope().replace({"rain": 0}).factor_of_safety(1e4) == pytest.approx(
        1.85554, 1e-5
    )


def test_rain_lighter_than_drainage_keeps_the_initial_state_and_warns():
    with pytest.warns(uq.UqslopeWarning, match="Richards"):
        assert granite_slope(0.001).factor_of_safety(1e4) == pytest.approx(1.85554, abs=1e-5)


@pytest.mark.parametrize("rain", ["10.26 cm/h", "102.6 mm/h", "2.85e-5 m/s"])
def test_rain_exactly_ks_joins_the_two_regimes(rain):
    exact = granite_slope().replace({"rain": rain})
    assert exact.factor_of_safety(1.2) == pytest.approx(
        granite_slope(102.59999).factor_of_safety(1.2)
    )
    # Ponded flow leaves out the initial drainage, 0.01 % of this rain.
    assert exact.factor_of_safety(1.2) == pytest.approx(
        granite_slope(102.60001).factor_of_safety(1.2), rel=1e-4
    )
    assert exact.factor_of_safety(2) == pytest.approx(SATURATED, abs=1e-4)


def test_cohesionless_soil_fails_at_the_first_instant_but_not_before():
    slope = granite_slope(300).replace({"cohesion": 0})
    friction_only = math.tan(math.radians(28)) / math.tan(math.radians(35))
    assert slope.factor_of_safety(0) > 1
    assert slope.factor_of_safety(1e-6) == pytest.approx(friction_only)
    assert 0 < at_means(slope).solve(1).failure_time(1.0) < 1e-100


@pytest.mark.parametrize("changes", [{"initial_suction": 0}, {"air_entry": 25}])
def test_soil_that_starts_saturated_floods_at_once(changes):
    slope = granite_slope(300).replace(changes)
    assert slope.factor_of_safety(1e-9) == pytest.approx(SATURATED, abs=1e-4)


def test_phi_b_replaces_suction_stress():
    slope = granite_slope().replace({"phi_b": 15, "dry_unit_weight": None, "unit_weight": 19})
    tan = [math.tan(math.radians(angle)) for angle in (15, 28, 35)]
    shear = 38 * math.sin(math.radians(70)) / 2
    assert slope.factor_of_safety(0) == pytest.approx(
        (12.1 + 20 * tan[0]) / shear + tan[1] / tan[2]
    )


@given(st.floats(0.1, 50), st.floats(0, 45), st.floats(1, 40))
def test_a_dry_slope_has_unit_safety_at_its_critical_depth(cohesion, friction, steeper):
    soil = uq.Soil(cohesion=cohesion, friction_angle=friction, unit_weight=19)
    slope = uq.InfiniteSlope(soil, friction + steeper, 1)
    assert slope.replace({"depth": slope.critical_depth()}).factor_of_safety() == pytest.approx(1)
    assert slope.replace({"angle": friction}).critical_depth() > 1e9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"angle": 90}, "angle=90 must be at least 0 and below 90"),
        ({"depth": "1,5 m"}, "depth='1,5 m' is not one number"),
        ({"slip_depth": 3}, "slip_depth=3.0 must be at most depth=2.0"),
        ({"rain": 20}, "rain needs a unit"),
        ({"rain": "-1 mm/h"}, "rain='-1 mm/h' must be at least 0"),
        ({"ks": None}, "its ks="),
        ({"unit_weight": 19}, "exactly one of unit_weight and dry_unit_weight"),
        ({"cohesoin": 1}, "Did you mean 'cohesion'"),
    ],
)
def test_bad_slopes(changes, message):
    with pytest.raises(uq.InputError, match=message):
        granite_slope().replace(changes)


def test_time_and_depths_are_checked():
    with pytest.raises(uq.InputError, match="give time="):
        granite_slope().factor_of_safety()
    with pytest.raises(uq.InputError, match="time=-1 must be at least 0"):
        granite_slope().factor_of_safety(-1)
    with pytest.raises(uq.InputError, match=r"depths must be .* at most 2 m, but holds 3"):
        granite_slope().profile(time=1, depths=[1, 3])


def test_replace_leaves_the_original_alone():
    slope = granite_slope()
    changed = slope.replace({"angle": 40, "ks": "1 cm/h"})
    assert (slope.angle, changed.angle, changed.soil.hydraulics.ks) == (35, 40, pytest.approx(0.01))
    assert changed.soil.cohesion is slope.soil.cohesion
