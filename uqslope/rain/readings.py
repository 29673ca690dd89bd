"""A gauge's readings, and their cleaning: order, repeats, codes and running totals."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from uqslope import units
from uqslope.errors import InputError, warn
from uqslope.protocols import Array

HOUR = 3600.0
_LARGEST_TIP = 1.001e-3  # m
_SCALE_NOISE = 0.501e-3  # m, by which a weighing gauge's total can slip back
_LARGEST_SLIP = 5e-3  # m; up to this, a total can also slip by a hundredth of itself
_NINES = (999, 999.9, 999.99, 9999, 9999.9, 99999, 99999.9, 999999, 6999, 7999, 32767)
UNIT_ADVICE = "'mm', 'in', 'mm/h', or the depth of one tip, as in '0.2 mm'"


class Scale(NamedTuple):
    """What a reading of 1 stands for: a depth in m, or an intensity in m/h."""

    size: float
    is_intensity: bool

    @classmethod
    def of(cls, unit: Any) -> Scale:
        """The scale of a unit, or of a quantity such as the depth of one tip."""
        counted = not isinstance(unit, str) or unit.strip()[:1] in tuple("0123456789.+-")
        with contextlib.suppress(InputError):
            count, name = units.split(unit, "unit") if counted else (1.0, unit)
            for kind in (units.LENGTH, units.INTENSITY):
                if count > 0 and (size := units.ratio(name or "", kind.unit or "")):
                    return cls(count * size, kind is units.INTENSITY)
        raise InputError(f"unit={unit!r} must be {UNIT_ADVICE}.")


def moment(hours: float, start: datetime | None) -> str:
    """A time for a message: its date if the record has dates, else its hour."""
    if start is None:
        return f"{hours:.6g} h"
    return f"{start + timedelta(seconds=round(hours * HOUR)):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def listed(items: Any, most: int = 8, count: int | None = None) -> str:
    """The first few items, and how many more of ``count`` there are."""
    items = list(items)
    more = (count or len(items)) - most
    return ", ".join(map(str, items[:most])) + (f" and {more:,} more" if more > 0 else "")


@dataclass(frozen=True)
class Readings:
    """A gauge's values as written, NaN where missing.

    Attributes:
        seconds: the time stamps, counted from ``origin``, or from the user's zero if it is None.
        source: the file, for messages.
        lines: of each reading in that file.
        named_total: whether the column's name says that it is a running total.
        named_count: whether it says that it counts tips.
        named_days: whether rows name days, whose ends the stamps are.
        covers: the seconds before its stamp that each value covers, where those are known.
        doubts: the warnings so far, shared with every record that is made from this one.
    """

    seconds: Array
    values: Array
    scale: Scale
    origin: datetime | None
    source: str
    lines: Any = None
    named_total: bool = False
    named_count: bool = False
    named_days: bool = False
    covers: Any = None
    doubts: list[str] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        """An error that names the source."""
        return InputError(f"{self.source}: {message}")

    def warn(self, message: str) -> None:
        """Issue and keep a warning that names the source."""
        self.doubts.append(f"{self.source}: {message}")
        warn(self.doubts[-1])

    def at(self, where: Any, offset: int = 0, most: int = 1) -> str:
        """The first readings at which ``where`` is true, for a message."""
        found, length = np.flatnonzero(where) + offset, 10 if self.named_days else None
        names = [
            moment(self.seconds[k] / HOUR - 24 * self.named_days, self.origin)[:length]
            + ("" if self.lines is None else f" (line {self.lines[k]})")
            for k in found[:most]
        ]
        return listed(names, most, len(found) if most > 1 else 1)

    def take(self, rows: Any) -> Readings:
        """Some of the readings."""
        columns = {name: getattr(self, name) for name in ("seconds", "values", "lines", "covers")}
        return replace(self, **{name: x[rows] for name, x in columns.items() if x is not None})

    def in_order(self) -> Readings:
        """The readings sorted by time."""
        back = np.diff(self.seconds) < 0
        if not back.any():
            return self
        if np.all(np.diff(self.seconds) <= 0):  # the newest first
            return self.take(slice(None, None, -1))
        self.warn(f"time runs backwards at {self.at(back, 1)}, so the rows were sorted.")
        return self.take(np.argsort(self.seconds, kind="stable"))

    def without_negatives(self, missing: str) -> Readings:
        """Codes such as -999 made missing; under ``missing="zero"`` also one such as -1."""
        codes = (self.values <= -9) | np.isinf(self.values)
        if np.any(wrong := (self.values < 0) & ~codes):
            text = f"the rain at {self.at(wrong)} is negative: {self.values[wrong][0]:g}."
            if len(np.unique(self.values[wrong])) > 2:
                raise self.error(text)
            if missing != "zero":
                raise self.error(f"{text} If that marks a trace or a gap, give missing='zero'.")
            self.warn(f"{text} That was taken to mark a trace or a gap.")
        return replace(self, values=np.where(codes | wrong, np.nan, self.values))

    def without_nines(self, cumulative: bool) -> Readings:
        """Codes such as 9999 made missing, unless a running total has climbed to them."""
        inches = self.scale.size > 0.02 and not cumulative
        codes = np.isin(self.values, (*_NINES, 99.9, 99.99) if inches else _NINES)
        values = np.where(codes, np.nan, self.values)
        if cumulative:
            latest = np.maximum.accumulate(np.isfinite(values) * np.arange(len(values)))
            reached = (values[latest] > 0.8 * self.values) & (values[latest] <= self.values)
            values = np.where(reached, self.values, values)
        return replace(self, values=values)

    def looks_cumulative(self) -> bool:
        """Whether this is plainly a running total: by its name, or as a count that climbs.

        Where the values leave it open, the user is asked.
        """
        values = self.values[np.isfinite(self.values) & ~np.isin(self.values, _NINES)]
        if self.scale.is_intensity or len(values) < 2:
            return False
        changes = np.diff(values)
        rises, held = np.sum(changes > 0), np.sum((changes == 0) & (values[1:] > 0))
        # A slip by a small share of the total is a weighing gauge's noise.
        falls = np.sum(changes < -np.minimum(0.05 * values[:-1], _SCALE_NOISE / self.scale.size))
        advice = "Give cumulative=True for a running total, or cumulative=False."
        if self.named_total and falls > max(1, (rises + held) / 5):
            raise self.error(f"the rain is named as a running total, but often falls. {advice}")
        climbs = falls <= (rises + held) / 12 and rises > np.sum(changes < 0)
        if self.named_total or (self.named_count and climbs and rises >= (8 if values[0] else 3)):
            return True
        if climbs and rises >= 8:
            raise self.error(f"the rain hardly ever falls from row to row. {advice}")
        if climbs and rises + min(held, 1) >= 3:
            self.warn(f"the rain climbs from row to row, but was read as depths. {advice}")
        return False

    def increments(self) -> Readings:
        """The rain since the reading before, from a running total."""
        known = np.flatnonzero(np.isfinite(self.values))
        if len(known) < 2:
            raise self.error("a running total needs at least two readings.")
        index = np.arange(len(self.values))
        # A reading lost between two others is made up for by the next.
        record = self.take(np.isfinite(self.values) | (index < known[0]) | (index > known[-1]))
        totals, size = record.values, self.scale.size
        before = np.append(np.nan, totals[:-1])
        resets = totals < before / 2
        after = np.append(totals[1:], np.nan)
        dropout = resets & (after >= before) & (before * size > 0.025)
        noise = np.clip(0.01 * before * size, _SCALE_NOISE, _LARGEST_SLIP)
        if np.any(wrong := dropout | (((before - totals) * size > noise) & ~resets)):
            raise self.error(
                f"the running total falls from {before[wrong][0]:g} to {totals[wrong][0]:g} at "
                f"{record.at(wrong)}, which is no reset to zero. Correct or empty that cell."
            )
        if resets.any():
            self.warn(f"the running total starts again from zero at {record.at(resets, 0, 3)}.")
        if np.any(slips := (totals < before) & ~resets):
            self.warn(f"the running total slips back at {record.at(slips, 0, 3)}; it was held.")
        first = totals[known[0]]
        if first:
            self.warn(f"the running total starts at {first:g}, which is not counted as rain.")
        parts = np.split(totals, np.flatnonzero(resets))
        rain = np.concatenate([np.diff(np.fmax.accumulate(part), prepend=0) for part in parts])
        rain[known[0]] = 0.0
        return replace(record, values=np.where(np.isnan(totals), np.nan, rain))

    def counts_tips(self) -> bool:
        """Whether a row is written for each tip of a bucket."""
        wet = self.values[self.values > 0] * self.scale.size
        if self.scale.is_intensity or len(wet) < 2 or wet.min() > _LARGEST_TIP:
            return False
        return bool(np.mean(wet < 1.3 * wet.min()) >= 0.8)

    def merged(self, *, add: bool) -> Readings:
        """One reading for each time stamp."""
        again = np.diff(self.seconds, prepend=-np.inf) == 0
        if not again.any():
            return self
        if add:
            sums = np.add.reduceat(self.values, np.flatnonzero(~again))
            return replace(self.take(~again), values=sums)
        same = np.isclose(self.values, np.roll(self.values, 1), rtol=1e-9, atol=0, equal_nan=True)
        if np.any(clash := again & ~same):
            raise self.error(
                f"{self.at(clash)} repeats a time with another value. If the file holds several "
                "stations give where=; if the hour has a column of its own, name both in time=; "
                "and if the clock changes for summer give timezone=."
            )
        self.warn(f"repeated rows were counted once: {self.at(again, 0, 3)}.")
        return self.take(~again)
