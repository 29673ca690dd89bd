"""The factor of safety on a circle that the user gives."""

from __future__ import annotations

import math

from uqslope.slope.finite.equilibrium import (
    CUTS_ROCK,
    LEAVES,
    MISSES,
    NEAR_REJECTION,
    OVERHANGS,
    arc_safety,
)
from uqslope.slope.finite.site import Arc, Site, crossings, grade_of, inner, interval_of, sag
from uqslope.slope.finite.slices import deepest_below
from uqslope.slope.finite.strips import GROUND, ROCK

# As a share of the relief: a circle this near the toe or the rock was meant to touch it.
ROUNDING = 2e-3


@inner
def _buried(site: Site, circle: Arc, strip: int) -> tuple[float, float]:
    """The range of x in a strip over which the circle's lower side is under the ground."""
    x, y = site.edges[strip], site.levels[GROUND, strip]
    grade = grade_of(site.edges, site.levels, GROUND, strip)
    left, right = crossings(circle, x, y, grade, 0.0)
    if y + grade * (circle.left - x) > circle.y:
        left = circle.left
    if y + grade * (circle.right - x) > circle.y:
        right = circle.right
    return max(left, x), min(right, site.edges[strip + 1])


@inner
def _ground_at(site: Site, x: float) -> float:
    strip = interval_of(site.edges, site.strips, x)
    grade = grade_of(site.edges, site.levels, GROUND, strip)
    return site.levels[GROUND, strip] + grade * (x - site.edges[strip])


@inner
def _pinched(site: Site, circle: Arc, edge: int) -> bool:
    """Whether the circle comes up to a hollow corner of the ground, and dives again."""
    x = site.edges[edge]
    grade = (x - circle.x) / sag(circle, x)
    before = grade_of(site.edges, site.levels, GROUND, edge - 1)
    after = grade_of(site.edges, site.levels, GROUND, edge)
    cover = site.levels[GROUND, edge] - circle.y + sag(circle, x)
    return cover < ROUNDING * site.relief and before < grade < after


@inner
def _mass_safety(site: Site, arc: Arc) -> tuple[float, int]:
    slack = ROUNDING * site.relief
    for x in (arc.left, arc.right):
        if _ground_at(site, x) - arc.y + sag(arc, x) > slack:
            if x == site.edges[0] or x == site.edges[site.strips]:
                return math.inf, LEAVES
            if _ground_at(site, x) > arc.y + slack:
                return math.inf, OVERHANGS
    if deepest_below(site, arc, ROCK) > min(slack, deepest_below(site, arc, GROUND) / 20):
        return math.inf, CUTS_ROCK
    return arc_safety(site, arc)


@inner
def circle_safety(site: Site, x: float, y: float, radius: float) -> tuple[float, int, Arc, bool]:
    """Fs, the outcome and the arc of the weakest of the masses that a circle cuts off.

    The last value says whether the tallest mass had no solution, while another had one.
    """
    circle = Arc(x, y, radius, x - radius, x + radius)
    best, best_outcome, best_arc = math.inf, MISSES, circle
    tallest, tallest_outcome = -1.0, MISSES
    strip = 0
    while strip < site.strips:
        left, right = _buried(site, circle, strip)
        strip += 1
        if not left < right:
            continue
        while strip < site.strips and right == site.edges[strip]:
            further = _buried(site, circle, strip)
            if not further[0] == right < further[1] or _pinched(site, circle, strip):
                break
            right, strip = further[1], strip + 1
        arc = Arc(x, y, radius, left, right)
        safety, outcome = _mass_safety(site, arc)
        height = abs(_ground_at(site, right) - _ground_at(site, left))
        if height > tallest:
            tallest, tallest_outcome = height, outcome
        if safety < best:
            best, best_outcome, best_arc = safety, outcome, arc
    if best == math.inf:
        return best, tallest_outcome, circle, False
    return best, best_outcome, best_arc, tallest_outcome > NEAR_REJECTION
