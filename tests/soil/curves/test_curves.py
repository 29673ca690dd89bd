"""What all four curves share, and the two whose conductivity is not van Genuchten's."""

import math

import mpmath
import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

import uqslope as uq
from uqslope.parameters import at_means, bind

CONTENTS = {"theta_s": 0.4, "theta_r": 0.05}
GRANITE = uq.FredlundXing(theta_s=0.4, a=6, n=1.504, m=0.341, residual_suction=100)
SAND = uq.BrooksCorey(**CONTENTS, air_entry=1.4, pore_index=3.29)
GARDNER = uq.Gardner(**CONTENTS, alpha="0.2 1/kPa")
DRYING, WETTING = (uq.published_soil(f"song_sand_{way}").curve for way in ("drying", "wetting"))

curves = st.builds(
    uq.FredlundXing,
    theta_s=st.just(0.4),
    a=st.floats(0.3, 500),
    n=st.floats(0.4, 15),
    m=st.floats(0.1, 4),
    residual_suction=st.floats(5, 1e4),
) | st.builds(
    uq.BrooksCorey,
    theta_s=st.just(0.4),
    theta_r=st.just(0.0),
    air_entry=st.floats(0.1, 100),
    pore_index=st.floats(0.1, 6),
)


def test_brooks_corey_is_a_power_law_beyond_its_air_entry():
    assert SAND.saturation([-3, 0, 1.4, 2.8]) == pytest.approx([1, 1, 1, 0.5**3.29])
    assert SAND.relative_conductivity(2.8) == pytest.approx((0.5**3.29) ** (3 + 2 / 3.29))


def test_fredlund_xing_runs_from_saturated_to_oven_dry():
    assert GRANITE.water_content([-5, 0, 1e6, 1e8]).tolist() == [0.4, 0.4, 0, 0]
    assert GRANITE.relative_conductivity([-5, 0.1, 1e6, 1e8]).tolist() == [1, 1, 0, 0]
    assert GRANITE.suction([0.4, 0]) == pytest.approx([0, 1e6])
    assert GRANITE.relative_conductivity(6) == pytest.approx(0.081, abs=5e-4)


@pytest.mark.parametrize(("a", "n", "m"), [(1.8, 12, 1.1), (300, 0.6, 2.5)])
def test_fredlund_xing_conductivity_is_mualems_integral(a, n, m):
    def saturation(psi):
        correction = 1 - mpmath.log(1 + psi / 1500) / mpmath.log(1 + 1e6 / 1500)
        return correction * mpmath.log(mpmath.e + (psi / a) ** n) ** -m

    def pores(psi):  # ∫ dSe/ψ by parts, so that no derivative is shared with the package
        cuts = np.log(sorted({psi, 1e6, *(x for x in (a / 2, a, 2 * a, 1500) if x > psi)}))
        return saturation(psi) / psi - mpmath.quad(
            lambda s: saturation(mpmath.e**s) / mpmath.e**s, cuts
        )

    curve = uq.FredlundXing(theta_s=0.4, a=a, n=n, m=m)
    for psi in (0.7 * a, 20 * a):
        exact = (saturation(psi) / saturation(0.1)) ** 0.5 * (pores(psi) / pores(0.1)) ** 2
        assert curve.relative_conductivity(psi) == pytest.approx(float(exact), rel=1e-8, abs=0)


@given(curves, st.floats(0.3, 0.999), st.floats(1e-9, 1 - 1e-12))
def test_inverses(curve, saturation, conductivity):
    assert curve.saturation(curve.suction(0.4 * saturation)) == pytest.approx(saturation)
    suction = at_means(curve).suction_at_conductivity(np.array([conductivity]))
    assert curve.relative_conductivity(suction) == pytest.approx([conductivity], rel=1e-9, abs=0)


@given(curves, st.floats(0.01, 1e4))
def test_conductivity_integral_matches_simpsons_rule(curve, suction):
    bound = at_means(curve)
    flat = min(suction, bound.air_entry)
    s = np.linspace(math.log(flat), math.log(suction), 4001)
    beyond = integrate.simpson(bound.conductivity_at(np.exp(s)) * np.exp(s), dx=s[1] - s[0])
    assert bound.conductivity_integral(np.array(suction)) == pytest.approx(flat + beyond, rel=1e-6)


def test_fredlund_xing_is_smooth_in_its_parameters_and_blind_to_its_batch():
    a = 6 * (1 + 1e-4 * np.arange(2000))
    batch, alone = bind(GRANITE, {("a",): a}), bind(GRANITE, {("a",): a[7:8]})
    questions = {"conductivity_at": 9, "conductivity_integral": 20, "suction_at_conductivity": 0.2}
    for method, value in questions.items():
        answers = getattr(batch, method)(np.full(len(a), value))
        assert np.abs(np.diff(answers, 4)).max() < 1e-11
        assert getattr(alone, method)(np.array([value])) == pytest.approx(answers[7], rel=1e-13)
    assert batch.conductivity_at(np.ones((3, 1))).shape == (3, len(a))


