"""A rain gauge's file."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from uqslope.errors import InputError, check_choice
from uqslope.files.tables import stamps
from uqslope.files.tables.dates import DAY, ORDERS
from uqslope.files.tables.headings import Heading, as_unit, fold
from uqslope.files.tables.source import plain
from uqslope.files.tables.table import Column, Table, check_where, open_table
from uqslope.protocols import Array, FilePath, Scalar, Span
from uqslope.rain import periods
from uqslope.rain.gauge import screened, to_steps
from uqslope.rain.readings import UNIT_ADVICE, Readings, Scale, listed
from uqslope.rain.record import Rain

# The German weather service's names for precipitation, which its format defines in mm.
_DWD = r"^(?:r1|rs|rsk|rws 10|rs 0[15])$"
_COUNT = r"\b(?:tips?|events?|counts?|pulses?|clicks?|impulse|basculadas)\b|転倒"
# Names that mean rain, then names that do so only where none of those is found.
_RAIN = (
    r"(?<![dtg])rain|precip|\b(?:prcp|ppt|pcp)\b|niederschlag|regen|chuva|pluvio|lluvia"
    rf"|강수|강우|우량|降水|降雨|雨量|{_DWD}",
    rf"intensi|^(?:p|rr|rrr|depth|mm|mm h)$|cumul|강도|強度|{_COUNT}",
)
_NOT_RAIN = (
    r"\b(?:qc|qn|flags?|quality|ind|indicator|type|form|duration|status|code|probability|id)\b"
    r"|qualit|dauer|플래그|품질|계속|品質|均質|現象"
)
_TOTAL = r"cumul|\bcum\b|\bacc(?:um)?\b|running|kumul|누적|누가|積算|累積|累加|累計"
_STATION = (
    r"^(?:stations?|site|gauge|gage|stn|estacao|posto)(?: (?:id|no|nr|number|code|name))?$"
    r"|^(?:지점|관측소|地点|観測所)|^(?:cod|codigo) ?estacao$"
)
_EXPECTED = re.compile("|".join((*_RAIN, stamps.NAMES)))
_ZERO = re.compile(r"[-+]?(?=[.,]?0)[0.,]++(?:\D*|[eE].*)")
_TRACE = re.compile(r"(?i)t|tr\.?|tra[cçz][eoa]s?|spur(?:en)?|미량|微量|< ?0[.,][0-9]+")
_FLAGGED = re.compile(r"([0-9.,]*[0-9]) ?(?:[A-Za-ln-z)\]]|[*?!#]+|\([A-Za-z]\))")  # m is a unit
_ASSUMED = {
    "midnights": ("start", "every stamp is 00:00, and was taken to start its day"),
    "months": ("start", "the totals are monthly, and each date was taken to start its month"),
    "periods": ("end", "the dates lie days apart, and each was taken to end its period"),
}
_PER_PERIOD = re.compile(r"(?i)(mm|cm|in) ?/ ?([0-9]+) ?(min|h)")


def read_rain(
    path: FilePath,
    *,
    time: Column | Sequence[Column] | None = None,
    rain: Column | None = None,
    unit: Scalar | None = None,
    where: Mapping[str, Any] | None = None,
    cumulative: bool | None = None,
    missing: str = "error",
    step: Span | None = None,
    stamp: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Rain:
    """Read a rain gauge's record from CSV, TSV, aligned text or xlsx.

    A stamp closes its interval: the depth beside 21:00 fell from 20:00 to 21:00. Options are
    needed only for what the file leaves open, and an error then names the one to give.

    Args:
        path: a local file of at most 50 MB.
        time: the column's name, or its position from 0; or a list, as in ``["date", "hour"]``.
        rain: the column's name, or its position from 0.
        unit: ``"mm"``, ``"in"``, ``"mm/h"`` and the like, or the depth of a tip: ``"0.2 mm"``.
        where: keeps the rows that hold these values, as in ``{"station": 184}``.
        cumulative: whether the values are a running total.
        missing: ``"zero"`` takes gaps and missing values as dry, with a warning.
        step: the time that each row covers, or ``"irregular"`` for all since the row before.
        stamp: ``"start"`` if stamps open their intervals, rather than ``"end"`` them. Stamps that
            are all midnights, or all the first of a month, open theirs unless this is given.
        date_order: ``"dmy"``, ``"mdy"`` or ``"ymd"``.
        timezone: such as ``"Europe/Berlin"``, for a clock that changes for summer.
        time_unit: of elapsed time, such as ``"min"``.
        sheet: the sheet's name, or its position from 0, where several hold tables.
        encoding: of a text file, where it is not recognised.
        decimal: ``"."`` or ``","``, where the file leaves a number such as 1,234 open.
    """
    if date_order is not None:
        check_choice("date_order", date_order, ORDERS)
    if stamp is not None:
        check_choice("stamp", stamp, ("end", "start"))
    whole = open_table(path, _EXPECTED, sheet=sheet, encoding=encoding, decimal=decimal)
    table = _one_station(whole, where)
    clock = stamps.find(table, time)
    heading = _rain_column(whole, clock) if rain is None else table.column(rain, "rain")
    if heading in clock:
        raise table.error(f"time and rain are both {heading}.")
    if not whole.text(heading).any():
        raise table.error(f"{heading} is empty.")
    written = table.text(heading)
    flagged = written.index[written.isin([x for x in written.unique() if _FLAGGED.fullmatch(x)])]
    if len(flagged):
        table.warn(
            f"a flag after the value, as in {written[flagged[0]]!r}, was ignored. Empty the cell "
            "if the flag marks a bad reading.",
            *flagged,
        )
    values, stated = table.rewritten(heading, _bare).numbers(heading)
    times = stamps.read(table, clock, time_unit, date_order, timezone, dry=~(values > 0))
    if len(times.seconds) < len(values):
        table, values = table.take(times.rows), values[times.rows]
    covers = None
    if step is None and time is None and times.marks is None:
        covers = _since_start(table, clock, times, date_order, timezone)
    words = fold(f"{heading.text} {heading.note}")
    record = Readings(
        times.seconds,
        values,
        _scale(table, heading, stated, unit),
        times.origin,
        table.name,
        table.frame.index.to_numpy(),
        named_total=bool(re.search(_TOTAL, words)),
        named_count=bool(re.search(_COUNT, words)),
        named_days=times.marks in ("days", "periods"),
        covers=covers,
        doubts=table.doubts,
    )
    record, cumulative = screened(record, cumulative, missing, step)
    marks = "days" if times.marks == "periods" and step is not None and not stamp else times.marks
    stamp = "end" if cumulative else _stamp(table, clock[0], marks, stamp)
    if (marks, stamp) == ("periods", "start"):
        record = replace(record, seconds=record.seconds - DAY, named_days=False)
    if step is None and not (cumulative or record.scale.is_intensity) and covers is None:
        others = [x for x in table.headings if x not in (heading, *clock)]
        record = periods.with_stated_lengths(record, _counts(table, others, record), stamp)
    blank = np.isin(np.asarray(record.lines), table.frame.index[table.text(heading) == ""])
    if cumulative:  # a logger's rows about other things
        record = record.take(~blank)
    elif not any(map(_ZERO.fullmatch, whole.text(heading).unique())):
        record = replace(record, values=np.where(blank, 0.0, record.values))
    if not (cumulative or record.scale.is_intensity):
        _doubt_overlap(record, heading, words)
    if times.marks == "lengths":
        step = "irregular"
    return Rain(**to_steps(record, cumulative, missing, step, stamp)._asdict())


def _bare(cell: str) -> str:
    """A cell of rain without its flag. A trace is zero."""
    if flagged := _FLAGGED.fullmatch(cell):
        return flagged[1]
    return "0" if _TRACE.fullmatch(cell) else cell


def _stamp(table: Table, clock: Heading, marks: str | None, given: str | None) -> str:
    """Whether the stamps start or end their intervals."""
    if marks in ("days", "lengths"):
        return "end"
    if given or re.search(stamps.OPENS, clock.key):
        return given or "start"
    # Campbell's loggers, which write TS above the stamps, store a sum when its interval ends.
    if marks is None or re.search(stamps.CLOSES, clock.key) or clock.note == "TS":
        return "end"
    taken, doubt = _ASSUMED[marks]
    other = "end" if taken == "start" else "start"
    table.warn(f"{doubt}. Give stamp={taken!r} to confirm that, or stamp={other!r}.")
    return taken


def _since_start(
    table: Table, clock: Sequence[Heading], ends: stamps.Stamps, *options: str | None
) -> Array | None:
    """The seconds from each row's stated start, if that is not always the end of the row before."""
    opens = [x for x in table.matching(stamps.OPENS) if x not in clock]
    if len(opens) == len(clock) == 1 and ends.origin:
        with contextlib.suppress(InputError):  # it holds no dates
            starts = stamps.read(table, opens, None, options[0], options[1], dry=False)
            if starts.origin and starts.marks not in ("days", "periods"):
                lead = (ends.origin - starts.origin).total_seconds()
                covers = ends.seconds - starts.seconds + lead
                order = np.argsort(ends.seconds)
                apart = np.abs(np.diff(ends.seconds[order]) - covers[order][1:]) > 60
                return covers if apart.any() and covers.min() > 0 else None
    return None


