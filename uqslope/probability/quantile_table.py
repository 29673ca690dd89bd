"""An OpenTURNS distribution's quantiles, as a fast function of a standard normal variable.

Sampling must not call OpenTURNS: it holds the GIL, some of its quantiles take a root search each,
and Ctrl-C during one of its calls in a worker thread aborts the interpreter.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import interpolate, special

from uqslope.protocols import Array

_REACH = 9.0  # beyond a probability of 1e-19 the value is held constant
_TOLERANCE = 1e-8  # of the standard deviation, in the body of the distribution
_MOST_POINTS = 50_000


class QuantileTable:
    """A monotone cubic through exact quantiles, refined until it is right between them."""

    def __init__(self, distribution: Any, std: float) -> None:
        normals = np.linspace(-_REACH, _REACH, 145)
        values = _exact(distribution, normals)
        self._fit(normals, values)
        unsure = np.ones(len(normals) - 1, dtype=bool)
        for _ in range(16):
            inside = (normals[:-1] + np.outer([0.25, 0.5, 0.75], np.diff(normals)))[
                :, unsure
            ].ravel()
            exact = _exact(distribution, inside)
            # Far out, OpenTURNS' own quantiles are less exact, and matter less.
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


def _exact(distribution: Any, normals: Array) -> Array:
    if not distribution.isContinuous():  # OpenTURNS' upper-tail quantile is then one step low
        return np.ravel(distribution.computeQuantile(special.ndtr(normals).tolist()))
    values, tail = np.empty(normals.shape), special.ndtr(-np.abs(normals))
    for upper, side in ((False, normals <= 0), (True, normals > 0)):
        if side.any():
            values[side] = np.ravel(distribution.computeQuantile(tail[side].tolist(), upper))
    return values
