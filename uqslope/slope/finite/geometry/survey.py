"""A densely surveyed ground line: how rough it is, and which of its points are real corners."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from uqslope.slope.finite.geometry.lines import Polyline

DENSE = 64  # a ground line of more points is a survey
_ROUGHEST = 0.15  # m: a zigzag that is any larger is the shape of the ground, not its scatter


class Outline(NamedTuple):
    """What a search needs of a survey. Slices always follow every point.

    Attributes:
        points: those that shape the ground; None if all do.
        min_depth: ten times the points' scatter. Shallower slides only follow that scatter.
    """

    points: Polyline | None = None
    min_depth: float = 0.0


@lru_cache(maxsize=16)
def outline_of(ground: Polyline) -> Outline:
    """The outline of a ground line, by Douglas and Peucker's rule."""
    if len(ground) <= DENSE:
        return Outline()
    points = np.array(ground) @ [1, 1j]
    relief = float(np.ptp(points.imag))
    # Differences between neighbouring kinks are free of a smooth curve's bending. Of scatter σ on
    # even spacing, their median size is 1.5 σ.
    kinks = _off_chord(points[1:-1], points[:-2], points[2:])
    scatter = float(np.median(np.abs(np.diff(kinks)))) / 1.5
    scatter = round(min(scatter, 0.01 * relief), 3) if scatter < _ROUGHEST else 0.0
    tolerance = max(6 * scatter, 0.01 * min(relief, 30.0))
    kept, waiting = {0, len(points) - 1}, [(0, len(points) - 1)]
    while waiting:
        first, last = waiting.pop()
        off = np.abs(_off_chord(points[first:last], points[first], points[last]))
        if off.max() > tolerance:
            kept.add(corner := first + int(off.argmax()))
            waiting += [(first, corner), (corner, last)]
    return Outline(tuple(ground[index] for index in sorted(kept)), 10 * scatter)


def _off_chord(points: Any, start: Any, end: Any) -> Any:
    """How far points, as complex numbers, lie to the left of the line from start to end."""
    return ((points - start) * np.conj(end - start)).imag / np.abs(end - start)
