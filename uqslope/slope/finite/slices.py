"""Cutting the soil above an arc into slices.

The arc is broken at every strip's edge and wherever it meets a layer or the water table. In each
piece the slices stand at Gauss points of t = tan(θ/2), with the Gauss weights as their widths.
Their sums are then those of infinitely thin slices, and vary smoothly with the circle.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.protocols import Array
from uqslope.slope.finite import materials
from uqslope.slope.finite.site import GRAZE, Arc, Site, crossings, grade_of, inner, interval_of, sag
from uqslope.slope.finite.strips import ABSENT, GROUND, WATER
from uqslope.units import WATER_UNIT_WEIGHT

# The rows of `Site.slices`. The base's strength is INTERCEPT + N TAN_FRICTION, for a total normal
# force N. END_SIN and END_COS are of the steeper end of the slice's piece.
SIN, COS, WEIGHT, INTERCEPT, TAN_FRICTION, END_SIN, END_COS = range(7)
ROWS = 7

ORDER, _SHORT_ORDER = 8, 3
_MANY_STRIPS = 16  # in a section with more, pieces under a twentieth of the arc get the short rule
_NODES, _WEIGHTS = np.hstack([np.polynomial.legendre.leggauss(n) for n in (ORDER, _SHORT_ORDER)])
# Heights (m) above the water table at which pieces also break, as suction can change abruptly.
_FRINGE = np.array([0.0, 0.3, 1.2, 5.0])


def most_slices(strips: int, layers: int) -> int:
    """How many slices an arc can have."""
    return ORDER * strips * (1 + 2 * (layers + len(_FRINGE)))


@inner
def _look_up(tables: Array, layer: int, kind: int, length: float) -> float:
    share = math.sqrt(length / (length + materials.TABLE_SCALE))
    index = min(int(materials.TABLE_SIZE * share), materials.TABLE_SIZE - 2)
    start, end = materials.TABLE_LENGTHS[index], materials.TABLE_LENGTHS[index + 1]
    first, second = tables[layer, kind, index], tables[layer, kind, index + 1]
    return first + (second - first) * (length - start) / (end - start)


@inner
def _piece_end(site: Site, arc: Arc, strip: int, start: float) -> float:
    """The next x at which the arc leaves the strip, its layer or its band of suction."""
    edges, levels, layers = site.edges, site.levels, len(site.soils)
    end, bands = min(edges[strip + 1], arc.right), 0
    if levels[WATER, strip] > ABSENT:
        bands = 1
        for layer in range(layers):
            if site.soils[layer, materials.UNSATURATED]:
                bands = len(_FRINGE)
    for index in range(1, layers + bands):
        line = index if index < layers else WATER
        level = levels[line, strip] + (0.0 if index < layers else _FRINGE[index - layers])
        grade = grade_of(edges, levels, line, strip)
        for x in crossings(arc, edges[strip], level, grade, GRAZE * site.relief):
            if start < x < end:
                end = x
    return end


@inner
def _height(levels: Array, line: int, strip: int, share: float) -> float:
    return levels[line, strip] + share * (levels[line, strip + 1] - levels[line, strip])


@inner
def _layer_at(site: Site, strip: int, share: float, y: float) -> int:
    """The layer at a point, this share of the way across a strip."""
    y = min(y + GRAZE * site.relief, _height(site.levels, GROUND, strip, share))
    layer = 0
    while layer + 1 < len(site.soils) and _height(site.levels, layer + 1, strip, share) >= y:
        layer += 1
    return layer


@inner
def _column(site: Site, strip: int, layer: int, share: float, y: float) -> tuple[float, ...]:
    """At a point in this layer: the weight above, c − u tan φ with suction's part, and tan φ."""
    levels, soils, tables = site.levels, site.soils, site.tables
    ground, table = _height(levels, GROUND, strip, share), _height(levels, WATER, strip, share)
    y = min(y, ground)
    weight, top = 0.0, ground
    for above in range(layer + 1):
        bottom = y if above == layer else _height(levels, above + 1, strip, share)
        if soils[above, materials.UNSATURATED] and top > table:
            split = max(bottom, table)
            weight += _look_up(tables, above, materials.WEIGHT_TO_TABLE, top - table)
            weight -= _look_up(tables, above, materials.WEIGHT_TO_TABLE, split - table)
            top = split
        weight += soils[above, materials.UNIT_WEIGHT] * (top - bottom)
        top = bottom

    cohesion, tan_friction = soils[layer, materials.COHESION], soils[layer, materials.TAN_FRICTION]
    if soils[layer, materials.WEATHERED]:
        tan_friction = _look_up(tables, layer, materials.FRICTION_BY_DEPTH, ground - y)
    pressure = min(max(WATER_UNIT_WEIGHT * (table - y), site.ru * weight), weight)
    if soils[layer, materials.UNSATURATED] and y > table:
        cohesion += _look_up(tables, layer, materials.SUCTION_COHESION, y - table)
        pressure = -_look_up(tables, layer, materials.SUCTION_PRESSURE, y - table)
    return weight, cohesion - pressure * tan_friction, tan_friction


