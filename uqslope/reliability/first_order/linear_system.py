"""The probability of a union of intersections of half-spaces in standard normal space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uqslope.protocols import Array
from uqslope.reliability.first_order.search import Tangents
from uqslope.reliability.sampling.estimates import mean_beyond

_LINES = 2**14


@dataclass(frozen=True)
class Branch:
    """One linearised failure mode, which holds where ``normals @ u ≥ betas`` in every row.

    Attributes:
        point: its design point.
        faces: in a stated mode, each row's margin and the tangents from which it was taken.
    """

    name: str
    point: Array
    normals: Array
    betas: Array
    faces: tuple[tuple[int, Tangents], ...] = ()

    def holds(self, points: Array, slack: float = 0.0) -> NDArray[np.bool_]:
        """Which points lie in it, or within ``slack`` of that."""
        return np.all(self.normals @ points >= self.betas[:, np.newaxis] - slack, axis=0)


@dataclass(frozen=True)
class LinearSystem:
    """The union of some branches, the likeliest first.

    Attributes:
        probabilities: of each branch alone.
        additions: what each adds to the likelier ones. They sum to `pf`.
        centres: the mean of u over each addition, one row a branch.
    """

    branches: tuple[Branch, ...]
    probabilities: Array
    additions: Array
    centres: Array

    @property
    def is_half_space(self) -> bool:
        """Whether this is plain FORM: one branch of one margin."""
        return len(self.branches) == 1 and len(self.branches[0].betas) == 1

    @property
    def pf(self) -> float:
        """The probability of the union."""
        # Integration error must not carry a sum of several parts to 1 or beyond.
        return float(min(self.additions.sum(), max(self.additions[0], 1 - 0.5 / _LINES)))

    @property
    def beta(self) -> float:
        """The generalised reliability index, negative where Pf is over a half."""
        return float(self.branches[0].betas[0] if self.is_half_space else -special.ndtri(self.pf))

    @property
    def direction(self) -> Array:
        """The unit direction in which a shift of the mean raises Pf fastest, that of E[u | F]."""
        if self.is_half_space:
            return self.branches[0].normals[0]
        pull = self.additions / self.additions.sum() @ self.centres
        return pull / np.linalg.norm(pull) if pull.any() else self.branches[0].normals[0]

    def holds(self, points: Array, slack: float = 0.0) -> NDArray[np.bool_]:
        """Which points lie in some branch, or within ``slack`` of that."""
        return np.any([branch.holds(points, slack) for branch in self.branches], axis=0)


def solve_system(branches: Sequence[Branch]) -> LinearSystem:
    """Integrate the union: exactly along lines through each branch, by a Sobol rule across them.

    The relative error is about 1e-3 however small the probability is, and zero for a half-space.
    """
    alone = np.array([_integrate(branch, ())[0] for branch in branches])
    order = np.argsort(-alone, kind="stable")
    ranked = tuple(branches[index] for index in order)
    parts = [_integrate(branch, ranked[:place]) for place, branch in enumerate(ranked)]
    additions, centres = map(np.array, zip(*parts, strict=True))
    return LinearSystem(ranked, alone[order], additions, centres)


def _integrate(branch: Branch, excluded: Sequence[Branch]) -> tuple[float, Array]:
    """The probability of a branch outside some others, and the mean of u over that part."""
    if len(branch.betas) == 1 and not excluded:
        beta = branch.betas[0]
        return float(special.ndtr(-beta)), mean_beyond(beta) * branch.normals[0]

    inward = branch.point if (branch.betas > 0.01).any() else branch.normals[branch.betas.argmax()]
    along = inward / np.linalg.norm(inward)
    across = _basis_across(along, np.vstack([part.normals for part in (branch, *excluded)]))
    cube = _sobol(len(across) + 1)
    feet = across.T @ special.ndtri(cube[1:])
    low, high = _line_interval(branch, feet, along)
    mass = np.maximum(special.ndtr(-low) - special.ndtr(-high), 0.0)
    distance = np.clip(-special.ndtri(special.ndtr(-high) + cube[0] * mass), -40, 40)
    points = feet + along[:, np.newaxis] * distance
    for other in excluded:
        mass = mass * ~other.holds(points)
    return float(mass.mean()), points @ (mass / mass.sum()) if mass.any() else branch.point


def _basis_across(along: Array, normals: Array) -> Array:
    """Orthonormal rows for what the normals span across a direction, the weightiest first."""
    left, sizes, rows = np.linalg.svd(
        normals - np.outer(normals @ along, along), full_matrices=False
    )
    # Signs that follow the normals make the answer the same in any order of the variables.
    signs = np.sign(left[np.abs(left).argmax(axis=0), np.arange(len(sizes))])
    return (signs[:, np.newaxis] * rows)[sizes > 1e-7]


def _line_interval(branch: Branch, feet: Array, along: Array) -> tuple[Array, Array]:
    """Where each line ``feet + t along`` enters and leaves the branch."""
    rates = (branch.normals @ along)[:, np.newaxis]
    rates = np.where(np.abs(rates) < 1e-12, 1e-12, rates)
    crossings = (branch.betas[:, np.newaxis] - branch.normals @ feet) / rates
    low = np.where(rates > 0, crossings, -np.inf).max(axis=0)
    return low, np.where(rates < 0, crossings, np.inf).min(axis=0)


@cache
def _sobol(dimension: int) -> Array:
    from scipy.stats import qmc

    return (qmc.Sobol(dimension, rng=0).random(_LINES).T + 2.0**-31).copy()
