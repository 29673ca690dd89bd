"""Pore pressures that another program, or a set of piezometers, has tabulated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import TIME, Parameter
from uqslope.protocols import Array, RandomValue

_UNITS = {"time": "h", "depth": "m"}
_AXES = {"time": TIME, "depth": Parameter(units.LENGTH, at_least=0)}
_AXES |= dict.fromkeys("xy", Parameter(units.LENGTH))
_ROUNDING = 1e-3  # a point this far outside a section's table, as a share of its size, is on it


def read_table(frame: Any) -> tuple[PressureTable | SectionTable, dict[str, RandomValue]]:
    """The table, and the variables in its cells by name."""
    columns = list(getattr(frame, "columns", ()))
    placed = "depth" in columns or {"x", "y"} <= set(columns)
    if not placed or "pore_pressure" not in columns or not len(frame):
        raise InputError(
            "A table of pressures must be a DataFrame with rows under depth, pore_pressure "
            "and, if it changes, time; for a section, x and y may replace depth. This has "
            f"{columns or type(frame).__name__}."
        )
    timed = ["time"] if "time" in columns else []
    names = [*timed, "depth"]
    if {"x", "y"} <= set(columns) and ("depth" not in columns or frame.duplicated(names).any()):
        names = [*timed, "x", "y"]
    # Otherwise a heading such as "Time (h)" would make a steady table of a changing one.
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
    cells = {
        "pore_pressure" + (f"_{number}" if len(random) > 1 else ""): variable
        for number, variable in enumerate(random, start=1)
    }
    kind = PressureTable if "depth" in at else SectionTable
    return kind.of(at, rows, tuple(cells)), cells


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
    def of(cls, at: Mapping[str, Array], rows: Array, cells: tuple[str, ...]) -> PressureTable:
        """From each row's place, and its fixed part and shares."""
        axes = {name: np.unique(values) for name, values in at.items()}
        times = at.get("time", np.zeros(len(rows)))
        grid = np.array(
            [
                _profile(axes["depth"], at["depth"][times == t], rows[times == t])
                for t in np.unique(times)
            ]
        )
        return cls(axes, grid if "time" in at else grid[0], cells)

    def __call__(self, **given: Array) -> Array:
        """The pressure at points, given by the names of the axes, with the cells' values."""
        corners: list[tuple[tuple[Any, ...], Any]] = [((), 1.0)]
        for name, axis in self.axes.items():
            sides = _sides(name, axis, given[name])
            corners = [((*index, i), w * part) for index, w in corners for i, part in sides]
        shares: Any = sum(self.values[index].T * weight for index, weight in corners)
        if np.isnan(shares[0]).any():
            point = {name: float(given[name][np.isnan(shares[0])][0]) for name in self.axes}
            raise InputError(f"The table of pressures has no rows on both sides of {point}.")
        return shares[0] + sum(shares[k] * given[name] for k, name in enumerate(self.cells, 1))


