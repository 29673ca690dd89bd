"""A problem as functions of independent standard normal variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uqslope.errors import Doubt
from uqslope.probability.problem import Problem
from uqslope.protocols import Array

# Stands for an infinite margin, as on level ground, so that differences stay finite.
_HUGE = 1e12

# What doubts are counted among here, which is not the soil at large.
NEAR_FAILURE = "samples drawn near failure"


@dataclass
class StandardSpace:
    """Margins at points of shape (dimension, samples). It counts the evaluations."""

    problem: Problem
    time: float | None
    on_evaluation: Callable[[int], object] | None = None
    evaluations: int = 0
    doubts: Counter[Doubt] = field(default_factory=Counter)

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.problem.names)

    def _values(self, points: Array) -> Array:
        self.evaluations += points.shape[1]
        if self.on_evaluation is not None:
            self.on_evaluation(points.shape[1])
        return self.problem.from_standard(points)

    def margin(self, points: Array, *, representative: bool = False) -> Array:
        """The least Fs up to the time, less the threshold.

        The solver's doubts are kept only for ``representative`` points, since searches visit
        soils that nobody will meet.
        """
        safety, doubts = self.problem.least_factor_of_safety(self._values(points), self.time)
        if representative:
            self.doubts.update(doubts)
        return np.clip(safety - self.problem.threshold, -_HUGE, _HUGE)

    @cached_property
    def mode_sizes(self) -> dict[str, int]:
        """The number of margins in each mode that the model states; empty if it states none."""
        solution = self.problem.solve(self.problem.from_standard(np.zeros((self.dimension, 1))))
        modes = solution.modes(self.time, self.problem.threshold) or {}
        return {name: len(margins) for name, margins in modes.items()}

    def mode_margins(self, points: Array) -> dict[str, Array]:
        """For each stated mode, its margins in shape (margins, samples)."""
        values = self._values(points)
        modes = self.problem.solve(values).modes(self.time, self.problem.threshold) or {}
        return {
            name: np.clip([self.problem.solved(g, values) for g in margins], -_HUGE, _HUGE)
            for name, margins in modes.items()
        }

    def governing(self, point: Array) -> str | None:
        """Where the model fails at this point, if it can say."""
        return self.problem.solve(self._values(point[:, np.newaxis])).governing(self.time)
