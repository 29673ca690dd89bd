"""A problem under the steady storms of an `Idf`, with the year's rarity as one more variable."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uqslope import units
from uqslope.probability.problem import Problem
from uqslope.probability.variables import Lognormal
from uqslope.protocols import Array, Solution, Track
from uqslope.rain.idf import Idf
from uqslope.reliability.study import unit_of_rain

RAIN = "rain"
# Gumbel variates: a year lies outside these with a chance under 1e-14.
MILDEST, RAREST = -3.5, 40.0


class Storms(Problem):
    """Fails where the storm of any duration does. Its time is a multiple of each storm's own.

    The values' ``row`` holds Gumbel's variate: that of the worst of so many ``years``, or the
    ``fixed`` one.
    """

    years: float = 1.0
    fixed: float | None = None

    def __init__(self, problem: Problem, idf: Idf, after: float) -> None:
        self.idf, self.ends = idf, idf.durations + after
        unit = None if after else unit_of_rain(problem)
        self._scale = units.ratio("mm/h", unit or "mm/h") or 1.0
        # It is never drawn: it only holds the place of each sample's intensity.
        holder = Lognormal(f"{self._scale!r} {unit}" if unit else 1, cov=0.1, name=RAIN)
        # What falls after the last moment that counts makes no difference.
        rains = [problem.model.storm("1 mm/h", x) * holder for x in idf.durations if after]
        free = copy.copy(problem)
        path = problem._slots(RAIN)[0].path
        own = {m.name for m in problem.marginals for s in m.slots if s.path[: len(path)] == path}
        free.correlation = {k: r for k, r in problem.correlation.items() if not own & set(k)}
        self.replaced = sorted(own)
        self.each = [free.replace({RAIN: rain}) for rain in rains or [holder]]
        self.each *= len(self.ends) // len(self.each)
        vars(self).update(vars(self.each[0]))
        self.row = self.names.index(RAIN)

    def of(self, *, years: float = 1.0, fixed: float | None = None) -> Storms:
        """The same for the worst of so many years, or for one rarity."""
        changed = copy.copy(self)
        changed.years, changed.fixed = years, fixed
        return changed

    def from_correlated(self, normals: Array) -> Array:
        values = super().from_correlated(normals)
        worst = math.log(self.years) - np.log(-special.log_ndtr(np.minimum(normals[self.row], 9)))
        values[self.row] = np.clip(worst, MILDEST, RAREST) if self.fixed is None else self.fixed
        return values

    def solve(self, values: Array) -> Solution:
        return _WorstStorm(self, values)

    def under(self, duration: int, values: Array) -> tuple[Problem, Array]:
        """The problem of the table's n-th duration, and these values with its intensities."""
        values = values.copy()
        values[self.row] = self._scale * self.idf.at_rarity(duration, values[self.row])
        return self.each[duration], values

    def fails_dry(self, values: Array) -> NDArray[np.bool_]:
        """Which samples fail before any rain."""
        values = values.copy()
        values[self.row] = 0.0
        return self.each[0].fails(values, 0.0)[0]

    def fails_in(self, values: Array, asked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which of the asked storms fail which samples, both in shape (durations, samples)."""
        failed = np.zeros_like(asked)
        for duration in np.flatnonzero(asked.any(axis=1)).tolist():
            problem, part = self.under(duration, values[:, asked[duration]])
            failed[duration, asked[duration]] = problem.fails(part, self.ends[duration])[0]
        return failed


class _WorstStorm(Solution):
    def __init__(self, storms: Storms, values: Array) -> None:
        super().__init__(values.shape[1])
        self.storms, self.values = storms, values

    def _each(self) -> Iterator[tuple[Problem, Array, Any]]:
        for duration, end in enumerate(self.storms.ends.tolist()):
            yield *self.storms.under(duration, self.values), end

    def factor_of_safety(self, time: float | None) -> Array:
        least = [p.least_factor_of_safety(x, end * time)[0] for p, x, end in self._each()]
        return np.min(least, axis=0)

    def fails(self, time: float | None, threshold: float) -> NDArray[np.bool_]:
        failed = np.zeros(self.count, dtype=bool)
        for problem, values, end in self._each():
            if not failed.all():
                failed[~failed], doubts = problem.fails(values[:, ~failed], end * time)
                self.doubts |= doubts
        return failed

    def track(self, times: Array, threshold: float, snapshots: Sequence[float]) -> Track:
        first = np.full(self.count, np.inf)
        for problem, values, end in self._each():
            hours = problem.solve(values).track(times * end, threshold, ()).failure_time
            first = np.minimum(first, hours / end)
        return Track(first)
