"""A section under pore pressures that the user brings."""

import numpy as np
import pandas as pd
import pytest
from finite_cases import ACADS_GROUND, soil
from matplotlib.figure import Figure
from scipy import optimize

import uqslope as uq

TABLE = [(20, 24), (30, 24.5), (50, 29), (70, 30)]
CURVE = uq.VanGenuchten(theta_s=0.42, theta_r=0.05, alpha="0.1 1/kPa", n=1.6)
MOIST = soil(3, 28, None, dry_unit_weight=15, hydraulics=CURVE)
SOILS = {
    "one soil": soil(8, 25),
    "phi_b": soil(8, 25, phi_b=12),
    "layers with suction": [uq.Layer(MOIST, 2), uq.Layer(soil(9, 24), 1), uq.Layer(MOIST)],
}


def section(layers=SOILS["one soil"], ground=ACADS_GROUND, base=18, **options):
    return uq.FiniteSlope.from_section(ground, layers, base=base, **options)


def hydrostatic(x, y, rise=0.0):
    return 9.81 * (np.interp(x, *np.transpose(TABLE)) + rise - y)


def nodes(function, **more):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(20, 71, 5.0), np.arange(18, 37, 3.0)))
    return pd.DataFrame({"x": x, "y": y, "pore_pressure": function(x, y), **more})


@pytest.mark.parametrize("name", SOILS)
@pytest.mark.parametrize("base", [18, None])
def test_a_function_and_a_table_give_what_the_water_table_gives(name, base):
    expected = section(SOILS[name], base=base, water_table=TABLE).factor_of_safety()
    waters = [uq.PorePressure(hydrostatic), uq.PorePressure.from_table(nodes(hydrostatic))]
    for water in waters if base else waters[:1]:
        found = section(SOILS[name], base=base, water=water).factor_of_safety()
        assert found == pytest.approx(expected, rel=1e-3)


def test_pressure_follows_the_users_coordinates_and_may_go_by_depth():
    expected = section(water_table=TABLE).factor_of_safety()
    water = uq.PorePressure(lambda x, y: hydrostatic(1000 - x, y - 50))
    behind = section(ground=[(1000 - x, y + 50) for x, y in ACADS_GROUND], base=68, water=water)
    assert behind.factor_of_safety() == pytest.approx(expected, rel=1e-3)
    by_depth = section(water=uq.PorePressure(lambda depth: 0.3 * 19 * depth))
    assert by_depth.factor_of_safety() == pytest.approx(
        section(ru=0.3).factor_of_safety(), rel=1e-4
    )


def test_a_table_must_cover_the_soil_and_needs_a_section():
    water = uq.PorePressure.from_table(nodes(hydrostatic))
    with pytest.raises(uq.InputError, match=r"not extrapolated to \(20, 17"):
        section(water=water, base=15).factor_of_safety()
    for given in (water, uq.PorePressure(hydrostatic)):
        with pytest.raises(uq.InputError, match="only a FiniteSlope"):
            uq.InfiniteSlope(soil(8, 25), 30, 2, given)
    with pytest.raises(uq.InputError, match="lie on one line"):
        uq.PorePressure.from_table(nodes(hydrostatic).query("x == 30"))


def test_an_input_may_still_be_called_x():
    water = uq.PorePressure(lambda depth, x: x * depth, {"x": 0.3 * 19})
    assert section(water=water).factor_of_safety() == pytest.approx(
        section(ru=0.3).factor_of_safety(), rel=1e-4
    )
    assert uq.InfiniteSlope(soil(8, 25), 30, 2, water).factor_of_safety() > 0


def flood(form, peak):
    """A water table that rises for 10 h and falls again."""
    if form == "function":
        return uq.PorePressure(
            lambda x, y, time, peak: hydrostatic(x, y, peak - np.abs(time - 10) / 5),
            {"peak": peak},
            time_step=3,
        )
    frames = [nodes(hydrostatic, time=time) for time in (0, 10, 20)]
    for frame in frames[::2]:
        frame["pore_pressure"] -= 2 * 9.81
    offset = uq.Normal(9.81 * peak.mean, std=9.81 * peak.std)
    return uq.PorePressure.from_table(
        pd.concat([frames[0], frames[1][::-1], frames[2]]), offset=offset
    )


@pytest.mark.parametrize("form", ["function", "table"])
def test_failure_through_a_flood_has_its_closed_form(form):
    def margin(rise):
        return section(water=uq.PorePressure(hydrostatic, {"rise": rise})).factor_of_safety() - 1.2

    critical = optimize.brentq(margin, -3, 3, xtol=1e-4)
    slope = section(water=flood(form, uq.Normal(critical + 0.3, std=0.8)))
    assert slope.factor_of_safety(time=8.5) == pytest.approx(1.2, abs=1e-4)
    problem = uq.Problem(slope, threshold=1.2)
    peaks = problem.sample(8, seed=1).iloc[:, 0] / (1 if form == "function" else 9.81)
    solution = problem.solve(problem.draw(1, 0, 8))
    track = solution.track(np.array([5.0, 10, 20]), 1.2, [])
    expected = np.where(peaks > critical, np.maximum(10 - 5 * (peaks - critical), 0), np.inf)
    assert track.failure_time == pytest.approx(expected, abs=0.02)
    assert track.failing_now.tolist() == [(peaks - drop > critical).sum() for drop in (1, 0, 2)]
    least = solution.least_factor_of_safety(20)
    assert least == pytest.approx(solution.factor_of_safety(10), rel=1e-3)
    assert solution.governing(20).endswith(("at 10 h", "at 9.99 h"))


def test_a_table_that_rises_by_a_random_amount_fails_the_slope_above_one_level():
    slope = section(water_table=TABLE, water_table_rise=uq.Normal(0, std=2))
    critical = optimize.brentq(
        lambda rise: slope.replace({"water_table_rise": rise}).factor_of_safety() - 1.1, -3, 5
    )
    problem = uq.Problem(slope, threshold=1.1)
    rises = problem.draw(1, 0, 64)
    assert problem.fails(rises, None)[0].tolist() == (rises[0] > critical).tolist()


def test_a_changing_section_needs_a_time_and_draws_its_pressures():
    slope = section(water=flood("table", uq.Normal(0.5, std=1)))
    with pytest.raises(uq.InputError, match="give time="):
        slope.critical_surface()
    with pytest.raises(uq.InputError, match="not extrapolated to 30 h"):
        slope.factor_of_safety(time=30)
    *_, water, critical = slope.plot(Figure().subplots(), time=10).get_legend().get_texts()
    assert water.get_text() == "Pore pressure (kPa)"
    assert f"{slope.critical_surface(time=10).factor_of_safety:.3f}" in critical.get_text()
