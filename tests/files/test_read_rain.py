from datetime import datetime, time

import numpy as np
import pytest
from sample_files import shared, workbook, written

import uqslope as uq
from uqslope.cli import main

START, DEPTHS = datetime(2021, 1, 13, 21), [2.5, 0, 12, 1]
STAMPS = [datetime(2021, 1, 13, 22), datetime(2021, 1, 13, 23)]
STAMPS += [datetime(2021, 1, 14, 0), datetime(2021, 1, 14, 1)]


def record(header="time,rain (mm)", form="%Y-%m-%d %H:%M", values=DEPTHS, separator=","):
    rows = zip(STAMPS, values, strict=True)
    return "\n".join([header, *(f"{stamp:{form}}{separator}{value}" for stamp, value in rows)])


def hourly(values, header="time,rain (mm)", hours=None):
    rows = zip(hours or range(1, len(values) + 1), values, strict=True)
    return "\n".join([header, *(f"2021-03-28 {hour}:00,{value}" for hour, value in rows)])


def check(rain, depths=DEPTHS, start=START, edges=None):
    np.testing.assert_allclose(rain.to_frame()["depth_mm"], depths, atol=1e-12)
    np.testing.assert_allclose(rain.edges, edges or range(len(depths) + 1))
    assert rain.start == start


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *[
            (record(form=form), {})
            for form in (
                "%Y-%m-%dT%H:%M:%S+09:00",
                "%Y/%m/%d %H:%M:%S.0",
                "%d/%m/%Y %H:%M",
                "%m/%d/%y %I:%M:%S %p",
                "%d/%m/%y %H:%M",
                "%d.%m.%Y %H:%M",
                "%d-%b-%Y %H:%M",
                '"%B %d, %Y %H:%M"',
                "%Y%m%d%H",
                "%Y%m%d%H%M",
                "%Y년 %m월 %d일 %H시",
                "%Y年%m月%d日 %H時%M分",
            )
        ],
        (record("date,hour,rain_mm", "%Y-%m-%d,%H"), {}),
        (record("hour,date,rain_mm", "%H%M,%Y%m%d"), {}),
        (record("Data;Hora UTC;Chuva (mm)", "%Y/%m/%d;%H%M UTC", separator=";"), {}),
        (record("Year,Month,Day,Hour,Min,Precip (mm)", "%Y,%m,%d,%H,%M"), {}),
        (record("a,b,c", "%Y-%m-%d,%H"), {"time": ["a", "b"], "rain": 2, "unit": "mm"}),
        (record("time rain(mm)", separator=" "), {}),
        (record("date time rain(mm)", separator=" "), {}),
        (record("Date and time       Rain (mm)", separator="    "), {}),
        (record(""), {"unit": "mm"}),
        (record("time,rain\n,mm"), {}),
        (record("Datum,Niederschlagshöhe [l/m²]"), {}),
        (record("日時,降水量(mm)"), {}),
        (record("time,Regen (mm/h)"), {}),
        (record("time,rain (mm/30min)", values=[1.25, 0, 6, 0.5]), {}),
        (record("time,rain (0.1 mm)", values=[25, 0, 120, 10]), {}),
        (record("time,rain (in)", values=np.divide(DEPTHS, 25.4)), {}),
        (record("time,tips", values=[5, 0, 24, 2]), {"unit": "0.5 mm"}),
        (record(values=[2.5, "", 12, 1]), {}),
        (record(values=[2.5, "T", 12, 1]), {}),
        (record().replace("14 00:00", "13 24:00"), {}),
        (record().replace("14 00:00", "14"), {}),
        ("\n".join(["time,rain (mm)", *record().split("\n")[:0:-1]]), {}),
        ("date,hour,rain_mm\n2021-01-13,22,2.5\n,23,0\n,24,12\n2021-01-14,1,1", {}),
        ("date,rain_mm\n44209.91667,2.5\n44209.95833,0\n44210,12\n44210.04167,1", {}),
        ("time,rain_mm\n1610575200,2.5\n1610578800,0\n1610582400,12\n1610586000,1", {}),
        (record("time,누적강수량(mm)\n2021-01-13 21:00,0", values=np.cumsum(DEPTHS)), {}),
        (
            record("time,P\n2021-01-13 21:00,0", values=[2.5, 2.5, 14.5, 15.5]),
            {"unit": "mm", "cumulative": True},
        ),
    ],
)
def test_the_same_storm_in_any_form(tmp_path, text, options):
    check(uq.read_rain(written(tmp_path, text), **options))


