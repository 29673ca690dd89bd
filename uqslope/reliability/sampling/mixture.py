"""Mixtures of normal laws in standard normal space, to sample from."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uqslope.probability import streams
from uqslope.protocols import Array

# The shares of every importance sample that are plain, and wide. The first bounds the weights.
PLAIN_SHARE = WIDE_SHARE = 0.08


@dataclass(frozen=True, eq=False)
class Component:
    """A normal law with its own spread along some orthonormal axes, and one spread across them."""

    mean: Array
    axes: Array
    spreads: Array
    across: float = 1.0

    @classmethod
    def at(cls, mean: Array, spread: float = 1.0) -> Component:
        """With the same spread in every direction."""
        return cls(mean, np.empty((0, len(mean))), np.empty(0), spread)

    def cautious(self) -> Component:
        """Wide enough for weights of finite variance, which takes a spread of 0.71."""
        return dataclasses.replace(self, spreads=np.maximum(self.spreads, 0.9))

    def place(self, normals: Array) -> Array:
        """Its points, from standard normal ones of shape (dimension, samples)."""
        along = (self.spreads - self.across)[:, np.newaxis] * dot(self.axes, normals)
        return self.mean[:, np.newaxis] + self.across * normals + dot(self.axes.T, along)

    def log_ratio(self, points: Array) -> Array:
        """The logarithm of its density over the standard normal one."""
        offsets = points - self.mean[:, np.newaxis]
        stretch = (self.spreads**-2 - self.across**-2)[:, np.newaxis]
        squares = _squares(offsets) / self.across**2
        squares += (stretch * dot(self.axes, offsets) ** 2).sum(axis=0)
        volume = np.log(self.spreads / self.across).sum() + len(self.mean) * math.log(self.across)
        return (_squares(points) - squares) / 2 - volume


def dot(matrix: Array, points: Array) -> Array:
    """A product that, unlike BLAS's, rounds alike whatever the number of threads."""
    return np.einsum("ij,jn->in", matrix, points)


def _squares(points: Array) -> Array:
    return np.einsum("in,in->n", points, points)


def log_mixture(
    parts: Sequence[Component], shares: Sequence[float] | Array, points: Array
) -> Array:
    """The logarithm of a sum of densities, over the standard normal density."""
    terms = [math.log(x) + part.log_ratio(points) for part, x in zip(parts, shares, strict=True)]
    return np.logaddexp.reduce(terms, axis=0, initial=-np.inf)


@dataclass(frozen=True)
class Proposal:
    """Components where failure was found, then the plain law, and last a wide one."""

    parts: tuple[Component, ...]
    shares: Array

    @classmethod
    def of(cls, found: Sequence[Component], shares: Array, wide: Component) -> Proposal:
        """With the shares of what was found in any proportion."""
        rest = (1 - PLAIN_SHARE - WIDE_SHARE) * shares / (shares.sum() or 1.0)
        every = np.array([*rest, PLAIN_SHARE, WIDE_SHARE])
        return cls((*found, Component.at(0 * wide.mean), wide), every / every.sum())

    def draw(self, seed: int, chunk: range) -> tuple[Array, Array, NDArray[np.bool_]]:
        """A chunk's points, their weights, and which of them are wide."""
        dimension = len(self.parts[0].mean)
        normals = streams.standard_normals(seed, chunk.start, chunk.stop, dimension + 1)
        which = np.searchsorted(np.cumsum(self.shares)[:-1], special.ndtr(normals[0]))
        points = np.empty((dimension, len(chunk)))
        for index, part in enumerate(self.parts):
            points[:, which == index] = part.place(normals[1:, which == index])
        weights = np.exp(-log_mixture(self.parts, self.shares, points))
        return points, weights, which == len(self.parts) - 1
