"""Finding the columns that tell the time of each row, and reading them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from uqslope import units
from uqslope.errors import InputError
from uqslope.files.tables import dates
from uqslope.files.tables.cells import is_number
from uqslope.files.tables.dates import DAY
from uqslope.files.tables.headings import Heading, as_unit
from uqslope.files.tables.table import Table
from uqslope.protocols import Array
from uqslope.rain.readings import HOUR
from uqslope.rain.series import count_seconds

_PARTS = {
    "year": r"^(?:year|yr|yyyy|jahr|ano|년|연도|년도|年)$",
    "month": r"^(?:month|mon|mo|monat|mes|월|月)$",
    "day": r"^(?:day|dy|dd|tag|dia|일|日)$",
    "hour": r"^(?:hours?|hr|hh|h|hhmm|time|stunde|uhrzeit|zeit|hora|horario"
    r"|시|시간|시각|時|時刻|時間)\b",
    "minute": r"^(?:minutes?|min|mi|minuto|분|分)$",
}
_DATE = r"date|stamp|^time\b|datum|^data\b|^zeit|epoch|일시|날짜|일자|年月日|日時|日付"
_ELAPSED = r"time|elapsed|^(?:t|h|hours?|hr|min|minutes?|days?|horas?)$|zeit|tempo|시간|時間"
_LENGTH = r"duration|dauer|duracao|지속|継続"
OPENS = r"\b(?:start|begin|beginn|from|von|inicio)\b|시작|開始"
CLOSES = r"\b(?:end|ende|to|fim)\b|종료|終了"
NAMES = "|".join((_DATE, _ELAPSED, *_PARTS.values()))
_SERIAL_ZERO = 25_569  # the day of 1970-01-01 in a spreadsheet


class Stamps(NamedTuple):
    """The time of each row in seconds from ``origin``, which is None for elapsed time.

    Attributes:
        rows: which of the table's rows these are.
        marks: "days" or "lengths" where rows name whole steps, whose ends these then are;
            "periods" for the ends of days that lie far apart; "months" where all are the first
            of a month; and else "midnights" where all are written 00:00.
    """

    seconds: Array
    origin: datetime | None
    marks: str | None = None
    rows: Any = slice(None)


def _share(table: Table, heading: Heading, test: Any) -> bool:
    sample = [text for text in table.text(heading).iloc[:200] if text]
    return sum(bool(test(text)) for text in sample) > len(sample) / 2


def _holds_dates(table: Table, heading: Heading) -> bool:
    named = not heading.text or re.search(_DATE, heading.key)
    return _share(
        table, heading, lambda x: dates.date_and_rest(x)[0] and (named or not is_number(x))
    )


def _holds_clock(table: Table, heading: Heading) -> bool:
    return _share(table, heading, re.compile(r"(?:\w\w )?[0-9]{1,3}:[0-9]{2}|[0-9]{4} UTC").match)


def find(table: Table, given: Any) -> list[Heading]:
    """The columns of time: one; a date and an hour; or year, month, day, hour and minute."""
    if given is not None:
        names = given if isinstance(given, list | tuple) else [given]
        if not 1 <= len(names) <= 5:
            raise InputError(f"time={given!r} must name from one to five columns.")
        return [table.column(name, "time") for name in names]
    dated = [x for x in table.headings if _holds_dates(table, x)]
    dated = dated or [x for x in table.matching(_DATE) if _is_serial(table, x)]
    parts = {
        part: [x for x in table.matching(names) if x not in dated] for part, names in _PARTS.items()
    }
    clocks = [x for x in table.headings if x not in dated and _holds_clock(table, x)]
    hours = [x for x in parts["hour"] if x in clocks] or clocks or parts["hour"]
    if dated:
        ends = [x for x in dated if re.search(CLOSES, x.key)]
        date = table.only(ends or dated, "time")
        timed = [x[1] for x in map(dates.date_and_rest, table.text(date).iloc[:200].unique())]
        if len(table.frame) > 3 and table.text(date).is_unique:
            # Beside one row a day, a time may as well be that of the day's peak.
            hours = [x for x in hours if re.fullmatch(_PARTS["hour"], x.key) and x.key != "h"]
        if not (hours or any(timed)):
            hours = _unnamed_hours(table, date)
        if not hours or any(text.strip("0:") for text in timed):
            return [date]
        return [date, table.only(hours, "time"), *([] if clocks else parts["minute"][:1])]
    if parts["year"] and parts["day"]:
        month = parts["month"] or [table.headings[parts["day"][0].position - 1]]
        hours = hours or _unnamed_hours(table, parts["day"][0])
        below_days = [*hours[:1], *parts["minute"][:1]] if hours else []
        return [parts["year"][0], month[0], parts["day"][0], *below_days]
    found = clocks or table.matching(_ELAPSED) or table.matching(_LENGTH)
    if not found:
        monthly = " Monthly totals need full dates, as in 2018-01-01." * bool(parts["month"])
        raise table.error(
            f"no column of time was found: give time=. {table.describe_columns()}{monthly}"
        )
    return [table.only(found, "time")]


def _unnamed_hours(table: Table, date: Heading) -> list[Heading]:
    """Beside dates that repeat, a column whose whole numbers part the day evenly."""
    days = table.text(date).iloc[:200]
    if (days.eq(days.shift()) | days.eq("")).mean() < 0.5:
        return []
    for heading in table.headings:
        texts = table.text(heading).iloc[:2000]
        if heading.unit in (None, "h") and texts.str.fullmatch("[0-9]{1,4}").all():
            seconds = dates.clock(texts)[0]
            steps = np.diff(seconds) % DAY
            if np.ptp(seconds) >= 0.74 * DAY and np.mean(steps == DAY / texts.nunique()) > 0.8:
                table.warn(f"{heading} was taken for the time of day. Give time= to confirm it.")
                return [heading]
    return []


def _is_serial(table: Table, heading: Heading) -> bool:
    """Whether a column holds a spreadsheet's day numbers, or seconds since 1970."""
    number = re.compile(r"[2-6][0-9]{4}(?:[.,][0-9]+)?|1[0-9]{9}").fullmatch
    return not heading.unit and all(map(number, table.text(heading).iloc[:200]))


