"""A distribution's quantiles, as a fast function of a standard normal variable.

Sampling must not call OpenTURNS: it holds the GIL, some of its quantiles take a root search each,
and Ctrl-C during one of its calls in a worker thread aborts the interpreter.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Self

import numpy as np
from scipy import interpolate, optimize, special

from uqslope.protocols import Array

_REACH = 9.0  # beyond a probability of 1e-19 the value is held constant
_TOLERANCE = 1e-8  # of the standard deviation, in the body of the distribution
_MOST_POINTS = 50_000


class QuantileTable:
    """A monotone cubic through exact quantiles, refined until it is right between them."""

    def __init__(self, quantiles: Callable[[Array], Array], std: float) -> None:
        normals = np.linspace(-_REACH, _REACH, 145)
        values = quantiles(normals)
        self._fit(normals, values)
        unsure = np.ones(len(normals) - 1, dtype=bool)
        for _ in range(16):
            inside = (normals[:-1] + np.outer([0.25, 0.5, 0.75], np.diff(normals)))[
                :, unsure
            ].ravel()
            exact = quantiles(inside)
            # Far out, a library's own quantiles are less exact, and matter less.
            allowed = _TOLERANCE * std * np.exp(inside**2 / 4)
            missed = inside[np.abs(self(inside) - exact) > allowed]
            normals, order = np.unique(np.append(normals, inside), return_index=True)
            values = np.append(values, exact)[order]
            self._fit(normals, values)
            # The pieces within two of a miss, since each shapes its neighbours' slopes.
            unsure = np.convolve(np.isin(normals, missed), np.ones(4), "same")[1:] > 0
            if not missed.size or len(normals) > _MOST_POINTS:
                break

    def _fit(self, normals: Array, values: Array) -> None:
        finite = np.isfinite(values)
        # Rounding in a far tail can make quantiles fall; the middle of the law is trusted most.
        lower, upper = values[finite & (normals < 0)], values[finite & (normals >= 0)]
        rising = np.append(np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper))
        with np.errstate(over="ignore"):
            self._curve = interpolate.PchipInterpolator(normals[finite], rising)

    def __call__(self, normal: Array) -> Array:
        return self._curve(np.clip(normal, self._curve.x[0], self._curve.x[-1]))

    def moved(self, stretch: float, shift: float) -> Self:
        """That of stretch × value + shift."""
        moved = copy.copy(self)
        moved._fit(self._curve.x, stretch * self._curve(self._curve.x) + shift)
        return moved

    def _to_normal(self, value: float) -> float:
        first, last = self._curve.x[[0, -1]]
        if not self._curve(first) < value < self._curve(last):
            return -math.inf if value <= self._curve(first) else math.inf
        return float(optimize.brentq(lambda normal: self._curve(normal) - value, first, last))

    def tails(self, low: float, high: float) -> tuple[float, float]:
        """The probabilities of a value under ``low`` and of one over ``high``."""
        under, over = special.ndtr([self._to_normal(low), -self._to_normal(high)])
        return float(under), float(over)

    def density(self, value: float) -> float:
        """The probability density."""
        if math.isinf(normal := self._to_normal(value)):
            return 0.0
        slope = max(float(self._curve(normal, 1)), 1e-300)
        return math.exp(-(normal**2) / 2) / math.sqrt(2 * math.pi) / slope


class Steps:
    """The same for a discrete distribution, from its rising values and their probabilities."""

    def __init__(self, atoms: Array, masses: Array) -> None:
        kept = masses > special.ndtr(-_REACH)
        self.atoms, self.masses = np.asarray(atoms[kept], float), masses[kept] / masses[kept].sum()
        under, over = np.cumsum(self.masses)[:-1], np.cumsum(self.masses[::-1])[-2::-1]
        self._edges = np.where(under < over, 1, -1) * special.ndtri(np.minimum(under, over))

    def __call__(self, normal: Array) -> Array:
        return self.atoms[np.searchsorted(self._edges, normal)]

    def moved(self, stretch: float, shift: float) -> Steps:
        """That of stretch × value + shift."""
        return Steps(stretch * self.atoms + shift, self.masses)

    def tails(self, low: float, high: float) -> tuple[float, float]:
        """The probabilities of a value under ``low`` and of one over ``high``."""
        under, over = self.masses[self.atoms < low], self.masses[self.atoms > high]
        return float(under.sum()), float(over.sum())