def _counts(table: Table, headings: Sequence[Heading], record: Readings) -> dict[str, Array]:
    """The columns of whole numbers, in the order of the readings, if some value follows a hole."""
    known = record.seconds[np.isfinite(record.values)]
    if len(known) < 2 or np.diff(known).max() <= np.diff(record.seconds).min():
        return {}
    whole = re.compile(r"(?:[0-9]{1,5}(?:[.,]0)?)?").fullmatch
    rows = table.frame.index.get_indexer(record.lines)
    found = [x for x in headings if all(map(whole, table.text(x).unique()))]
    return {str(x): replace(table, decimal=None).numbers(x)[0][rows] for x in found}


def _doubt_overlap(record: Readings, heading: Heading, words: str) -> None:
    """Warn of a column such as "rain in 24 h" whose rows are closer together than that."""
    period = re.search(r"(?<![0-9])([0-9]{1,3}) ?(?:(min|분|分)|h\b|hr|hour|시간|時間)", words)
    seconds = int(period[1]) * (60 if period[2] else 3600) if period else 0
    if re.search(r"\b(?:daily|today|diaria)\b|일강수|日降水", words):
        seconds = 86_400
    elif "hourly" in words:
        seconds = seconds or 3600
    if len(record.seconds) > 1 and np.median(np.diff(record.seconds)) < 0.9 * seconds:
        record.warn(
            f"{heading} names a longer time than lies between rows. If its sums overlap, the same "
            "rain is counted several times."
        )


