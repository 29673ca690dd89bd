import dataclasses
import math

import numpy as np
import pytest
from cases import granite_problem, granite_slope
from column_cases import gardner_slope, sand_slope, storm, varied_problem
from hypothesis import given
from hypothesis import strategies as st

import uqslope as uq

WATERS = {
    "dry": None,
    "steady": uq.SteadyFlow(rain="8 mm/h"),
    "front": uq.GreenAmpt("20 mm/h", uq.Lognormal(4, cov=0.7)),
    "rain": uq.SrivastavaYeh("15 mm/h", "1 mm/h"),
    "storm": uq.SrivastavaYeh(storm()),
}


def soil(cohesion, friction, weight=20, **more):
    return uq.Soil(cohesion=cohesion, friction_angle=friction, unit_weight=weight, **more)


def tan(angle):
    return math.tan(math.radians(angle))


@pytest.mark.parametrize("water", WATERS)
@pytest.mark.parametrize("varies", [None, "weathering", "field", "both"])
def test_no_plane_of_a_fine_grid_is_weaker(water, varies):
    problem = varied_problem(WATERS[water], varies, dry=water != "steady")
    solution = problem.solve(values := problem.draw(1, 0, 30))
    depths = np.linspace(1e-4, 1, 1000)[:, np.newaxis] ** 2 * values[problem.names.index("depth")]
    shot = solution.snapshot(4.0)
    on_grid = solution.profile(depths, 4.0)["factor_of_safety"].min(axis=0)
    assert (shot["factor_of_safety"] <= on_grid + 1e-12).all()
    there = solution.profile(shot["slip_depth"][np.newaxis], 4.0)["factor_of_safety"][0]
    assert there == pytest.approx(shot["factor_of_safety"], rel=1e-12)


@pytest.mark.parametrize(
    ("water", "varies", "options"),
    [
        ("front", "field", {"dry": True}),
        ("front", "weathering", {"slip_depth": 0.7}),
        ("rain", None, {"slip_depth": 0.7}),
        ("rain", None, {"slip_depth": 0.7, "dry": True}),
        ("rain", None, {"slip_depth": 0.7, "dry": True, "phi_b": 20}),
        ("storm", None, {"slip_depth": 0.7, "dry": True}),
        ("storm", None, {"dry": True}),
        ("storm", "field", {"phi_b": 20}),
    ],
)
def test_failure_by_a_time_matches_stepping_through_time(water, varies, options):
    problem = varied_problem(WATERS[water], varies, **options)
    solution = problem.solve(values := problem.draw(2, 0, 30))
    times = np.linspace(0, 1, 121) ** 2 * 20
    safety = np.array([solution.factor_of_safety(time) for time in times])
    least = solution.least_factor_of_safety(20.0)
    assert (least <= safety.min(axis=0) + 1e-12).all()
    # The steps can miss the very bottom of a dip.
    assert least == pytest.approx(safety.min(axis=0), rel=3e-3)
    alone = problem.solve(values[:, 7:8]).least_factor_of_safety(20.0)
    assert alone == pytest.approx(least[7], rel=1e-12)

    threshold = float(np.median(least))
    track = solution.track(times[::30], threshold, [])
    assert track.failing_now.tolist() == (safety[::30] <= threshold).sum(axis=1).tolist()
    for time in times[::60]:
        failed = solution.least_factor_of_safety(time) <= threshold
        assert (failed == (track.failure_time <= time)).all()
        assert (failed == solution.fails(time, threshold)).all()


def test_brief_dips_just_after_a_step_are_found():
    # On a shallow plane the weight changes first, and the suction follows within minutes.
    problem = varied_problem(WATERS["storm"], dry=True, slip_depth=0.05)
    problem = problem.replace({"alpha": uq.Lognormal("0.5 1/kPa", cov=6)})
    solution = problem.solve(problem.draw(5, 0, 300))
    times = np.add.outer([0, 3, 5, 6.5], np.geomspace(1e-5, 1, 30)).ravel()
    stepped = np.min([solution.factor_of_safety(time) for time in times], axis=0)
    assert (solution.least_factor_of_safety(8.0) <= stepped * (1 + 1e-11)).all()


def test_the_least_safety_is_smooth_in_the_variables():
    problem = uq.Problem(gardner_slope(uq.Rain.steps([10], ["5 mm/h"])))
    values = np.array([[0.4], [0.06], [0.1], [1.0]]) * (1 + 1e-5 * np.arange(40))
    least, _ = problem.least_factor_of_safety(values, 48.0)
    assert np.abs(np.diff(least, 3)).max() < 1e-11


@pytest.mark.parametrize("rain", [20.52, 123])
def test_the_search_finds_the_closed_form_failure_times(rain):
    plain = granite_problem(rain)
    same = dataclasses.replace(
        plain.model.soil, weathering=uq.Weathering(friction_gain=0, thickness=1)
    )
    searched = uq.Problem(dataclasses.replace(plain.model, soil=same))
    values, times = plain.draw(1, 0, 40), np.array([100.0])
    found, expected = (p.solve(values).track(times, 1.2, [1.0]) for p in (searched, plain))
    assert found.failure_time == pytest.approx(expected.failure_time, rel=1e-8)
    for name, column in expected.snapshots[0].items():
        assert found.snapshots[0][name] == pytest.approx(column)


