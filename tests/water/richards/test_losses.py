import numpy as np
import pandas as pd
import pytest
from cases import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from richards_cases import BURSTS, clay, invented_days, monitored_slope, sand, seasonal_slope
from scipy import integrate

import uqslope as uq

pytestmark = pytest.mark.filterwarnings("ignore:.*the soil has no air entry")

LOAM = seasonal_slope().soil


def heads(slope, time, depths):
    return slope.profile(time, depths).pore_pressure.to_numpy() / 9.81


def daily(first, mm):
    days = pd.date_range(first, periods=len(mm))
    return uq.Rain.from_series(pd.Series(mm, days), "mm", cumulative=False, stamp="start")


@pytest.mark.parametrize(
    ("case", "angle", "base"),
    [("level_free_drainage", 0, "free_drainage"), ("35deg_impermeable", 35, "impermeable")],
)
def test_evaporation_and_roots_match_hydrus(case, angle, base):
    slope = seasonal_slope(angle, base)
    rows = reference("richards_evaporation_roots").query("case == @case")
    found = pd.DataFrame([slope.water_balance(24 * day) for day in rows.day])
    found["storage"] += 242.13
    for name in ("rain", "evaporation", "transpiration", "drainage", "storage"):
        assert found[name].tolist() == pytest.approx(rows[name].tolist(), rel=0.02, abs=0.03)
    assert (found.error.abs() <= 1e-5 * found.rain + 1e-9).all()
    contents = slope.history(24 * rows.day, [0.1, 0.3, 0.6, 1]).water_content.tolist()
    assert contents == pytest.approx(rows.filter(like="theta").to_numpy().ravel(), abs=0.002)


@pytest.mark.parametrize(
    ("start", "time"), [({"antecedent_rain": "0.05 mm/h"}, 0), ({"initial_suction": 10}, 1e5)]
)
def test_rain_on_leaky_rock_comes_to_rest(start, time):
    water = uq.Richards("0.05 mm/h", base=uq.LeakyRock("0.1 mm/h"), **start)
    found = heads(uq.InfiniteSlope(LOAM, 35, 2, water), time, [0, 1, 2])
    # Computed independently of this package.
    assert found == pytest.approx([-0.6505, -0.5495, -0.0313], abs=5e-4)


@pytest.mark.parametrize(
    ("ks", "base"),
    [(0, "impermeable"), ("24.96 cm/day", "free_drainage"), ("1 m/h", "free_drainage")],
)
def test_leaky_rock_lies_between_the_other_bases(ks, base):
    expected = seasonal_slope(35, base).water_balance(700).tolist()
    found = seasonal_slope(35, uq.LeakyRock(ks)).water_balance(700).tolist()
    assert found == pytest.approx(expected, abs=1e-3)


def test_evaporation_from_a_water_table_is_what_the_soil_can_lift():
    # Steady upward flow E reaches the head h at the height ∫ dh/(1 + E/K) above the table.
    water = uq.Richards(0, water_table=1, base="water_table", evaporation="20 mm/day")
    slope = uq.InfiniteSlope(LOAM, 0, 1, water)
    rate = (slope.water_balance(24_024) - slope.water_balance(24_000))["evaporation"]
    head = np.geomspace(1e-6, 100, 4000)
    conductivity = 249.6 * LOAM.hydraulics.relative_conductivity(9.81 * head)
    assert integrate.trapezoid(1 / (1 + rate / conductivity), head) == pytest.approx(1, abs=0.005)


def test_a_start_from_a_water_table_is_at_rest_below_its_cap():
    depths, gradient = np.array([0, 0.5, 1.2, 2]), np.cos(np.radians(35)) ** 2
    slope = uq.InfiniteSlope(LOAM, 35, 2, uq.Richards(0, water_table=1.2))
    for time in (0, 1000):
        assert heads(slope, time, depths) == pytest.approx((depths - 1.2) * gradient, abs=1e-6)
    capped = heads(slope.replace({"initial_suction": "0.3 m"}), 0, depths)
    assert capped == pytest.approx(np.maximum((depths - 1.2) * gradient, -0.3))