def read(
    table: Table,
    columns: Sequence[Heading],
    time_unit: str | None,
    date_order: str | None,
    timezone: str | None,
    dry: Any,
) -> Stamps:
    """The time of every row, but for ``dry`` rows on days such as 30 February."""
    first, *rest = columns
    if _holds_dates(table, first) or _share(table, first, dates.COMPACT.fullmatch):
        # Beside a column of hours, a date may be written only where it changes.
        cells = table.fill_down(first) if rest else table.text(first)
        days, inline = (
            pd.Series(x, dtype=object) for x in dates.each(cells, dates.date_and_rest).T
        )
        seconds = dates.midnights(table, first, days, date_order)
    elif time_unit is None and _is_serial(table, first):
        seconds, inline = _serial_seconds(table, first), pd.Series([""])
    elif len(columns) >= 3:
        seconds, inline = (
            dates.from_parts(*(table.numbers(x)[0] for x in columns[:3])),
            pd.Series([""]),
        )
        first, rest = columns[2], rest[2:]
    elif not rest:
        return _elapsed(table, first, time_unit)
    else:
        table.refuse(first, [True], "is not a date.")
    rows = np.isfinite(seconds)
    wrong = ~rows & ~(np.isinf(seconds) & dry & rows.any())
    table.refuse(first, wrong, "is not a date: it is not a day of that month and year.")
    if not rows.all():
        table, seconds = table.take(rows), seconds[rows]
        inline = inline[rows] if len(inline) > 1 else inline
    offsets, marks = np.full(len(seconds), np.nan), None
    if timed := bool(rest or inline.ne("").any()):
        # A spreadsheet leaves the time out at midnight.
        texts = table.text(rest[0]) if rest else inline.replace("", "0:00")
        of_day, offsets = dates.clock(texts)
        table.refuse((rest or columns)[0], ~(of_day <= DAY), "holds no time from 00:00 to 24:00.")
        seconds = seconds + of_day
        for heading in rest[1:]:
            minutes = table.numbers(heading)[0]
            table.refuse(heading, ~((minutes >= 0) & (minutes <= 60)), "is not a minute.")
            seconds = seconds + 60 * minutes
    if not np.any(seconds % DAY):
        marks = _marks(seconds.astype("M8[s]").astype("M8[D]"), timed)
        seconds = seconds + DAY * (marks in ("days", "periods"))
    return Stamps(*_on_one_clock(table, first, seconds, offsets, timezone), marks, rows)