def test_workbooks_hold_dates_and_times_of_their_own(tmp_path):
    rows = [["time", "rain (mm)"], *zip(STAMPS, DEPTHS, strict=True)]
    check(uq.read_rain(workbook(tmp_path, gauge=rows)))
    hours = [time(22), time(23), datetime(1900, 1, 1), time(1)]
    days = [datetime(2021, 1, day).date() for day in (13, 13, 13, 14)]
    rows = [["date", "hour", "rain (mm)"], *zip(days, hours, DEPTHS, strict=True)]
    check(uq.read_rain(workbook(tmp_path, gauge=rows)))


def test_stamps_can_open_their_intervals(tmp_path):
    check(uq.read_rain(written(tmp_path, record()), stamp="start"), start=STAMPS[0])
    check(uq.read_rain(written(tmp_path, record("start time,rain (mm)"))), start=STAMPS[0])


def test_daily_rain_falls_on_the_day_named(tmp_path):
    rows = (f"2021-01-1{k},{depth},{k}:30" for k, depth in enumerate(DEPTHS))
    rain = uq.read_rain(written(tmp_path, "\n".join(["date,rain (mm),time of peak", *rows])))
    check(rain, start=datetime(2021, 1, 10), edges=[0, 24, 48, 72, 96])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time (min),rain (mm)\n0,0\n30,4\n60,1", {}),
        ("hour,intensity (mm/h)\n0.5,8\n1,2", {}),
        ("t,rain (mm)\n1800,4\n3600,1", {"time_unit": "s"}),
        ("time,rain (mm)\n0:30,4\n1:00,1", {}),
        ("duration (min),rain (mm)\n30,4\n30,1", {}),
    ],
)
def test_elapsed_time(tmp_path, text, options):
    check(uq.read_rain(written(tmp_path, text), **options), [4, 1], None, [0, 0.5, 1])


def test_day_and_month_are_never_swapped_in_silence(tmp_path):
    text = "time,rain (mm)\n01/02/2021 23:00,1\n02/02/2021 00:00,2"
    with pytest.raises(uq.InputError, match=r"line 2.*date_order='dmy' or date_order='mdy'"):
        uq.read_rain(written(tmp_path, text))
    start = datetime(2021, 2, 1, 22)
    check(uq.read_rain(written(tmp_path, text), date_order="dmy"), [1, 2], start)
    check(uq.read_rain(written(tmp_path, text.replace("time", "time (dd/mm/yyyy)"))), [1, 2], start)


def test_one_station_must_be_chosen(tmp_path):
    rows = [f"{n},{x},2021-01-13 {h}:00,{h + n}" for h in (1, 2) for n, x in ((7, "가"), (8, "나"))]
    path = written(tmp_path, "\n".join(["지점,지점명,일시,강수량(mm)", *rows]), "cp949")
    with pytest.raises(uq.InputError, match=r"several stations: 7, 8.*where="):
        uq.read_rain(path)
    for where in ({"station": 8}, {"station": "나"}, {"지점": "8"}):
        check(uq.read_rain(path, where=where), [9, 10], datetime(2021, 1, 13))
    with pytest.raises(uq.InputError, match="no row has 9"):
        uq.read_rain(path, where={"station": 9})


def test_stations_under_titles(tmp_path):
    path = written(tmp_path, f"Ridge\n{hourly([1, 0])}\nValley\n{hourly([5, 2], hours=[3, 4])}")
    assert uq.read_rain(path, where={"station": "valley"}).total_mm == pytest.approx(7)
    with pytest.warns(uq.UqslopeWarning, match="read as one record"):
        uq.read_rain(path)


@pytest.mark.parametrize("code", ["", "-999", "9999", "NAN", "///", "--"])
def test_gaps_and_codes_are_listed_or_taken_as_dry(tmp_path, code):
    path = written(tmp_path, hourly([3, code, 0, 2, 1], hours=[1, 2, 3, 6, 7]))
    gaps = "01:00 to 2021-03-28 02:00, 2021-03-28 03:00 to 2021-03-28 05:00.*line 3"
    with pytest.raises(uq.InputError, match=gaps):
        uq.read_rain(path)
    with pytest.warns(uq.UqslopeWarning, match=gaps):
        rain = uq.read_rain(path, missing="zero")
    check(rain, [3, 0, 0, 0, 2, 1], datetime(2021, 3, 28), [0, 1, 2, 3, 5, 6, 7])
    assert rain.gaps == ((1, 2), (3, 5))
    assert rain.between(2.5, 4).gaps == ((0.5, 1.5),)