@pytest.mark.parametrize(
    ("suction", "depth", "share"),
    [(0.05, 0.5, 0), (0.175, 0.5, 0.5), (1, 0.5, 1), (61, 0.5, 0.25), (90, 0.5, 0), (1, 2, 0.75)],
)
def test_roots_follow_feddes_within_the_column(suction, depth, share):
    water = uq.Richards(0, f"{suction} m", roots=uq.Roots(depth, "1 mm/h"), tolerance=1e-5)
    balance = uq.InfiniteSlope(LOAM, 0, 1, water).water_balance(1e-4)
    assert balance["transpiration"] / 1e-4 == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize(("feddes", "share"), [((0, 0, 40, 800), 1), ((0, 1, 40, 800), 0)])
def test_two_suctions_of_zero_let_roots_drink_under_water(feddes, share):
    water = uq.Richards("5 mm/h", water_table=0, roots=uq.Roots(0.5, "0.1 mm/h", feddes))
    balance = uq.InfiniteSlope(LOAM, 30, 1, water).water_balance(10)
    assert balance["transpiration"] == pytest.approx(share, abs=1e-6)


@settings(max_examples=25)
@given(
    soils=st.lists(st.sampled_from([LOAM, sand(), clay()]), min_size=1, max_size=2),
    base=st.sampled_from(["impermeable", "water_table", uq.LeakyRock("0.2 mm/h")]),
    table=st.floats(0, 3),
    root_depth=st.floats(0.02, 1.5),
    time=st.floats(1, 2000),
)
def test_the_balance_closes_and_no_loss_exceeds_its_potential(soils, base, table, root_depth, time):
    layers = [*(uq.Layer(soil, 0.3) for soil in soils[:-1]), uq.Layer(soils[-1])]
    losses = {"evaporation": "0.2 mm/h", "roots": uq.Roots(root_depth, "0.3 mm/h")}
    water = uq.Richards(BURSTS, water_table=table, base=base, **losses)
    balance = uq.InfiniteSlope(layers, 40, 1, water).water_balance(time)
    assert abs(balance["error"]) < 1e-5 * balance["rain"]
    assert 0 < balance["evaporation"] <= 0.2 * time + 1e-9
    assert -1e-9 <= balance["transpiration"] <= 0.3 * time + 1e-9


def test_series_are_matched_by_their_dates():
    rain, demand = daily("2020-03-03", [9.0, 8, 9]), daily("2020-03-01", [5.0, 4, 1, 2, 3, 6])
    water = uq.Richards(
        rain, 5, evaporation=demand, roots=uq.Roots(0.5, demand * 0.5, (0, 0, 40, 800))
    )
    slope = uq.InfiniteSlope(LOAM, 30, 1, water)
    found = [slope.water_balance(time)[["evaporation", "transpiration"]] for time in (24, 72)]
    assert np.ravel(found) == pytest.approx([1, 0.5, 6, 3], rel=1e-6)
    with pytest.raises(uq.InputError, match=r"evaporation=.* misses 48 h"):
        uq.Richards(rain, 5, evaporation=daily("2020-03-01", [5.0, 4, 1]))


