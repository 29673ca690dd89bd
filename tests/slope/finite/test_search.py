"""The search for the critical circle."""

import dataclasses

import numpy as np
import pytest
from cases import reference
from finite_cases import ACADS_GROUND, acads_layered, brute_force, lim_slope, random_slope, soil
from hypothesis import given
from hypothesis import strategies as st

import uqslope as uq

# On rock, and on soft ground, a flatter surface is often weaker.
circles_alone = pytest.mark.filterwarnings("ignore:.*only circles were searched")


@circles_alone
@pytest.mark.parametrize("row", list(reference("finite_slopes").itertuples()), ids=lambda r: r.case)
def test_the_slopes_of_lim_1984(row):
    # The recomputed values have three decimals.
    assert lim_slope(row, False).factor_of_safety() == pytest.approx(row.fs_free, abs=1e-3)
    assert lim_slope(row, True).factor_of_safety() == pytest.approx(row.fs_on_bedrock, abs=1e-3)


def test_acads():
    uniform = uq.FiniteSlope.from_section(ACADS_GROUND, soil(3, 19.6, 20), base=20)
    assert uniform.factor_of_safety() == pytest.approx(0.986, abs=0.0015)
    assert acads_layered().factor_of_safety() == pytest.approx(1.404, abs=0.0015)


@pytest.mark.parametrize(("angle", "number"), [(90, 3.83), (75, 4.57), (60, 5.24)])
def test_toe_circles_in_clay_have_taylors_stability_numbers(angle, number):
    surface = uq.FiniteSlope(soil(20, 0, 20), 1, angle).critical_surface()
    assert surface.factor_of_safety == pytest.approx(number, abs=0.01)
    assert surface.exit == pytest.approx((0, 0), abs=1e-6)


@circles_alone
def test_a_gentle_slope_in_clay_fails_as_deep_as_it_can():
    slope = uq.FiniteSlope(soil(20, 0, 20), 1, 30)
    with pytest.warns(uq.UqslopeWarning, match="edge of the section"):
        assert slope.factor_of_safety() == pytest.approx(5.52, abs=0.01)
    _, y, radius = slope.replace({"base": -1}).critical_surface().circle
    assert y - radius == pytest.approx(-1)


def test_a_weak_layer_that_comes_out_of_the_face_gives_a_face_circle():
    layers = [uq.Layer(soil(8, 15)), uq.Layer(soil(80, 35), top=[(0, 4), (1, 4)])]
    surface = uq.FiniteSlope(layers, 10, 60).critical_surface()
    assert surface.exit[1] == pytest.approx(4)
    alone = uq.FiniteSlope(soil(8, 15), 6, 60, base=0).factor_of_safety()
    assert surface.factor_of_safety == pytest.approx(alone, rel=1e-6)


@pytest.mark.parametrize("method", ["bishop", "spencer"])
@pytest.mark.parametrize(("angle", "ru"), [(20, 0), (50, 0), (30, 0.4), (70, 0.4)])
def test_a_cohesionless_soil_has_the_infinite_slopes_limit(angle, ru, method):
    beta, slope = np.radians(angle), uq.FiniteSlope(soil(0, 35), 10, angle, None, method, ru=ru)
    exact = max(np.cos(beta) ** 2 - ru, 0) * np.tan(np.radians(35)) / (np.sin(2 * beta) / 2)
    assert slope.factor_of_safety() == pytest.approx(exact, rel=1e-6)


def test_thin_soil_on_rock_tends_to_a_plane_at_three_quarters_of_its_depth():
    # A long arc has the depth 1 − x² from the toe, x = −1; its mean is greatest up to x = ½.
    plane = uq.InfiniteSlope(soil(1, 30), 40, 0.75 * 0.2).factor_of_safety()
    slope = uq.FiniteSlope(soil(1, 30), 200, 40, bedrock_depth=0.2)
    with pytest.warns(uq.UqslopeWarning, match="Fs is too high: compare InfiniteSlope"):
        assert slope.factor_of_safety() == pytest.approx(plane, rel=2e-3)