def test_an_endless_field_is_one_variable_and_a_short_one_is_riskier():
    slope = granite_slope().replace({"theta_s": 0.355, "alpha": "0.41 1/kPa", "n": 1.12})
    slope, cohesion = slope.replace({"ks": "10 cm/h"}), uq.Lognormal(12.1, cov=0.2)
    single, endless, short = (
        uq.MonteCarlo(uq.Problem(slope.replace({"cohesion": c})), 10, samples=4000, seed=1).run().pf
        for c in (cohesion, uq.RandomField(cohesion, 1e6), uq.RandomField(cohesion, 0.4))
    )
    assert endless == pytest.approx(single, abs=0.033)  # three standard errors
    assert short > single + 0.1


def test_a_cohesionless_surface_is_the_limit_of_shallow_planes():
    sand = soil(0, 30, weathering=uq.Weathering(friction_gain=10, thickness=0.5))
    assert uq.InfiniteSlope(sand, 35, 3).factor_of_safety() == pytest.approx(tan(30) / tan(35))
    assert uq.InfiniteSlope(sand, 0, 3).factor_of_safety() == math.inf
    assert sand.friction_angle_at([0, "50 cm"]).tolist() == [30, 35]


def test_dry_layers():
    layers = [uq.Layer(soil(4, 20, 16), 1.5), uq.Layer(soil(30, 30)), uq.Layer(soil(9, 25), top=4)]
    slope = uq.InfiniteSlope(layers, 45, 6)
    at_bases = [tan(20) + 8 / 24, tan(30) + 60 / 74, tan(25) + 18 / 114]
    assert slope.profile(depths=[1.5, 4, 6]).factor_of_safety.tolist() == pytest.approx(at_bases)
    assert slope.factor_of_safety() == pytest.approx(at_bases[2])
    assert slope.replace({"depth": 3}).factor_of_safety() == pytest.approx(at_bases[0])
    first = 8 / (16 * (1 - tan(20)))
    assert slope.critical_depth() == pytest.approx(first)
    assert slope.unstable_depths() == [pytest.approx((first, 1.5)), pytest.approx((4, 6))]
    assert slope.replace({"layer1.cohesion": 50, "depth": 2}).critical_depth() == pytest.approx(4)


def test_a_layer_that_some_samples_lack():
    weak = uq.Layer(soil(0, 20), top=uq.Normal(2, std=0.2))
    problem = uq.Problem(uq.InfiniteSlope([uq.Layer(soil(0, 40)), weak], 30, 2.2))
    safety, _ = problem.least_factor_of_safety(np.array([[1.9, 2.3]]), None)
    assert safety == pytest.approx([tan(20) / tan(30), tan(40) / tan(30)])


@given(st.floats(0.01, 50), st.floats(0, 35), st.floats(0.1, 20), st.floats(0.01, 5))
def test_critical_depth_with_weathering(cohesion, friction, gain, thickness):
    weathering = uq.Weathering(friction_gain=gain, thickness=thickness)
    slope = uq.InfiniteSlope(soil(cohesion, friction, weathering=weathering), 40, 1000)
    depth, ranges = slope.critical_depth(), slope.unstable_depths()
    assert depth == pytest.approx(ranges[0][0], rel=1e-6) if ranges else depth > 1000


def test_a_thin_unstable_zone_above_the_front_is_found():
    slope = granite_slope(300).replace({"cohesion": 1})
    front, limit = slope.front_depth(0.3), slope.factor_of_safety(0.3) + 1e-6
    assert slope.unstable_depths(0.3, limit) == [pytest.approx((front, front), abs=1e-5)]
    assert granite_slope().front_depth(7.9688 / 2) == pytest.approx(1, abs=1e-4)
    with pytest.raises(uq.InputError, match="GreenAmpt"):
        sand_slope().front_depth(1)


def test_friction_that_weathers_past_ninety_degrees():
    with pytest.raises(uq.InputError, match="add up to less than 90"):
        sand_slope().replace({"friction_gain": 51})
    problem = uq.Problem(sand_slope().replace({"friction_gain": uq.Normal(45, std=5)}))
    safety, doubts = problem.least_factor_of_safety(np.array([[45.0, 80.0]]), None)
    assert (safety > 0.8).all() and sum(doubts.values()) == 1


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([{}, {}], "layer 1 a thickness=, or layer 2 a top="),
        ([{"thickness": 1}, {"top": 2}], "not both"),
        ([{"top": 1, "thickness": None}, {"top": 2}], "layer 1 must be 0"),
        ([{}, {"top": 2}, {"top": 1}], "deeper than the top of layer 2"),
        ([{}, {"top": [(0, 1), (5, 2)]}], "polyline"),
        ([{"thickness": 1}, {"thickness": 1}], "end at 2 m, above depth=3"),
    ],
)
def test_bad_layers(layers, message):
    with pytest.raises(uq.InputError, match=message):
        uq.InfiniteSlope([uq.Layer(soil(5, 30), **extent) for extent in layers], 35, 3)


def test_profile_figure():
    ax = gardner_slope().plot([0, "10 h"], label="$a")
    assert [line.get_label() for line in ax.lines] == ["Fs = 1", r"\$a, 0 h", r"\$a, 10 h"]
    assert ax.get_ylim() == (5, 0) and ax.get_xlim()[0] < 1 < ax.get_xlim()[1] < 5
    with pytest.raises(uq.InputError, match="Did you mean 'water_content'"):
        sand_slope().plot(quantity="water")
