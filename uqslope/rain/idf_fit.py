"""From a gauge's record to its yearly maxima, and from those to the depths of rare storms."""

from __future__ import annotations

import math
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import InputError
from uqslope.protocols import Array
from uqslope.rain.gauge import DURATION
from uqslope.rain.readings import listed
from uqslope.rain.record import Rain

_DURATIONS = np.array([1.0, 2, 3, 6, 12, 24, 48, 72])
_YEAR = 8760.0  # h, in a record without dates
_COVERED = 0.9
_LEAST_YEARS, _ENOUGH_YEARS = 3, 20
_COARSE = 6.0  # h


def yearly_maxima(rain: Rain, durations: Any, first_month: int) -> tuple[pd.DataFrame, list[str]]:
    """The greatest depths (mm), with years down and durations across; and the doubts."""
    if not isinstance(rain, Rain) or not rain.total_mm:
        raise InputError(f"from_record takes a Rain with rain in it, not {rain!r:.60}.")
    if isinstance(first_month, bool) or first_month not in range(1, 13):
        raise InputError(f"first_month={first_month!r} must be a whole number from 1 to 12.")
    step = float(np.median(np.diff(rain.edges)[rain.hyetograph().intensities > 0]))
    hours = _DURATIONS[0.999 * step <= _DURATIONS]
    if durations is not None:
        hours = np.unique(DURATION.array(durations, "durations"))
    if not hours.size or hours[0] < 0.999 * step:
        raise InputError(f"The record has steps of {step:.4g} h: give durations= no shorter.")
    rows, short, doubts = {}, [], []
    gaps = np.reshape(rain.gaps, (-1, 2))
    for (year, start), (_, end) in pairwise(_new_years(rain, int(first_month))):
        low, high = max(start, 0.0), min(end, rain.duration)
        if high - low - np.diff(np.clip(gaps, low, high)).sum() >= _COVERED * (end - start):
            part = rain.between(low, high)
            rows[year] = [part.greatest_depth_mm(span) for span in hours]
        elif high - low >= _COVERED * (end - start):
            short.append(year)
    if short:
        doubts.append(f"The years {listed(short)} were left out, since gaps take over a tenth.")
    if step >= _COARSE:
        doubts.append(
            f"Steps of {step:.4g} h cut storms in two, so the depths for the shortest durations "
            "are too low: typically by an eighth for a duration of one step."
        )
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(hours)), doubts


def _new_years(rain: Rain, month: int) -> list[tuple[int, float]]:
    """Each year's number, and the hour at which it starts."""
    count = math.ceil(rain.duration / _YEAR) + 2
    if rain.start is None:
        return [(k + 1, k * _YEAR) for k in range(count)]
    years = range(rain.start.year - 1, rain.start.year + count)
    return [(k, (datetime(k, month, 1) - rain.start) / timedelta(hours=1)) for k in years]


def gumbel_depths(maxima: pd.DataFrame, rarities: Array) -> tuple[pd.DataFrame, list[str]]:
    """Depths by duration (h) and Gumbel variate, fitted by L-moments; and the doubts."""
    if not isinstance(maxima, pd.DataFrame) or not maxima.shape[1]:
        raise InputError("maxima must be a DataFrame of mm, with years down and durations across.")
    hours, rows, years = DURATION.array(maxima.columns, "The columns of durations"), [], []
    for span, (_, column) in zip(hours, maxima.items(), strict=True):
        depths = np.sort(pd.to_numeric(column.dropna(), errors="coerce").to_numpy(dtype=float))
        if not (np.isfinite(depths) & (depths >= 0)).all():
            raise InputError(f"The maxima for {span:g} h must be depths of at least 0, or empty.")
        if (count := len(depths)) < _LEAST_YEARS:
            raise InputError(
                f"There are maxima for {count} whole years. A fit takes at least {_LEAST_YEARS}, "
                f"and wants {_ENOUGH_YEARS}."
            )
        scale = np.mean(np.linspace(-1, 1, count) * depths) / math.log(2)
        rows.append(depths.mean() + scale * (rarities - np.euler_gamma))
        years.append(count)
    doubts = []
    if min(years) < _ENOUGH_YEARS:
        doubts.append(
            f"The curves rest on {min(years)} years, where {_ENOUGH_YEARS} or more are wanted, so "
            "rare storms are very uncertain. No interval of Pf includes that."
        )
    # Each duration is fitted alone, so a longer one can come out a little lower.
    return pd.DataFrame(rows, hours).sort_index().cummax(), doubts
