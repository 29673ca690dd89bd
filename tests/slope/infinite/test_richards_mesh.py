import dataclasses
import warnings

import numpy as np
import pytest
from cases import GRANITE_CORRELATION
from richards_cases import bedrock_slope, finer, random_column, shallow_fronts

import uqslope as uq

pytestmark = pytest.mark.filterwarnings("ignore:.*the soil has no air entry")


def coarse(slope):
    water = dataclasses.replace(slope.water, spacing=0.5, tolerance=0.05)
    return dataclasses.replace(slope, water=water)


def test_a_shallow_front_in_deep_clay():
    # HYDRUS-1D on 601 graded nodes, and a fixed mesh of 2 mm.
    found = [slope.factor_of_safety(time) for slope, time in shallow_fronts()]
    assert found == pytest.approx([2.630, 1.445], rel=0.007)


def test_a_front_passes_a_shallow_fixed_plane_on_time():
    slope, _ = shallow_fronts()[0]
    fixed = slope.replace({"slip_depth": 0.1})
    fine = finer(fixed.replace({"depth": 0.4}), 4)
    found = fixed.history(np.linspace(0, 4, 801), 0.1), fine.history(np.linspace(0, 4, 801), 0.1)
    arrival, expected = (rows.time[rows.factor_of_safety < 4].min() for rows in found)
    assert arrival == pytest.approx(expected, rel=0.02)


def test_split_cells_keep_their_water():
    slope, time = shallow_fronts()[1]
    rows = slope.history([0, time], np.linspace(0, 0.5, 2001)).water_content.to_numpy()
    gain = 1000 * np.trapezoid(np.diff(rows.reshape(2, -1), axis=0)[0], dx=0.5 / 2000)
    balance = slope.water_balance(time)
    assert gain == pytest.approx(balance["rain"] - balance["runoff"], rel=2e-3)
    assert abs(balance["error"]) < 1e-5 * balance["rain"]


@pytest.mark.parametrize("seed", range(12))
def test_random_columns_are_converged(seed):
    slope, time = random_column(seed)
    expected = finer(slope, 2).factor_of_safety(time)
    assert slope.factor_of_safety(time) == pytest.approx(expected, rel=0.005)


def test_one_slope_warns_of_a_coarse_mesh():
    slope, time = shallow_fronts()[1]
    with pytest.warns(uq.UqslopeWarning, match=r"Fs is 1\.\d+, but 1\.\d+ on a mesh twice as fine"):
        coarse(slope).factor_of_safety(time)


@pytest.mark.parametrize("study", [uq.MonteCarlo, uq.FailureOverTime])
def test_a_study_warns_with_the_share_that_a_finer_mesh_would_change(study):
    slope, time = shallow_fronts()[1]
    slope = coarse(slope).replace({"cohesion": uq.Lognormal(0.4, cov=0.3)})
    finely = dataclasses.replace(slope.water, spacing=0.25, tolerance=0.0125)
    with warnings.catch_warnings(action="ignore"):
        result, closer = (
            study(
                uq.Problem(x), time if study is uq.MonteCarlo else [time], samples=256, seed=1
            ).run()
            for x in (slope, dataclasses.replace(slope, water=finely))
        )
    (text,) = (text for text in result.warnings if "too low" in text)
    missed = 256 * float(np.squeeze(closer.pf - result.pf))
    assert missed / 2 < int(text.split()[1]) < 2 * missed


def test_an_ordinary_study_does_not_warn():
    problem = uq.Problem(bedrock_slope(), GRANITE_CORRELATION)
    assert not uq.FailureOverTime(problem, range(13), samples=256, seed=2).run().warnings
