"""Laying a gauge's readings out in time: regular and irregular steps, tips and gaps."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.parameters import Parameter
from uqslope.protocols import Array
from uqslope.rain import periods
from uqslope.rain.readings import HOUR, Readings, listed, moment

DURATION = Parameter(units.TIME, above=0)

_TIP_WINDOW = HOUR  # the longest time over which one tip of a bucket is spread


class Gaps(tuple[tuple[float, float], ...]):
    """The hours without readings, and all else that was doubted about a record.

    The warnings ride on this field so that every copy of a `Rain` keeps them, while they stay out
    of its constructor and of what identifies a checkpoint.
    """

    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, gaps: Iterable[tuple[float, float]], warnings: Iterable[str]) -> Gaps:
        """These gaps, with these warnings."""
        made = cls(gaps)
        made.warnings = tuple(warnings)
        return made


class Steps(NamedTuple):
    """The fields of a `Rain`."""

    edges: Array
    intensities: Array
    start: datetime | None
    gaps: Gaps


class _Spans(NamedTuple):
    """Intervals in seconds, the reading for each, and whether its rain is unknown."""

    edges: Array
    values: Array
    unknown: Any

    @classmethod
    def of(
        cls, ends: Array, lengths: Array, covered: Array, values: Array, between: float
    ) -> _Spans:
        """Each value covers the last part of its interval, and ``between`` fills the rest."""
        edges = np.column_stack([ends - covered, ends]).ravel()
        filled = np.column_stack([np.full(len(ends), between), values]).ravel()
        keep = np.column_stack([covered < lengths, covered > 0]).ravel()
        return cls(
            np.append(ends[0] - lengths[0], edges[keep]), filled[keep], np.isnan(filled[keep])
        )


def screened(
    record: Readings, cumulative: bool | None, missing: str, step: Any
) -> tuple[Readings, bool]:
    """The readings that count, in order of time, and whether they are a running total."""
    record = record.in_order().without_negatives(missing)
    if cumulative is None:
        if not record.named_count:
            record = periods.without_interim_sums(record)
        cumulative = record.looks_cumulative()
    if step is None and not cumulative and record.covers is None:
        periods.doubt_moving_sums(record)
        record = periods.without_rows_between(record)
    return record, cumulative


def to_steps(record: Readings, cumulative: bool, missing: str, step: Any, stamp: str) -> Steps:
    """The rain that `screened` readings record. The options are those of `read_rain`."""
    if cumulative not in (True, False):
        raise InputError(f"cumulative={cumulative!r} must be True or False.")
    check_choice("missing", missing, ("error", "zero"))
    check_choice("stamp", stamp, ("end", "start"))
    irregular = isinstance(step, str) and step == "irregular"
    given = None if step is None or irregular else HOUR * DURATION.number(step, "step")
    if cumulative and record.scale.is_intensity:
        raise record.error("a running total needs the unit of a depth, not of an intensity.")
    usual = given or (None if irregular else _usual_step(np.unique(record.seconds)))
    record = record.without_nines(cumulative)
    record = record.increments() if cumulative else record
    if step is None and not cumulative and record.covers is None:
        record = periods.with_calendar_months(record, stamp)
    if record.covers is not None and not cumulative:
        record = record.merged(add=False)
        return _finish(record, _stated_spans(record), missing, cumulative)
    tips = usual is None and record.counts_tips()
    record = record.merged(add=tips or cumulative)
    if usual is None and len(record.seconds) < 2:
        raise record.error("one reading does not show how long a step is. Give step=.")
    if given and np.any(short := np.diff(record.seconds) < 0.5 * given):
        raise record.error(f"the step to {record.at(short, 1)} is shorter than step={step!r}.")
    ends, values = record.seconds, record.values
    typical = usual or _median_step(ends)
    longest = 1.5 * usual if usual else np.inf if irregular else max(10 * typical, 24 * HOUR)
    if tips:
        spans = _tip_spans(ends, values)
    elif cumulative:
        # A running total knows how much fell during a gap, though not when.
        unknown = np.isnan(values[1:] + values[:-1]) | (
            (np.diff(ends) > longest) & (values[1:] > 0)
        )
        spans = _Spans(ends, values[1:], unknown)
    elif stamp == "start":  # the mirror image in time of stamps that close their intervals
        mirror = _spans(-ends[::-1], values[::-1], usual, longest, elapsed=False)
        spans = _Spans(-mirror.edges[::-1], mirror.values[::-1], mirror.unknown[::-1])
    else:
        spans = _spans(ends, values, usual, longest, elapsed=record.origin is None)
    if usual is None and not (irregular or tips or cumulative):
        _doubt_irregular(record, stamp)
    return _finish(record, spans, missing, cumulative)


def runs(flags: Any) -> Any:
    """The start of each run of true values, and the index after its end, as rows."""
    return np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]]).astype(int))).reshape(-1, 2)


def _median_step(seconds: Array) -> float:
    return float(np.quantile(np.diff(seconds), 0.5, method="lower"))


def _usual_step(seconds: Array) -> float | None:
    """The step that most rows keep, within the drift of a clock; None if there is none."""
    lengths = np.diff(seconds)
    if not lengths.size:
        return None
    usual = _median_step(seconds)
    kept = np.sum(np.abs(lengths - usual) <= 0.05 * usual)
    return usual if kept > len(lengths) / 2 or (kept > 1 and 2 * kept == len(lengths)) else None


def _tip_spans(ends: Array, values: Array) -> _Spans:
    """A tip's depth fell since the tip before, but within the last hour."""
    lengths = np.append(0.0 if values[0] == 0 else _TIP_WINDOW, np.diff(ends))
    covered = np.where(values > 0, np.minimum(lengths, _TIP_WINDOW), lengths)
    return _Spans.of(ends, lengths, covered, values, between=0.0)


