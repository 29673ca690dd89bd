"""The ranges of depth in which a profile lies below a threshold."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from uqslope.protocols import Array
from uqslope.slope.infinite.searched import SKIN

_INTERVALS, _SPLIT, _ROUNDS = 4000, 128, 4


def ranges_below(
    safety: Callable[[Array], Array], depth: float, landmarks: Iterable[float], threshold: float
) -> list[tuple[float, float]]:
    """Each (top, bottom) with Fs < threshold. Both sides of every landmark are looked at."""
    marks = np.fromiter(landmarks, float)
    grid = np.concatenate(
        [depth * np.linspace(0, 1, _INTERVALS + 1) ** 2, marks, np.nextafter(marks, np.inf)]
    )
    grid = np.unique(np.clip(grid, SKIN, depth))
    below = safety(grid) < threshold
    changes = np.flatnonzero(np.diff(below))
    low, high, each = grid[changes], grid[changes + 1], np.arange(len(changes))
    for _ in range(_ROUNDS if changes.size else 0):
        finer = np.linspace(low, high, _SPLIT + 1)
        changed = (safety(finer.ravel()) < threshold).reshape(finer.shape) != below[changes]
        first = changed.argmax(axis=0)
        low, high = finer[first - 1, each], finer[first, each]
    ends = [0.0] * bool(below[0]) + np.round(low, 9).tolist() + [depth] * bool(below[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))
