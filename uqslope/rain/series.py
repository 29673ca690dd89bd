"""pandas' times and values as plain numbers."""

from __future__ import annotations

import re
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import InputError
from uqslope.protocols import Array
from uqslope.rain.gauge import DURATION
from uqslope.rain.readings import HOUR


def count_seconds(dates: pd.DatetimeIndex) -> tuple[Array, datetime]:
    """The seconds since the earliest date, and that date on its own clock, without a zone."""
    first = dates.min().floor("us") if dates.tz is None else dates.min()
    seconds = np.asarray((dates - first) / pd.Timedelta(seconds=1), dtype=float)
    return seconds, first.tz_localize(None).to_pydatetime(warn=False)


def clock_and_values(
    series: Any, step: Any, stamp: str
) -> tuple[Array, datetime | None, Array, str]:
    """A Series' times in seconds, their origin, its values, and what its stamps mark."""
    if not isinstance(series, pd.Series) or series.empty:
        raise InputError(f"series must be a pandas Series with values, not {series!r:.60}.")
    if not pd.api.types.is_any_real_numeric_dtype(series.infer_objects()):
        raise InputError(f"series must hold numbers, not {series.dtype}.")
    values, index = series.to_numpy(dtype=float, na_value=np.nan), series.index
    if isinstance(index, pd.PeriodIndex):
        index, stamp = (index + 1).to_timestamp(), "end"
    if index.nlevels > 1 or index.hasnans:
        raise InputError("The series' index must hold one time for every value.")
    if isinstance(index, pd.DatetimeIndex):
        return *count_seconds(index), values, stamp
    if isinstance(index, pd.TimedeltaIndex):
        return np.asarray(index.total_seconds(), dtype=float), None, values, stamp
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None:
        if step is None:
            raise InputError("The series' index only counts rows: give it times, or give step=.")
        ends: Array = (
            HOUR * DURATION.number(step, "step") * np.arange(1, len(index) + 1, dtype=np.float64)
        )
        return ends, None, values, "end"
    if not pd.api.types.is_any_real_numeric_dtype(index) or not np.isfinite(index).all():
        raise InputError(
            f"The series' index must hold dates, time spans or hours, not {index[0]!r}. "
            "pandas.to_datetime makes dates of text."
        )
    return HOUR * index.to_numpy(dtype=float), None, values, stamp


def as_date(given: Any, name: str) -> datetime:
    """A date without a zone. As text it starts with its year, so that no order is guessed."""
    text = isinstance(given, str)
    try:
        if text and not re.match(r"\s*[0-9]{4}", given):
            raise ValueError(given)
        date = pd.Timestamp(given.replace("24:00", "00:00") if text and _ends_day(given) else given)
        if date is pd.NaT or date.tz is not None:
            raise ValueError(given)
    except ValueError:
        raise InputError(
            f"{name}={given!r} must be a date such as '2020-07-29 21:00', on the record's own "
            "clock and without a time zone."
        ) from None
    return (date + pd.Timedelta(days=int(text and _ends_day(given)))).to_pydatetime(warn=False)


def _ends_day(text: str) -> bool:
    return bool(re.search(r"[ T]24:00(?::00)?$", text))
