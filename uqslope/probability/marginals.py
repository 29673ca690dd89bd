"""The variables of a model: named, and truncated to the physical range of their fields."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from uqslope.errors import InputError
from uqslope.parameters import Parameterized, Slot, shortest_name, slots
from uqslope.probability.variables import RandomVariable
from uqslope.protocols import Array, RandomValue

_NEGLIGIBLE = 1e-18  # a truncated mass that no reachable probability can feel
_QUIET_TRUNCATION = 1e-3


@dataclass(frozen=True)
class Marginal:
    """One variable of a problem, with the fields that it fills."""

    name: str
    variable: RandomVariable
    slots: tuple[Slot, ...]

    @cached_property
    def physical_range(self) -> tuple[float, float]:
        """The range that all its fields allow, in the declared unit."""
        ends = np.array(
            [
                self.variable.conversion(slot.parameter.kind, self.name).outward(
                    np.array(slot.parameter.range)
                )
                for slot in self.slots
            ]
        )
        return float(ends[:, 0].max()), float(ends[:, 1].min())

    @cached_property
    def range(self) -> tuple[float, float]:
        """The physical range within the user's bounds."""
        low, high = self.variable.bounds or (-math.inf, math.inf)
        return max(low, self.physical_range[0]), min(high, self.physical_range[1])

    @cached_property
    def _cut(self) -> tuple[float, float]:
        under, over = self.variable.tails(*self.range)
        return (under if under > _NEGLIGIBLE else 0.0), (over if over > _NEGLIGIBLE else 0.0)

    @property
    def warning(self) -> str | None:
        """A warning, if the physical range removes much that the user's bounds had left."""
        asked = self.variable.tails(*self.variable.bounds) if self.variable.bounds else (0, 0)
        removed = sum(self._cut) - sum(asked)
        if removed <= _QUIET_TRUNCATION:
            return None
        return (
            f"{self.name} is truncated to its physical range, {self.range[0]:g} to "
            f"{self.range[1]:g}, which removes {100 * removed:.3g} % of it and moves its mean. "
            "Give it bounds= to accept that, or choose another distribution."
        )

    def from_normal(self, normal: Array) -> Array:
        """The values, in the declared unit, with the probabilities of these standard normals."""
        under, over = self._cut
        if under or over:
            # Each value is reached from its nearer tail, to keep full precision far out.
            lower = normal <= 0
            tail = special.ndtr(-np.abs(normal)) * (1 - under - over)
            moved = special.ndtri(tail + np.where(lower, under, over))
            normal = np.where(lower, moved, -moved)
        return np.clip(self.variable.from_normal(normal), *self.range)

    def to_openturns(self) -> Any:
        """The OpenTURNS marginal, in the declared unit."""
        import openturns as ot

        law, truncated = self.variable.to_openturns(), ot.TruncatedDistribution
        (under, over), (low, high) = self._cut, self.range
        if under and over:
            return truncated(law, low, high)
        if under or over:
            return truncated(law, *((low, truncated.LOWER) if under else (high, truncated.UPPER)))
        return law


def find_marginals(model: Parameterized) -> tuple[Marginal, ...]:
    """The model's variables in the order of its fields. One object in two fields is one."""
    random = [slot for slot in slots(model) if isinstance(slot.value, RandomValue)]
    if not random:
        raise InputError(
            "The model has no random variables: put Normal, Lognormal, ShiftedLognormal or "
            "Variable in place of at least one number."
        )
    fields: dict[Any, list[Slot]] = {}
    for slot in random:
        fields.setdefault(slot.value, []).append(slot)
    unnamed = [slot for slot in random if not slot.value.name]
    marginals = tuple(
        Marginal(variable.name or shortest_name(filled[0], unnamed), variable, tuple(filled))
        for variable, filled in fields.items()
    )
    name, count = Counter(marginal.name for marginal in marginals).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} different variables are called {name!r}: change a name=.")
    return marginals
