import math
import pickle

import laplace
import numpy as np
import pytest
from cases import granite_soil, reference
from column_cases import gardner_slope
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import uqslope as uq

TEN_HOURS = uq.Rain.steps([10], ["9 mm/h"])


def head(slope, time, depth):
    return slope.profile(time, [depth]).pore_pressure[0] / 9.81


def test_factor_of_safety_matches_cho_et_al():
    assert gardner_slope().factor_of_safety(time=10) == pytest.approx(1.3240, abs=5e-5)


def test_reference_heads():
    table, slope = reference("srivastava_yeh_heads"), gardner_slope()
    found = [head(slope, row.time_h, row.depth_m) for row in table.itertuples()]
    # The table has six digits.
    assert found == pytest.approx(table.pressure_head_m.tolist(), abs=1e-5)


def test_reference_heads_at_the_extremes():
    for row in reference("srivastava_yeh_extremes").itertuples():
        rain = uq.Rain.steps([row.rain_stops_h], ["9 mm/h"])
        slope = gardner_slope(rain, f"{row.antecedent_mm_h} mm/h")
        found = head(slope.replace({"alpha": f"{row.alpha_per_m} 1/m"}), row.time_h, row.depth_m)
        assert found == pytest.approx(row.pressure_head_m, abs=1e-5), row


def test_random_columns_match_a_laplace_inversion():
    rng = np.random.default_rng(1)
    assert np.max([laplace.misfit(rng, longest=15) for _ in range(6)]) < 1e-10


@pytest.mark.parametrize("alpha", [0.02, 1, 10])
def test_the_series_joins_the_images(alpha):
    slope = gardner_slope(antecedent_rain=0).replace({"alpha": f"{alpha} 1/m"})
    switch = (5 * alpha) ** 2 / 30 * 0.34 / (alpha * 0.01)
    before, after = (slope.profile(switch * (1 + step)) for step in (-1e-13, 1e-13))
    assert before.pore_pressure.tolist() == pytest.approx(after.pore_pressure.tolist(), abs=1e-9)


@pytest.mark.parametrize("time", [0.5, 30, 400])
def test_weight_follows_the_water_content(time):
    changes = {"unit_weight": None, "dry_unit_weight": 15, "alpha": "2 1/m"}
    slope = gardner_slope(TEN_HOURS, "1 mm/h").replace(changes)
    profile = slope.profile(time, np.linspace(0, 4, 2001))
    weight = integrate.simpson(15 + 9.81 * profile.water_content, x=profile.depth)
    tan, angle = math.tan(math.radians(35)), math.radians(40)
    strength = 1 + (weight * math.cos(angle) ** 2 - profile.pore_pressure.iloc[-1]) * tan
    expected = strength / (weight * math.sin(2 * angle) / 2)
    assert profile.factor_of_safety.iloc[-1] == pytest.approx(expected, rel=1e-9)


@given(st.floats(-3, 3), st.floats(-12, 7), st.floats(0, 10), st.floats(0, 10))
def test_suction_stays_between_the_steady_states(log_alpha, log_time, rain, antecedent):
    slope = gardner_slope(f"{rain} mm/h", f"{antecedent} mm/h")
    slope = slope.replace({"alpha": f"{10**log_alpha} 1/m"})
    ends = [
        uq.InfiniteSlope(slope.soil, 40, 5, uq.SteadyFlow(f"{rate} mm/h")).profile().pore_pressure
        for rate in sorted([rain, antecedent])
    ]
    now = slope.profile(10**log_time).pore_pressure
    assert (now >= ends[0] - 1e-6).all() and (now <= ends[1] + 1e-6).all()


def test_a_column_in_which_k_underflows():
    slope = gardner_slope(TEN_HOURS, 0).replace({"alpha": "1000 1/m"})
    # Ahead of the front k falls as exp(−(x − t)²/4t), here to e⁻¹⁹²⁰.
    scaled_time = 12 * 10 / 0.34
    tail = -((2000 - scaled_time) ** 2) / (4000 * scaled_time)
    assert head(slope, 12, 2.0) == pytest.approx(tail, abs=0.01)
    assert head(slope, 12, 4.0) == pytest.approx(-1.0)
    assert head(slope, 1e5, 0.0) == pytest.approx(-5.0)


def test_a_record_of_equal_steps_is_a_constant_rain():
    record = uq.Rain.steps([0.25] * 60, ["4.5 mm/h"] * 60) * 2
    assert gardner_slope(record).factor_of_safety(10) == pytest.approx(1.3240385, abs=1e-7)


def test_rain_above_ks_runs_off_and_is_counted():
    with pytest.warns(uq.UqslopeWarning, match="exceeds ks"):
        capped = gardner_slope("50 mm/h").factor_of_safety(10)
    assert capped == gardner_slope("10 mm/h").factor_of_safety(10)
    problem = uq.Problem(gardner_slope(), threshold=1.3)
    over = (problem.sample(2000, seed=1).ks < 0.9).sum()
    with pytest.warns(uq.UqslopeWarning, match=f"In {over} of 2,000 samples"):
        uq.MonteCarlo(problem, time=10, samples=2000, seed=1).run()


def test_later_rain_above_ks_does_not_count_yet():
    slope = gardner_slope(uq.Rain.steps([10, 1], ["9 mm/h", "50 mm/h"]))
    assert slope.factor_of_safety(10) == pytest.approx(1.3240, abs=5e-5)


@pytest.mark.filterwarnings("ignore:In .* samples")
def test_failure_counts_after_the_slope_has_recovered():
    problem = pickle.loads(pickle.dumps(uq.Problem(gardner_slope(TEN_HOURS), threshold=1.3)))
    frame = uq.FailureOverTime(problem, [10, 12, 48], samples=10_000, seed=1).run().to_frame()
    # Reference: 0.311 at 10 h; at 48 h, 99.97 % have failed and 0.02 % are failing.
    assert frame.pf[0] == pytest.approx(0.311, abs=0.015)
    assert frame.pf[2] == pytest.approx(0.9997, abs=6e-4)
    assert frame.failing_now[2] == pytest.approx(0.0002, abs=5e-4)
    assert uq.MonteCarlo(problem, time=12, samples=10_000, seed=1).run().pf == frame.pf[1]


def test_the_dip_comes_after_the_rain_has_stopped():
    slope, means = gardner_slope(TEN_HOURS), [0.4, 0.06, 0.1, 1.0]
    solution = uq.Problem(slope).solve(np.array(means).reshape(-1, 1))
    assert solution.governing(10) == "plane at 0.50 m"
    moment = float(solution.governing(48).removeprefix("plane at 0.50 m, at ").removesuffix(" h"))
    assert moment > 12
    assert solution.least_factor_of_safety(48) == pytest.approx(slope.factor_of_safety(moment))


def test_other_soils_are_refused():
    water = uq.SrivastavaYeh("1 mm/h")
    with pytest.raises(uq.InputError, match=r"needs hydraulics=Gardner.* not VanGenuchten"):
        uq.InfiniteSlope(granite_soil(), 35, 2, water)
    soil = gardner_slope().soil
    with pytest.raises(uq.InputError, match="one uniform soil"):
        uq.InfiniteSlope([uq.Layer(soil, 1), uq.Layer(soil)], 35, 2, water)
