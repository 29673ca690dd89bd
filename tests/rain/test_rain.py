import pickle
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uqslope as uq
from uqslope.parameters import bind
from uqslope.rain.record import RainSteps

# Steps of whole minutes, so that a sum over minutes is an exact, independent answer.
STEPS = st.lists(
    st.tuples(st.integers(1, 90), st.sampled_from([0, 0, 1, 7, 60])), min_size=1, max_size=8
)


def by_minutes(steps):
    rain = uq.Rain.steps([f"{m} min" for m, _ in steps], [f"{rate} mm/h" for _, rate in steps])
    return rain, np.concatenate([np.full(minutes, rate / 60) for minutes, rate in steps])


@pytest.fixture
def dated():
    index = pd.date_range("2020-07-29 23:00", periods=4, freq="h")
    return uq.Rain.from_series(pd.Series([4, 0, 10, 2], index), "mm")


def test_steps_take_units():
    rain = uq.Rain.steps([2, "30 min", 1], ["10 mm/h", "4.5 cm/h", 0])
    assert (rain.total_mm, rain.duration, rain.peak_mm_h) == pytest.approx((42.5, 3.5, 45))
    assert repr(pickle.loads(pickle.dumps(rain))) == "Rain(42.5 mm in 3.5 h, peak 45 mm/h)"
    assert rain.to_frame().iloc[1].tolist() == pytest.approx([2, 2.5, 22.5, 45, 42.5])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uq.Rain.steps([1], [10]), "needs a unit"),
        (lambda: uq.Rain.steps([1, 2], ["1 mm/h"]), "one intensity for each"),
        (lambda: uq.Rain.steps([], []), "one intensity for each"),
        (lambda: uq.Rain.steps([0], ["1 mm/h"]), "above 0"),
        (lambda: uq.Rain.steps([1], ["-1 mm/h"]), "at least 0"),
        (lambda: uq.Rain.steps(1, "1 mm/h") * -1, "at least 0"),
        (lambda: uq.Rain([0, 2, 1], [0, 0]), "must rise"),
        (lambda: uq.Rain([0, 1], [np.nan]), "finite"),
        (lambda: uq.Rain.steps(1, "1 mm/h").between(2, 3), "no part of the record"),
        (lambda: uq.Rain.steps(1, "1 mm/h").between("2020-01-01"), "has none"),
        (lambda: uq.Rain.from_series([1, 2], "mm"), "pandas Series"),
        (lambda: uq.Rain.from_series(pd.Series([1, 2]), "mm"), "only counts rows"),
        (lambda: uq.Rain.from_series(pd.Series([1, 2], ["a", "b"]), "mm"), "must hold dates"),
        (lambda: uq.Rain.from_series(pd.Series(["a"], [1]), "mm"), "must hold numbers"),
        (lambda: uq.Rain.from_series(pd.Series([1, None, 2], [1, 2, 3]), "mm"), "1 h to 2 h"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(uq.InputError, match=message):
        make()


def test_scaling_by_numbers_and_by_one_variable(dated):
    factor = uq.Lognormal(1.5, cov=0.2)
    for scaled in (dated * 3, np.float64(2) * dated * 1.5, dated * 2 * factor, factor * dated * 2):
        assert (scaled.total_mm, scaled.start) == (pytest.approx(48), dated.start)
    with pytest.raises(uq.InputError, match="one variable only"):
        dated * factor * factor
    steps = RainSteps.of(bind(dated * factor, {("rain_factor",): np.array([1.0, 2.0])}))
    np.testing.assert_allclose((steps.intensities * steps.factor)[[2, 4]], [[0.01, 0.02], [0, 0]])


def test_a_step_can_be_a_variable():
    rain = uq.Rain.steps([1, 2], ["5 mm/h", uq.Lognormal("20 mm/h", cov=0.3)])
    assert (rain.total_mm, (rain * 2).total_mm) == pytest.approx((45, 90))
    assert rain.between(2).total_mm == pytest.approx(20)
    assert not rain.between(0, 1).random_steps
    assert rain.replace({"intensity_2": "1 mm/h"}).total_mm == pytest.approx(7)
    steps = RainSteps.of(bind(rain, {("intensity_2",): np.array([0.1, 0.2])}))
    np.testing.assert_allclose(steps.intensities, [[0.005, 0.005], [0.1, 0.2], [0, 0]])


@given(STEPS, st.integers(1, 400))
def test_greatest_depth_matches_a_sum_over_minutes(steps, window):
    rain, depths = by_minutes(steps)
    expected = np.convolve(depths, np.ones(window)).max()
    assert rain.greatest_depth_mm(window / 60) == pytest.approx(expected)


@given(STEPS, st.data())
def test_a_part_holds_the_rain_of_its_minutes(steps, data):
    rain, depths = by_minutes(steps)
    start = data.draw(st.integers(0, len(depths) - 1))
    end = data.draw(st.integers(start + 1, len(depths)))
    part = rain.between(f"{start} min", end / 60)
    assert (part.total_mm, 60 * part.duration) == pytest.approx(
        (depths[start:end].sum(), end - start)
    )


@given(STEPS)
def test_storms_hold_all_the_rain_and_lie_apart(steps):
    rain, depths = by_minutes(steps)
    storms, wet = rain.storms("30 min"), np.flatnonzero(depths)
    assert len(storms) == np.sum(np.diff(wet, prepend=-99) > 30)
    assert storms["depth_mm"].sum() == pytest.approx(depths.sum())
    for storm in storms.itertuples():
        assert rain.between(storm.start, storm.end).peak_mm_h == pytest.approx(storm.peak_mm_h)


def test_a_part_by_dates(dated):
    for start in (
        "2020-07-30",
        "2020-07-29 24:00",
        datetime(2020, 7, 30),
        "2 h",
        dated.storms(1).start[1],
    ):
        part = dated.between(start, np.datetime64("2020-07-30T01:30"))
        assert (part.total_mm, part.start) == (pytest.approx(11), datetime(2020, 7, 30))
    with pytest.warns(uq.UqslopeWarning, match="was cut to it"):
        assert dated.between("2020-01-01", "2021-01-01").duration == 4
    for wrong in ("07/08/2020", "2020-13-01", "2020-07-30 00:00+09:00"):
        with pytest.raises(uq.InputError, match="must be a date such as"):
            dated.between(wrong)


@pytest.mark.parametrize(
    ("index", "options", "start"),
    [
        ([1.0, 2.0, 3.0], {}, None),
        (None, {"step": 1}, None),
        (pd.to_timedelta([0, 1, 2], unit="h"), {"stamp": "start"}, None),
        (pd.period_range("2021-03-28", periods=3, freq="h"), {}, datetime(2021, 3, 28)),
        (
            pd.date_range("2021-03-28 01:00", periods=3, freq="h", tz="CET"),
            {},
            datetime(2021, 3, 28),
        ),
    ],
)
def test_a_series_with_any_index_of_time(index, options, start):
    rain = uq.Rain.from_series(pd.Series([4, 0, 2], index), "mm", **options)
    assert (list(rain.edges), list(rain.intensities)) == ([0, 1, 2, 3], [0.004, 0, 0.002])
    assert rain.start == start


def test_the_figure_shows_intensity_and_total(dated):
    ax = dated.plot()
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(10)
    assert ax.figure.axes[1].lines[0].get_ydata()[-1] == pytest.approx(16)
    assert uq.Rain.steps(1, 0).plot().get_xlabel() == "Time (h)"


@pytest.mark.parametrize("half_hour", [np.timedelta64(30, "m"), pd.Timedelta("30min")])
def test_durations_may_be_time_spans(half_hour):
    rain = uq.Rain.steps([half_hour, half_hour, 2 * half_hour], ["8 mm/h", "0 mm/h", "2 mm/h"])
    assert list(rain.edges) == [0, 0.5, 1, 2]
    assert rain.greatest_depth_mm(half_hour) == pytest.approx(4)
    assert rain.between(half_hour, 3 * half_hour).total_mm == pytest.approx(1)
    assert len(rain.storms(half_hour)) == 2
    assert uq.Rain.from_series(pd.Series([1, 0]), "mm", step=half_hour).duration == 1
