"""Fs on one circle: against published values and plain slices, and what is refused."""

import dataclasses

import numpy as np
import pytest
from finite_cases import (
    ACADS_GROUND,
    acads_layered,
    fredlund_krahn,
    plain_bishop,
    plain_spencer,
    soil,
)

import uqslope as uq

CIRCLE = (35, 44, 21)
TABLE = [(20, 24), (30, 24.5), (50, 29), (70, 30)]
CONTENTS = {"theta_s": 0.42, "theta_r": 0.05}
CURVES = [
    uq.VanGenuchten(**CONTENTS, alpha="0.1 1/kPa", n=1.4),
    uq.VanGenuchten(**CONTENTS, alpha="0.399 1/kPa", n=8.586),
    uq.Gardner(**CONTENTS, alpha="0.05 1/kPa"),
    uq.BrooksCorey(**CONTENTS, air_entry=7.5, pore_index=1.07),
    uq.FredlundXing(theta_s=0.4, a=6, n=1.504, m=0.341),
]
WEATHERED = soil(4, 24, weathering=uq.Weathering(friction_gain=8, thickness=1.5))


def section(layers, **options):
    return uq.FiniteSlope.from_section(ACADS_GROUND, layers, **options)


def moist(curve, **more):
    return soil(3, 28, None, dry_unit_weight=15, hydraulics=curve, **more)


SECTIONS = {
    "layers": acads_layered(),
    "layers and water": dataclasses.replace(acads_layered(), water_table=TABLE),
    "layers and ru": acads_layered().replace({"ru": 0.3}),
    "thicknesses": section([uq.Layer(soil(2, 35, 15), 2), uq.Layer(soil(9, 18, 21))]),
    "weathering": section(WEATHERED),
    "phi_b": section(moist(CURVES[0], phi_b=14), water_table=TABLE),
    "phi_b alone": section(soil(3, 28, phi_b=14), water_table=TABLE),
    "constant weight": section(soil(3, 28, hydraulics=CURVES[0]), water_table=TABLE),
    "everything": section(
        [uq.Layer(moist(CURVES[2]), 2), uq.Layer(WEATHERED, 3), uq.Layer(moist(CURVES[0]))],
        water_table=TABLE,
    ),
    **{f"curve {n}": section(moist(curve), water_table=TABLE) for n, curve in enumerate(CURVES)},
}


@pytest.mark.parametrize(("water", "published"), [("dry", 2.080), ("ru", 1.766), ("table", 1.834)])
def test_fredlund_and_krahn(water, published):
    slope, circle = fredlund_krahn(water)
    assert slope.factor_of_safety(circle=circle) == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize("name", SECTIONS)
def test_both_methods_match_plain_slices(name):
    # The plain slices place a layer's boundary only to within one of their 1,500 widths.
    slope = SECTIONS[name]
    assert slope.factor_of_safety(CIRCLE) == pytest.approx(plain_bishop(slope, CIRCLE), rel=3e-4)
    spencer = dataclasses.replace(slope, method="spencer").factor_of_safety(CIRCLE)
    assert spencer == pytest.approx(plain_spencer(slope, CIRCLE), rel=3e-4)


def test_a_surveyed_ground_line_matches_plain_slices():
    x = np.linspace(20, 70, 120)
    ground = np.column_stack([x, 30 + 5 * np.tanh((x - 40) / 8) + 0.1 * np.sin(3 * x)])
    slope = uq.FiniteSlope.from_section(ground, soil(5, 25))
    assert slope.factor_of_safety(CIRCLE) == pytest.approx(plain_bishop(slope, CIRCLE), rel=1e-5)


def test_a_circle_in_clay_has_its_closed_form():
    # One piece of eight slices integrates it to about 2e-7.
    # A segment of half-angle α under a plane: Fs = 3 c α/(γ R sin³α sin β).
    slope = uq.FiniteSlope.from_section([(-40, -20), (40, 20)], soil(30, 0, 20))
    beta, alpha, radius = np.arctan(0.5), 0.8, 12
    centre = radius * np.cos(alpha) * np.array([-np.sin(beta), np.cos(beta)])
    exact = 3 * 30 * alpha / (20 * radius * np.sin(alpha) ** 3 * np.sin(beta))
    assert slope.factor_of_safety((*centre, radius)) == pytest.approx(exact, rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*only circles were searched")
@pytest.mark.parametrize("options", [{}, {"bedrock_depth": 2}, {"base": 0}, {"angle": 80}])
def test_a_rounded_toe_or_tangent_circle_keeps_its_factor_of_safety(options):
    slope = uq.FiniteSlope(soil(20, 15), **{"height": 10, "angle": 55} | options)
    surface = slope.critical_surface()
    x, y, radius = surface.circle
    assert slope.factor_of_safety(surface) == pytest.approx(surface.factor_of_safety, rel=1e-7)
    for error in (-0.01, 0.01):
        found = slope.factor_of_safety((x, y, radius + error))
        assert surface.factor_of_safety * (1 - 1e-4) < found < surface.factor_of_safety * 1.01


@pytest.mark.parametrize(
    ("circle", "message"),
    [
        ((35, 80, 10), "misses the slope"),
        ((500, 30, 10), "misses the slope"),
        ((60, 38, 5), "misses the slope"),
        ((40, 50, 35), "edge of the section"),
        ((40, 28, 6), "overhang"),
        ((40, 22, 1), "overhang"),
        ((38, 36, 17), "cuts the rock"),
        ((35, 44), r"must be \(x, y, radius\)"),
        ((35, 44, -1), "radius=-1 must be above 0"),
        ((np.nan, 44, 20), "finite"),
    ],
)
def test_a_circle_without_a_slip_names_the_cause(circle, message):
    with pytest.raises(uq.InputError, match=message):
        section(soil(5, 25), base=20).factor_of_safety(circle)


def test_a_small_denominator_rejects_the_circle():
    layers = [uq.Layer(soil(0, 45), 2), uq.Layer(soil(8, 0))]
    with pytest.raises(uq.ConvergenceError, match="denominator"):
        section(layers).factor_of_safety((40, 36, 19))


def test_spencer_says_where_it_has_no_solution():
    bishop = uq.FiniteSlope(soil(20, 30), 10, 75)
    spencer = dataclasses.replace(bishop, method="spencer")
    with pytest.raises(uq.ConvergenceError, match="no solution by Spencer"):
        spencer.factor_of_safety(bishop.critical_surface().circle)
    with pytest.warns(uq.UqslopeWarning, match="no solution on Bishop's critical circle"):
        assert spencer.critical_surface().warnings


def test_a_circle_through_two_faces_takes_the_weaker_mass():
    ground = [(-30, 0), (0, 0), (3, 4), (12, 4), (15, 12), (40, 12)]
    circle, clay = (0, 20, 19), soil(10, 25)
    lower = uq.FiniteSlope.from_section(ground[:4], clay).factor_of_safety(circle)
    upper = uq.FiniteSlope.from_section([(11, 4), *ground[3:]], clay).factor_of_safety(circle)
    both = uq.FiniteSlope.from_section(ground, clay).factor_of_safety(circle)
    assert both == pytest.approx(min(lower, upper))
    with pytest.warns(uq.UqslopeWarning, match="several masses"):
        uq.FiniteSlope.from_section([*ground[:5], (16, 12)], clay).factor_of_safety(circle)
