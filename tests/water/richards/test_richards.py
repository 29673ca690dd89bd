import numpy as np
import pytest
from cases import reference
from hypothesis import given
from hypothesis import strategies as st
from richards_cases import (
    BURSTS,
    bedrock_slope,
    clay,
    hard_slopes,
    head_error,
    method_of_lines,
    sand,
    soil_of,
)

import uqslope as uq
from uqslope.parameters import at_means
from uqslope.water.richards.curve_table import tabulate

# The fine soils here are meant to lack an air entry.
pytestmark = pytest.mark.filterwarnings("ignore:.*the soil has no air entry")

BASES = ("impermeable", "water_table", "free_drainage")
CURVES = [
    uq.VanGenuchten(theta_s=0.4, theta_r=0.05, alpha="0.3 1/kPa", n=1.1, ks="2 cm/h"),
    uq.VanGenuchten(theta_s=0.4, theta_r=0.05, alpha="0.3 1/kPa", n=2, m=0.2, ks="2 cm/h"),
    uq.VanGenuchten(theta_s=0.4, theta_r=0.05, alpha="0.4 1/kPa", n=8.6, ks="2 cm/h"),
    uq.BrooksCorey(theta_s=0.4, theta_r=0.05, air_entry=1.4, pore_index=3, ks="2 cm/h"),
    uq.FredlundXing(theta_s=0.4, a=6, n=1.5, m=0.34, ks="2 cm/h"),
    uq.Gardner(theta_s=0.4, theta_r=0.05, alpha="0.1 1/cm", ks="2 cm/h"),
]


def pressures(slope, time, depths):
    return slope.profile(time, depths).pore_pressure.to_numpy()


def test_pore_pressures_match_hydrus():
    slope = bedrock_slope()
    for time, rows in reference("richards_bedrock").groupby("time_h"):
        expected = rows.pore_pressure_kpa.to_numpy()
        # Within the front, a shift of a centimetre is worth half a kPa.
        allowed = np.where((expected > -19) & (expected < -3), 0.5, 0.1)
        assert (abs(pressures(slope, time, rows.depth_m) - expected) < allowed).all()


def test_converges_to_srivastava_yeh_at_second_order():
    errors = [head_error(spacing=0.04 / 2**k, tolerance=0.001 / 4**k) for k in range(3)]
    assert np.log2(errors[0] / errors[2]) / 2 == pytest.approx(2, abs=0.2)
    assert errors[2] < 1e-4


def test_perching_and_draining_match_the_method_of_lines():
    layers = [(0.5, 0.4, 0.05, 0.3, 2.0, 0.05, 0.0), (1.0, 0.45, 0.1, 0.1, 1.5, 0.002, 0.2)]
    soils = [
        soil_of(
            uq.VanGenuchten(
                theta_s=s, theta_r=r, alpha=f"{a} 1/kPa", n=n, ks=f"{ks} m/h", air_entry=entry
            )
        )
        for _, s, r, a, n, ks, entry in layers
    ]
    water = uq.Richards(uq.Rain.steps([5], ["28 mm/h"]), 10, base="free_drainage")
    slope = uq.InfiniteSlope([uq.Layer(soils[0], 0.5), uq.Layer(soils[1])], 30, 1, water)
    depths, expected = method_of_lines(
        layers, 30, lambda t: 0.028 * (t < 5), 10, [6, 40], cells=160, drains=True, rtol=1e-3
    )
    assert expected[0].max() > 1  # a perched table
    # Above the front, to what the other solver's smeared interface allows.
    assert pressures(slope, 6, depths[:80]) == pytest.approx(expected[0, :80], abs=0.1)
    assert pressures(slope, 40, depths) == pytest.approx(expected[1], abs=0.1)


@pytest.mark.parametrize("curve", CURVES, ids=range(len(CURVES)))
def test_tables_follow_their_curves(curve):
    table = tabulate(at_means(curve), np.array([1e5]), 156)[0]
    suction = np.geomspace(0.002, 500, 2000)
    saturation = np.interp(-suction / 9.81, table["head"], table["saturation"])
    conductivity = np.exp(np.interp(-suction / 9.81, table["head"], table["log_conductivity"]))
    assert saturation == pytest.approx(curve.saturation(suction), abs=1e-3)
    assert conductivity == pytest.approx(curve.relative_conductivity(suction), rel=0.01, abs=1e-7)


@given(
    curves=st.lists(st.sampled_from(CURVES), min_size=1, max_size=3),
    log_ks=st.floats(-1.5, 3),
    base=st.sampled_from(BASES),
    suction=st.sampled_from([0, 0.5, 20, 2000]),
    time=st.floats(0.001, 100),
)
def test_water_balance_closes_and_pressure_stays_below_hydrostatic(
    curves, log_ks, base, suction, time
):
    curves[0] = curves[0].replace({"ks": f"{10**log_ks} mm/h"})
    layers = [uq.Layer(soil_of(curve), 0.3) for curve in curves[:-1]]
    layers.append(uq.Layer(soil_of(curves[-1])))
    slope = uq.InfiniteSlope(layers, 30, 1, uq.Richards(BURSTS, suction, base=base))
    balance = slope.water_balance(time)
    fallen = 1000 * np.diff(np.minimum(BURSTS.edges, time)) @ BURSTS.intensities
    assert balance["rain"] == pytest.approx(fallen, rel=1e-9)
    assert abs(balance["error"]) < 1e-5 * fallen
    assert balance["runoff"] > -1e-9
    profile = slope.profile(time)
    assert (profile.pore_pressure < 9.81 * 0.75 * profile.depth + 1e-3).all()


