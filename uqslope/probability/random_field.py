"""A property that varies with depth, or over a section."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter
from uqslope.probability.variables import RandomVariable
from uqslope.protocols import Array, RandomValue, Scalar

_LENGTH = Parameter(units.LENGTH, above=0)
_CELLS_PER_SCALE = 10
_FEWEST_CELLS, _MOST_CELLS = 20, 400


class RandomField(RandomValue):
    """A variable that changes with depth, with the correlation exp(−2|Δz|/scale_of_fluctuation).

    The column is cut into cells, and each cell's value is a variable of the problem, named as in
    ``ks[0]`` from the surface down. Every cell has the whole variance.

    In a `FiniteSlope` it has two scales, and the correlation is the product of one such term for
    x and one for y. Its cells are rectangles, counted upwards in each column from the left.

    Args:
        variable: the distribution at any one depth.
        scale_of_fluctuation: vertical, in metres; in a section, (horizontal, vertical).
        spacing: the greatest thickness of a cell. By default a tenth of the scale, with 20 to
            400 cells in the column. In a section it is (width, height), by default an eighth of
            the scales, with at most 400 cells.
    """

    varies_with_depth = True

    def __init__(
        self,
        variable: RandomVariable,
        scale_of_fluctuation: Scalar | Sequence[Scalar],
        *,
        spacing: Scalar | Sequence[Scalar] | None = None,
    ) -> None:
        if not isinstance(variable, RandomVariable):
            raise InputError(f"variable={variable!r} must be a variable, such as Lognormal(...).")
        self.variable = variable
        self.name, self.unit, self.mean = variable.name, variable.unit, variable.mean
        self.scale_of_fluctuation = _lengths(scale_of_fluctuation, "scale_of_fluctuation")
        self.spacing = None if spacing is None else _lengths(spacing, "spacing")
        if isinstance(self.spacing, tuple) and not self.over_section:
            raise InputError(f"spacing={spacing!r} is a pair, so scale_of_fluctuation must be one.")

    @property
    def over_section(self) -> bool:
        """Whether it varies in two dimensions."""
        return isinstance(self.scale_of_fluctuation, tuple)

    def __repr__(self) -> str:
        spacing = "" if self.spacing is None else f", spacing={self.spacing!r}"
        scale = f"scale_of_fluctuation={self.scale_of_fluctuation!r}"
        return f"RandomField({self.variable!r}, {scale}{spacing})"

    def conversion(self, kind: units.Kind, field_name: str) -> units.Conversion:
        return self.variable.conversion(kind, field_name)

    def cell_bases(self, depth: float) -> Array:
        """The depths at which the cells of a column end."""
        spacing = self.spacing or self.scale_of_fluctuation / _CELLS_PER_SCALE
        count = math.ceil(depth / spacing - 1e-9)
        if self.spacing is None:
            count = min(max(count, _FEWEST_CELLS), _MOST_CELLS)
        elif count > 5 * _MOST_CELLS:
            raise InputError(
                f"spacing={self.spacing!r} gives {count:,} cells; the most is {5 * _MOST_CELLS:,}."
            )
        return np.linspace(0, depth, count + 1)[1:]

    def correlation(self, distances: Array, axis: int = 1) -> Array:
        """Pearson's coefficient between values this far apart: in x for axis 0, or vertically."""
        scale, floor = self.scale_of_fluctuation, 1e-8
        if self.over_section:
            scale, floor = scale[axis], 1e-5
        # The floor keeps the cells of an endless scale from being exactly dependent.
        return np.exp(-np.maximum(2 * distances / scale, floor * distances))


def _lengths(given: Any, name: str) -> Any:
    """One length, or (horizontal, vertical)."""
    if not (isinstance(given, list | tuple) or np.ndim(getattr(given, "magnitude", given))):
        return _LENGTH.number(given, name)
    if len(given) != 2:
        raise InputError(f"{name}={given!r} must be one length, or (horizontal, vertical).")
    return tuple(_LENGTH.number(length, name) for length in given)
