"""The slip planes of one column, and the state on them between two steps. Compiled."""

from __future__ import annotations

import math

import numpy as np
from numba.extending import register_jitable

from uqslope.compiled import inner
from uqslope.protocols import Array
from uqslope.slope.infinite.plane import Plane
from uqslope.units import WATER_UNIT_WEIGHT
from uqslope.water.richards.curve_table import Records

# For each node, the planes just above it and just below it. One that is not checked has an
# infinite cohesion. A record has the fields of a `Plane`, so that it can stand for one.
PLANE = np.dtype(
    [
        ("cos_squared", float),
        ("sin_cos", float),
        ("tan_friction", float),
        ("cohesion", float),
        ("per_suction", float),  # strength for each kPa of ψ
        ("per_stress", float),  # and of Se ψ
        ("residual_weight", float),  # kPa, of half of the element on this side, at θr
        ("water_weight", float),  # what Se = 1 adds to that
    ]
)
# The state at a depth that was asked for, in kPa.
READING = np.dtype([("suction", float), ("weight", float)])

_forces = register_jitable(Plane.forces)


@inner
def between(old: float, new: float, share: float) -> float:
    """The value at this share of the way from the old to the new."""
    return old + share * (new - old)


@inner
def adhesion(plane: Records, head: float, saturation: float) -> float:
    """The strength (kPa) that suction adds."""
    suction = max(-WATER_UNIT_WEIGHT * head, 0.0)
    return suction * (plane.per_suction + plane.per_stress * saturation)


@inner
def half_weight(plane: Records, saturation: float) -> float:
    """The weight (kPa) of half of the element on the plane's side."""
    return plane.residual_weight + plane.water_weight * saturation


@inner
def weakest(flow: Records, planes: Records, share: float) -> tuple[float, float]:
    """The least Fs and its depth, at this share of the last step."""
    least, depth, weight = math.inf, flow.depth[flow.size - 1], 0.0
    for i in range(flow.size):
        above, below = planes[i, 0], planes[i, 1]
        saturation = between(flow.old_saturation[i], flow.saturation[i], share)
        head = between(flow.old_head[i], flow.head[i], share)
        weight += half_weight(above, saturation)
        for plane in (above, below):
            if plane.cohesion < math.inf:
                cohesion = plane.cohesion + adhesion(plane, head, saturation)
                pressure = max(WATER_UNIT_WEIGHT * head, 0.0)
                strength, stress = _forces(plane, cohesion, weight, pressure)
                if strength < least * stress:
                    least, depth = strength / stress, flow.depth[i]
        weight += half_weight(below, saturation)
    return least, depth


@inner
def read(flow: Records, planes: Records, share: float, depths: Array, readings: Records) -> None:
    """Fill in the state at rising depths, at this share of the last step."""
    i, weight_above, weight = 0, 0.0, 0.0
    for k in range(len(depths)):
        while not i or (flow.depth[i] < depths[k] and i < flow.size - 1):
            i, weight_above = i + 1, weight
            for node, side in ((i - 1, 1), (i, 0)):
                saturation = between(flow.old_saturation[node], flow.saturation[node], share)
                weight += half_weight(planes[node, side], saturation)
        along = min((depths[k] - flow.depth[i - 1]) / (flow.depth[i] - flow.depth[i - 1]), 1.0)
        upper = between(flow.old_head[i - 1], flow.head[i - 1], share)
        lower = between(flow.old_head[i], flow.head[i], share)
        readings[k].suction = -WATER_UNIT_WEIGHT * between(upper, lower, along)
        readings[k].weight = between(weight_above, weight, along)
