"""Cutting the soil above an arc into slices.

The arc is broken at every strip's edge and wherever it meets a layer or the water table. In each
piece the slices stand at Gauss points of t = tan(θ/2), with the Gauss weights as their widths.
Their sums are then those of infinitely thin slices, and vary smoothly with the circle.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.compiled import inner
from uqslope.protocols import Array
from uqslope.slope.finite.equilibrium import materials
from uqslope.slope.finite.equilibrium.site import (
    GRAZE,
    Arc,
    Site,
    crossings,
    grade_of,
    interval_of,
    sag,
)
from uqslope.slope.finite.geometry.strips import ABSENT, GROUND, WATER
from uqslope.units import WATER_UNIT_WEIGHT

# The strength of a slice's base is intercept + N tan φ, for a total normal force N. ``steepest``
# is t at the end of its piece that lies further from the circle's lowest point.
SLICE = np.dtype(
    [(name, float) for name in ("sin", "cos", "weight", "intercept", "tan_friction", "steepest")]
)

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
    length = max(length, 0.0)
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
def _weight_to_datum(site: Site, layer: int, edge: int) -> float:
    """The weight above y = 0 at a strip's edge, were this layer to reach it, and all saturated."""
    weight = upper = 0.0
    for above in range(layer + 1):
        weight += (site.soils[above, materials.UNIT_WEIGHT] - upper) * site.levels[above, edge]
        upper = site.soils[above, materials.UNIT_WEIGHT]
    return weight


@inner
def _tabulated(site: Site, strip: int, layer: int, share: float, y: float) -> tuple[float, ...]:
    """At a point: the weight that drained soil lacks, tan φ, and the strength from suction."""
    levels, soils, tables = site.levels, site.soils, site.tables
    ground, table = _height(levels, GROUND, strip, share), _height(levels, WATER, strip, share)
    drained, top = 0.0, ground
    for above in range(layer + 1):
        bottom = y if above == layer else _height(levels, above + 1, strip, share)
        if soils[above, materials.UNSATURATED]:
            drained += _look_up(tables, above, materials.DRAINED_WEIGHT, top - table)
            drained -= _look_up(tables, above, materials.DRAINED_WEIGHT, bottom - table)
        top = bottom
    tan, suction = soils[layer, materials.TAN_FRICTION], 0.0
    if soils[layer, materials.WEATHERED]:
        tan = _look_up(tables, layer, materials.FRICTION_BY_DEPTH, ground - y)
    if soils[layer, materials.UNSATURATED]:
        suction = _look_up(tables, layer, materials.SUCTION_COHESION, y - table)
        suction += _look_up(tables, layer, materials.SUCTION_PRESSURE, y - table) * tan
    return drained, tan, suction


@inner
def cut_slices(site: Site, arc: Arc) -> int:
    """Fill `Site.slices`, and return their number: none if the arc comes out of the ground."""
    edges, levels, soils, slices = site.edges, site.levels, site.soils, site.slices
    strip, radius = interval_of(edges, site.strips, arc.left), arc.radius
    count, start = 0, arc.left
    first = (start - arc.x) / (radius + sag(arc, start))
    while start < arc.right:
        end = _piece_end(site, arc, strip, start)
        last = (end - arc.x) / (radius + sag(arc, end))
        edge, across = edges[strip], 1 / (edges[strip + 1] - edges[strip])
        middle = (start + end) / 2
        layer = _layer_at(site, strip, (middle - edge) * across, arc.y - sag(arc, middle))
        cohesion, unit_weight = (
            soils[layer, materials.COHESION],
            soils[layer, materials.UNIT_WEIGHT],
        )
        on_left = _weight_to_datum(site, layer, strip)
        on_right = _weight_to_datum(site, layer, strip + 1)
        short = site.strips > _MANY_STRIPS and 20 * (end - start) < arc.right - arc.left
        for node in range(ORDER * short, ORDER + _SHORT_ORDER * short):
            t = (first + last + (last - first) * _NODES[node]) / 2
            scale = 1 / (1 + t * t)
            sin, cos = 2 * t * scale, 2 * scale - 1
            length = radius * (last - first) * _WEIGHTS[node] * scale
            share, y = (arc.x + radius * sin - edge) * across, arc.y - radius * cos
            drained, tan, suction = 0.0, soils[layer, materials.TAN_FRICTION], 0.0
            if site.tables.size:
                drained, tan, suction = _tabulated(site, strip, layer, share, y)
            weight = max(on_left + share * (on_right - on_left) - unit_weight * y - drained, 0.0)
            pressure = WATER_UNIT_WEIGHT * (_height(levels, WATER, strip, share) - y)
            pressure = min(max(pressure, site.ru * weight), weight)
            new = slices[count]
            new.sin, new.cos, new.tan_friction = sin, cos, tan
            new.weight = weight * length * cos
            new.intercept = (cohesion + suction - pressure * tan) * length
            new.steepest = first if t < 0 else last
            count += 1
        start, first = end, last
        if edges[strip + 1] <= end < arc.right:
            strip += 1
            if arc.y - sag(arc, end) > levels[GROUND, strip] + GRAZE * site.relief:
                return 0
    return count
