import numpy as np
import pytest
from cases import GRANITE_CORRELATION
from column_cases import gardner_slope, storm, varied_problem
from richards_cases import bedrock_slope, clay, sand

import uqslope as uq
from uqslope.slope.infinite.richards import batch


def test_factor_of_safety_matches_hydrus():
    found = [bedrock_slope().factor_of_safety(time) for time in (2, 4, 6, 7, 7.5, 8, 20)]
    assert found == pytest.approx([1.824, 1.804, 1.594, 1.317, 1.152, 1.0242, 1.0242], abs=0.003)


def test_probability_of_failure_on_bedrock():
    problem = uq.Problem(bedrock_slope(), GRANITE_CORRELATION)
    result = uq.FailureOverTime(problem, [5, 7, 10], samples=256, seed=1).run()
    expected = np.array([0.04, 0.18, 0.40])
    assert (abs(result.pf - expected) < 3 * np.sqrt(expected * (1 - expected) / 256)).all()


def test_a_fixed_plane_matches_the_closed_form_on_a_gentle_slope():
    # Srivastava-Yeh flow is vertical, which the normal to a slope of 2° nearly is.
    exact = gardner_slope().replace({"angle": 2})
    water = uq.Richards("0.9 cm/h", antecedent_rain="1e-9 cm/h", base="water_table", spacing=0.02)
    slope = uq.InfiniteSlope(exact.soil, 2, 5, water, slip_depth=0.5)
    for time in (10, 20, 50):
        assert slope.factor_of_safety(time) == pytest.approx(exact.factor_of_safety(time), rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"varies": "both", "dry": True},
        {"varies": "field", "phi_b": 15},
        {"varies": "weathering", "dry": True, "slip_depth": uq.Normal(0.7, std=0.1)},
    ],
)
def test_the_compiled_search_finds_the_least_of_the_profile(options):
    problem = varied_problem(uq.Richards(storm(), 8), **options)
    for values in problem.draw(2, 0, 4).T:
        solution = problem.solve(values[:, np.newaxis])
        column, found = solution.column, solution.snapshot(6)
        if column.slip_depth is None:
            marks = np.array(column.cell_bases)
            marks = np.append(marks, marks + 1e-9)
            depths = np.append(
                np.linspace(0.01, column.depth[0], 3000), marks[marks < column.depth]
            )
        else:
            depths = column.slip_depth
        safety = solution.profile(depths[:, np.newaxis], 6)["factor_of_safety"]
        assert found["factor_of_safety"][0] == pytest.approx(safety.min(), rel=2e-3)


def test_a_perched_table_fails_the_upper_layer_and_then_drains():
    water = uq.Richards(uq.Rain.steps([12], ["60 mm/h"]), 30, base="free_drainage")
    layers = [uq.Layer(sand(), 1.0), uq.Layer(clay().replace({"cohesion": 30, "ks": "0.2 mm/h"}))]
    problem = uq.Problem(uq.InfiniteSlope(layers, 35, 3, water))
    values = np.array([[marginal.variable.mean] for marginal in problem.marginals])
    solution = problem.solve(values)
    # Saturated sand, with seepage along the slope. The leak into the clay relieves it a little.
    weight, angle, friction = 16 + 0.43 * 9.81, np.radians(35), np.tan(np.radians(32))
    strength = 4 + (weight - 9.81) * np.cos(angle) ** 2 * friction
    expected = strength / (weight * np.sin(angle) * np.cos(angle))
    assert solution.least_factor_of_safety(2000) == pytest.approx(expected, abs=0.01)
    assert solution.governing(2000) == "plane at 1.00 m"
    track = solution.track(np.array([0, 12, 2000.0]), 1.0, [])
    assert track.failing_now.tolist() == [0, 1, 0]
    assert solution.factor_of_safety(track.failure_time[0]) == pytest.approx(1, abs=1e-8)


