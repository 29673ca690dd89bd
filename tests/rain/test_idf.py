import numpy as np
import pandas as pd
import pytest
from design_cases import gumbel, idf_table
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import uqslope as uq

IDF = uq.Idf(idf_table())


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(2, 100), st.floats(1, 48))
def test_storms_follow_the_formula_between_the_cells(period, hours):
    rate = (25 + 8 * gumbel(period)) / hours**0.6
    assert IDF.intensity(period, hours) == pytest.approx(rate)
    for shape in ("uniform", "alternating_blocks"):
        storm = IDF.storm(period, hours, shape)
        assert (storm.total_mm, storm.duration) == pytest.approx((rate * hours, hours))


def test_alternating_blocks_hold_every_shorter_storm():
    storm = IDF.storm(50, "1 day", "alternating_blocks")
    for hours in (1, 3, 6, 12):
        assert storm.greatest_depth_mm(hours) == pytest.approx(hours * idf_table().loc[hours, 50])
    assert storm.intensities.argmax() in (11, 12)


def test_beyond_the_table():
    with pytest.warns(uq.UqslopeWarning, match="1000-year storm is extrapolated"):
        storm = IDF.storm(1000, 1)
    assert storm.total_mm == pytest.approx(25 + 8 * gumbel(1000))
    assert "extrapolated" in storm.warnings[0]
    with pytest.raises(uq.InputError, match="within the table's 1 to 48 h"):
        IDF.storm(10, 72)


def test_labels_may_have_units_and_any_order():
    table = idf_table((2, 0.5), (10, 2)).set_axis(["2 h", "30 min"]).rename(columns="{} yr".format)
    np.testing.assert_allclose(uq.Idf(table).to_frame(), idf_table((0.5, 2), (2, 10)))


def changed(hours, period, value):
    table = idf_table()
    table.loc[hours, period] = value
    return table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (changed(6, 25, 14.0), "cell for 6 h and 25 years has 14 mm/h.*fall with the return"),
        (changed(24, 2, 3.0), "cell for 24 h and 2 years makes 72 mm.*fall with the duration"),
        (changed(3, 5, np.nan), "cell for 3 h and 5 years must hold a number"),
        (idf_table().mul(idf_table().index, axis=0), "holds depths"),
        (idf_table((2, 6, 24)).T, "which way round"),
        (idf_table((1, 1)), "1 h twice"),
        (idf_table(periods=(10,)), "two return periods"),
        (idf_table().rename(columns={2: "often"}), "'often' must be a return period"),
        ("idf.csv", "read_idf"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Idf(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (idf_table((0.5, 1, 2)).set_axis([30, 60, 120]), "look like minutes"),
        (idf_table() / 25.4, "unusually light"),
        (idf_table(periods=(1.5, 2, 5)).rename(columns={1.5: 1}), "of 1 years were left out"),
    ],
)
def test_a_doubtful_table_warns(table, message):
    with pytest.warns(uq.UqslopeWarning) as issued:
        idf = uq.Idf(table)
    assert message in idf.warnings[0] == str(issued[0].message)


def test_gumbel_maxima_give_their_law_back():
    depths = 25 + 8 * np.random.default_rng(1).gumbel(size=20_000)
    idf = uq.Idf.from_maxima(pd.DataFrame({1: depths, "6 h": depths * 6**0.4}))
    np.testing.assert_allclose(idf.to_frame(), idf_table((1, 6)), rtol=0.01)


def gauge(years):
    index = pd.date_range("1990-11-01 01:00", f"{1991 + years}-02-01", freq="h")
    rng = np.random.default_rng(2)
    return pd.Series(rng.exponential(4, len(index)) * (rng.random(len(index)) < 0.05), index)


def test_a_record_gives_the_maxima_of_its_whole_years():
    series = gauge(6)
    series["1993-03":"1993-05"] = np.nan
    with pytest.warns(uq.UqslopeWarning):
        idf = uq.Idf.from_record(uq.Rain.from_series(series, "mm", missing="zero"))
    assert "1993 were left out" in idf.warnings[-2]
    assert "rest on 5 years" in idf.warnings[-1]
    opened = series.shift(-1, "h")
    maxima = {
        hours: [
            opened[str(year)].rolling(hours).sum().max() for year in (1991, 1992, 1994, 1995, 1996)
        ]
        for hours in (1, 2, 3, 6, 12, 24, 48, 72)
    }
    with pytest.warns(uq.UqslopeWarning):
        np.testing.assert_allclose(
            idf.intensities, uq.Idf.from_maxima(pd.DataFrame(maxima)).intensities
        )


def test_a_record_that_cannot_tell_is_refused():
    rain = uq.Rain.from_series(gauge(1), "mm")
    with pytest.raises(uq.InputError, match="maxima for 1 whole years"):
        uq.Idf.from_record(rain)
    with pytest.raises(uq.InputError, match="steps of 1 h"):
        uq.Idf.from_record(rain, durations=["10 min", 1])


def test_the_figure_has_a_curve_for_each_return_period():
    assert len(IDF.plot(Figure().subplots()).lines) == 6
