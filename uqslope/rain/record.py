"""Rain that changes with time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError, warn
from uqslope.parameters import Parameter, Parameterized, at_means, parameter
from uqslope.protocols import (
    Array,
    Date,
    Hyetograph,
    Input,
    RandomValue,
    Scalar,
    Scalars,
    Span,
    Value,
)
from uqslope.rain.gauge import DURATION, Gaps, runs, screened, to_steps
from uqslope.rain.readings import HOUR, Readings, Scale, moment

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

INTENSITY = Parameter(units.INTENSITY, at_least=0)
_INSTANT = 1e-8  # h; times closer than this are the same


@dataclass(frozen=True, eq=False, repr=False)
class Rain(Parameterized):
    """A record of rain, constant within each step. After its end it is dry.

    Make one with `Rain.steps`, `Rain.from_series` or `read_rain`. ``rain * 1.2`` or
    ``rain * uq.Lognormal(1, cov=0.2)`` scales it. Its totals, tables and figures take every
    variable at its declared mean.

    Attributes:
        edges: the hours at which steps start and end, from zero.
        intensities: of each step in m/h, before scaling; a variable's step holds zero.
        start: the date and time of hour zero, if the record has dates.
        rain_factor: multiplies every intensity.
        random_steps: the intensities that are variables, as ``intensity_1`` for the first step.
        gaps: the hours from which and to which the gauge's readings were missing.

    Examples:
        >>> import uqslope as uq
        >>> round(uq.Rain.steps([2, 1], ["10 mm/h", "30 mm/h"]).total_mm)
        50
    """

    edges: Array
    intensities: Array
    start: datetime | None = None
    rain_factor: Value = parameter(units.NUMBER, at_least=0, default=1.0)
    random_steps: Mapping[str, Any] = field(default_factory=dict)
    gaps: tuple[tuple[float, float], ...] = ()

    __array_ufunc__ = None  # so that a NumPy number times a Rain is a Rain

    def __post_init__(self) -> None:
        edges, rates = (np.array(x, dtype=float) for x in (self.edges, self.intensities))
        fits = rates.ndim == 1 and rates.size and edges.shape == (rates.size + 1,)
        if not (fits and edges[0] == 0 and np.all(np.diff(edges) > 0) and edges[-1] < np.inf):
            raise InputError("A Rain's edges must rise from zero, one more than its intensities.")
        if not np.all(np.isfinite(rates) & (rates >= 0)):
            raise InputError("A Rain's intensities must be finite, and at least 0.")
        self._set(edges=edges, intensities=rates)
        super().__post_init__()

    @classmethod
    def steps(cls, durations: Scalars, intensities: Scalars | Iterable[Input]) -> Rain:
        """Rain in steps: ``Rain.steps([2, "30 min"], ["10 mm/h", "45 mm/h"])``.

        An intensity may be a variable.
        """
        hours = np.atleast_1d(DURATION.array(durations, "durations"))
        random: dict[str, Any] = {}
        if isinstance(intensities, RandomValue):
            intensities = [intensities]
        if isinstance(intensities, list | tuple):
            numbered = enumerate(intensities, start=1)
            random = {f"intensity_{k}": x for k, x in numbered if isinstance(x, RandomValue)}
            intensities = [0 if isinstance(x, RandomValue) else x for x in intensities]
        rates = np.atleast_1d(INTENSITY.array(intensities, "intensities"))
        if hours.ndim > 1 or hours.shape != rates.shape or not hours.size:
            raise InputError(
                f"Rain.steps needs one intensity for each duration, but has {hours.size} "
                f"durations and {rates.size} intensities."
            )
        return cls(np.append(0.0, np.cumsum(hours)), rates, random_steps=random)

    @classmethod
    def from_series(
        cls,
        series: pd.Series,
        unit: Scalar,
        *,
        cumulative: bool | None = None,
        missing: str = "error",
        step: Span | None = None,
        stamp: str = "end",
    ) -> Rain:
        """Rain from a pandas Series: ``Rain.from_series(series, "mm")``.

        The index holds dates, periods, time spans or hours. NaN is a missing value. The other
        arguments are those of `read_rain`.
        """
        from uqslope.rain.series import clock_and_values

        seconds, origin, values, stamp = clock_and_values(series, step, stamp)
        record = Readings(seconds, values, Scale.of(unit), origin, "The series")
        record, cumulative = screened(record, cumulative, missing, step)
        return cls(**to_steps(record, cumulative, missing, step, stamp)._asdict())

    def _parameters(self) -> dict[str, tuple[Parameter, Any]]:
        steps = {name: (INTENSITY, value) for name, value in self.random_steps.items()}
        return super()._parameters() | steps

    def _as_fields(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        steps = {name: changes.get(name, old) for name, old in self.random_steps.items()}
        return {"rain_factor": changes.get("rain_factor", self.rain_factor), "random_steps": steps}

    def __mul__(self, factor: Input) -> Rain:
        old = self.rain_factor
        if not isinstance(old, RandomValue):
            return replace(self._times(old), rain_factor=factor)
        if isinstance(factor, RandomValue):
            raise InputError("A Rain can be scaled by one variable only.")
        return self._times(self._parameters()["rain_factor"][0].number(factor, "factor"))

    __rmul__ = __mul__

    def _times(self, number: float) -> Rain:
        if self.random_steps and number != 1:
            raise InputError("A Rain whose steps are variables can be scaled only once.")
        return replace(self, intensities=self.intensities * number)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was doubted when the record was read or cut. Studies of it repeat these."""
        return self.gaps.warnings if isinstance(self.gaps, Gaps) else ()

    @property
    def duration(self) -> float:
        """The length of the record, in hours."""
        return float(self.edges[-1])

    def hyetograph(self) -> Hyetograph:
        """The steps, with every variable at its declared mean."""
        steps = RainSteps.of(at_means(self))
        return Hyetograph(
            self.edges, steps.intensities[:-1, 0] * steps.factor, self.start, tuple(self.gaps)
        )

    @property
    def total_mm(self) -> float:
        """The depth of all the rain, with every variable at its declared mean."""
        return 1000 * float(np.diff(self.edges) @ self.hyetograph().intensities)

    @property
    def peak_mm_h(self) -> float:
        """The intensity of the heaviest step."""
        return 1000 * float(self.hyetograph().intensities.max())

    def _fallen_mm(self) -> Array:
        """The depth that has fallen by each edge."""
        return 1000 * np.append(0.0, np.cumsum(np.diff(self.edges) * self.hyetograph().intensities))

    def greatest_depth_mm(self, duration: Span) -> float:
        """The most rain within any window of this length: ``rain.greatest_depth_mm("24 h")``."""
        hours, fallen = DURATION.number(duration, "duration"), self._fallen_mm()
        # The depth is piecewise linear in the window's place, so one end lies on an edge.
        after = np.interp(self.edges + hours, self.edges, fallen) - fallen
        before = fallen - np.interp(self.edges - hours, self.edges, fallen)
        return float(max(after.max(), before.max()))

    def between(self, start: Span | Date | None = None, end: Span | Date | None = None) -> Rain:
        """A part of the record, whose hour zero is ``start``.

        Each limit is a time from hour zero (``6``, ``"90 min"``) or a date
        (``"2020-07-29 21:00"``); None is the record's own. A date alone means 00:00.
        """
        low = 0.0 if start is None else self._hours(start, "start")
        high = self.duration if end is None else self._hours(end, "end")
        span = f"the record, {moment(0, self.start)} to {moment(self.duration, self.start)}"
        if min(high, self.duration) - max(low, 0) < 3 * _INSTANT:
            raise InputError(f"start={start!r} to end={end!r} holds no part of {span}.")
        doubts = self.warnings
        if low < -_INSTANT or high > self.duration + _INSTANT:
            cut = f"start={start!r} to end={end!r} reaches outside {span}, and was cut to it."
            warn(cut)
            doubts += (cut,)
        low, high = max(low, 0.0), min(high, self.duration)
        first = int(np.searchsorted(self.edges, low + _INSTANT)) - 1
        last = int(np.searchsorted(self.edges, high - _INSTANT))
        numbers = {_step_index(name): value for name, value in self.random_steps.items()}
        gaps = ((max(a, low) - low, min(b, high) - low) for a, b in self.gaps)
        return replace(
            self,
            edges=np.concatenate([[low], self.edges[first + 1 : last], [high]]) - low,
            intensities=self.intensities[first:last],
            start=self.start and self.start + timedelta(seconds=round(low * HOUR, 3)),
            random_steps={
                f"intensity_{k - first + 1}": x for k, x in numbers.items() if first <= k < last
            },
            gaps=Gaps.of(((a, b) for a, b in gaps if b - a > _INSTANT), doubts),
        )

    def _hours(self, time: Any, name: str) -> float:
        written = isinstance(time, str) and re.match(r"\s*[0-9]+([-/.])[0-9]+\1[0-9]", time)
        if not (written or isinstance(time, date | np.datetime64)):
            return float(units.to_float(time, units.TIME, name))
        if self.start is None:
            raise InputError(f"{name}={time!r} is a date, but this rain has none: give hours.")
        from uqslope.rain.series import as_date

        return (as_date(time, name) - self.start) / timedelta(hours=1)

    def _times_at(self, hours: Array) -> Any:
        """Dates if the record has them, else the hours."""
        if self.start is None:
            return hours
        return np.datetime64(self.start, "us") + np.round(hours * HOUR * 1e3).astype("m8[ms]")

    def to_frame(self) -> pd.DataFrame:
        """One row a step: ``start``, ``end``, ``depth_mm``, ``intensity_mm_h``, ``total_mm``.

        ``start`` and ``end`` are dates if the record has them, and hours otherwise.
        """
        import pandas as pd

        times, rates = self._times_at(self.edges), 1000 * self.hyetograph().intensities
        return pd.DataFrame(
            {
                "start": times[:-1],
                "end": times[1:],
                "depth_mm": rates * np.diff(self.edges),
                "intensity_mm_h": rates,
                "total_mm": self._fallen_mm()[1:],
            }
        )

    def storms(self, dry_spell: Span = 6.0) -> pd.DataFrame:
        """The storms in order of time, parted by at least ``dry_spell`` without rain.

        The columns are ``start`` and ``end``, which `between` takes, ``duration`` in hours,
        ``depth_mm`` and ``peak_mm_h``.
        """
        import pandas as pd

        pause, rates = DURATION.number(dry_spell, "dry_spell"), self.hyetograph().intensities
        opens, closes = runs(rates > 0).T
        apart = self.edges[opens[1:]] - self.edges[closes[:-1]] >= pause - _INSTANT
        first = np.append(opens[:1], opens[1:][apart])
        last = np.append(closes[:-1][apart], closes[-1:])
        fallen = self._fallen_mm()
        return pd.DataFrame(
            {
                "start": self._times_at(self.edges[first]),
                "end": self._times_at(self.edges[last]),
                "duration": self.edges[last] - self.edges[first],
                "depth_mm": fallen[last] - fallen[first],
                "peak_mm_h": 1000 * np.maximum.reduceat(rates, first),
            }
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the intensity and the running total, on calendar time if there are dates."""
        from uqslope.reporting.plots.rain import plot_rain

        return plot_rain(self.to_frame(), self._times_at(np.reshape(self.gaps, (-1, 2))), ax)

    def __repr__(self) -> str:
        since = "" if self.start is None else f" from {self.start:%Y-%m-%d %H:%M}"
        gaps = f", {np.diff(self.gaps).sum():g} h of gaps" if self.gaps else ""
        return (
            f"Rain({self.total_mm:.6g} mm in {self.duration:g} h{since}, "
            f"peak {self.peak_mm_h:.4g} mm/h{gaps})"
        )


def _step_index(name: str) -> int:
    return int(name.rpartition("_")[2]) - 1


@dataclass(frozen=True)
class RainSteps:
    """Any rain, as solvers take it: step k starts at ``starts[k]``, and the last never ends.

    Attributes:
        starts: hours, from zero.
        intensities: shape (steps, 1), or (steps, samples) where a step is a variable.
        factor: for each sample, or for all. Times ``intensities`` it gives the rain in m/h. It
            is kept apart so that a long record is not copied for every sample.
    """

    starts: Array
    intensities: Array
    factor: Array

    @classmethod
    def of(cls, rain: Rain | Array) -> RainSteps:
        """The steps of the ``rain`` field of a bound water model."""
        if not isinstance(rain, Rain):
            return cls(np.zeros(1), np.ones((1, 1)), rain)
        width = max((np.size(value) for value in rain.random_steps.values()), default=1)
        intensities = np.repeat(np.append(rain.intensities, 0.0)[:, np.newaxis], width, axis=1)
        for name, values in rain.random_steps.items():
            intensities[_step_index(name)] = values
        return cls(rain.edges, intensities, rain.rain_factor)
