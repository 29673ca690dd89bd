"""The loop that steps one column through its rain and watches Fs after each step. Compiled.

Steps never depend on the times asked for. Between two steps the state is a straight line.
"""

from __future__ import annotations

import math

import numpy as np
from numba.extending import register_jitable

from uqslope.compiled import compiled, inner
from uqslope.protocols import Array
from uqslope.slope.infinite.plane import Plane
from uqslope.units import WATER_UNIT_WEIGHT
from uqslope.water.richards.curve_table import Records
from uqslope.water.richards.step import advance, begin, change_rain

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
SNAPSHOT = np.dtype([("factor_of_safety", float), ("front_depth", float), ("slip_depth", float)])
# What has happened by the last time asked for.
OUTCOME = np.dtype(
    [
        ("least", float),
        ("least_depth", float),
        ("failure_time", float),
        ("share", float),  # of the last step that lies before that time
        ("rain", float),  # m
        ("runoff", float),
        ("drainage", float),
    ]
)

# Newton iterations for each node that one intensity of rain may use at the default tolerance.
_WORK_PER_NODE = 2000

_forces = register_jitable(Plane.forces)


@compiled
def watch(
    flows: Records,
    table: Records,
    planes: Records,
    starts: Array,
    intensities: Array,
    times: Array,
    threshold: float,
    stop_at_failure: bool,
    snapshots: Records,
    outcome: Records,
) -> bool:
    """Fill in a snapshot for each of the rising times, and the outcome; false if a step fails."""
    flow, found = flows[0], outcome[0]
    begin(flow, table)
    found.least = found.failure_time = math.inf
    # The first pass is a step of no length, which ends at time zero.
    before = now = step = 0.0
    since = length = 0.0  # when the present intensity began, and how long it lasts
    shot = following = 0
    while True:
        while shot < len(times) and times[shot] <= now:
            found.share = min((times[shot] - before) / step, 1.0) if step else 1.0
            snapshot = snapshots[shot]
            snapshot.factor_of_safety, snapshot.slip_depth = _weakest(flow, planes, found.share)
            snapshot.front_depth = _front_depth(flow, found.share) if flow.fallen else 0.0
            shot += 1
        share = found.share if shot == len(times) else 1.0
        found.rain += share * step * flow.rain
        found.runoff += share * step * (flow.rain - flow.old_flux[0])
        found.drainage += share * step * flow.old_flux[flow.size]
        safety, depth = _weakest(flow, planes, share)
        if safety <= threshold and found.failure_time == math.inf:
            crossing = before + step * _crossing(flow, planes, share, threshold)
            found.failure_time = min(crossing, times[len(times) - 1])
        if safety < found.least:
            found.least, found.least_depth = safety, depth
        if shot == len(times) or (stop_at_failure and safety <= threshold):
            return True

        if flow.elapsed >= length:
            since, rain = starts[following], intensities[following]
            while following < len(starts) and intensities[following] == rain:
                following += 1
            length = starts[following] - since if following < len(starts) else math.inf
            change_rain(flow, rain)
        remaining = length - flow.elapsed
        step = advance(flow, table, remaining)
        allowed = _WORK_PER_NODE * flow.size * math.sqrt(max(0.002 / flow.tolerance, 1.0))
        if math.isnan(step) or flow.work > allowed:
            return False
        if step == remaining:
            flow.elapsed = length
        before, now = now, since + flow.elapsed


@inner
def _between(old: float, new: float, share: float) -> float:
    return old + share * (new - old)


@inner
def _weakest(flow: Records, planes: Records, share: float) -> tuple[float, float]:
    """The least Fs and its depth, at this share of the last step."""
    least, depth, weight = math.inf, flow.depth[flow.size - 1], 0.0
    for i in range(flow.size):
        above, below = planes[i, 0], planes[i, 1]
        saturation = _between(flow.old_saturation[i], flow.saturation[i], share)
        pressure = WATER_UNIT_WEIGHT * _between(flow.old_head[i], flow.head[i], share)
        weight += above.residual_weight + above.water_weight * saturation
        for plane in (above, below):
            if plane.cohesion < math.inf:
                adhesion = max(-pressure, 0.0) * (plane.per_suction + plane.per_stress * saturation)
                strength, stress = _forces(
                    plane, plane.cohesion + adhesion, weight, max(pressure, 0.0)
                )
                if strength < least * stress:
                    least, depth = strength / stress, flow.depth[i]
        weight += below.residual_weight + below.water_weight * saturation
    return least, depth


@inner
def _crossing(flow: Records, planes: Records, failed: float, threshold: float) -> float:
    """The share of the last step at which Fs falls to the threshold, given one where it has."""
    safe = 0.0
    for _ in range(36):
        middle = (safe + failed) / 2
        if _weakest(flow, planes, middle)[0] <= threshold:
            failed = middle
        else:
            safe = middle
    return failed


@inner
def _front_depth(flow: Records, share: float) -> float:
    """The first depth at which the soil is half as much wetted as anywhere above, in its layer.

    Wetting is the share of the empty pores that has filled since time zero.
    """
    most = wetted_above = depth_above = 0.0
    for i in range(flow.size):
        empty = 1 - flow.initial_saturation[i]
        if empty < 1e-4:
            continue
        saturation = _between(flow.old_saturation[i], flow.saturation[i], share)
        wetted = (saturation - flow.initial_saturation[i]) / empty
        if i and flow.rise[i] == 0 and most > 1e-3:
            if wetted <= 1e-3:
                return flow.depth[i]
            most = wetted
        if most > 1e-3 and wetted < most / 2:
            beyond = (wetted_above - most / 2) / (wetted_above - wetted)
            return depth_above + beyond * (flow.depth[i] - depth_above)
        most, wetted_above, depth_above = max(most, wetted), wetted, flow.depth[i]
    return flow.depth[flow.size - 1] if most > 1e-3 else 0.0