def test_irregular_steps_are_confirmed_or_doubted(tmp_path):
    path = written(tmp_path, hourly([0, 6, 2, 4], hours=[1, 2, 4, 8]))
    check(uq.read_rain(path, step="irregular"), [6, 2, 4], datetime(2021, 3, 28, 1), [0, 1, 3, 7])
    with pytest.warns(uq.UqslopeWarning, match="steps differ"):
        assert uq.read_rain(path).duration == 7
    with pytest.warns(uq.UqslopeWarning, match="taken as dry"):
        assert uq.read_rain(path, step="1 h", missing="zero").gaps == ((2, 3), (4, 7))


@pytest.mark.parametrize(
    ("header", "values"), [("tips", [1, 1, 1, 1, 1]), ("events", [1, 2, 3, 4, 5])]
)
def test_a_tip_after_a_dry_spell_is_spread_over_one_hour(tmp_path, header, values):
    times = ["13 09:00", "13 09:15", "13 09:15", "13 09:45", "15 09:45"]
    rows = (f"2021-01-{x},{value}" for x, value in zip(times, values, strict=True))
    path = written(tmp_path, "\n".join([f"time,{header}", "2021-01-13 06:00,0", *rows]))
    depths, edges = [0, 0.2, 0.4, 0.2, 0, 0.2], [0, 2, 3, 3.25, 3.75, 50.75, 51.75]
    check(uq.read_rain(path, unit="0.2 mm"), depths, datetime(2021, 1, 13, 6), edges)


@pytest.mark.parametrize(
    ("totals", "depths", "message"),
    [
        ([0, 5, 9, 1, 4], [5, 4, 1, 3], "starts again from zero"),
        ([0, 5, 4.9, 5, 6], [5, 0, 0, 1], "slips back"),
        ([70, 75, 75, 76, 79], [5, 0, 1, 3], "starts at 70"),
    ],
)
def test_running_totals_that_reset_slip_or_start_high(tmp_path, totals, depths, message):
    with pytest.warns(uq.UqslopeWarning, match=message):
        rain = uq.read_rain(written(tmp_path, hourly(totals)), cumulative=True)
    check(rain, depths, datetime(2021, 3, 28, 1))


@pytest.mark.parametrize("code", ["", "-999", "9999"])
def test_a_running_total_keeps_what_fell_in_a_gap(tmp_path, code):
    with pytest.warns(uq.UqslopeWarning, match="running total gained"):
        path = written(tmp_path, hourly([0, 1, code, 5, 6]))
        rain = uq.read_rain(path, cumulative=True, missing="zero")
    assert (rain.total_mm, rain.gaps) == (pytest.approx(6), ((1, 3),))
    assert not uq.read_rain(written(tmp_path, hourly([0, 1, code, 1, 6])), cumulative=True).gaps


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly([3, 1, 1, 2], hours=[1, 2, 2, 3]), "counted once"),
        (hourly([3, 2, 1], hours=[1, 3, 2]), "runs backwards"),
        (hourly([3, 1, 2], "time,rain 24h (mm)"), "sums overlap"),
    ],
)
def test_doubtful_rows_warn(tmp_path, text, message):
    with pytest.warns(uq.UqslopeWarning, match=message):
        check(uq.read_rain(written(tmp_path, text)), [3, 1, 2], datetime(2021, 3, 28))


def test_doubtful_amounts_warn(tmp_path):
    for values, message in [([0, 2, 5, 5, 9], "cumulative=True"), ([800, 0], "beyond any rain")]:
        with pytest.warns(uq.UqslopeWarning, match=message):
            uq.read_rain(written(tmp_path, hourly(values)))


@pytest.mark.parametrize(
    ("day", "hours", "message"),
    [("03-28", [0, 1, 3, 4], "readings are missing"), ("10-31", [1, 2, 2, 3], "timezone=")],
)
def test_a_clock_that_changes_for_summer(tmp_path, day, hours, message):
    path = written(tmp_path, hourly(DEPTHS, hours=hours).replace("03-28", day))
    with pytest.raises(uq.InputError, match=message):
        uq.read_rain(path)
    rain = uq.read_rain(path, timezone="Europe/Berlin")
    np.testing.assert_allclose(1000 * rain.intensities, DEPTHS)
    assert rain.duration == 4