@pytest.mark.parametrize("rain", [10, 60], ids=["light", "ponding"])
@pytest.mark.parametrize(
    ("curve", "name"), [(SAND, "air_entry"), (GRANITE, "a")], ids=["BrooksCorey", "FredlundXing"]
)
def test_green_ampt_with_random_parameters(curve, name, rain):
    def slope(changes):
        hydraulics = curve.replace({"ks": "36 mm/h"} | changes)
        soil = uq.Soil(hydraulics=hydraulics, cohesion=5, friction_angle=30, unit_weight=19)
        water = uq.GreenAmpt(rain=f"{rain} mm/h", initial_suction=20)
        return uq.InfiniteSlope(soil, angle=35, depth=2, water=water)

    random = {name: uq.Lognormal(4, cov=0.3), "ks": uq.Lognormal("36 mm/h", cov=0.5)}
    problem = uq.Problem(slope(random))
    samples = problem.sample(4, seed=1)
    one_by_one = [
        slope({name: row[name], "ks": f"{row['ks']} mm/h"}).factor_of_safety(time=1)
        for row in samples.to_dict("records")
    ]
    assert np.ravel(problem.function(1)(samples.to_numpy())) == pytest.approx(one_by_one, rel=1e-10)
    if rain == 10:
        wet = optimize.brentq(lambda psi: 36 * curve.relative_conductivity(psi) - rain, 0, 20)
        assert slope({}).profile(1, [0.005]).pore_pressure[0] == pytest.approx(-wet)


def test_air_entry_values_match_their_closed_forms():
    assert DRYING.air_entry_value() == pytest.approx(2.01, abs=0.005)
    assert SAND.air_entry_value() == pytest.approx(1.4)
    assert GARDNER.air_entry_value() == pytest.approx(math.exp(1 - math.e) / 0.2)
    assert DRYING.replace({"air_entry": 4}).air_entry_value() == pytest.approx(4)


@given(st.floats(1.002, 30))
def test_van_genuchten_air_entry_value_is_on_the_tangent_at_its_inflection(n):
    m = 1 - 1 / n
    saturation = (1 + 1 / m) ** -m
    exact = m ** (-1 / n) * math.exp(-(1 - saturation) / (n * m / (1 + m) * saturation)) / 0.399
    assert DRYING.replace({"n": n}).air_entry_value() == pytest.approx(exact, rel=1e-5)


def test_fredlund_xing_air_entry_value_matches_a_drawn_tangent():
    s = np.linspace(-3, 9, 20_001)
    saturation = GRANITE.saturation(np.exp(s))
    slope = np.gradient(saturation, s)
    at = slope.argmin()
    drawn = math.exp(s[at] + (1 - saturation[at]) / slope[at])
    assert GRANITE.air_entry_value() == pytest.approx(drawn, rel=1e-5)


def test_kelvin_suction_of_kim_1996():
    assert uq.kelvin_suction(0.5, "293.16 K") == pytest.approx(93_590, abs=0.5)
    for same in ("20 °C", "68 degF", pint.Quantity(20, "degC"), pint.Quantity(293.15, "K")):
        assert uq.kelvin_suction(["50 %", 1], same) == pytest.approx([uq.kelvin_suction(0.5), 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uq.kelvin_suction(50), "relative_humidity must be above 0 and at most 1"),
        (lambda: uq.kelvin_suction(0.5, 20), "temperature=20 needs the unit"),
        (lambda: uq.kelvin_suction(0.5, "20 K"), "must lie from 0 to 100 degC"),
        (lambda: SAND.replace({"air_entry": 0}), "air_entry=0 must be above 0"),
        (lambda: GRANITE.replace({"m": -1}), "m=-1 must be above 0"),
        (lambda: SAND.plot(quantity="conductivity"), "without ks"),
        (lambda: SAND.plot(quantity="stress"), "Did you mean 'suction_stress'"),
        (lambda: SAND.plot(suctions=(10, 1)), "rising pair"),
        (lambda: uq.plot_curves({"sand": 3}), "list or a dict of curves"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(uq.InputError, match=message):
        call()


def test_plots_draw_the_curves_own_values():
    pair = {"Drying": DRYING, "Wetting": WETTING}
    ax = uq.plot_curves(pair, quantity="suction_stress", against="saturation")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(pair)
    saturation, stress = ax.lines[1].get_data()
    assert WETTING.saturation(-stress / saturation) == pytest.approx(saturation)
    suction, conductivity = DRYING.plot(quantity="conductivity").lines[0].get_data()
    assert conductivity / DRYING.relative_conductivity(suction) == pytest.approx(1.998e-5)