@given(st.floats(10, 50), st.floats(25, 45), st.floats(0, 35))
def test_spencer_agrees_with_bishop_on_dry_uniform_slopes(angle, friction, cohesion):
    bishop = uq.FiniteSlope(soil(cohesion, friction), 10, angle)
    spencer = dataclasses.replace(bishop, method="spencer")
    assert spencer.factor_of_safety() == pytest.approx(bishop.factor_of_safety(), rel=0.01)


@given(st.floats(15, 90), st.floats(5, 45), st.floats(0.5, 50), st.floats(0.01, 100))
def test_only_cohesion_over_weight_and_height_matters(angle, friction, cohesion, scale):
    small = uq.FiniteSlope(soil(cohesion, friction), 10, angle, base=-5)
    large = uq.FiniteSlope(soil(cohesion * scale, friction), 10 * scale, angle, base=-5 * scale)
    assert large.factor_of_safety() == pytest.approx(small.factor_of_safety(), rel=1e-6)


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
@pytest.mark.parametrize("seed", range(3))
def test_the_search_is_as_low_as_a_grid(seed):
    # The benchmark does this for 200 slopes.
    slope = random_slope(seed)
    surface = slope.critical_surface()
    assert surface.factor_of_safety <= 1.005 * brute_force(slope, stations=24, bulges=8)
    assert slope.factor_of_safety(surface.circle) == pytest.approx(surface.factor_of_safety)


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
@pytest.mark.parametrize("seed", range(3, 9))
def test_a_section_mirrored_into_map_coordinates_is_the_same(seed):
    def moved(line):
        return line and [(500_000 - x, y + 800) for x, y in line]

    slope = random_slope(seed)
    layers = [dataclasses.replace(layer, top=moved(layer.top)) for layer in slope.layers]
    mirror = uq.FiniteSlope.from_section(
        moved(slope.ground), layers, moved(slope.water_table), slope.ru, slope.base + 800
    )
    surface, image = slope.critical_surface(), mirror.critical_surface()
    assert image.factor_of_safety == pytest.approx(surface.factor_of_safety, rel=1e-7)
    assert mirror.factor_of_safety(image.circle) == pytest.approx(image.factor_of_safety, rel=1e-5)


@pytest.mark.parametrize("runs", [(10, 25), (25, 10)])
def test_an_embankment_fails_on_its_steeper_side(runs):
    toe = runs[0] + 30 + runs[1]
    ground = [(-40, 0), (0, 0), (runs[0], 10), (runs[0] + 30, 10), (toe, 0), (toe + 30, 0)]
    surface = uq.FiniteSlope.from_section(ground, soil(10, 30)).critical_surface()
    alone = uq.FiniteSlope(soil(10, 30), 10, 45).factor_of_safety()
    assert surface.factor_of_safety == pytest.approx(alone, rel=1e-8)
    assert surface.exit == pytest.approx((0 if runs[0] == 10 else toe, 0), abs=1e-6)


def test_a_small_wall_in_a_long_hillside_is_found():
    ground = [(0, 0), (600, 60), (600, 62), (604, 62), (1500, 150)]
    with pytest.warns(uq.UqslopeWarning, match="under a tenth as long.*min_depth"):
        surface = uq.FiniteSlope.from_section(ground, soil(5, 30)).critical_surface()
    alone = uq.FiniteSlope(soil(5, 30), 2, 90).factor_of_safety()
    assert surface.factor_of_safety == pytest.approx(alone, rel=1e-4)


def test_points_along_a_straight_ground_change_nothing():
    x = np.union1d(np.linspace(20, 70, 64), [30, 50])
    ground = np.column_stack([x, np.interp(x, *np.transpose(ACADS_GROUND))])
    dense, plain = (uq.FiniteSlope.from_section(g, soil(8, 20)) for g in (ground, ACADS_GROUND))
    assert dense.factor_of_safety() == pytest.approx(plain.factor_of_safety(), rel=1e-7)


@circles_alone
def test_a_search_that_is_held_back_by_rejected_circles_says_so():
    layers = [uq.Layer(soil(0, 50)), uq.Layer(soil(3, 0), top=[(0, -3), (1, -3)])]
    with pytest.warns(uq.UqslopeWarning, match="rejected"):
        uq.FiniteSlope(layers, 8, 30, base=-12).factor_of_safety()
