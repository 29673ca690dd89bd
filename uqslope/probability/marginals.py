"""The variables of a model: named, and truncated to the physical range of their fields."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from uqslope import units
from uqslope.cells import Cells
from uqslope.errors import InputError
from uqslope.models import SolvableModel
from uqslope.parameters import Path, Slot, shortest_name, slots
from uqslope.probability.random_field import RandomField
from uqslope.probability.variables import RandomVariable
from uqslope.protocols import Array, DepthProfile, RandomValue

_NEGLIGIBLE = 1e-18  # a truncated mass that no reachable probability can feel
_QUIET_TRUNCATION = 1e-3
_SUSPECT_COV = 5.0  # beyond any soil property, so more likely a percentage


@dataclass(frozen=True, eq=False)
class Marginal:
    """What a user declared as one variable or one random field, with the fields that it fills.

    Attributes:
        rows: its place among the problem's variables: one row, or one for each cell of a field.
        bases: the depths at which a random field's cells end.
        cells: in place of those, the cells of a field over a section.
    """

    name: str
    variable: RandomVariable
    slots: tuple[Slot, ...]
    rows: slice
    field: RandomField | None = None
    bases: Array | None = None
    cells: Cells | None = None

    @property
    def names(self) -> list[str]:
        """The name of each of its rows."""
        if self.field is None:
            return [self.name]
        return [f"{self.name}[{cell}]" for cell in range(self.rows.stop - self.rows.start)]

    def bound_values(self, values: Array) -> dict[Path, Array | DepthProfile]:
        """What its fields hold, given the values of all the problem's variables."""
        fields: dict[Path, Array | DepthProfile] = {}
        for slot in self.slots:
            conversion = self.variable.conversion(slot.parameter.kind, self.name)
            rows = slot.parameter.clip(conversion.inward(values[self.rows]))
            if self.bases is not None:
                fields[slot.path] = DepthProfile(self.bases, rows)
            else:
                fields[slot.path] = rows[0] if self.cells is None else rows
        return fields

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

    def warnings(self) -> Iterator[str]:
        """What the user may not have meant: a huge COV, a large truncation, or thick cells."""
        if (cov := self.variable.declared_cov) >= _SUSPECT_COV:
            yield (
                f"{self.name} has a COV of {cov:g}, which is {100 * cov:g} %. If {cov:g} % is "
                f"meant, write {cov / 100:g}; if not, give std= to confirm it."
            )
        asked = self.variable.tails(*self.variable.bounds) if self.variable.bounds else (0, 0)
        if (removed := sum(self._cut) - sum(asked)) > _QUIET_TRUNCATION:
            yield (
                f"{self.name} is truncated to its physical range, {self.range[0]:g} to "
                f"{self.range[1]:g}, which removes {100 * removed:.3g} % of it and moves its "
                "mean. Give it bounds= to accept that, or choose another distribution."
            )
        field, bases = self.field, self.bases
        if field and bases is not None and bases[0] > field.scale_of_fluctuation / 4:
            yield (
                f"The cells of {self.name}, {bases[0]:.3g} m thick, are coarse for its scale of "
                "fluctuation, so thin weak layers are missed. Give the field a finer spacing=."
            )
        size = self.cells and self.cells.size
        if field and size and np.divide(size, field.scale_of_fluctuation).max() > 0.6:
            yield (
                f"The cells of {self.name}, {size[0]:.3g} by {size[1]:.3g} m, are coarse for its "
                "scales of fluctuation, so it averages out too little along a slip surface, and "
                "thin weak bands are missed. Give the field a finer spacing=."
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
            return truncated(law, ot.Interval(low, high))
        if under or over:
            return truncated(law, *((low, truncated.LOWER) if under else (high, truncated.UPPER)))
        return law


def find_marginals(model: SolvableModel) -> tuple[Marginal, ...]:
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
    marginals: list[Marginal] = []
    for value, filled in fields.items():
        name, first = value.name or shortest_name(filled[0], unnamed), 0
        if marginals:
            first = marginals[-1].rows.stop
        if isinstance(value, RandomField) and value.over_section:
            cells = _field_cells(model, value, name)
            rows = slice(first, first + len(cells))
            marginals.append(
                Marginal(name, value.variable, tuple(filled), rows, value, None, cells)
            )
        elif isinstance(value, RandomField):
            bases = value.cell_bases(_field_depth(model, name))
            rows = slice(first, first + len(bases))
            marginals.append(Marginal(name, value.variable, tuple(filled), rows, value, bases))
        else:
            marginals.append(Marginal(name, value, tuple(filled), slice(first, first + 1)))
    name, count = Counter(marginal.name for marginal in marginals).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} different variables are called {name!r}: change a name=.")
    return tuple(marginals)


def _field_cells(model: SolvableModel, field: RandomField, name: str) -> Cells:
    if (cells := model.field_cells(field)) is None:
        raise InputError(
            f"{name} is a RandomField with two scales of fluctuation, which only a FiniteSlope "
            "takes. In an InfiniteSlope, give the vertical scale alone."
        )
    return cells


def _field_depth(model: SolvableModel, name: str) -> float:
    """The depth that a random field must cover: nearly the greatest, if depth is a variable."""
    depth = model.column_depth()
    if depth is None:
        raise InputError(f"{name} is a RandomField, which only a slope takes.")
    if not isinstance(depth, RandomVariable):
        return float(depth)
    deep = min(depth.from_normal(np.array([4.0]))[0], depth.bounds[1] if depth.bounds else math.inf)
    return float(depth.conversion(units.LENGTH, "depth").inward(deep))