def _marks(days: Any, timed: bool) -> str | None:
    """What stamps on whole days stand for; ``timed`` says whether 00:00 is written beside them."""
    days = np.unique(days)
    if len(days) < 2:
        return None if timed else "days"
    if np.all(days == days.astype("M8[M]")):
        return "months"
    if timed:
        return "midnights"
    month_ends = np.all(days + 1 == (days + 1).astype("M8[M]"))
    return "days" if month_ends or np.diff(days).astype(int).min() < 5 else "periods"


def _serial_seconds(table: Table, heading: Heading) -> Array:
    values = table.numbers(heading)[0]
    unix = values[0] > 1e8
    inside = (values > 1e8) & (values < 5e9) if unix else (values > 1e4) & (values < 1e5)
    table.refuse(heading, ~inside, "is not a date like the others.")
    seconds = values if unix else (values - _SERIAL_ZERO) * DAY
    # Day numbers are rounded when written, so times near whole minutes are whole minutes.
    minutes = 60 * np.round(seconds / 60)
    return minutes if not unix and np.all(np.abs(seconds - minutes) < 5) else np.round(seconds)


def _elapsed(table: Table, heading: Heading, given: str | None) -> Stamps:
    if _holds_clock(table, heading):
        seconds = dates.clock(table.text(heading))[0]
        table.refuse(heading, np.isnan(seconds), "is not a time.")
        seconds = seconds + DAY * np.cumsum(np.diff(seconds, prepend=0) < -DAY / 2)
    else:
        values, unit = table.numbers(heading)
        table.refuse(heading, ~(np.abs(values) < 1e12), "is not a time.")
        if not unit and re.fullmatch(
            r"h|hrs?|hours?|horas?|min|(?:second|minute|day)s?", heading.key
        ):
            unit = as_unit(heading.key)
        if not (unit or given):
            raise table.error(f"{heading} holds no dates and states no unit. Give time_unit='h'.")
        stated = {f"{table.name}: {heading}": unit, "time_unit": given}
        scales = {
            units.conversion(str(x), units.TIME, name).scale for name, x in stated.items() if x
        }
        if len(scales) > 1:
            raise table.error(f"{heading} is in {unit}, but time_unit={given!r} was given.")
        seconds = HOUR * scales.pop() * values
    if not re.search(_LENGTH, heading.key):
        return Stamps(seconds, None)
    if len(seconds) > 2 and np.all(np.diff(seconds) > 0):
        raise table.error(
            f"{heading} could hold each step's length or the time since the start. "
            "Name it 'time' for the second; for the first use Rain.steps."
        )
    table.refuse(heading, seconds <= 0, "must be above 0.")
    return Stamps(np.cumsum(seconds), None, "lengths")


def _on_one_clock(
    table: Table, heading: Heading, seconds: Array, offsets: Array, timezone: str | None
) -> tuple[Array, datetime]:
    """Seconds that run evenly through changes of the clock, and the date of their zero."""
    epoch = datetime(1970, 1, 1)
    stated = ~np.isnan(offsets)
    if stated.any():
        table.refuse(heading, ~stated, "has no time zone, as other rows have.")
        return seconds - offsets + offsets[np.argmin(seconds - offsets)], epoch
    if timezone is None:
        return seconds, epoch
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"timezone={timezone!r} is not known; 'Europe/Berlin' is.") from None
    local = pd.DatetimeIndex(epoch + pd.to_timedelta(seconds, unit="s"))
    # In the hour that comes twice, a row is in summer time until the clock has gone back.
    forward = slice(None, None, 1 if seconds[-1] >= seconds[0] else -1)
    ordered = pd.Series(seconds[forward])
    summer = ~(ordered <= ordered.cummax().shift()).to_numpy()[forward]
    aware = local.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    table.refuse(heading, aware.isna(), f"is a time that clocks in {timezone} skipped.")
    return count_seconds(aware)
