"""The point nearest the origin of standard normal space on a surface or in an intersection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from uqslope.probability.wrapper import differentiable_function, original_errors
from uqslope.protocols import Array

# How far a search may go along an axis. The near reach spares models absurd soils; the far one is
# where the normal tail leaves the floating-point range.
NEAR_REACH, FAR_REACH = 8.5, 37.0

# A point is on a surface within this many standard deviations.
ON_SURFACE = 0.01


@dataclass(frozen=True)
class Tangents:
    """Margins linearised at a point: margin i fails where ``normals[i] · u ≥ betas[i]``."""

    point: Array
    values: Array
    slopes: Array
    normals: Array

    @property
    def distances(self) -> Array:
        """From the point to each surface, negative on the failing side; infinite where flat."""
        flat = np.where(self.values > 0, np.inf, -np.inf)
        return np.divide(self.values, self.slopes, out=flat, where=self.slopes > 0)

    @property
    def betas(self) -> Array:
        """From the origin to each surface, negative where the origin fails."""
        return self.normals @ self.point + self.distances


class Margins:
    """Smooth margins with central-difference gradients, from one batch for each point.

    Args:
        function: from points (dimension, samples) to margins (margins, samples).
        step: for the differences.
        precision: to which a search should place its point, if the differences allow.
    """

    def __init__(self, function: Callable[[Array], Array], step: float, precision: float) -> None:
        self.function, self.step = function, step
        self.precision = max(precision, 5 * step**2)
        self._known: dict[bytes, Tangents] = {}

    def at(self, point: Array) -> Tangents:
        """The tangents at one point."""
        key = point.tobytes()
        if key not in self._known:
            self._known[key] = self.at_each(point[:, np.newaxis])[0]
        return self._known[key]

    def at_each(self, points: Array) -> list[Tangents]:
        """The tangents at each of several points."""
        dimension, count = points.shape
        steps = self.step * np.eye(dimension)
        stencil = np.hstack([np.zeros((dimension, 1)), steps, -steps])
        cloud = (points[:, :, np.newaxis] + stencil[:, np.newaxis, :]).reshape(dimension, -1)
        sampled = self.function(cloud).reshape(-1, count, stencil.shape[1])
        found = []
        for point, values in zip(points.T, sampled.swapaxes(0, 1), strict=True):
            falls = (values[:, dimension + 1 :] - values[:, 1 : dimension + 1]) / (2 * self.step)
            slopes = np.linalg.norm(falls, axis=1)
            # A slope of rounding error is no slope.
            slopes[slopes * self.step <= 1e-14 * np.abs(values[:, 0])] = 0.0
            normals = falls / np.where(slopes > 0, slopes, np.inf)[:, np.newaxis]
            found.append(Tangents(point, values[:, 0], slopes, normals))
        return found


def nearest_point(
    margins: Margins, start: Array, *, on: int | None = None, reach: float = NEAR_REACH
) -> Tangents | None:
    """The nearest point at which every margin is ≤ 0, and margin ``on`` is 0; None if not found."""
    for _ in range(2):
        first = margins.at(start)
        if (first.distances == np.inf).any() or (on is not None and not first.slopes[on]):
            return None
        found = margins.at(_minimise(margins, first, on, reach, "LD_SLSQP"))
        if _feasible(found, first, on):
            if _stationary(found, on):
                return found
            break
        start = found.point
    return _at_a_kink(margins, found, first, on, reach)


def _at_a_kink(
    margins: Margins, found: Tangents, first: Tangents, on: int | None, reach: float
) -> Tangents | None:
    """Finish without gradients where one margin has no single normal at its nearest point."""
    if len(found.values) > 1 or len(found.point) > 30 or np.abs(found.point).max() >= 0.99 * reach:
        return None
    if abs(found.distances[0]) > 0.5 or abs(found.values[0]) > 0.1 * abs(first.values[0]) + 1e-3:
        return None
    found = margins.at(_minimise(margins, found, on, reach, "LN_COBYLA"))
    radius = float(np.linalg.norm(found.point))
    alignment = found.normals[0] @ found.point
    if not _feasible(found, first, on) or abs(alignment) <= 0.5 * radius:
        return None
    normal = np.sign(alignment) * found.point / radius
    return Tangents(found.point, found.values, found.slopes, normal[np.newaxis])


def _feasible(found: Tangents, first: Tangents, on: int | None) -> bool:
    # A jump in a margin looks like a huge slope, so the slope at the start must agree as well.
    scale = np.minimum(found.slopes, 30 * np.maximum(first.slopes, np.abs(first.values)))
    excess = found.values.copy()
    if on is not None:
        excess[on] = abs(excess[on])
    return bool((excess <= ON_SURFACE * scale).all()) and (on is None or bool(found.slopes[on]))


def _stationary(found: Tangents, on: int | None) -> bool:
    """Whether the point is a sum of the normals of the surfaces on which it lies."""
    normals = found.normals[np.abs(found.distances) <= ON_SURFACE]
    if on is not None:
        normals = np.vstack([normals, -found.normals[on]])
    radius = float(np.linalg.norm(found.point))
    residual = optimize.nnls(normals.T, found.point)[1] if len(normals) else radius
    return bool(residual <= 0.08 * max(radius, 0.5))


@original_errors()
def _minimise(
    margins: Margins, first: Tangents, on: int | None, reach: float, algorithm: str
) -> Array:
    """Where OpenTURNS' optimiser ends. The caller judges whether that is a solution."""
    import openturns as ot

    dimension, last = len(first.point), [first.point]
    # In standard deviations, and positive where the margin fails, as OpenTURNS wants them.
    scales = -1 / np.where(first.slopes > 0, first.slopes, np.maximum(np.abs(first.values), 1.0))

    def value(point: Array) -> Array:
        if not np.isfinite(point).all():
            return np.zeros(len(scales))
        last[0] = point
        if algorithm == "LN_COBYLA":
            return margins.function(point[:, np.newaxis])[:, 0] * scales
        return margins.at(point).values * scales

    def jacobian(point: Array) -> Array:
        tangents = margins.at(point) if np.isfinite(point).all() else first
        return -(tangents.slopes * scales)[:, np.newaxis] * tangents.normals

    def constraint(rows: Sequence[int]) -> Any:
        shape = (len(rows), dimension)
        return differentiable_function(lambda u: value(u)[rows], lambda u: jacobian(u)[rows], shape)

    half_square = differentiable_function(
        lambda u: np.array([u @ u / 2]), lambda u: u[np.newaxis], (1, dimension)
    )
    task = ot.OptimizationProblem(half_square)
    task.setBounds(ot.Interval([-reach] * dimension, [reach] * dimension))
    if on is not None:
        task.setEqualityConstraint(constraint([on]))
    if others := [row for row in range(len(scales)) if row != on]:
        task.setInequalityConstraint(constraint(others))
    solver = ot.NLopt(task, algorithm)
    solver.setStartingPoint(np.clip(first.point, -reach, reach).tolist())
    solver.setMaximumCallsNumber(60 * dimension if algorithm == "LN_COBYLA" else 50)
    solver.setInitialStep([0.1] * dimension)
    solver.setMaximumAbsoluteError(margins.precision)
    solver.setMaximumRelativeError(0.0)
    solver.setMaximumResidualError(0.0)
    solver.setMaximumConstraintError(min(margins.precision, ON_SURFACE) / 10)
    solver.setCheckStatus(False)
    flags = ot.Log.Flags()
    ot.Log.Show(ot.Log.NONE)
    try:
        solver.run()
    except (RuntimeError, TypeError) as error:
        # OpenTURNS also raises where it found no feasible point, which is for the caller to judge.
        if "SIGINT" in str(error):
            raise
    finally:
        ot.Log.Show(flags)
    return last[0]
