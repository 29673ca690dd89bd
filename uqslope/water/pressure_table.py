"""Pore pressures that another program, or a set of piezometers, has tabulated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import TIME, Parameter
from uqslope.protocols import Array, RandomValue

_UNITS = {"time": "h", "depth": "m"}
_AXES = {"time": TIME, "depth": Parameter(units.LENGTH, at_least=0)}


@dataclass(frozen=True, eq=False)
class PressureTable:
    """Pressure (kPa), linear between the points of a grid, and linear in its random cells.

    Attributes:
        axes: the rising ``depth``, after ``time`` if there is one.
        values: on that grid; NaN where a time's own rows do not reach. Along the last axis are
            the fixed part, and the share of each random cell.
        cells: the names of those cells.
    """

    axes: dict[str, Array]
    values: Array
    cells: tuple[str, ...]

    @classmethod
    def of(cls, frame: Any) -> tuple[PressureTable, dict[str, RandomValue]]:
        """The table, and the variables in its cells by name."""
        columns = list(getattr(frame, "columns", ()))
        if not {"depth", "pore_pressure"} <= set(columns) or not len(frame):
            raise InputError(
                "A table of pressures must be a DataFrame with rows under depth, pore_pressure "
                f"and, if it changes, time. This has {columns or type(frame).__name__}."
            )
        # Otherwise a heading such as "Time (h)" would make a steady table of a changing one.
        names = [name for name in _AXES if name in columns]
        if frame.duplicated(names).any():
            row = frame.loc[frame.duplicated(names), names].iloc[0].to_dict()
            raise InputError(
                f"The table has several pressures at {row}. Its times, if it has any, must be in "
                "a column called time."
            )
        at = {name: _AXES[name].array(frame[name], name) for name in names}
        given = frame["pore_pressure"].tolist()
        random = list(dict.fromkeys(cell for cell in given if isinstance(cell, RandomValue)))
        fixed = [0 if isinstance(cell, RandomValue) else cell for cell in given]
        rows = np.column_stack(
            [units.to_array(fixed, units.SUCTION, "pore_pressure")]
            + [[cell is variable for cell in given] for variable in random]
        )
        axes = {name: np.unique(values) for name, values in at.items()}
        times = at.get("time", np.zeros(len(rows)))
        grid = np.array(
            [
                _profile(axes["depth"], at["depth"][times == t], rows[times == t])
                for t in np.unique(times)
            ]
        )
        cells = {
            "pore_pressure" + (f"_{number}" if len(random) > 1 else ""): variable
            for number, variable in enumerate(random, start=1)
        }
        return cls(axes, grid if "time" in at else grid[0], tuple(cells)), cells

    def __call__(self, **given: Array) -> Array:
        """The pressure at points, given by the names of the axes, with the cells' values."""
        corners: list[tuple[tuple[Any, ...], Any]] = [((), 1.0)]
        for name, axis in self.axes.items():
            place = self._place(name, given[name])
            below = np.minimum(place.astype(np.intp), len(axis) - 1)
            share = place - below
            sides = ((below, 1 - share), (below + (share > 0), share))
            corners = [((*index, i), w * part) for index, w in corners for i, part in sides]
        shares: Any = sum(self.values[index].T * weight for index, weight in corners)
        if np.isnan(shares[0]).any():
            point = {name: float(given[name][np.isnan(shares[0])][0]) for name in self.axes}
            raise InputError(f"The table of pressures has no rows on both sides of {point}.")
        return shares[0] + sum(shares[k] * given[name] for k, name in enumerate(self.cells, 1))

    def _place(self, name: str, points: Array) -> Array:
        """Where points lie along an axis, counted in its intervals."""
        axis, unit = self.axes[name], _UNITS[name]
        outside = np.abs(np.clip(points, axis[0], axis[-1]) - points)
        if outside.max(initial=0) > 1e-9:
            advice = " Add rows, or check one plane with slip_depth=." if name == "depth" else ""
            raise InputError(
                f"The table of pressures runs from {name} {axis[0]:g} to {axis[-1]:g} {unit}, and "
                f"is not extrapolated to {round(points[outside.argmax()], 9):g} {unit}.{advice}"
            )
        return np.interp(points, axis, np.arange(len(axis)))


def _profile(grid: Array, depths: Array, rows: Array) -> Array:
    """One time's rows at the depths of all times."""
    order = np.argsort(depths)
    columns = [np.interp(grid, depths[order], part, np.nan, np.nan) for part in rows[order].T]
    return np.column_stack(columns)
