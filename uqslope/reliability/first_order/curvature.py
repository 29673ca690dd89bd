"""Second-order corrections, for one smooth margin and for a system."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, special

from uqslope.errors import ConvergenceError
from uqslope.protocols import Array
from uqslope.reliability.first_order.linear_system import Branch, LinearSystem, solve_system
from uqslope.reliability.first_order.search import ON_SURFACE, Tangents
from uqslope.reliability.sampling.estimates import mean_beyond
from uqslope.reliability.standard_space import StandardSpace

# Stated margins have kinks, so their curvature is taken over the scatter of the failures: at
# the nodes of Gauss and Hermite's three-point rule.
_WIDE_STEP = math.sqrt(3)
_MOST_MIXED = 100  # directions for which mixed derivatives are taken too
# In a system, no one direction may more than double a probability.
_FLATTEST = 0.25


class SecondOrder(NamedTuple):
    """Pf, the formula that gave it, and the principal curvatures of the likeliest branch."""

    pf: float
    formula: str
    curvatures: tuple[float, ...]


def second_order(space: StandardSpace, system: LinearSystem) -> SecondOrder:
    """Correct each branch for the curvature of its faces."""
    counted = [
        branch
        for branch, addition in zip(system.branches, system.additions, strict=True)
        if addition > 1e-4 * system.pf
    ]
    if len(counted) == 1 and len(counted[0].betas) == 1:
        return _one_margin(space, counted[0])
    corrected = [_corrected(space, branch) for branch in counted]
    moved = solve_system([branch for branch, _, _ in corrected])
    factors = {id(branch): factor for branch, factor, _ in corrected}
    pf = float(moved.additions @ [factors[id(branch)] for branch in moved.branches])
    formula = "Hohenbichler's formula, at the joint design point of each mode"
    return SecondOrder(min(pf, 1.0), formula, _listed(corrected[0][2]))


def _listed(curvatures: Array) -> tuple[float, ...]:
    """In rising order, with the zero that belongs to the normal."""
    return tuple(sorted([0.0, *curvatures.tolist()]))


def _one_margin(space: StandardSpace, branch: Branch) -> SecondOrder:
    beta, curvatures = float(branch.betas[0]), _face_curvatures(space, branch, 0)
    # Where the origin fails, it is survival that lies beyond the surface.
    size, bends = abs(beta), math.copysign(1, beta) * curvatures
    tail, shift = float(special.ndtr(-size)), mean_beyond(size)

    def factor(scale: complex) -> float:
        terms = 1 + scale * bends + 0j
        return float(np.prod(terms**-0.5).real) if (terms.real > 0).all() else math.nan

    breitung = factor(size)
    later = breitung - factor(size + 1) + (size + 1) * (breitung - factor(size + 1j))
    answers = {
        "Tvedt": tail * (breitung + (size - shift) * later),
        "Hohenbichler": tail * factor(shift),
        "Breitung": tail * breitung,
    }
    for name, rare in answers.items():
        if 0 <= rare <= 1:
            pf = rare if beta >= 0 else 1 - rare
            return SecondOrder(pf, f"{name}'s formula", _listed(curvatures))
    raise ConvergenceError(
        "The surface curves too sharply at the design point for SORM. Use ImportanceSampling."
    )


def _corrected(space: StandardSpace, branch: Branch) -> tuple[Branch, float, Array]:
    """The branch with its outer faces moved, the factor for its design point, and its curvatures.

    A corner that was found in the least Fs has no smooth margins to take curvatures of.
    """
    if not branch.faces and len(branch.betas) > 1:
        return branch, 1.0, np.empty(0)
    betas, factor, curvatures = branch.betas.copy(), 1.0, np.empty(0)
    meeting = np.abs(branch.normals @ branch.point - betas) <= 2 * ON_SURFACE
    joint = meeting & (meeting.sum() > 1) & (betas > 0).any()
    if joint.any():
        rows, radius = np.flatnonzero(joint), float(np.linalg.norm(branch.point))
        pulls = optimize.nnls(branch.normals[rows].T, branch.point)[0] / radius
        curvatures = _curvatures(space, branch, rows, pulls, branch.point)
        factor = _hohenbichler(radius, curvatures)
    for row in np.flatnonzero(~joint & (meeting | (betas > -4))).tolist():
        own, side = _face_curvatures(space, branch, row), math.copysign(1, betas[row])
        rare = special.ndtr(-abs(betas[row])) * _hohenbichler(abs(betas[row]), side * own)
        betas[row] = -side * special.ndtri(min(rare, 0.999))
        curvatures = own if meeting[row] else curvatures
    return dataclasses.replace(branch, betas=betas), factor, curvatures


def _hohenbichler(beta: float, curvatures: Array) -> float:
    return float(np.prod(np.maximum(1 + mean_beyond(beta) * curvatures, _FLATTEST) ** -0.5))


def _face_curvatures(space: StandardSpace, branch: Branch, row: int) -> Array:
    point = branch.faces[row][1].point if branch.faces else branch.point
    return _curvatures(space, branch, np.array([row]), np.ones(1), point)


def _curvatures(
    space: StandardSpace,
    branch: Branch,
    rows: NDArray[np.intp],
    pulls: Array,
    point: Array,
) -> Array:
    """Of a sum of margins, each scaled to unit slope, in the directions that they leave free."""
    if branch.faces:
        faces: list[tuple[int, Tangents]] = [branch.faces[row] for row in rows]
        margins = [margin for margin, _ in faces]
        weights = pulls / [tangents.slopes[margin] for margin, tangents in faces]

        def combined(points: Array) -> Array:
            return np.asarray(weights @ space.mode_margins(points)[branch.name][margins], float)

    else:
        gap = space.difference_step
        along = point[:, np.newaxis] + gap * branch.normals.T * [-1, 1, -3, 3]
        safer, weaker, safest, weakest = space.margin(along)
        # On a jump, the least Fs says nothing of how the boundary curves.
        if not 0 < 2 * (safer - weaker) < safest - weakest:
            return np.zeros(space.dimension - 1)

        def combined(points: Array) -> Array:
            return space.margin(points) * 2 * gap / (safer - weaker)

    # A wide step in the least Fs would reach other modes, which are counted apart.
    step = _WIDE_STEP if branch.faces else max(0.01, 5 * space.difference_step)
    free = linalg.null_space(branch.normals[rows], rcond=1e-6)
    return linalg.eigvalsh(_hessian(combined, point, free, step)) if free.size else np.empty(0)


def _hessian(function: Callable[[Array], Array], point: Array, axes: Array, step: float) -> Array:
    """By second differences along the axes, which are columns, and along their diagonals."""
    count = axes.shape[1]
    first, second = np.triu_indices(count if count <= _MOST_MIXED else 0, 1)
    steps = step * np.hstack([axes, (axes[:, first] + axes[:, second]) / math.sqrt(2)])
    values = function(point[:, np.newaxis] + np.hstack([0 * steps[:, :1], steps, -steps]))
    bends = (values[1:].reshape(2, -1).sum(axis=0) - 2 * values[0]) / step**2
    hessian = np.diag(bends[:count])
    hessian[first, second] = hessian[second, first] = (
        bends[count:] - (bends[first] + bends[second]) / 2
    )
    return hessian