def test_every_loss_may_be_random():
    def water(rock, table, evaporation, depth, factor, stressed):
        roots = uq.Roots(depth, uq.Rain.steps([90], ["4 mm/day"]) * factor, (1, 2, stressed, 800))
        return uq.Richards(
            BURSTS, base=uq.LeakyRock(rock), water_table=table, evaporation=evaporation, roots=roots
        )

    means = {"a": "0.1 mm/h", "b": 2, "c": "0.1 mm/h", "d": 0.5, "e": 1, "f": 10}
    variables = [uq.Lognormal(mean, cov=0.5, name=name) for name, mean in means.items()]
    problem = uq.Problem(uq.InfiniteSlope(LOAM, 30, 2, water(*variables)))
    values = problem.draw(1, 0, 3)
    found = problem.solve(values).history(np.array([[0.2], [2]]), np.array([200.0, 50]))
    for sample, row in enumerate(values.T):
        drawn = dict(zip(problem.names, row, strict=True))
        fixed = [f"{drawn[x]:.17g} mm/h" if x in "ac" else drawn[x] for x in means]
        alone = uq.InfiniteSlope(LOAM, 30, 2, water(*fixed)).history([200, 50], [0.2, 2])
        assert found["pore_pressure"][..., sample].ravel() == pytest.approx(
            alone.pore_pressure, rel=1e-6
        )


def test_bare_names_mean_what_they_do_without_losses():
    def factor():
        return uq.Lognormal(1, cov=0.2)

    demand = uq.Rain.steps([90], ["2 mm/day"])
    water = uq.Richards(
        BURSTS * factor(),
        5,
        base=uq.LeakyRock(uq.Lognormal("0.1 mm/h", cov=0.5)),
        evaporation=demand * factor(),
        roots=uq.Roots(uq.Lognormal(0.5, cov=0.2), demand * factor()),
    )
    slope = uq.InfiniteSlope(LOAM, 30, 2, water)
    new = {"rock.ks", "roots.depth", "evaporation.rain_factor", "transpiration.rain_factor"}
    assert set(uq.Problem(slope).names) == new | {"rain_factor"}
    slope = slope.replace({"ks": uq.Lognormal("9 mm/h", cov=0.5), "depth": uq.Normal(3, std=0.1)})
    problem = uq.Problem(slope, {("ks", "rock.ks"): 0.5, ("depth", "roots.depth"): 0.3})
    assert set(problem.names) == new | {"rain_factor", "ks", "depth"}
    changed = slope.replace({"rain_factor": 2, "rock.ks": "1 m/h", "roots.depth.mean": 0.8})
    assert (changed.water.rain.rain_factor, changed.water.base.ks) == (2, 1)
    assert changed.water.roots.depth.mean == pytest.approx(0.8)
    assert changed.water.evaporation.rain_factor is water.evaporation.rain_factor
    assert changed.soil.hydraulics.ks is slope.soil.hydraulics.ks


def test_a_daily_record_takes_longer_steps_at_little_cost():
    rain = invented_days(1)
    slope = monitored_slope(rain)
    # One short step, in a dry spell, makes it an ordinary record.
    dry = np.flatnonzero(rain.intensities == 0)[5]
    edges = np.insert(rain.edges, dry + 1, rain.edges[dry] + 1)
    close = slope.replace({"rain": uq.Rain(edges, np.insert(rain.intensities, dry, 0), rain.start)})
    assert slope.water.seasonal and not close.water.seasonal
    found, expected = (x.history(rain.edges, [2, 5]).factor_of_safety for x in (slope, close))
    assert np.quantile(abs(found / expected - 1), 0.99) < 0.005


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uq.Roots(0.5, "1 mm/day", (1, 2, 3)), "four suctions"),
        (lambda: uq.Roots(0.5, "1 mm/day", (800, 40, 2, 1)), "wet to dry"),
        (lambda: uq.Roots(0.5, "1 mm/day", (-1, -2, -40, -800)), "feddes_1"),
        (lambda: uq.Roots(0.5, 3), "unit"),
        (lambda: uq.Richards(0, 5, roots=0.5), "Roots"),
        (lambda: uq.Richards(0, 5, evaporation="-1 mm/day"), "evaporation"),
        (lambda: uq.Richards(0, antecedent_rain=0, base=uq.LeakyRock("1 mm/h")), "no steady"),
        (lambda: uq.Richards(0, antecedent_rain="1 mm/h", base=uq.LeakyRock(0)), "fill a column"),
    ],
)
def test_bad_declarations(make, message):
    with pytest.raises(uq.InputError, match=message):
        make()