def test_offsets_from_utc_are_honoured(tmp_path):
    text = "time,rain (mm)\n2021-10-31T02:00+02:00,3\n2021-10-31T02:00+01:00,1"
    check(uq.read_rain(written(tmp_path, text)), [3, 1], datetime(2021, 10, 31, 1))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (record("time,rain"), {}, "states no unit of rain"),
        (record(), {"unit": "in"}, "is in mm, but unit='in'"),
        (record("time,rain"), {"unit": "kPa"}, "unit='kPa' must be"),
        (record("time,rain"), {"unit": 0.2}, "unit=0.2 must be"),
        (record("time,tips"), {"unit": "tips"}, "depth of one tip"),
        (record("time,wind (m/s)"), {}, "no column of rain"),
        ("a,rain (mm)\n1,2", {}, "no column of time"),
        ("time,rain (mm)\n1,2\n2,1", {}, "time_unit="),
        ("time (h),rain A (mm),rain B (mm)\n1,2,3", {}, "several columns"),
        (record(values=[1, -0.2, 0, 0]), {}, r"line 3\) is negative"),
        (record(values=[1, "heavy", 0, 0]), {}, "line 3.*not a number"),
        (record().replace("01-14 01", "02-30 01"), {}, "line 5.*not a date"),
        (record().replace("14 01", "14 25"), {}, "line 5.*no time from 00:00 to 24:00"),
        ("date,rain (mm)\n13/01/2021,1\n01/14/2021,2", {}, "line 3.*not a date"),
        (hourly([1, 2, 3], hours=[1, 2, 2]), {}, r"line 4\) repeats a time"),
        (hourly(range(12)), {}, "cumulative=True"),
        (hourly([5, 1, 6, 0, 3], "time,accumulated rain (mm)"), {}, "often falls"),
        (hourly([0, 100, 70, 80]), {"cumulative": True}, "falls from 100 to 70"),
        (hourly([0, 100, 0, 101]), {"cumulative": True}, "falls from 100 to 0"),
        (hourly([4]), {}, "Give step="),
        (record(), {"step": "3 h"}, "shorter than step="),
        (record(), {"missing": "skip"}, "missing='skip'"),
        (record(), {"date_order": "first"}, "date_order='first'"),
        (record(), {"timezone": "Nowhere"}, "timezone='Nowhere'"),
    ],
)
def test_what_is_open_or_wrong_is_refused(tmp_path, text, options, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_rain(written(tmp_path, text), **options)


def test_public_campbell_logger():
    rain = uq.read_rain(shared("rain/campbell_toa5_hourly_2022.dat"))
    assert (rain.total_mm, rain.greatest_depth_mm(24)) == pytest.approx((220.474, 101.346))
    assert rain.peak_mm_h == pytest.approx(74.42)


def test_public_tipping_bucket():
    rain = uq.read_rain(shared("rain/hobo_cumulative_tips_2019.csv"), unit="0.254 mm")
    assert (rain.total_mm, np.count_nonzero(rain.intensities)) == (pytest.approx(201.168), 792)


def test_korean_layout():
    rain = uq.read_rain(shared("rain/made_up_korean_hourly.csv"))
    assert (rain.total_mm, rain.peak_mm_h) == pytest.approx((206.5, 58.5))


@pytest.mark.parametrize(
    ("name", "gap", "total"),
    [
        ("dwd_hourly_excerpt.txt", "2018-09-22 23:00 to 2020-02-10 20:00", 13.8),
        ("made_up_semicolon_gap.csv", "2021-01-13 00:00 to 2021-01-13 01:00", 27.6),
    ],
)
def test_public_files_with_gaps(name, gap, total):
    with pytest.raises(uq.InputError, match=gap):
        uq.read_rain(shared(f"rain/{name}"))
    with pytest.warns(uq.UqslopeWarning, match=gap):
        assert uq.read_rain(shared(f"rain/{name}"), missing="zero").total_mm == pytest.approx(total)


def test_the_command_prints_totals_peaks_gaps_and_storms(tmp_path, capsys):
    path = written(tmp_path, hourly([3, 0, 0, 9, 1, -999], "time,rain"))
    assert main(["rain", str(path)]) == 1
    assert "Give --unit as" in capsys.readouterr().err
    options = ["--unit", "mm", "--dry-spell", "2", "--plot", str(tmp_path / "rain.svg")]
    assert main(["rain", str(path), *options]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    for part in ("Total 13 mm", "Peak 9 mm/h", "3 h 10.00 mm", "05:00 to 2021-03-28 06:00 (1 h)"):
        assert part in printed
    assert "(2 of 2)" in printed and "2021-03-28 03:00 2021-03-28 05:00 2.0 10.0 9.0" in printed
    assert "Rain intensity" in (tmp_path / "rain.svg").read_text(encoding="utf-8")
