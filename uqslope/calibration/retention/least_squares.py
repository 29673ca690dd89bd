"""Bounded least squares for a retention curve, with no starting values.

θ is linear in θs and θr, so for any shape of Se(ψ) their best values have a closed form. That
leaves one to four shape parameters: a grid finds their basins, and SciPy descends into each.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize

from uqslope.calibration.retention.unknowns import CONTENTS, Unknowns
from uqslope.protocols import Array
from uqslope.soil.curves.brooks_corey import BrooksCorey

_STEP = 1e-6  # of the central differences, in the logarithm of a parameter
_GRID_POINTS = 120  # a longer record is thinned for the grid
_PLACES = 40


@dataclass(frozen=True)
class Optimum:
    """The best fit.

    Attributes:
        values: of the unknowns, by name.
        covariance: of θs, θr and the shapes' logarithms, in the order of the unknowns.
        at_limit: the unknowns that ended on a limit of their range.
        converged: whether the descent stopped by itself.
    """

    values: dict[str, float]
    covariance: Array
    at_limit: tuple[str, ...] = ()
    converged: bool = True


@dataclass(frozen=True)
class _Descent:
    logs: Array
    cost: float
    converged: bool = True


def least_squares(unknowns: Unknowns, suction: Array, water: Array) -> Optimum:
    """The parameters with the least sum of squared errors in the water content."""
    # Sorted, the same points give the same fit to the last digit in any order.
    order = np.lexsort((water, suction))
    search = _Search(unknowns, suction[order], water[order])
    best = _Descent(np.zeros(0), 0.0)
    if unknowns.shapes:
        best = min((search.descend(start) for start in search.starts()), key=lambda d: d.cost)
        if unknowns.family is BrooksCorey and unknowns.shapes[0].name == "air_entry":
            best = search.across_kinks(best)
    return search.optimum(best)


class _Search:
    def __init__(self, unknowns: Unknowns, suction: Array, water: Array) -> None:
        self.unknowns, self.suction, self.water = unknowns, suction, water
        self.limits = np.log([shape.limits for shape in unknowns.shapes]).reshape(-1, 2)
        self.content_limits = [unknowns.content_limits(name) for name in CONTENTS]
        self.log_suctions = np.log(np.unique(suction[suction > 0]))
        steps = _STEP * np.eye(len(self.limits))
        self.stencil = np.hstack([np.zeros((len(steps), 1)), steps, -steps])

    def contents(self, wet: Array, water: Array) -> tuple[Array, Array]:
        """The best θs and θr within their limits, for each column of Se."""
        dry = 1 - wet
        ww, wd, dd = (wet * wet).sum(0) + 1e-300, (wet * dry).sum(0), (dry * dry).sum(0) + 1e-300
        wy, dy = water @ wet, water @ dry
        (s_low, s_high), (r_low, r_high) = self.content_limits
        determinant = ww * dd - wd**2
        solvable = determinant > 1e-12 * ww * dd
        determinant = np.where(solvable, determinant, 1.0)
        s, r = (wy * dd - dy * wd) / determinant, (dy * ww - wy * wd) / determinant
        inside = solvable & (s >= s_low) & (s <= s_high) & (r >= r_low) & (r <= r_high)
        if inside.all():
            return s, r
        # Otherwise the best pair lies on one of the four sides of the box.
        sides_s, sides_r = np.empty((2, 4, len(ww)))
        sides_s[:2], sides_r[2:] = [[s_low], [s_high]], [[r_low], [r_high]]
        sides_r[:2] = np.clip((dy - sides_s[:2] * wd) / dd, r_low, r_high)
        sides_s[2:] = np.clip((wy - sides_r[2:] * wd) / ww, s_low, s_high)
        cost = sides_s**2 * ww + sides_r**2 * dd + 2 * sides_s * sides_r * wd
        cost -= 2 * (sides_s * wy + sides_r * dy)
        best = np.argmin(cost, axis=0), np.arange(len(ww))
        return np.where(inside, s, sides_s[best]), np.where(inside, r, sides_r[best])

    def errors(self, logs: Array, rows: slice = slice(None)) -> Array:
        """Fitted less measured water, for each column of shape coordinates."""
        wet, water = self.unknowns.saturation(self.suction[rows], logs), self.water[rows]
        theta_s, theta_r = self.contents(wet, water)
        return theta_r + (theta_s - theta_r) * wet - water[:, np.newaxis]

    def starts(self) -> list[Array]:
        """The best cell of the grid, and the best of other basins along each of its axes."""
        known = self.log_suctions
        between = np.quantile(known, np.linspace(0, 1, min(2 * len(known) - 1, _PLACES)))
        places = np.union1d(between, np.linspace(known[0] - 3, known[-1] + 3, _PLACES // 2))
        axes = [
            np.log(shape.trials) if shape.trials else shape.suction_power * places
            for shape in self.unknowns.shapes
        ]
        grid = np.array(np.meshgrid(*axes, indexing="ij"))
        cells = np.clip(grid.reshape(len(axes), -1), *self.limits.T[:, :, np.newaxis])
        thinned = slice(None, None, 1 + len(self.suction) // _GRID_POINTS)
        cost = (self.errors(cells, thinned) ** 2).sum(axis=0)
        numbered, chosen = np.arange(cost.size).reshape(grid.shape[1:]), set()
        for axis, values in enumerate(axes):
            numbers = np.moveaxis(numbered, axis, 0).reshape(len(values), -1)
            profile = numbers[np.arange(len(values)), cost[numbers].argmin(axis=1)]
            padded = np.pad(cost[profile], 1, constant_values=np.inf)
            chosen |= set(profile[(padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:])])
        return [cells[:, cell] for cell in sorted(chosen, key=lambda cell: cost[cell])[:4]]

    def descend(self, start: Array, limits: Array | None = None) -> _Descent:
        """The local minimum under a start."""
        low, high = (self.limits if limits is None else limits).T

        @lru_cache(maxsize=1)
        def around(*logs: float) -> Array:
            return self.errors(np.array(logs)[:, np.newaxis] + self.stencil)

        found = optimize.least_squares(
            lambda logs: around(*logs)[:, 0],
            np.clip(start, low, high),
            lambda logs: _differences(around(*logs)),
            bounds=(low, high),
            # Narrow limits usually hold the minimum on an edge, which dogbox reaches at once.
            method="trf" if limits is None else "dogbox",
            ftol=1e-11,
            xtol=1e-11,
            gtol=1e-14,
            max_nfev=400,
        )
        return _Descent(found.x, found.cost, found.success)

    def across_kinks(self, best: _Descent) -> _Descent:
        """The least minimum near ``best``, for an air entry that has one between any two points."""
        edges = np.unique(np.clip([-np.inf, *self.log_suctions, np.inf], *self.limits[0]))
        tried: dict[int, _Descent] = {}
        centre = int(np.searchsorted(edges, best.logs[0])) - 1
        while gaps := {*range(max(centre - 2, 0), min(centre + 3, len(edges) - 1))} - {*tried}:
            for gap in gaps:
                # The differences must not reach over a kink.
                room = min(2 * _STEP, (edges[gap + 1] - edges[gap]) / 4)
                limits = np.vstack([(edges[gap] + room, edges[gap + 1] - room), self.limits[1:]])
                tried[gap] = self.descend(np.append(limits[0].mean(), best.logs[1:]), limits)
            centre = min(tried, key=lambda gap: tried[gap].cost)
        return min(best, tried[centre], key=lambda descent: descent.cost)

    def optimum(self, best: _Descent) -> Optimum:
        """The parameters at a minimum, with the covariance s² (JᵀJ)⁻¹."""
        unknowns = self.unknowns
        around = unknowns.saturation(self.suction, best.logs[:, np.newaxis] + self.stencil)
        wet = around[:, 0]
        theta_s, theta_r = (float(x[0]) for x in self.contents(around[:, :1], self.water))
        errors = theta_r + (theta_s - theta_r) * wet - self.water
        slopes = {"theta_s": wet, "theta_r": 1 - wet}
        jacobian = np.column_stack(
            [*(slopes[n] for n in unknowns.contents), (theta_s - theta_r) * _differences(around)]
        )
        # A direction that the data do not feel gets a vast variance, never a pseudo-inverse's zero.
        _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
        spread = directions.T / np.maximum(sizes, 1e-14)
        variance = max(errors @ errors / (len(errors) - len(sizes)), 1e-24)

        contents = {"theta_s": theta_s, "theta_r": theta_r}
        values = [*map(contents.get, unknowns.contents), *(np.exp(best.logs) + unknowns.floors)]
        limited = [contents[name] in unknowns.content_limits(name) for name in unknowns.contents]
        limited += list(np.abs(self.limits - best.logs[:, np.newaxis]).min(axis=1) < 1e-3)
        return Optimum(
            values=dict(zip(unknowns.names, np.array(values).tolist(), strict=True)),
            covariance=variance * spread @ spread.T,
            at_limit=tuple(n for n, hit in zip(unknowns.names, limited, strict=True) if hit),
            converged=best.converged,
        )


def _differences(around: Array) -> Array:
    """The Jacobian, from values on the stencil."""
    count = around.shape[1] // 2
    return (around[:, 1 : 1 + count] - around[:, 1 + count :]) / (2 * _STEP)
