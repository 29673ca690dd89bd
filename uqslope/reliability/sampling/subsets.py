"""One run of subset simulation, in standard normal space."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import ConvergenceError, InputError
from uqslope.protocols import Array, Solution
from uqslope.reliability.standard_space import HORIZON, StandardSpace

_KEPT = 0.1  # the share of each level that seeds the next
_MOST_LEVELS = 24


@dataclass(frozen=True)
class Descent:
    """Where one population ended.

    Attributes:
        reached: the probability of each level, from 1 down.
        points: of the last level, in shape (dimension, count).
        failed: which of them fail.
        founders: the first-level sample from which each descends.
        pf: the probability of failure.
        variance: of ``pf``, as a share of its square.
    """

    reached: Array
    points: Array
    failed: NDArray[np.bool_]
    founders: NDArray[np.intp]
    pf: float
    variance: float
    solution: Solution


def descend(space: StandardSpace, size: int, generator: np.random.Generator) -> Descent:
    """Move a population towards failure level by level, with Markov chains inside each level.

    Points are ranked by their margin and, where margins tie, by their distance from the origin.
    So a plateau is crossed outwards rather than counted as a level of the wrong size.
    """
    points = generator.standard_normal((space.dimension, size))
    guide, margins = _guide(space, points)
    founders, reached, step = np.arange(size), [1.0], 0.6
    while len(reached) < _MOST_LEVELS:
        radii = (points**2).sum(axis=0)
        edge = np.lexsort((-radii, margins))[int(_KEPT * size)]
        level = _Level(margins[edge], radii[edge])
        seeds = np.flatnonzero(level.holds(points, margins))
        if level.margin <= 0 or not seeds.size:
            break
        reached.append(reached[-1] * len(seeds) / size)
        seeds = generator.permutation(seeds)
        founders = np.resize(founders[seeds], size)
        points, margins, step = _chains(
            guide, level, points[:, seeds], margins[seeds], size, step, generator
        )
    failed, solution = space.problem.fates(space.problem.from_standard(points), space.time)
    space.evaluations += size
    # Failures that descend from different first-level samples are independent, so their scatter
    # holds every correlation within chains and between levels.
    families = np.bincount(founders[failed], minlength=size) / max(failed.sum(), 1)
    variance = max(float(families @ families) - 1 / size, 0.0)
    pf = reached[-1] * failed.mean()
    return Descent(np.array(reached), points, failed, founders, pf, variance, solution)


@dataclass(frozen=True)
class _Level:
    margin: float
    radius: float

    def holds(self, points: Array, margins: Array) -> Array:
        outside = (points**2).sum(axis=0) > self.radius
        return np.where(margins == self.margin, outside, margins < self.margin)


def _guide(space: StandardSpace, first: Array) -> tuple[Callable[[Array], Array], Array]:
    """A margin that is ≤ 0 wherever the model fails, and its values at the first points.

    Where Fs jumps, it gives no hint of a failure nearby, but the model's smooth modes do, and so
    does the time of failure.
    """
    if not space.mode_sizes:
        return _guide_by_time(space, first)

    def parts(points: Array) -> list[Array]:
        return [space.margin(points)[np.newaxis], *space.mode_margins(points).values()]

    def joined(margins: list[Array]) -> Array:
        scaled = [(part / scale).max(axis=0) for part, scale in zip(margins, scales, strict=True)]
        return np.min(scaled, axis=0)

    sampled = parts(first)
    ranges = [np.diff(np.quantile(part, [0.1, 0.9], axis=1), axis=0).T for part in sampled]
    scales = [np.maximum(spread, 1e-9) for spread in ranges]
    return lambda points: joined(parts(points)), joined(sampled)


def _guide_by_time(space: StandardSpace, first: Array) -> tuple[Callable[[Array], Array], Array]:
    """The margin or the lateness of failure, whichever is less once their first levels agree."""
    margins, horizon = space.margin(first), HORIZON * (space.time or 0.0)
    level, late = np.quantile(margins, _KEPT), np.empty(0)
    if horizon and level > 0:
        with contextlib.suppress(InputError, ConvergenceError):
            late = space.lateness(first, horizon)
    if not ((late > 0) & (late < np.inf)).any():
        return space.margin, margins
    scale = level / min(np.quantile(late, _KEPT, method="higher"), math.log(HORIZON))

    def guide(points: Array) -> Array:
        return np.minimum(space.margin(points), scale * space.lateness(points, horizon))

    return guide, np.minimum(margins, scale * late)


def _chains(
    guide: Callable[[Array], Array],
    level: _Level,
    points: Array,
    margins: Array,
    size: int,
    step: float,
    generator: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Grow the seeds into ``size`` points, by conditional sampling with an adaptive step."""
    grown, grown_margins = [points], [margins]
    while (missing := size - sum(map(len, grown_margins))) > 0:
        points, margins = points[:, :missing], margins[:missing]
        tried = np.sqrt(1 - step**2) * points + step * generator.standard_normal(points.shape)
        tried_margins = guide(tried)
        moved = level.holds(tried, tried_margins)
        points, margins = np.where(moved, tried, points), np.where(moved, tried_margins, margins)
        step = min(step * float(np.exp((moved.mean() - 0.44) / np.sqrt(len(grown)))), 1.0)
        grown.append(points)
        grown_margins.append(margins)
    return np.hstack(grown), np.concatenate(grown_margins), step
