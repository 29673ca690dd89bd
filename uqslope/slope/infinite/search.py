"""The least value and the first crossing of many functions of one variable, in depth or in time.

Each function is smooth within given pieces, and may jump between them. A piece is sampled on a
grid that is even in a power of the distance from its origin, and then every dip is refined.
No function's answer depends on the others.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from uqslope.errors import ConvergenceError
from uqslope.protocols import Array
from uqslope.water.model import Rows

# Takes flat arrays: the points, and which function to evaluate at each.
Functions: TypeAlias = Callable[[Array, Rows], Array]

_BLOCK = 2**16  # points evaluated at once
_INSET = 1e-6  # of an interval: a node this far inside each end shows a dip next to that end
_PRECISION = 1e-13
_HUGE = 1e100  # SciPy's searches take no infinite values


@dataclass(frozen=True)
class Pieces:
    """Ranges (low, high], sorted by function and then by position.

    Attributes:
        intervals: into how many each is cut. With none, only its high end is looked at.
        power: of the distance in which the intervals are even. Near zero they are geometric.
    """

    rows: Rows
    origin: Array
    low: Array
    high: Array
    intervals: Rows
    power: Array

    @classmethod
    def of(cls, origin: Any, low: Any, high: Any, intervals: Any, power: Any = 0.5) -> Pieces:
        """From arrays that broadcast to (pieces, functions). Empty ones go, but for the first."""
        parts = [x.T for x in np.broadcast_arrays(origin, low, high, np.ceil(intervals), power)]
        kept = parts[2] > parts[1]
        kept[:, 0] = True
        origin, low, high, intervals, power = (part[kept] for part in parts)
        return cls(np.nonzero(kept)[0], origin, low, high, intervals.astype(np.intp), power)

    def at(self, shares: Array, piece: Rows) -> Array:
        """The points that lie these shares of the way through these pieces."""
        origin, low, high = self.origin[piece], self.low[piece], self.high[piece]
        power = self.power[piece]
        even = (low - origin) ** power * (1 - shares) + (high - origin) ** power * shares
        point = np.where(shares == 0, low, origin + even ** (1 / power))
        inside = np.minimum(np.maximum(point, np.nextafter(low, np.inf)), high)
        return np.where(shares == 1, high, inside)

    def nodes(self) -> tuple[Array, Rows]:
        """The grid, as shares and pieces."""
        counts = np.where(self.intervals > 0, self.intervals + 3, 1)
        piece = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]
        intervals = self.intervals[piece]
        steps = np.clip(place - 1.0, _INSET, intervals - _INSET) * (place > 0)
        last = place == counts[piece] - 1
        return np.where(last, 1.0, steps / np.maximum(intervals, 1)), piece


@dataclass(frozen=True)
class Scan:
    """Points of each function in rising order, among them its local minima."""

    functions: Functions
    rows: Rows
    points: Array
    values: Array

    @classmethod
    def of(cls, functions: Functions, pieces: Pieces, threshold: float | None = None) -> Scan:
        """Refine each dip that could hold the least value.

        Given a threshold, refine only those that could be the first to reach it.
        """

        def along(shares: Array, piece: Rows) -> Array:
            return in_blocks(functions, pieces.at(shares, piece), pieces.rows[piece])

        if not pieces.intervals.any():
            values = in_blocks(functions, pieces.high, pieces.rows)
            return cls(functions, pieces.rows, pieces.high, values)
        shares, piece = pieces.nodes()
        values, rows = along(shares, piece), pieces.rows[piece]
        capped = np.minimum(values, _HUGE)
        left, right = capped[:-2] - capped[1:-1], capped[2:] - capped[1:-1]
        dips = (piece[:-2] == piece[2:]) & (left >= 0) & (right >= 0)
        dip = np.flatnonzero(dips & (left + right > _PRECISION * capped[1:-1]))
        if dip.size:
            # A convex dip lies above the chords that are produced into it; allow four times that.
            ratio = (shares[dip + 2] - shares[dip + 1]) / (shares[dip + 1] - shares[dip])
            floor = values[dip + 1] - 4 * np.maximum(left[dip] * ratio, right[dip] / ratio)
            if threshold is None:
                matters = floor <= np.minimum.reduceat(values, _firsts(rows))[rows[dip]]
            else:
                reached = _first_marked(values <= threshold, rows)[rows[dip]]
                matters = (floor <= threshold) & (dip + 1 < reached)
            dip = dip[matters] + 1
        if dip.size:
            from scipy.optimize import elementwise

            found = elementwise.find_minimum(
                lambda share, which: np.minimum(along(share, which), _HUGE),
                (shares[dip - 1], shares[dip], shares[dip + 1]),
                args=(piece[dip],),
                tolerances={"xatol": 1e-12, "xrtol": 1e-8, "frtol": _PRECISION},
                maxiter=200,
            )
            _check(found)
            shares[dip], values[dip] = found.x, found.f_x
        return cls(functions, rows, pieces.at(shares, piece), values)

    def least(self) -> tuple[Array, Array]:
        """Each function's least value, and the last point at which it has it."""
        firsts = _firsts(self.rows)
        least = np.minimum.reduceat(self.values, firsts)
        index = np.where(self.values > least[self.rows], 0, np.arange(len(self.rows)))
        return least, self.points[np.maximum.reduceat(index, firsts)]

    def first_crossing(self, threshold: float, precision: float) -> Array:
        """Where each function first is at most the threshold; infinite if it never is."""
        firsts, index = _firsts(self.rows), _first_marked(self.values <= threshold, self.rows)
        crossing = np.append(self.points, np.inf)[index]
        rows = np.flatnonzero((index > firsts) & np.isfinite(crossing))
        if rows.size:
            from scipy.optimize import elementwise

            def margin(points: Array, which: Rows) -> Array:
                excess = np.minimum(in_blocks(self.functions, points, which), _HUGE) - threshold
                return np.where(excess == 0, -1e-17, excess)  # a plateau is not yet the root

            found = elementwise.find_root(
                margin,
                (self.points[index[rows] - 1], crossing[rows]),
                args=(rows,),
                tolerances={"xatol": 1e-12, "xrtol": precision},
            )
            _check(found)
            crossing[rows] = np.where(found.f_bracket[0] < 0, *found.bracket)
        return np.where(np.isnan(np.minimum.reduceat(self.values, firsts)), np.nan, crossing)


def in_blocks(functions: Functions, points: Array, rows: Rows, size: int = _BLOCK) -> Array:
    """Evaluate a few points at a time, which bounds the memory."""
    if len(rows) <= size:
        return functions(points, rows)
    blocks = (slice(start, start + size) for start in range(0, len(rows), size))
    return np.concatenate([functions(points[block], rows[block]) for block in blocks], axis=-1)


def _firsts(rows: Rows) -> Rows:
    return np.searchsorted(rows, np.arange(rows[-1] + 1))


def _first_marked(marked: Any, rows: Rows) -> Rows:
    """The index of each function's first marked point, or one past the end of all."""
    return np.minimum.reduceat(np.where(marked, np.arange(len(rows)), len(rows)), _firsts(rows))


def _check(found: Any) -> None:
    if not found.success.all():
        raise ConvergenceError("The search for the weakest plane or moment did not converge.")
