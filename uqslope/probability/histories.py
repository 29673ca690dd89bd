"""Following Fs through a grid of times, for models that have no closed-form failure time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array


@dataclass(frozen=True)
class History:
    """What a batch of samples did on a grid of times.

    Attributes:
        least: the least Fs met.
        failure_time: the first crossing of the threshold, interpolated within its step.
        failing_now: how many samples were failing at each of the times asked for.
        unresolved: samples whose least Fs is a dip too sharp for the grid to have measured.
    """

    least: Array
    failure_time: Array
    failing_now: NDArray[np.int64]
    unresolved: NDArray[np.bool_]


def follow(
    factor_of_safety: Callable[[float], Array], grid: Array, times: Array, threshold: float
) -> History:
    """Evaluate Fs on a grid that starts at zero, joined with the times asked for."""
    grid = np.union1d(grid, times)
    before = least = factor_of_safety(0.0)
    failure_time = np.where(least <= threshold, 0.0, np.inf)
    failing = [np.count_nonzero(least <= threshold)]
    fall, dip = np.zeros(least.shape), np.zeros(least.shape)
    for start, end in zip(grid[:-1].tolist(), grid[1:].tolist(), strict=True):
        now = factor_of_safety(end)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            share = np.clip(np.nan_to_num((before - threshold) / (before - now), nan=1.0), 0, 1)
            dip = np.where(now < least, 0.0, np.fmax(dip, np.fmin(fall, now - before)))
            fall = np.where(now < least, np.nan_to_num(before - now), 0.0)
        crossing = np.clip(start + share * (end - start), np.nextafter(start, end), end)
        failure_time = np.where((now <= threshold) & (least > threshold), crossing, failure_time)
        failing.append(np.count_nonzero(now <= threshold))
        before, least = now, np.minimum(least, now)
    failing_now = np.array(failing)[np.searchsorted(grid, times)]
    return History(least, failure_time, failing_now, dip > 0.02 * np.maximum(np.abs(least), 1))
