"""Readings that do not cover one step each: sums that overlap, span several rows, or a month."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uqslope.protocols import Array
from uqslope.rain.readings import HOUR, Readings


def without_interim_sums(record: Readings) -> Readings:
    """One reading an hour, where those between hold the rain since the hour's start.

    Airports report so. Such values never fall within an hour, though they do from one to the next.
    """
    known = record.take(np.isfinite(record.values))
    if record.scale.is_intensity or record.origin is None or len(known.values) < 4:
        return record
    phases, counts = np.unique(record.seconds % HOUR, return_counts=True)
    changes, wet = np.diff(known.values), known.values[:-1] > 0
    for phase in phases[counts >= max(0.9 * counts.max(), 3)][:60]:
        crosses = np.diff(np.ceil((known.seconds - phase) / HOUR)) > 0
        rises, falls = (np.sum(x & wet & ~crosses) for x in (changes > 0, changes < 0))
        restarts = 3 * np.sum((changes < 0) & crosses) >= max(np.sum(wet & crosses), 1)
        if not (rises > 10 * falls and restarts and counts.max() > 0.75 * crosses.sum()):
            continue
        closing = record.seconds % HOUR == phase
        # Where rows are evenly spaced, only a long run of rises is more than chance.
        uneven = counts.min() < 0.7 * counts.max() or np.ptp(np.diff([*phases, phases[0] + HOUR]))
        between = record.at(~closing & (record.values > 0), 0, 3)
        if rises >= (3 if uneven else 16):
            record.warn(
                f"the readings at {between} overlap the hourly ones, as sums since the start of "
                "their hour, and were left out. Give cumulative=False to add them all."
            )
            return record.take(closing)
        if uneven:
            record.warn(
                f"the readings at {between} may overlap the hourly ones, but were added to them. "
                "Give cumulative=False to confirm that, or leave them out with where=."
            )
    return record


def doubt_moving_sums(record: Readings) -> None:
    """Warn if each value is the sum of the last so many steps.

    Between two dry rows, every k-th value of such sums has one total, wherever it starts.
    """
    dry = np.flatnonzero(record.values == 0)
    if record.scale.is_intensity or len(dry) < 2:
        return
    values = record.values[dry[0] : dry[:5000][-1]]
    wet, changes = np.sum(values > 0), np.count_nonzero(np.diff(values))
    for count in (144, 72, 48, 24, 12, 6, 4, 3):
        # Totals that were spread evenly add up so too, but change only once in k rows.
        if wet < count + 12 or changes < 2.5 * wet / count:
            continue
        table = np.pad(values, (0, -len(values) % count)).reshape(-1, count)
        totals = np.append(np.zeros(count), np.nancumsum(table, axis=0))
        windows = np.lib.stride_tricks.sliding_window_view(totals, count)
        if np.ptp(windows[np.flatnonzero(np.append(values, 0) == 0)], axis=1).max() < 1e-6:
            record.warn(
                f"each value looks like a moving sum over {count} rows. Those overlap, so the same "
                f"rain was counted {count} times: keep one row in {count}."
            )
            return


def without_rows_between(record: Readings) -> Readings:
    """The rows of the gauge's own step, where values stand only on every so many rows."""
    seconds = record.seconds[np.isfinite(record.values)]
    # Without a zero, empty cells may stand for dry steps, and few wet ones be even by chance.
    if len(seconds) < (3 if np.any(record.values == 0) else 4):
        return record
    step = np.diff(seconds).min()
    if step <= 0:
        return record
    own = (record.seconds - seconds[0]) % step == 0
    filled = len(seconds) >= 0.8 * (np.ptp(record.seconds) // step)
    if own.mean() > 0.7 or not filled or np.any((seconds - seconds[0]) % step):
        return record
    record.warn(
        f"values stand only every {step / HOUR:g} h, so each was taken to cover that time. "
        f"Give step='{np.median(np.diff(record.seconds)) / 60:g} min' if it covers its row alone."
    )
    return record.take(own)


def with_stated_lengths(record: Readings, columns: Mapping[str, Array], stamp: str) -> Readings:
    """Values spread over the empty rows before them, where one of the columns counts those.

    Such a column is known by its numbers: in steps, hours or minutes, they reach back to the
    value before, and never past it.
    """
    known = np.isfinite(record.values)
    if known.sum() < 2 or (step := np.diff(record.seconds).min()) <= 0:
        return record
    since = np.diff(record.seconds[known], prepend=np.nan)
    for name, numbers in columns.items():
        for size in (step, HOUR, 60.0):
            covers = np.where(known & (numbers > 0), size * numbers, step)
            long = covers[known] > step
            exact = np.sum(long & (covers[known] == since))
            if np.any(covers[known] > since) or np.any(covers % step) or exact <= long.sum() / 2:
                continue
            record.warn(
                f"the rain at {record.at(covers > step, 0, 3)} was spread evenly over the time in "
                f"{name}, which hides its peaks. Give step= if each value covers its row alone."
            )
            ends = record.seconds + step * (stamp == "start")
            begins = np.where(known, ends - covers, np.inf)
            inside = ~known & (np.minimum.accumulate(begins[::-1])[::-1] < ends)
            return replace(record, seconds=ends, covers=covers).take(~inside)
    return record


def with_calendar_months(record: Readings, stamp: str) -> Readings:
    """Readings that all stand on the first of a month, with the lengths of their own months."""
    if record.origin is None or np.ptp(record.seconds) < 27 * 24 * HOUR:
        return record
    dates = np.datetime64(record.origin, "s") + record.seconds.astype("m8[s]")
    months = dates.astype("M8[M]")
    into = (dates - months).astype(float)
    if np.ptp(into) or into[0] >= 24 * HOUR:
        return record
    count = np.diff(np.unique(months)).min()
    other = months + count if stamp == "start" else months - count
    covers = np.abs((other.astype("M8[s]") - months).astype(float))
    return replace(record, seconds=record.seconds + covers * (stamp == "start"), covers=covers)
