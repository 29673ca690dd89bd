"""The cells into which a model cuts a two-dimensional random field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array


@dataclass(frozen=True, eq=False)
class Cells:
    """Some of the rectangles of an even grid. A bound field has the shape (cells, samples).

    Attributes:
        x: the grid's lines (m), rising.
        y: likewise.
        columns: of each cell.
        rows: of each cell.
    """

    x: Array
    y: Array
    columns: NDArray[np.intp]
    rows: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def size(self) -> tuple[float, float]:
        """A cell's width and height."""
        return float(self.x[1] - self.x[0]), float(self.y[1] - self.y[0])

    def at(self, x: Array, y: Array) -> NDArray[np.intp]:
        """The cell at each point, or the nearest one: in its own column, if that has any."""
        columns, rows = np.indices((len(self.x) - 1, len(self.y) - 1))[..., None]
        apart = len(self.y) * np.abs(columns - self.columns) + np.abs(rows - self.rows)
        return apart.argmin(axis=2)[
            np.searchsorted(self.x[1:-1], x), np.searchsorted(self.y[1:-1], y)
        ]
