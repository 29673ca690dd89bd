"""Files as gauges, laboratories and spreadsheets really write them, and ordinary ones like them."""

import copy
import pickle
import unicodedata
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_files import shared, workbook, written

import uqslope as uq

DAY = datetime(2021, 3, 1)
TESTS = "T1,7.8,33.4\nT2,10.2,30.4\nT3,10.9,32.3\nT4,8.8,29.5\nT5,11.3,32.5\n"
HEADER = "sample,c (kPa),phi (deg)\n"
POINTS = "1 0.42\n10 0.34\n100 0.17\n"


def read(reader, path, doubt=None, **options):
    """What the reader returns, which must carry what it warned of: this doubt, or nothing."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", uq.UqslopeWarning)
        result = reader(path, **options)
    issued = tuple(str(warning.message) for warning in caught)
    assert issued == (result.warnings if isinstance(result, uq.Rain) else result.attrs["warnings"])
    assert doubt in " ".join(issued) if doubt else not issued, issued
    return result


def gauge(values, minutes=60, header="time,rain (mm)", form="%Y-%m-%d %H:%M"):
    times = minutes if isinstance(minutes, list) else [minutes * k for k in range(len(values))]
    rows = (f"{DAY + timedelta(minutes=t):{form}},{x}" for t, x in zip(times, values, strict=True))
    return "\n".join([header, *rows])


def depths(rain):
    return pytest.approx(rain.to_frame()["depth_mm"].to_list())


def test_daily_totals_at_midnight(tmp_path):
    path = written(tmp_path, gauge([3, 0, 8], 1440))
    assert read(uq.read_rain, path, "stamp='end'").start == DAY
    assert read(uq.read_rain, path, stamp="start").start == DAY
    assert read(uq.read_rain, path, stamp="end").start == datetime(2021, 2, 28)
    logger = gauge([3, 0, 8], 1440, "TIMESTAMP,Rain_Tot\nTS,mm")
    assert read(uq.read_rain, written(tmp_path, logger)).start == datetime(2021, 2, 28)


@pytest.mark.parametrize(
    ("dates", "options", "doubt", "start", "days"),
    [
        ("2020-01-01 2020-02-01 2020-03-01", {}, "monthly", (2020, 1), [31, 29, 31]),
        ("01.01.2020 01.02.2020 01.03.2020", {"stamp": "start"}, None, (2020, 1), [31, 29, 31]),
        ("2020-03-01 2020-04-01 2020-05-01", {"stamp": "end"}, None, (2020, 2), [29, 31, 30]),
        ("2020-02-29 2020-03-31 2020-04-30", {}, None, (2020, 2), [29, 31, 30]),
        ("2019-01-01 2020-01-01 2021-01-01", {}, "stamp=", (2019, 1), [365, 366, 365]),
    ],
)
def test_totals_of_months_cover_their_own(tmp_path, dates, options, doubt, start, days):
    rows = (f"{date},{x}" for date, x in zip(dates.split(), [30, 5, 12], strict=True))
    path = written(tmp_path, "\n".join(["date,rain (mm)", *rows]))
    rain = read(uq.read_rain, path, doubt, **options)
    assert (rain.start, list(np.diff(rain.edges) / 24)) == (datetime(*start, 1), days)
    assert depths(rain) == [30, 5, 12]


def test_weekly_totals_say_which_week(tmp_path):
    path = written(tmp_path, gauge([3, 0, 8], 7 * 1440, form="%Y-%m-%d"))
    assert read(uq.read_rain, path, "stamp='start'").start == datetime(2021, 2, 23)
    assert read(uq.read_rain, path, stamp="start").start == DAY


@pytest.mark.parametrize("count", [3, 6, 24])
def test_moving_sums_are_doubted(tmp_path, count):
    hours = np.random.default_rng(count).integers(0, 30, 120) * (np.arange(120) % 60 // 20 == 1)
    path = written(tmp_path, gauge(np.convolve(hours, np.ones(count)) / 10))
    read(uq.read_rain, path, f"moving sum over {count} rows")
    read(uq.read_rain, written(tmp_path, gauge(np.repeat([0, 4, 1, 7, 3, 2, 0], count))))


def test_reports_between_hourly_ones_are_not_added(tmp_path):
    minutes = [56, 70, 116, 176, 190, 215, 236, 250, 296, 356]
    path = written(tmp_path, gauge([1, 2, 5, 0, 1, 3, 4, 0.5, 2, 0], minutes))
    assert depths(read(uq.read_rain, path, "overlap")) == [1, 5, 0, 4, 2, 0]
    added = read(uq.read_rain, path, cumulative=False, step="irregular")
    assert added.total_mm == pytest.approx(18.5)
    path = written(tmp_path, gauge([1, 2, 5, 0, 4, 2], [56, 70, 116, 176, 236, 296]))
    read(uq.read_rain, path, "may overlap")


def test_a_total_that_restarts_every_hour(tmp_path):
    totals = np.random.default_rng(1).integers(1, 9, (6, 6)).cumsum(axis=1)
    path = written(tmp_path, gauge(totals.ravel(), list(range(10, 370, 10))))
    assert depths(read(uq.read_rain, path, "overlap")) == list(totals[:, -1])


def test_rows_with_a_start_and_an_end_cover_just_that(tmp_path):
    text = "start,end,rain (mm)\n" + "2021-03-01 {}:00,2021-03-01 {}:00,6\n" * 3
    path = written(tmp_path, text.format(1, 2, 5, 8, 8, 9))
    rain = read(uq.read_rain, path, "taken as dry", missing="zero")
    assert (list(rain.edges), depths(rain)) == ([0, 1, 4, 7, 8], [6, 0, 6, 6])
    with pytest.raises(uq.InputError, match=r"line 3\) overlaps"):
        uq.read_rain(written(tmp_path, text.format(1, 4, 2, 5, 3, 6)))


@pytest.mark.parametrize(
    ("values", "form", "options"),
    [
        (["2,1", ",", ",", "30,3", "0,"], "%Y-%m-%d", {}),
        (["2,24", "-999,", "-999,", "30,72", "0,24"], "%Y-%m-%d", {}),
        (["2,1", ",", ",", "30,3", "0,"], "%Y-%m-%d %H:%M", {"stamp": "start"}),
    ],
)
def test_a_column_that_counts_the_steps_of_a_sum(tmp_path, values, form, options):
    path = written(tmp_path, gauge(values, 1440, "date,rain (mm),N", form))
    rain = read(uq.read_rain, path, "spread evenly", **options)
    assert (rain.start, list(rain.edges), depths(rain)) == (DAY, [0, 24, 96, 120], [2, 30, 0])


def test_values_on_every_third_row(tmp_path):
    path = written(tmp_path, gauge(["", "", 6, "", "", 0, "", "", 9, "", "", 3]))
    rain = read(uq.read_rain, path, "only every 3 h", missing="zero")
    assert (rain.peak_mm_h, rain.duration, rain.gaps) == (pytest.approx(3), 12, ())
    rain = read(uq.read_rain, path, "several steps", missing="zero", step="1 h")
    assert rain.peak_mm_h == pytest.approx(9)


@pytest.mark.parametrize("trace", ["TRACE", "tr", "Tr.", "Spur", "<0.1", "< 0.05"])
def test_a_trace_is_dry(tmp_path, trace):
    path = written(tmp_path, gauge([trace, 4, trace, trace]))
    assert depths(read(uq.read_rain, path)) == [0, 4, 0, 0]


@pytest.mark.parametrize("cell", ["4s", "4 E", "4.0*", "4)", "4 (e)", "4h"])
def test_a_flag_is_no_unit(tmp_path, cell):
    path = written(tmp_path, gauge([1, cell, 0]))
    assert depths(read(uq.read_rain, path, "line 3: a flag")) == [1, 4, 0]


def test_a_negative_code_has_a_way_past_it(tmp_path):
    path = written(tmp_path, gauge([2, -0.1, 0, 1]))
    with pytest.raises(uq.InputError, match="trace or a gap, give missing='zero'"):
        uq.read_rain(path)
    assert depths(read(uq.read_rain, path, "trace", missing="zero")) == [2, 0, 0, 1]


@pytest.mark.parametrize("form", ["2021,{1},{0}", "{0}/{1}/2021", "2021-{1}-{0}"])
def test_a_day_that_does_not_exist_may_be_listed_but_not_wet(tmp_path, form):
    header = "year,month,day,rain (mm)" if "," in form else "date,rain (mm)"
    days = [(28, 2, 3), (29, 2, "{}"), (30, 2, -999), (31, 2, ""), (1, 3, 0), (2, 3, 5)]
    text = "\n".join([header, *(f"{form.format(day, month)},{x}" for day, month, x in days)])
    assert depths(read(uq.read_rain, written(tmp_path, text.format("---")))) == [3, 0, 5]
    with pytest.raises(uq.InputError, match=r"line 3.*not a day of that month"):
        uq.read_rain(written(tmp_path, text.format(4)))


@pytest.mark.parametrize("hours", [range(24), range(3, 25, 3), range(0, 2400, 100)])
def test_a_column_of_hours_is_known_by_its_numbers(tmp_path, hours):
    rows = [f"2021-03-0{day},7,{hour},{k % 2}" for day in (1, 2) for k, hour in enumerate(hours)]
    path = written(tmp_path, "\n".join(["date,k,obs,rain (mm)", *rows]))
    rain = read(uq.read_rain, path, "'obs' was taken for the time of day")
    assert (rain.duration, rain.total_mm) == (48, pytest.approx(len(hours)))


def test_numbers_that_are_no_hours_are_asked_about(tmp_path):
    rows = [f"2021-03-0{day},{k},{k % 2}" for day in (1, 2) for k in range(1, 6)]
    with pytest.raises(uq.InputError, match="time="):
        uq.read_rain(written(tmp_path, "\n".join(["date,k,rain (mm)", *rows])))


def test_a_large_running_total_may_slip_a_little(tmp_path):
    path = written(tmp_path, gauge([0, 150, 300, 298.5, 310]))
    assert depths(read(uq.read_rain, path, "slips back", cumulative=True)) == [150, 150, 0, 10]


@pytest.mark.parametrize(
    ("above", "below", "doubt"),
    [
        ("lat,lon,height\n44.3,9.8,215\n\n", "", None),
        ("lat,lon\n44.3,9.8\n", "", None),
        ("id,lat,lon\n1,44.3,9.8\n2,44.1,9.7\n3,44.0,9.6\n\n", "", "left out as notes"),
        ("", "\n\nChecked by,JS\nHeight,215", "line 8 was taken for a note"),
        ("", "\nSuma,7.0", None),
        ("", "\n,7.0", None),
    ],
)
def test_blocks_around_a_record(tmp_path, above, below, doubt):
    path = written(tmp_path, above + gauge([1, 0, 4, 2]) + below)
    assert depths(read(uq.read_rain, path, doubt)) == [1, 0, 4, 2]


@pytest.mark.parametrize(
    ("foot", "doubt"),
    [
        ("Mean value,9.80,31.62\nSD,1.47,1.61\nCV,0.15,0.05", None),
        ("Anzahl,5,5\nKleinster,7.8,29.5\nGrößter,11.3,33.4\nMittel,9.8,31.6", None),
        ("\nMean,9.8,31.6\nVar. (%),15.0%,5.1%", None),
        (",9.8,31.62", None),
        ("σ,1.31,", None),
        ("Moyenne,9.8,31.6\nCharacteristic,7.1,28.5", "line 8 was left out"),
        ("\nDepth (m),1.5", "line 8 was taken for a note"),
    ],
)
def test_statistics_at_the_foot_are_known_by_their_numbers(tmp_path, foot, doubt):
    table = read(uq.read_table, written(tmp_path, HEADER + TESTS + foot), doubt)
    assert list(table["c"]) == [7.8, 10.2, 10.9, 8.8, 11.3]


def test_statistics_without_labels_or_among_the_data(tmp_path):
    text = "c,phi\n7.8,33.4\n10.2,30.4\n10.9,32.3\n8.8,29.5\n9.425,31.4\n1.391,1.772"
    assert len(read(uq.read_table, written(tmp_path, text), "row of statistics")) == 4
    text = HEADER + f"{TESTS}Mean of clay,9.8,31.62\nT6,1,20\nT7,2,21\nT8,6,25\nMean of silt,3,22"
    assert len(read(uq.read_table, written(tmp_path, text), "among the data")) == 8
    text = f"{HEADER}Mean value,9.8,31.62\n{TESTS}"
    assert len(read(uq.read_table, written(tmp_path, text), "among the data")) == 5


def test_a_place_above_and_statistics_below_aligned_text(tmp_path):
    text = f"site,x,y\nHill,44300,9800\n\n{HEADER}{TESTS}"
    assert len(read(uq.read_table, written(tmp_path, text))) == 5
    text = f"id,c,phi\n{TESTS}Mean value,9.80,31.62\nStd. error,0.66,0.72".replace(",", "   ")
    assert len(read(uq.read_table, written(tmp_path, text))) == 5


@pytest.mark.parametrize("row", ["T6,9.8,31.62", "T6,9.8,", "CV,12.0,25.0", "5 % fractile,7.4,29"])
def test_a_test_is_not_taken_for_a_statistic(tmp_path, row):
    doubt = None if row.startswith("T6") else "line 7 is labelled unlike"
    assert len(read(uq.read_table, written(tmp_path, HEADER + TESTS + row), doubt)) == 6


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(4, 30), st.sampled_from(["T{}", "{}"]))
def test_rows_of_statistics_change_nothing(tmp_path_factory, seed, count, label):
    values = np.random.default_rng(seed).normal([10, 32], [2, 3], (count, 2)).round(1)
    rows = [f"{label.format(k + 1)},{c},{phi}" for k, (c, phi) in enumerate(values)]
    rows += ["{},{:.2f},{:.2f}".format(*x) for x in (["x̄", *values.mean(0)], ["s", *values.std(0)])]
    path = written(tmp_path_factory.getbasetemp(), HEADER + "\n".join(rows))
    np.testing.assert_array_equal(read(uq.read_table, path)[["c", "phi"]], values)


@pytest.mark.parametrize(
    "cell", ["1.2×10⁻⁵", "1.2 x 10^-5", "1,2·10−5", "1.2*10^(-5)", "1.2D-05", "120×10⁻⁷ m/s"]
)
def test_powers_of_ten_as_people_write_them(tmp_path, cell):
    table = read(uq.read_table, written(tmp_path, f"id;ks (m/s)\nA;{cell}\nB;10⁻⁶\nC;2×10²"))
    assert list(table["ks"]) == [1.2e-5, 1e-6, 200]


def test_words_and_bounds_in_a_column_of_results(tmp_path):
    text = "id,c (kPa),PI (%)\nA,1,{0}\nB,2,14\nC,3,{0}\nD,4,{0}"
    table = read(uq.read_table, written(tmp_path, text.format("non-plastic")), "lines 2, 4, 5")
    np.testing.assert_array_equal(table["PI"], [np.nan, 14, np.nan, np.nan])
    table = read(uq.read_table, written(tmp_path, text.format("<5")), "kept as text")
    assert (table["c"].sum(), table["PI"][0]) == (10, "<5")
    with pytest.raises(uq.InputError, match="line 4: '3 s'"):
        uq.read_table(written(tmp_path, "a,b\n1,1\n2,1\n3 s,1"))


def test_a_code_among_results_near_it_is_a_result(tmp_path):
    text = "id,u (kPa)\nA,-85\nB,-99\nC,{}"
    assert read(uq.read_table, written(tmp_path, text.format(-104)))["u"].sum() == -288
    read(uq.read_table, written(tmp_path, text.format(-99)), "read as a result")
    with pytest.raises(uq.InputError, match=r"line 4.*missing value"):
        uq.read_table(written(tmp_path, text.format(-9999)))


def test_a_label_that_is_written_once(tmp_path):
    path = written(tmp_path, "soil,depth,c\nclay,1,5\n,2,6\n,3,7\nsand,1,0\n,2,1")
    assert list(read(uq.read_table, path, where={"soil": "clay"})["c"]) == [5, 6, 7]
    path = written(tmp_path, "soil,c\nclay,5\n,6\nsand,0\n,1")
    assert list(read(uq.read_table, path, "cells below", where={"soil": "sand"})["c"]) == [0, 1]
    path = written(tmp_path, "note,c\nwet,5\n,6\nwet,2\n,1")
    assert list(read(uq.read_table, path, where={"note": "wet"})["c"]) == [5, 2]


def test_notes_beside_a_table(tmp_path):
    rows = [["suction (kPa)", "theta", None, "Depth", 1.5], [1, 0.4, None, "Mean", "=", 3]]
    rows += [[10, 0.3], [100, 0.2, None, None, 7], [None, None, None, "n", 1.4]]
    assert list(read(uq.read_retention, workbook(tmp_path, a=rows))["suction"]) == [1, 10, 100]


@pytest.mark.parametrize(
    ("titles", "names"),
    [
        (["Pit = 1\nSoil =  Silt", "Pit = 2\nSoil =  Silt"], ["Pit = 1", "Pit = 2"]),
        (["Report\nCore:  7\nBy: JS", "Core:  8\nBy: JS"], ["Core: 7", "Core: 8"]),
        (["Report\nUpper", "Lower"], ["Upper", "Lower"]),
    ],
)
def test_blocks_are_named_by_the_line_that_tells_them_apart(tmp_path, titles, names):
    path = written(tmp_path, "".join(f"{title}\n\n{POINTS}" for title in titles))
    points = read(uq.read_retention, path, suction_unit="kPa")
    assert list(points["specimen"]) == [names[0]] * 3 + [names[1]] * 3


@pytest.mark.parametrize("mark", ["**", " *", "†", "ns", " (n.s.)", "ᵃ"])
def test_marks_of_significance(tmp_path, mark):
    text = f",c,phi\nc,1,-.41{mark}\nphi,-.41{mark},1\n** Significant at the 0.01 level"
    assert read(uq.read_correlation, written(tmp_path, text)).loc["c", "phi"] == -0.41


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("深度,渗透系数,干密度", "gbk"),
        ("試樣編號,含水量,單位重", "big5"),
        ("시료,점착력,마찰각", "cp949"),
        ("試料,粘着力,内部摩擦角", "cp932"),
        ("проба,сцепление,угол трения", "cp1251"),
        ("échantillon,cohésion,densité", "cp1252"),
        ("café,poids,n°", "cp1252"),
    ],
)
def test_code_pages(tmp_path, names, encoding):
    table = read(uq.read_table, written(tmp_path, f"{names}\n{TESTS}", encoding))
    assert ",".join(table) == names


def test_accents_are_not_taken_for_another_script(tmp_path):
    path = written(tmp_path, "site,c\nLië Tôlä-Feçtârî,1", "cp1252")
    with warnings.catch_warnings(action="ignore", category=uq.UqslopeWarning):
        assert uq.read_table(path)["site"][0] == "Lië Tôlä-Feçtârî"


def test_a_code_page_that_is_close_is_named(tmp_path):
    path = written(tmp_path, f"numune,Yağış,b\n{TESTS}", "cp1254")
    read(uq.read_table, path, "give encoding=")
    assert "Yağış" in read(uq.read_table, path, encoding="cp1254")


def test_one_name_in_several_spellings_is_one_station(tmp_path):
    name = "São João à Évora"
    spellings = [name.encode(), unicodedata.normalize("NFD", name).encode(), name.encode() + b"\0"]
    spellings.append(name.encode().replace("É".encode(), "É".encode("cp1252")))
    rows = (b"%s,2021-03-0%d,%d" % (x, k + 1, k % 2) for k, x in enumerate(spellings))
    path = written(tmp_path, b"\n".join([b"station,date,rain (mm)", *rows]))
    where = {"station": unicodedata.normalize("NFD", name)}
    assert depths(read(uq.read_rain, path, where=where)) == [0, 1, 0, 1]


def test_a_first_row_without_numbers_is_no_header(tmp_path):
    table = read(uq.read_table, written(tmp_path, f"{HEADER}T0,n/a,n/a\n{TESTS}"))
    assert (list(table), len(table)) == (["sample", "c", "phi"], 6)
    text = "first,second,r\nks,n,{}\nalpha,ks,-0.1\nn,alpha,-0.4"
    read(uq.read_correlation, written(tmp_path, text.format("")), "no coefficient for ks and n")
    with pytest.raises(uq.InputError, match=r"line 2: 'about 0\.2'"):
        uq.read_correlation(written(tmp_path, text.format("about 0.2")))


def test_a_line_break_inside_a_label(tmp_path):
    path = written(tmp_path, 'soil,c,phi\n"silty\nclay",1,30\nsand,2,35')
    assert list(read(uq.read_table, path)["phi"]) == [30, 35]


def test_warnings_stay_with_every_copy_of_a_rain(tmp_path):
    rain = read(uq.read_rain, written(tmp_path, gauge([3, "4E", 0])), "flag")
    copies = [2 * rain, rain * uq.Lognormal(1, cov=0.2) * 2, rain.between(1, 2), copy.copy(rain)]
    copies += [pickle.loads(pickle.dumps(rain)), rain.replace({"rain_factor": 2})]
    copies.append(uq.Richards(rain, 10).replace({"rain_factor": 2}).rain)
    assert {x.warnings for x in copies} == {rain.warnings}
    assert (repr(rain.gaps), uq.Rain.steps([1], ["1 mm/h"]).warnings) == ("()", ())


@pytest.mark.parametrize(
    ("name", "options", "doubt", "total"),
    [
        ("01_daily_midnight.xlsx", {}, "stamp=", 78),
        ("02_monthly_totals.csv", {}, "monthly", 359.8),
        ("04_overlapping_reports.csv", {"unit": "mm"}, "overlap", 25.9),
        ("05_sums_over_several_steps.csv", {"rain": 3}, "spread", 105.2),
        ("06_chinese_code_page.csv", {}, None, 16.2),
        ("07_place_block_above_narrow_table.csv", {}, None, 36),
        ("11_nul_in_heading.csv", {"unit": "0.2 mm"}, None, 2.6),
        ("16_where_on_label_written_once.csv", {"where": {"parameter": "RR1"}}, None, 22.3),
    ],
)
def test_shared_gauge_files(name, options, doubt, total):
    options = options | ({"rain": 2, "unit": "mm"} if "where" in options else {})
    rain = read(uq.read_rain, shared(f"awkward/{name}"), doubt, **options)
    assert rain.total_mm == pytest.approx(total)


def test_sixteen_years_of_a_running_total():
    path = shared("monitoring/CCmiddle_daily_2002_2018.csv")
    rain = read(uq.read_rain, path, "slips back", unit="mm", cumulative=True, missing="zero")
    assert rain.total_mm == pytest.approx(17834, abs=0.5)
