"""Dates and times of day, from text. An order of day and month is proved or asked for."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from uqslope.files.tables.cells import DATE, NAMED_DATE
from uqslope.files.tables.headings import Heading, fold
from uqslope.files.tables.table import Table
from uqslope.protocols import Array

ORDERS = ("dmy", "mdy", "ymd")
DAY = 86_400.0
COMPACT = re.compile(r"((?:19|20)[0-9]{6})[T _]?([0-9]{2}(?::?[0-9]{2}){0,2}Z?)?")

_MONTHS = (
    "jan", "feb fev", "mar mrz", "apr abr", "may mai", "jun", "jul", "aug ago", "sep set",
    "oct okt out", "nov", "dec dez",
)  # fmt: skip
_MONTH = {name: k for k, names in enumerate(_MONTHS, start=1) for name in names.split()}
_DATE_AND_REST = re.compile(rf"({DATE}|{NAMED_DATE})(?:(?:,? +|[T_])(.+))?")
_CLOCK = re.compile(
    r"(?i)(?P<lead>오전|오후|午前|午後)? ?"
    r"(?:(?P<h>[0-9]{1,3})[:h시時] ?"
    r"(?:(?P<m>[0-5][0-9])[분分]?(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    r"|(?P<digits>[0-9]{1,6})(?:[.,]0+)?)"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?) ?(?P<zone>Z|UTC|GMT|[A-Z]{2,4}T|MES?Z)?"
    r" ?(?:(?P<sign>[+-])(?P<zh>[0-9]{1,2}):?(?P<zm>[0-9]{2})?)?"
)


def each(texts: pd.Series, parse: Callable[[str], Any]) -> Any:
    """What ``parse`` gives for every cell; it sees each distinct text once."""
    codes, distinct = pd.factorize(texts)
    return np.array([parse(text) for text in distinct])[codes]


def date_and_rest(text: str) -> tuple[str, str]:
    """A cell's date and its time of day; either may be empty."""
    match = COMPACT.fullmatch(text) or _DATE_AND_REST.fullmatch(text[:80])
    return (match[1], match[2] or "") if match else ("", "")


def clock(texts: pd.Series) -> tuple[Array, Array]:
    """The seconds since midnight, NaN if unreadable, and since UTC's, NaN if not stated.

    Bare digits are hours, unless some have more than two: then all are as in 0930.
    """
    bare = (re.match(r"[0-9]+(?![0-9:h시時])", text) for text in texts.unique())
    width = max((len(match[0]) for match in bare if match), default=0)
    width += width % 2

    def parse(text: str) -> tuple[float, float]:
        match = _CLOCK.fullmatch(text)
        if match is None:
            return np.nan, np.nan
        parts = [match["h"], match["m"], match["s"]]
        if match["digits"]:
            parts = [*re.findall("..", match["digits"].zfill(width)), "", ""][:3]
        hour, minute, second = (float((part or "0").replace(",", ".")) for part in parts)
        if half := match["half"] or match["lead"]:
            hour = hour % 12 + 12 * (half.lower() in ("p", "오후", "午後")) if hour < 13 else np.nan
        offset = 0.0 if (match["zone"] or "").upper() in ("Z", "UTC", "GMT") else np.nan
        if match["sign"]:
            offset = float(f"{match['sign']}{3600 * int(match['zh']) + 60 * int(match['zm'] or 0)}")
        return (3600 * hour + 60 * minute + second if max(minute, second) < 60 else np.nan), offset

    seconds, offsets = each(texts, parse).T
    return seconds, offsets


def from_parts(years: Any, months: Any, days: Any) -> Array:
    """The seconds from 1970 to each midnight; infinite past a month's end, NaN for no date."""
    years = np.where(years < 100, years + np.where(years < 69, 2000, 1900), years)
    parts = np.array([years, months, days], dtype=float)
    valid = np.all((parts >= [[1700], [1], [1]]) & (parts <= [[2250], [12], [31]]), axis=0)
    valid &= np.all(parts == np.floor(parts), axis=0)
    frame = pd.DataFrame(np.where(valid, parts, 0).T.astype(int), columns=["year", "month", "day"])
    dates = pd.to_datetime(frame, errors="coerce")
    seconds = np.asarray((dates - pd.Timestamp(0)) / pd.Timedelta(seconds=1), dtype=float)
    return np.where(valid & np.isnan(seconds), np.inf, seconds)


def _fields(text: str, order: str) -> tuple[float, float, float]:
    """Year, month and day. ``order`` counts only where the text itself leaves it open."""
    fields = re.findall(r"[0-9]+|[a-z]+", fold(text))
    if len(fields) == 1:
        fields = [text[:4], text[4:6], text[6:]]
    if len(fields) != 3:
        return np.nan, np.nan, np.nan
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4 or re.search("[년年]", text):
        order = "ymd"
    elif fields[1].isalpha():
        order = "dmy"
    elif len(fields[order.index("y")]) not in (2, 4):
        return np.nan, np.nan, np.nan
    numbers = [_MONTH.get(x[:3], np.nan) if x.isalpha() else float(x) for x in fields]
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    return year, month, day


def midnights(table: Table, heading: Heading, texts: pd.Series, order: str | None) -> Array:
    """The seconds from 1970 to the start of each date, as `from_parts` gives them."""
    codes, distinct = pd.factorize(texts)
    hint = re.search(r"(?i)\b([dmyt])\1+\W([dm])\2\W([dyja])\3", f"{heading.text} {heading.note}")
    if order is None and hint:
        order = {"dm": "dmy", "md": "mdy", "ym": "ymd"}.get(f"{hint[1]}{hint[2]}".lower())
    # Nobody writes the month first between points.
    dotted = all("." in text for text in distinct)
    orders = [order] if order else [x for x in ORDERS if not (dotted and x == "mdy")]
    readings = {x: from_parts(*np.array([_fields(y, x) for y in distinct]).T) for x in orders}
    best = min(orders, key=lambda x: int(np.isnan(readings[x][codes]).sum()))
    cause = f"is not a date{f' in the order {order!r}' if order else ' like the others'}."
    table.refuse(heading, np.isnan(readings[best][codes]), cause)
    valid = {x: days for x, days in readings.items() if not np.isnan(days).any()}
    # With two-digit years, a reading in which days pass as years is no rival.
    if "ymd" in valid and len(valid) > 1:
        real = {x: days[np.isfinite(days)] for x, days in valid.items()}
        spans = {x: np.ptp(days) if days.size else np.inf for x, days in real.items()}
        others = min(span for x, span in spans.items() if x != "ymd")
        if spans["ymd"] > 10 * others:
            del valid["ymd"]
        elif others > 10 * spans["ymd"]:
            valid = {"ymd": valid["ymd"]}
    first, *rivals = valid.values()
    choices = " or ".join(f"date_order={x!r}" for x in valid)
    for rival in rivals:
        cause = f"leaves the order of day, month and year open. Give {choices}."
        table.refuse(heading, (rival != first)[codes], cause)
    return first[codes]