@dataclass(frozen=True, eq=False)
class SectionTable:
    """Pressure (kPa) in a section, linear on triangles between its points, and between its times.

    Attributes:
        axes: the rising ``time``, if there is one.
        points: for each time, rows of (x, y).
        values: for each time, a row for each point, as in `PressureTable`.
        cells: the names of the random cells.
    """

    axes: dict[str, Array]
    points: tuple[Array, ...]
    values: tuple[Array, ...]
    cells: tuple[str, ...]

    @classmethod
    def of(cls, at: Mapping[str, Array], rows: Array, cells: tuple[str, ...]) -> SectionTable:
        """From each row's place, and its fixed part and shares."""
        times = at.get("time", np.zeros(len(rows)))
        order = np.lexsort((at["y"], at["x"], times))
        parts = np.split(order, np.flatnonzero(np.diff(times[order])) + 1)
        points = tuple(np.column_stack([at["x"][part], at["y"][part]]) for part in parts)
        if any(np.linalg.matrix_rank(some - some.mean(axis=0)) < 2 for some in points):
            raise InputError(
                "The points of a table of pressures lie on one line. At each time they must cover "
                "the soil of the section."
            )
        axes = {"time": np.unique(times)} if "time" in at else {}
        return cls(axes, points, tuple(rows[part] for part in parts), cells)

    @cached_property
    def _meshes(self) -> list[Any]:
        """For each time, triangles about the points' middle. Times with the same points share."""
        from scipy.spatial import Delaunay

        distinct = {points.tobytes(): points for points in self.points}
        meshes = {key: Delaunay(points - points.mean(axis=0)) for key, points in distinct.items()}
        for mesh in meshes.values():
            mesh.find_simplex(np.zeros(2))  # what it works out lazily, before threads share it
        return [meshes[points.tobytes()] for points in self.points]

    def __call__(self, x: Array, y: Array, time: Any, inputs: Mapping[str, Array]) -> Array:
        """See `PorePressure.in_section`."""
        sides: Any = [(0, 1.0)]
        if self.axes:
            sides = _sides("time", self.axes["time"], np.atleast_1d(time))
        found: dict[int, tuple[Any, Array]] = {}
        total = np.zeros(1)
        for index in np.unique([moment for moment, _ in sides]):
            if id(mesh := self._meshes[index]) not in found:
                found[id(mesh)] = _triangles(mesh, self.points[index].mean(axis=0), x, y)
            corners, weights = found[id(mesh)]
            parts = np.einsum("...ck,...c->k...", self.values[index][corners], weights)
            here = parts[0] + sum(parts[k] * inputs[name] for k, name in enumerate(self.cells, 1))
            total = total + here * sum(share * (moment == index) for moment, share in sides)
        return total


def _triangles(mesh: Any, middle: Array, x: Array, y: Array) -> tuple[Any, Array]:
    """The corners of the triangle at each point, and their weights."""
    points = np.stack([x, y], axis=-1) - middle
    triangles = mesh.find_simplex(points)
    outside = triangles < 0
    points[outside] *= 1 - 2 * _ROUNDING
    triangles[outside] = mesh.find_simplex(points[outside])
    if (outside := triangles < 0).any():
        raise InputError(
            f"The table of pressures is not extrapolated to ({x[outside][0]:.6g}, "
            f"{y[outside][0]:.6g}). Its points must surround all the soil: add rows, or use "
            "from_section with a ground and a base= that lie within them."
        )
    change = mesh.transform[triangles]
    shares = np.einsum("...ij,...j->...i", change[..., :2, :], points - change[..., 2, :])
    weights = np.concatenate([shares, 1 - shares.sum(axis=-1, keepdims=True)], axis=-1)
    return mesh.simplices[triangles], weights


def _sides(name: str, axis: Array, points: Array) -> tuple[tuple[Any, Array], ...]:
    """The places of an axis on either side of some points, each with its weight."""
    unit, outside = _UNITS[name], np.abs(np.clip(points, axis[0], axis[-1]) - points)
    if outside.max(initial=0) > 1e-9:
        advice = " Add rows, or check one plane with slip_depth=." if name == "depth" else ""
        raise InputError(
            f"The table of pressures runs from {name} {axis[0]:g} to {axis[-1]:g} {unit}, and "
            f"is not extrapolated to {round(points[outside.argmax()], 9):g} {unit}.{advice}"
        )
    place = np.interp(points, axis, np.arange(len(axis)))
    below = np.minimum(place.astype(np.intp), len(axis) - 1)
    share = place - below
    return (below, 1 - share), (below + (share > 0), share)


def _profile(grid: Array, depths: Array, rows: Array) -> Array:
    """One time's rows at the depths of all times."""
    order = np.argsort(depths)
    columns = [np.interp(grid, depths[order], part, np.nan, np.nan) for part in rows[order].T]
    return np.column_stack(columns)