def test_answers_depend_neither_on_the_times_asked_nor_on_the_batch():
    problem = varied_problem(uq.Richards(storm(), 8, base="free_drainage"), "field")
    values = problem.draw(1, 0, 24)
    solution = problem.solve(values)
    least = solution.least_factor_of_safety(6)
    alone = problem.solve(values[:, 5:6]).least_factor_of_safety(6)
    assert alone == pytest.approx(least[5], rel=1e-10)
    threshold = float(np.median(least))
    track = solution.track(np.linspace(0, 30, 77), threshold, [6])
    assert np.array_equal(track.failure_time <= 6, least <= threshold)
    assert np.array_equal(solution.fails(6, threshold), least <= threshold)
    assert np.array_equal(track.snapshots[0]["factor_of_safety"], solution.factor_of_safety(6))


def test_the_front_lies_where_green_ampt_puts_it():
    problem = uq.Problem(bedrock_slope(air_entry=None))
    solution = problem.solve(np.array([[m.variable.mean] for m in problem.marginals]))
    fronts = [solution.snapshot(time)["front_depth"][0] for time in (0, 4, 12)]
    assert fronts == pytest.approx([0, 2 * 4 / 7.9688, 2], abs=0.03)


def test_a_field_of_endless_scale_is_a_single_variable():
    fixed = {"theta_s": 0.355, "alpha": "0.41 1/kPa", "n": 1.12, "cohesion": 10}
    slope, ks = (
        bedrock_slope().replace(fixed | {"friction_angle": 28}),
        uq.Lognormal("2 cm/h", cov=1),
    )
    field = uq.Problem(slope.replace({"ks": uq.RandomField(ks, 1e9)}))
    values = field.draw(1, 0, 16)
    times = [
        problem.solve(rows).track(np.array([200.0]), 1.0, []).failure_time
        for problem, rows in ((field, values), (uq.Problem(slope.replace({"ks": ks})), values[:1]))
    ]
    assert np.isfinite(times[0]).all()
    assert times[0] == pytest.approx(times[1], rel=0.01)


def test_level_ground_never_fails():
    assert bedrock_slope().replace({"angle": 0}).factor_of_safety(20) == np.inf


def test_a_failed_column_is_tried_more_finely_and_then_raises(monkeypatch):
    watch, sizes = batch.watch, []

    def fails_on_coarse_meshes(flows, *arguments):
        sizes.append(flows["size"][0])
        return sizes[-1] > least_size and watch(flows, *arguments)

    monkeypatch.setattr(batch, "watch", fails_on_coarse_meshes)
    least_size = 100
    assert bedrock_slope().factor_of_safety(6) == pytest.approx(1.594, abs=0.003)
    assert sizes[1] == pytest.approx(2 * sizes[0], abs=3)

    least_size, problem = np.inf, uq.Problem(bedrock_slope())
    for ask in (
        lambda: bedrock_slope().factor_of_safety(6),
        lambda: bedrock_slope().profile(6),
        lambda: bedrock_slope().water_balance(6),
        uq.MonteCarlo(problem, time=6, samples=2).run,
        uq.FailureOverTime(problem, [6], samples=2, snapshots=[3]).run,
    ):
        with pytest.raises(uq.ConvergenceError, match=r"theta_s=0\.\d+.*ks="):
            ask()


def test_the_record_names_the_base_and_the_resolution():
    water = uq.Richards("5 mm/h", 20, base="free_drainage", spacing="2 cm")
    text = uq.InfiniteSlope(bedrock_slope().soil, 35, 2, water).describe()
    assert "base free_drainage, a spacing of 0.02 m, tolerance 0.002" in text


def test_a_curve_that_had_to_be_smoothed_says_so():
    problem = uq.Problem(bedrock_slope(air_entry=None))
    with pytest.warns(uq.UqslopeWarning, match="no air entry"):
        assert "air entry" in uq.MonteCarlo(problem, 12, samples=8, seed=1).run().warnings[0]