def test_storage_is_the_change_in_water_content():
    slope, depths = bedrock_slope(), np.linspace(0, 2, 801)
    gain = slope.profile(4, depths).water_content - slope.profile(0, depths).water_content
    assert 1000 * np.trapezoid(gain, depths) == pytest.approx(4 * 20.52, rel=2e-3)


@pytest.mark.parametrize("base", BASES)
def test_hard_soils_solve_without_a_retry(base):
    for slope in hard_slopes(base).values():
        problem = uq.Problem(slope)
        batch = problem.solve(problem.draw(1, 0, 4))._batch
        assert all(batch.run(sample, np.array([24.0]), 1.0, False) for sample in range(4))


def test_a_gardner_soil_drains_to_nothing_and_takes_rain_again():
    curve = uq.Gardner(theta_s=0.3, theta_r=0.09, alpha="3.8 1/kPa", ks="0.5 cm/s")
    rain = uq.Rain.steps([30, 2000, 30], ["2 mm/h", 0, "2 mm/h"])
    slope = uq.InfiniteSlope(soil_of(curve), 30, 0.5, uq.Richards(rain, 2000, base="free_drainage"))
    assert slope.water_balance(2030)["drainage"] == pytest.approx(60, rel=1e-5)
    assert pressures(slope, 2060, 0.3) == pytest.approx(np.log(2 / 18_000) / 3.8, rel=1e-4)


def test_a_fine_soil_is_solved_without_an_air_entry():
    # Behind the front ks kr equals the rain. An air entry of 2 cm would put that at 1.17 kPa.
    slope = bedrock_slope(air_entry=None)
    suction = -pressures(slope, 6, 0.3)[0]
    assert slope.soil.hydraulics.relative_conductivity(suction) == pytest.approx(0.2, rel=0.005)


@pytest.mark.parametrize("base", ["impermeable", "water_table"])
def test_a_later_storm_gives_the_same_response_later(base):
    def slope(*wait):
        rain = uq.Rain.steps([*wait, 2, 1], [*[0] * len(wait), "40 mm/h", "5 mm/h"])
        layers = [uq.Layer(sand(), 0.4), uq.Layer(clay())]
        return uq.InfiniteSlope(layers, 35, 1, uq.Richards(rain, antecedent_rain=0, base=base))

    for time in (0, 1.5, 3, 9):
        expected = slope().factor_of_safety(time)
        # Rounding can change which steps are rejected, so this is the solver's noise.
        assert slope(500.3).factor_of_safety(500.3 + time) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("base", ["water_table", "free_drainage"])
@pytest.mark.parametrize("curve", CURVES, ids=range(len(CURVES)))
def test_antecedent_rain_is_a_steady_state(curve, base):
    layers = [uq.Layer(sand(), 0.4), uq.Layer(soil_of(curve))]
    slope = uq.InfiniteSlope(
        layers, 35, 2, uq.Richards("3 mm/h", antecedent_rain="3 mm/h", base=base)
    )
    assert pressures(slope, 1000, None) == pytest.approx(pressures(slope, 0, None), abs=1e-5)
    assert slope.water_balance(10)["drainage"] == pytest.approx(30, rel=1e-5)


@pytest.mark.parametrize("base", ["water_table", "free_drainage"])
def test_antecedent_rain_above_capacity_runs_off_with_a_warning(base):
    layers = [uq.Layer(sand(), 0.5), uq.Layer(clay())]
    slope = uq.InfiniteSlope(
        layers, 0, 1, uq.Richards("9 mm/h", antecedent_rain="9 mm/h", base=base)
    )
    with pytest.warns(uq.UqslopeWarning, match="antecedent rain"):
        balance = slope.water_balance(1)
    # Two saturated layers in series, or the clay's own ks through a free base.
    expected = 2 / (1 / 72 + 1 / 2) if base == "water_table" else 2
    assert balance["drainage"] == pytest.approx(expected, rel=1e-5)
    assert balance["storage"] == pytest.approx(0, abs=1e-4)


def test_a_full_column_on_bedrock_stays_full_after_the_rain():
    slope = bedrock_slope(rain=uq.Rain.steps([12], ["20.52 mm/h"]))
    assert pressures(slope, 9000, 2) == pytest.approx(
        9.81 * 2 * np.cos(np.radians(35)) ** 2, abs=0.02
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one"),
        ({"water_table": 1, "antecedent_rain": 0}, "exactly one"),
        ({"initial_suction": 5, "antecedent_rain": 0}, "exactly one"),
        ({"initial_suction": 5, "base": "rock"}, "impermeable"),
        ({"antecedent_rain": "1 mm/h"}, "fill a column"),
        ({"antecedent_rain": 0, "base": "free_drainage"}, "no steady state"),
        ({"initial_suction": 5, "spacing": 0}, "spacing"),
        ({"initial_suction": 5, "tolerance": 1}, "tolerance"),
    ],
)
def test_bad_declarations(arguments, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Richards("5 mm/h", **arguments)


def test_too_fine_a_spacing_is_refused():
    with pytest.raises(uq.InputError, match="cells"):
        bedrock_slope(spacing="0.01 mm").factor_of_safety(1)