def _one_station(table: Table, where: Mapping[str, Any] | None) -> Table:
    """The rows wanted, which must be those of one station."""
    stations = table.matching(_STATION)
    stations = stations or [x for x in table.matching("^id$") if not table.text(x).is_unique]
    if not stations and table.sections.nunique() > 1:
        return _one_section(table, check_where(where))
    for heading in stations:
        table.fill_down(heading)
    roles = {"station": stations[0]} if stations else {}
    # "station" is whichever column of stations holds the value: their numbers or their names.
    for heading in reversed(stations):
        if table.text(heading).eq(plain(str(check_where(where).get("station")))).any():
            roles["station"] = heading
    table = table.where(where, roles)
    for heading in stations[:1]:
        found = table.text(heading).unique()
        if len(found) > 1:
            raise table.error(
                f"{heading} holds several stations: {listed(found)}. "
                f"Choose one, as in where={{'station': {found[0]!r}}}."
            )
    return table


def _one_section(table: Table, where: dict[str, Any]) -> Table:
    """The rows wanted from a file with titles between its rows, which may name stations."""
    if "station" in where:
        table = table.take(table.equal(table.sections, where.pop("station"), "the titles"))
    else:
        table.warn(
            f"the rows under {listed(map(repr, table.sections.unique()))} were read "
            "as one record. If those are stations, choose one with where={'station': ...}."
        )
    return table.where(where)


def _rain_column(table: Table, clock: Sequence[Heading]) -> Heading:
    others = [
        x for x in table.headings if x not in clock and not re.search(_NOT_RAIN, fold(x.label))
    ]
    # A column of rain may be nearly empty, but it is never one of words.
    sample = table.take(slice(None, 20_000))
    others = [x for x in others if not sample.rewritten(x, _bare).holds_words(x)]
    if not table.has_header:
        found = [x for x in others if table.holds_numbers(x)]
    else:
        tiers = [[x for x in others if re.search(names, x.key)] for names in _RAIN]
        tiers[1] = [x for x in tiers[1] if x.unit not in ("m", "cm", "hPa", "kPa", "mbar")]
        found = next(filter(None, tiers), [])
    if not found:
        raise table.error(f"no column of rain was found: give rain=. {table.describe_columns()}")
    return table.only([x for x in found if table.text(x).any()] or found, "rain")


def _scale(table: Table, heading: Heading, stated: str | None, given: Any) -> Scale:
    """What a value of 1 stands for, by the file or by the user; the two must agree."""
    stated = stated or as_unit(heading.text.replace("_", "/"))
    if period := _PER_PERIOD.search(heading.note or heading.text):
        stated = (
            f"{(60 if period[3].lower() == 'min' else 1) / int(period[2])} {period[1].lower()}/h"
        )
    elif tip := re.search(
        r"(?i)(?<![0-9.,])(0[.,][0-9]+|1/10) ?(mm|in)", f"{heading.text} {heading.note}"
    ):
        stated = f"{tip[1].replace(',', '.').replace('1/10', '0.1')} {tip[2].lower()}"
    elif not stated and re.search(_DWD, heading.key) and table.matching("^mess datum"):
        stated = "mm"
    own = None
    if stated:
        try:
            own = Scale.of(stated)
        except ValueError:
            raise table.error(f"{heading} is in {stated}, which is no unit of rain.") from None
    if given is None:
        if own is None:
            raise table.error(f"{heading} states no unit of rain. Give unit= as {UNIT_ADVICE}.")
        return own
    scale = Scale.of((isinstance(given, str) and as_unit(given)) or given)
    if own and not np.allclose(own, scale, rtol=1e-9, atol=0):
        raise table.error(f"{heading} is in {stated}, but unit={given!r} was given.")
    return scale
