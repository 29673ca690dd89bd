"""Trial circles, named by their two ends on the ground and by how far they bulge.

The bulge is a share of the most that a *floor* allows: the top of a layer, or the rock. A toe
circle and a circle tangent to the floor then lie on the bounds of the search, not on ridges in it.
So does one of just the least depth that is asked for, which has a bulge of zero.
"""

from __future__ import annotations

import math

from uqslope.compiled import inner
from uqslope.slope.finite.equilibrium.site import (
    GRAZE,
    MIN_DEPTH,
    Arc,
    Site,
    grade_of,
    interval_of,
)
from uqslope.slope.finite.geometry.strips import ABSENT, GROUND

# Depth below the chord over half its length. The flattest arc is a plane to 1e-7 in Fs.
FLATTEST = 1e-4
SHORTEST = 1e-3  # chord, as a share of the relief
_OFF_VERTICAL = 1e-4  # radians by which the steepest base falls short of vertical


@inner
def on_ground(site: Site, distance: float) -> tuple[float, float]:
    """The point at this distance along the ground."""
    strip = interval_of(site.along, site.strips, distance)
    share = (distance - site.along[strip]) / (site.along[strip + 1] - site.along[strip])
    left, right = site.levels[GROUND, strip], site.levels[GROUND, strip + 1]
    x = site.edges[strip] + share * (site.edges[strip + 1] - site.edges[strip])
    return min(x, site.edges[strip + 1]), left + share * (right - left)


@inner
def trial_arc(site: Site, floor: int, start: float, end: float, bulge: float) -> Arc:
    """The arc between two distances along the ground. Its radius is zero if there is none."""
    edges, levels = site.edges, site.levels
    (left, left_y), (right, right_y) = on_ground(site, start), on_ground(site, end)
    nothing = Arc(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    half = math.sqrt((right - left) ** 2 + (right_y - left_y) ** 2) / 2
    cos, sin = (right - left) / (2 * half), (right_y - left_y) / (2 * half)
    if 2 * half < SHORTEST * site.relief or cos <= _OFF_VERTICAL:
        return nothing
    middle, middle_y = (left + right) / 2, (left_y + right_y) / 2

    # The centre stands this far off the chord at least: the arc must not overhang or cut the floor.
    offset = half * (abs(sin) + _OFF_VERTICAL * cos) / (cos - _OFF_VERTICAL * abs(sin))
    least = most = 0.0
    for line in (floor, GROUND):
        drop = 0.1 * GRAZE * site.relief / cos if line else site.options[MIN_DEPTH]
        strip = interval_of(edges, site.strips, left)
        while drop and levels[line, 0] > ABSENT and strip < site.strips and edges[strip] < right:
            x, grade = max(edges[strip], left), grade_of(edges, levels, line, strip)
            run = min(edges[strip + 1], right) - x
            y = levels[line, strip] + grade * (x - edges[strip]) - drop
            x, y, rise = x - middle, y - middle_y, grade * run
            along, below = x * cos + y * sin, x * sin - y * cos
            needed = _clearing(half, along, below, run * cos + rise * sin, run * sin - rise * cos)
            offset = max(offset, needed)
            strip += 1
        if line:
            most, offset = half / (math.sqrt(half * half + offset * offset) + offset), 0.0
        elif drop:
            least = half / (math.sqrt(half * half + offset * offset) + offset)

    if not most >= max(least, FLATTEST):
        return nothing
    depth = max(least + bulge * (most - least), FLATTEST)
    offset, radius = half * (1 / depth - depth) / 2, half * (1 / depth + depth) / 2
    return Arc(middle - offset * sin, middle_y + offset * cos, radius, left, right, 0.0)


@inner
def _clearing(half: float, along: float, below: float, run: float, fall: float) -> float:
    """The least offset of the centre from the chord at which the arc clears a straight segment.

    The segment starts at (along, below) from the chord's middle. A point (ξ, p) lies on the
    circle of offset (half² − ξ² − p²)/2p, which is greatest where the segment is a tangent.
    """
    if min(below, below + fall) <= 0:
        return math.inf
    square, dot = run * run + fall * fall, along * run + below * fall
    power = half * half - along * along - below * below
    lean = (2 * dot * below + fall * power) / square
    discriminant = below * below - fall * lean
    share = 0.0 if fall > 0 else 1.0
    if discriminant > 0:
        share = min(max(-lean / (below + math.sqrt(discriminant)), 0.0), 1.0)
    along, below = along + share * run, below + share * fall
    return (half * half - along * along - below * below) / (2 * below)
