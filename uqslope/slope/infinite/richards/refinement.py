"""Splitting the cells that a wetting front is about to enter, where Fs needs that. Compiled.

On a plane at depth z in wetted soil, Fs = f + a/z: friction, and what cohesion and suction add.
The plane behind a front therefore governs from the depth at which that is the least Fs. An element
is short enough if a shift of the front by its length would change Fs there by little, or if the
strength changes little across it. The planes ahead of a sharp front are made as close as its own.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.compiled import inner
from uqslope.protocols import Array
from uqslope.slope.infinite.richards.planes import adhesion, half_weight
from uqslope.water.richards.curve_table import Records
from uqslope.water.richards.flow_state import LANES, MOST_NODES
from uqslope.water.richards.splitting import split

# The depth of the one plane that is checked, or else zero; and the model's tolerance.
AIM = np.dtype([("slip_depth", float), ("tolerance", float)])

# Those two changes, as shares of the least Fs, at the default tolerance.
_SHIFT, _JUMP = 0.008, 0.12
# Ahead of a front, elements may be longer by this share of their distance from it.
_GROWTH = 0.15
_SHORTEST = 1e-4  # m
_REST = 4  # steps, where no element is nearly too long


@inner
def refine(
    flow: Records, arrays: Array, table: Records, planes: Records, least: float, aim: Records
) -> int:
    """Split the elements that are too long, given the least Fs and an `AIM`.

    Returns the number of steps after which to look again.
    """
    allowed, fixed = least * math.sqrt(aim.tolerance / 0.002), aim.slip_depth
    i, wanted, rest = 0, math.inf, _REST
    while i < flow.size - 1:
        plane, bottom = planes[i + 1, 0], flow.depth[i + 1]
        length = bottom - flow.depth[i]
        upper = adhesion(plane, flow.head[i], flow.saturation[i])
        jump = adhesion(plane, flow.head[i + 1], flow.saturation[i + 1]) - upper
        shear = 2 * half_weight(plane, flow.saturation[i]) * plane.sin_cos  # from this element
        if 4 * jump * length > _JUMP * allowed * shear * bottom:
            if fixed:
                spare, governs = least, fixed
                matters = flow.depth[i] <= fixed
            else:
                spare = least - plane.tan_friction * plane.cos_squared / plane.sin_cos
                governs = max((plane.cohesion + upper) * length / (shear * spare), bottom)
                matters = spare > 0 and governs < flow.depth[flow.size - 1]
            if matters:
                own = allowed * governs * max(_SHIFT / spare, _JUMP * shear / jump)
                wanted = min(wanted, max(own, _SHORTEST))
        rest = 1 if 1.5 * length > wanted else rest
        if length > wanted and flow.size < MOST_NODES - LANES:
            _split_planes(planes, flow.size, i, fixed)
            split(flow, arrays, table, i)
        else:
            i, wanted = i + 1, wanted + _GROWTH * length
    return rest


@inner
def _split_planes(planes: Records, size: int, i: int, fixed: float) -> None:
    """Make room for a node below this one, with the soil of the element that it halves."""
    for k in range(size - 1, i, -1):
        planes[k + 1, 0], planes[k + 1, 1] = planes[k, 0], planes[k, 1]
    upper, new, lower = planes[i, 1], planes[i + 1, 0], planes[i + 2, 0]
    for plane in (upper, new, lower):
        plane.residual_weight /= 2
        plane.water_weight /= 2
    new.tan_friction = (upper.tan_friction + lower.tan_friction) / 2
    new.per_stress = (upper.per_stress + lower.per_stress) / 2
    new.cohesion = math.inf if fixed else new.cohesion
    planes[i + 1, 1] = new
    planes[i + 1, 1].cohesion = math.inf
