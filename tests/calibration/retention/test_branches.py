import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uqslope as uq
from uqslope.calibration.retention.branches import trace

DRYING = uq.VanGenuchten(theta_s=0.4, theta_r=0.05, alpha="0.1 1/kPa", n=2.5)
WETTING = DRYING.replace({"alpha": "0.2 1/kPa"})
UP = np.geomspace(0.5, 500, 13)


def path(curve, suction, label):
    water = curve.water_content(suction)
    return pd.DataFrame({"suction": suction, "water_content": water, "branch": label})


SCANNING = DRYING.replace({"alpha": "0.15 1/kPa"})
TEST = pd.concat(
    [
        path(DRYING, UP[:8], "drying"),
        path(SCANNING, UP[[6, 5, 4, 5, 6]], "scanning"),
        path(DRYING, UP[8:], "drying"),
        path(WETTING, UP[-2::-1], "Wetting"),
    ]
)


@pytest.mark.parametrize("data", [TEST.drop(columns="branch"), TEST.sample(frac=1, random_state=1)])
def test_branches_are_found_from_the_order_or_from_labels(data):
    for branch, curve in (("drying", DRYING), ("wetting", WETTING)):
        # The point at the turn is on both branches, and the two curves differ there by 1e-3.
        fit = uq.fit_retention(data, branch=branch)
        assert fit.curve.alpha == pytest.approx(curve.alpha, rel=3e-3)
    with pytest.warns(uq.UqslopeWarning, match="mix drying and wetting.*branch='drying'"):
        uq.fit_retention(data)


def test_a_test_may_start_dry():
    main = trace(np.append(UP[::-1], UP[1:])).main
    assert np.flatnonzero(main["wetting"]).tolist() == list(range(13))
    assert np.flatnonzero(main["drying"]).tolist() == list(range(12, 25))


def test_a_second_cycle_that_goes_a_little_further_does_not_hide_the_first():
    main = trace(np.concatenate([UP, UP[-2::-1], 1.08 * UP[1:]])).main
    assert np.flatnonzero(main["wetting"]).tolist() == list(range(12, 25))


def test_one_step_back_at_the_end_is_no_branch():
    assert list(trace(np.concatenate([[0.05, 0.11, 0.09, 0.06], UP, [300]])).main) == ["drying"]


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_jitter_and_repeated_readings_are_not_wetting(seed, repeats):
    suction = np.repeat(UP, repeats) * np.random.default_rng(seed).uniform(0.98, 1.02, 13 * repeats)
    main = trace(suction).main
    assert list(main) == ["drying"]
    assert main["drying"].all()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEST[:8].drop(columns="branch"), "main drying branch only"),
        (TEST.drop(columns="branch").sample(frac=1, random_state=1), "no test order"),
        (TEST[:8], "no row is marked so"),
        (TEST.assign(branch="up"), "must be drying, wetting or scanning"),
    ],
)
def test_a_branch_that_is_not_there_is_an_error(data, message):
    with pytest.raises(uq.InputError, match=message):
        uq.fit_retention(data, branch="wetting")