@inner
def cut_slices(site: Site, arc: Arc) -> int:
    """Fill `Site.slices`, and return their number: none if the arc comes out of the ground."""
    edges, slices, radius = site.edges, site.slices, arc.radius
    strip = interval_of(edges, site.strips, arc.left)
    count, start = 0, arc.left
    first = (start - arc.x) / (radius + sag(arc, start))
    while start < arc.right:
        end = _piece_end(site, arc, strip, start)
        last = (end - arc.x) / (radius + sag(arc, end))
        across = 1 / (edges[strip + 1] - edges[strip])
        middle = (start + end) / 2
        layer = _layer_at(site, strip, (middle - edges[strip]) * across, arc.y - sag(arc, middle))
        steepest = first if abs(first) > abs(last) else last
        end_sin, end_cos = 2 * steepest / (1 + steepest**2), 2 / (1 + steepest**2) - 1
        short = site.strips > _MANY_STRIPS and 20 * (end - start) < arc.right - arc.left
        for node in range(ORDER * short, ORDER + _SHORT_ORDER * short):
            t = (first + last + (last - first) * _NODES[node]) / 2
            scale = 1 / (1 + t * t)
            sin, cos = 2 * t * scale, 2 * scale - 1
            length = radius * (last - first) * _WEIGHTS[node] * scale
            share = (arc.x + radius * sin - edges[strip]) * across
            weight, intercept, tan = _column(site, strip, layer, share, arc.y - radius * cos)
            slices[SIN, count], slices[COS, count] = sin, cos
            slices[WEIGHT, count] = weight * length * cos
            slices[INTERCEPT, count], slices[TAN_FRICTION, count] = intercept * length, tan
            slices[END_SIN, count], slices[END_COS, count] = end_sin, end_cos
            count += 1
        start, first = end, last
        if edges[strip + 1] <= end < arc.right:
            strip += 1
            if arc.y - sag(arc, end) > site.levels[GROUND, strip] + GRAZE * site.relief:
                return 0
    return count


@inner
def deepest_below(site: Site, arc: Arc, line: int) -> float:
    """The arc's greatest vertical depth below a line; negative if it stays above."""
    edges, levels, depth = site.edges, site.levels, -math.inf
    for strip in range(site.strips):
        left, right = max(edges[strip], arc.left), min(edges[strip + 1], arc.right)
        if left < right:
            grade = grade_of(edges, levels, line, strip)
            x = min(max(arc.x + arc.radius * grade / math.sqrt(1 + grade * grade), left), right)
            level = levels[line, strip] + grade * (x - edges[strip])
            depth = max(depth, level - arc.y + sag(arc, x))
    return depth