def _stated_spans(record: Readings) -> _Spans:
    """Each reading covers the time that is known for it, and what is left between is a gap."""
    lengths = np.append(record.covers[0], np.diff(record.seconds))
    spare = lengths - record.covers
    near = np.abs(spare) <= np.maximum(0.05 * record.covers, 60)
    if np.any(overlap := (spare < 0) & ~near):
        raise record.error(
            f"the time to {record.at(overlap)} overlaps that of the row before, so the same rain "
            "would count twice. Keep rows of one kind, with where=."
        )
    covered = np.where(near, lengths, record.covers)
    return _Spans.of(record.seconds, lengths, covered, record.values, between=np.nan)


def _spans(
    ends: Array, values: Array, usual: float | None, longest: float, *, elapsed: bool
) -> _Spans:
    """Each reading covers the time since the one before, unless that leaves a gap."""
    later = np.diff(ends)
    typical = usual or _median_step(ends)
    first = usual or (later[0] if later[0] <= longest else typical)
    if elapsed and not usual and 0 < ends[0] <= longest:
        first = ends[0]
    elif values[0] == 0 and later.size and (not usual or (elapsed and ends[0] == 0)):
        first = 0.0  # the row only marks the start
    lengths = np.append(first, later)
    covered = np.where(lengths > longest, typical, lengths)
    return _Spans.of(ends, lengths, covered, values, between=np.nan)


def _doubt_irregular(record: Readings, stamp: str) -> None:
    lengths = np.diff(record.seconds)
    multiples = lengths / lengths.min()
    from_zero = record.origin is None and stamp == "end" and record.seconds[0] > 0
    if np.allclose(multiples, multiples.round()):
        record.warn(
            "the steps differ, so each value was spread over its whole step. Give "
            f"step='irregular' to confirm that, or step='{lengths.min() / 60:g} min' if rows are "
            "left out."
        )
    elif record.values[0 if stamp == "end" else -1] > 0 and not from_zero:
        record.warn(
            f"the steps differ, so the {'first' if stamp == 'end' else 'last'} was taken to be as "
            "long as its neighbour. Give step='irregular' to confirm that."
        )


def _finish(record: Readings, spans: _Spans, missing: str, cumulative: bool) -> Steps:
    if np.isnan(spans.values).all():
        raise record.error("there is no step whose rain is known.")
    if spans.unknown.any():
        _report_gaps(record, spans, missing, cumulative)
    zero, hours = spans.edges[0], (spans.edges - spans.edges[0]) / HOUR
    start = record.origin and record.origin + timedelta(seconds=zero)
    if start is None and abs(zero) > 0.05 * HOUR * hours[1]:
        record.warn(f"the first step starts at {zero / HOUR:g} h, which is now hour zero.")
    lengths, amounts = np.diff(hours), np.nan_to_num(spans.values) * record.scale.size
    intensities = amounts if record.scale.is_intensity else amounts / lengths
    # The world's greatest rainfalls stay under 0.5 m times the root of their hours.
    if np.any(beyond := intensities * lengths > 0.5 * np.sqrt(lengths)):
        k = np.argmax(beyond)
        record.warn(
            f"{1000 * intensities[k] * lengths[k]:.6g} mm in the {lengths[k]:.3g} h to "
            f"{moment(hours[k + 1], start)} is beyond any rain on record. Check the unit."
        )
    gaps = ((float(hours[a]), float(hours[b])) for a, b in runs(spans.unknown))
    return Steps(hours, intensities, start, Gaps.of(gaps, record.doubts))


def _report_gaps(record: Readings, spans: _Spans, missing: str, cumulative: bool) -> None:
    gaps = spans.edges[runs(spans.unknown)] / HOUR
    names = [" to ".join(moment(end, record.origin) for end in gap) for gap in gaps[:10]]
    text = f"readings are missing from {listed(names, 10, len(gaps))}"
    codes = np.isnan(record.values)
    if record.lines is not None and codes.any():
        text += f" (no value in line {listed(record.lines[codes])})"
    filled = "dry, but for what the running total gained" if cumulative else "dry"
    if missing == "error":
        other = ", or step='irregular' if each row covers all the time since the row before"
        raise record.error(
            f"{text}. Give missing='zero' to take gaps as {filled}{'' if codes.any() else other}."
        )
    text += f". That time, {np.diff(gaps).sum():,.6g} h, is taken as {filled}."
    if not cumulative and np.any(codes[:-1] & (record.values[1:] > 0)):
        text += (
            " If the value after a gap is a sum over several steps, delete the gap's rows and give "
            "step='irregular'."
        )
    record.warn(text)
