"""What the compiled functions share: one sample's section, and an arc."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from uqslope.compiled import inner
from uqslope.protocols import Array

# As a share of the relief: an arc that dips less than this into a layer only touches it.
GRAZE = 1e-9


class Site(NamedTuple):
    """One sample: its rows of `Strips`, and of the soils' constants and tables.

    Attributes:
        strips: how many of the strips are real.
        spencer: whether to solve by Spencer's method.
        slices: room for one arc's slices, each a `slices.SLICE`.
    """

    edges: Array
    levels: Array
    along: Array
    strips: int
    relief: float
    soils: Array
    tables: Array
    ru: float
    spencer: bool
    slices: Any


class Arc(NamedTuple):
    """The lower side of a circle, from x = ``left`` to ``right``."""

    x: float
    y: float
    radius: float
    left: float
    right: float


@inner
def interval_of(rising: Array, count: int, value: float) -> int:
    """Which of the first ``count`` intervals of a rising array holds the value, or is nearest."""
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        if rising[middle] <= value:
            low = middle
        else:
            high = middle
    return low


@inner
def grade_of(edges: Array, levels: Array, line: int, strip: int) -> float:
    """dy/dx of a line in a strip."""
    return (levels[line, strip + 1] - levels[line, strip]) / (edges[strip + 1] - edges[strip])


@inner
def sag(arc: Arc, x: float) -> float:
    """How far the arc lies below its centre at x."""
    return math.sqrt(max((arc.radius - (x - arc.x)) * (arc.radius + (x - arc.x)), 0.0))


@inner
def crossings(arc: Arc, x: float, y: float, grade: float, graze: float) -> tuple[float, float]:
    """The two x at which the line through (x, y) cuts the circle; infinite if it does not."""
    cos = 1 / math.sqrt(1 + grade * grade)
    below = (arc.y - y - grade * (arc.x - x)) * cos
    if arc.radius - abs(below) <= graze:
        return math.inf, math.inf
    foot = arc.x + below * grade * cos
    half = math.sqrt((arc.radius - below) * (arc.radius + below)) * cos
    return foot - half, foot + half
