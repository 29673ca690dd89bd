"""How hard it rains, for how long and how often."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uqslope import units
from uqslope.errors import InputError, check_choice, warn
from uqslope.parameters import Parameter
from uqslope.protocols import Array, Scalars, Span
from uqslope.rain.gauge import DURATION, Gaps
from uqslope.rain.idf_fit import gumbel_depths, yearly_maxima
from uqslope.rain.readings import listed
from uqslope.rain.record import Rain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERIOD = Parameter(units.NUMBER, above=1)
_PERIODS = (2, 5, 10, 25, 50, 100)
_YEARS = re.compile(r"(?i)\s*([0-9]+\.?[0-9]*)[- ]?(?:years?|yrs?|y|a)?\s*")
_ROUNDING = 1e-9
_MOST_BLOCKS = 288


def rarity(return_period: Any) -> Any:
    """Gumbel's reduced variate y = −ln(−ln(1 − 1/T))."""
    return -np.log(-np.log1p(-1 / np.asarray(return_period, dtype=float)))


def rounded(hours: Array) -> Array:
    """Without the noise of converting units, so that 30 min is 0.5 h."""
    return np.array([float(f"{x:.13g}") for x in hours])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Idf:
    """Intensity-duration-frequency curves of the yearly maxima of rain.

    Intensity is linear in Gumbel's variate between and beyond the return periods, and a power of
    the duration between the durations.

    Args:
        table: mean intensities in mm/h, with durations down (hours, or as ``"30 min"``) and
            return periods in years across.

    Attributes:
        durations: in hours, rising.
        return_periods: in years, rising.
        intensities: in mm/h, with a row for each duration.
        warnings: what was doubted in the table, its file or its record. Studies repeat these.

    Examples:
        >>> import pandas as pd
        >>> import uqslope as uq
        >>> idf = uq.Idf(pd.DataFrame({2: [28, 4], 100: [62, 9]}, index=[1, 24]))
        >>> round(idf.storm(100, 24).total_mm)
        216
    """

    durations: Array
    return_periods: Array
    intensities: Array
    warnings: tuple[str, ...]

    def __init__(self, table: pd.DataFrame) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError(
                "Idf takes a DataFrame of mm/h, with durations down and return periods across, "
                f"not {type(table).__name__}. For a file, use read_idf."
            )
        hours = rounded(DURATION.array(table.index, "The index of durations"))
        periods = np.array([_period(label) for label in table.columns])
        doubts = list(_minutes(table.index, hours))
        if (frequent := periods <= 1).any():
            doubts.append(
                f"The return periods of {listed(f'{x:g}' for x in periods[frequent])} years were "
                "left out: a yearly maximum has none of one year or less."
            )
        rows, columns = np.argsort(hours), np.argsort(periods)[int(frequent.sum()) :]
        cells = table.iloc[rows, columns].map(_number).to_numpy(dtype=float)
        vars(self).update(durations=hours[rows], return_periods=periods[columns], intensities=cells)
        self._check(table.attrs.get("place", lambda row, column: ""), rows, columns)
        doubts += self._unusual()
        vars(self).update(warnings=(*table.attrs.get("warnings", ()), *doubts))
        warn(*doubts)

    def _check(self, place: Callable[[int, int], str], rows: Any, columns: Any) -> None:
        """Refuse what no rain can do. ``place`` says where a cell of the given table came from."""
        hours, periods, rates = self.durations, self.return_periods, self.intensities
        if not len(hours) or len(periods) < 2:
            raise InputError("An Idf needs a duration, and two return periods above one year.")
        for name, axis in (("duration of {:g} h", hours), ("return period of {:g} years", periods)):
            if (twice := axis[1:][np.diff(axis) <= _ROUNDING * axis[1:]]).size:
                raise InputError(f"The table has the {name.format(twice[0])} twice.")

        def first(wrong: Any) -> Iterator[tuple[int, int, str]]:
            for i, j in np.argwhere(wrong)[:1]:
                cell = f"the cell for {hours[i]:.4g} h and {periods[j]:g} years"
                yield i, j, f"{place(rows[i], columns[j]) or 'In the table, '}{cell}"

        for _, _, cell in first(~(np.isfinite(rates) & (rates > 0))):
            raise InputError(f"{cell} must hold a number above 0.")
        for i, j, cell in first(np.diff(rates, axis=1, prepend=0) < -_ROUNDING * rates):
            raise InputError(
                f"{cell} has {rates[i, j]:.4g} mm/h, less than the {rates[i, j - 1]:.4g} mm/h for "
                f"{periods[j - 1]:g} years. Intensity cannot fall with the return period: check "
                "both cells, and which way round the table is."
            )
        depths = rates * hours[:, np.newaxis]
        for i, j, cell in first(np.diff(depths, axis=0, prepend=0) < -_ROUNDING * depths):
            raise InputError(
                f"{cell} makes {depths[i, j]:.4g} mm, less than the {depths[i - 1, j]:.4g} mm in "
                f"{hours[i - 1]:.4g} h. Depth cannot fall with the duration: check both cells, "
                "and their unit."
            )
        # A long storm can be a little more intense than a short one, unless it holds it twice.
        for i, j, cell in first((rates > 1.02 * rates[0]) & (hours >= 2 * hours[0])[:, np.newaxis]):
            raise InputError(
                f"{cell} has {rates[i, j]:.4g} mm/h, more than the {rates[0, j]:.4g} mm/h for "
                f"{hours[0]:.4g} h. If the table holds depths, divide each by its duration."
            )

    def _unusual(self) -> Iterator[str]:
        hours, rates = self.durations, self.intensities
        for i, j in np.argwhere(rates[1:] > 1.1 * rates[:-1])[:1]:
            yield (
                f"The {self.return_periods[j]:g}-year storm of {hours[i + 1]:.4g} h is more "
                f"intense than that of {hours[i]:.4g} h. Check both cells."
            )
        # Depths grow roughly as the square root of the duration.
        hourly = float((rates[:, -1] * np.sqrt(hours)).max())
        if not 4 < hourly < 500:
            yield (
                f"The table's storms, of up to {rates.max():.4g} mm/h, are unusually "
                f"{'light' if hourly < 500 else 'heavy'}. Check its units."
            )

    @classmethod
    def from_maxima(cls, maxima: pd.DataFrame, *, return_periods: Scalars = _PERIODS) -> Idf:
        """Fit Gumbel's law to yearly maxima in mm, with years down and durations across."""
        periods = np.unique(_PERIOD.array(return_periods, "return_periods"))
        depths, doubts = gumbel_depths(maxima, rarity(periods))
        table = depths.div(depths.index, axis=0).set_axis(periods, axis=1)
        table.index = pd.to_timedelta(table.index, "h")
        table.attrs = {"warnings": (*maxima.attrs.get("warnings", ()), *doubts)}
        warn(*doubts)
        return cls(table)

    @classmethod
    def from_record(
        cls,
        rain: Rain,
        *,
        durations: Scalars | None = None,
        return_periods: Scalars = _PERIODS,
        first_month: int = 1,
    ) -> Idf:
        """Fit Gumbel's law to the yearly maxima of a gauge's record.

        Args:
            rain: a record of many years. A year that lacks over a tenth of it is left out.
            durations: by default those of 1, 2, 3, 6, 12, 24, 48 and 72 h that its steps resolve.
            return_periods: in years.
            first_month: of each year. Choose a dry one, so that no storm is cut in two.
        """
        maxima, doubts = yearly_maxima(rain, durations, first_month)
        maxima.attrs["warnings"] = (*rain.warnings, *doubts)
        warn(*doubts)
        return cls.from_maxima(maxima, return_periods=return_periods)

    def at_rarity(self, row: int, y: Array) -> Array:
        """The intensities (mm/h) of one of the table's durations, at these Gumbel variates."""
        knots, rates = rarity(self.return_periods), self.intensities[row]
        left = np.clip(np.searchsorted(knots, y) - 1, 0, len(knots) - 2)
        gradients = np.diff(rates) / np.diff(knots)
        return np.maximum(rates[left] + gradients[left] * (y - knots[left]), 0.0)

    def _depths(self, return_period: float, hours: Iterable[float]) -> tuple[Array, list[str]]:
        """In mm, with the doubt about a return period outside the table, which is issued."""
        period, known = _PERIOD.number(return_period, "return_period"), self.durations
        hours = np.array(hours, dtype=float)
        if hours.min() < known[0] * (1 - 1e-6) or hours.max() > known[-1] * (1 + 1e-6):
            raise InputError(
                f"duration={hours.max():g} h must lie within the table's {known[0]:.4g} to "
                f"{known[-1]:.4g} h."
            )
        rates = np.array([self.at_rarity(row, rarity(period)) for row in range(len(known))])
        if not rates.all():
            raise InputError(f"return_period={period:g} is too far below those of the table.")
        doubts = []
        if not self.return_periods[0] <= period <= self.return_periods[-1]:
            doubts.append(
                f"The {period:g}-year storm is extrapolated from a table of "
                f"{self.return_periods[0]:g} to {self.return_periods[-1]:g} years."
            )
        warn(*doubts)
        depths = np.maximum.accumulate(rates * known)  # extrapolated curves can cross
        return np.exp(np.interp(np.log(hours), np.log(known), np.log(depths))), doubts

    def intensity(self, return_period: float, duration: Span) -> float:
        """The mean intensity, in mm/h, of the storm of this return period (years) and duration."""
        hours = DURATION.number(duration, "duration")
        return float(self._depths(return_period, [hours])[0][0] / hours)

    def storm(self, return_period: float, duration: Span, shape: str = "uniform") -> Rain:
        """A design storm.

        Args:
            return_period: in years.
            duration: in hours, or as ``"30 min"``.
            shape: ``"uniform"``, or ``"alternating_blocks"``, which peaks in the middle and
                holds the shorter storms of that return period. Its blocks are no shorter than
                the table's first duration.
        """
        check_choice("shape", shape, ("uniform", "alternating_blocks"))
        hours, count = DURATION.number(duration, "duration"), 1
        if shape != "uniform":
            count = min(max(math.floor(hours / self.durations[0] + 1e-6), 1), _MOST_BLOCKS)
        edges = np.linspace(0, hours, count + 1)
        depths, doubts = self._depths(return_period, edges[1:])
        blocks = np.maximum(np.diff(depths, prepend=0), 0)
        blocks = np.concatenate([blocks[::2][::-1], blocks[1::2]])
        notes = Gaps.of((), (*self.warnings, *doubts))
        return Rain(edges, blocks / 1000 / np.diff(edges), gaps=notes)

    def to_frame(self) -> pd.DataFrame:
        """The table in mm/h, with durations (h) down and return periods (years) across."""
        columns = pd.Index(self.return_periods, name="return_period")
        index = pd.Index(self.durations, name="duration")
        return pd.DataFrame(self.intensities, index, columns, copy=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a curve for each return period, on the axes of `RainfallThreshold`'s figure."""
        from uqslope.reporting.plots.design import idf_curves

        return idf_curves(self.to_frame(), ax)

    def __repr__(self) -> str:
        hours, periods = self.durations, self.return_periods
        return f"Idf({hours[0]:.4g} to {hours[-1]:.4g} h, {periods[0]:g} to {periods[-1]:g} years)"


def _period(label: Any) -> float:
    written = _YEARS.fullmatch(label) if isinstance(label, str) else None
    if not (0 < (years := _number(written[1] if written else label)) < math.inf):
        raise InputError(f"The column {label!r} must be a return period in years, such as 10.")
    return years


def _number(cell: Any) -> float:
    """NaN for what is no plain number."""
    try:
        return math.nan if isinstance(cell, bool) or hasattr(cell, "units") else float(cell)
    except (TypeError, ValueError):
        return math.nan


def _minutes(given: pd.Index, hours: Array) -> Iterator[str]:
    if units.is_bare(given) and 60 in hours and hours.min() >= 5 and {30, 1440} & set(hours):
        yield "The durations look like minutes, but bare numbers are hours: write '60 min'."
