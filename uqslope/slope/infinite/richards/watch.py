"""The loop that steps one column through its rain and watches Fs after each step. Compiled.

Steps never depend on the times asked for. Between two steps the state is a straight line.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.compiled import compiled, inner
from uqslope.protocols import Array
from uqslope.slope.infinite.richards.planes import between, read, weakest
from uqslope.slope.infinite.richards.refinement import refine
from uqslope.water.richards.curve_table import Records
from uqslope.water.richards.step import advance, begin, change_weather

SNAPSHOT = np.dtype(
    [
        ("factor_of_safety", float),
        ("front_depth", float),
        ("slip_depth", float),
        ("least", float),  # Fs so far
    ]
)
# What has happened by the last time asked for.
OUTCOME = np.dtype(
    [
        ("least", float),
        ("least_depth", float),
        ("failure_time", float),
        ("share", float),  # of the last step that lies before that time
        ("rain", float),  # m
        ("runoff", float),
        ("evaporation", float),
        ("transpiration", float),
        ("drainage", float),
        ("work", float),  # steps times nodes
    ]
)

# Newton iterations for each node that one spell of weather may use at the default tolerance.
_WORK_PER_NODE = 2000


@compiled
def watch(
    flows: Records,
    arrays: Array,
    table: Records,
    planes: Records,
    aims: Records,
    starts: Array,
    rates: Array,
    times: Array,
    threshold: float,
    stop_at_failure: bool,
    snapshots: Records,
    depths: Array,
    readings: Records,
    outcome: Records,
) -> bool:
    """Fill in the outcome, and for each of the rising times a snapshot and readings at the depths.

    False if a step fails. ``planes`` has room for the nodes that `refine` adds; ``starts`` and
    ``rates`` are a `Weather`'s.
    """
    flow, found = flows[0], outcome[0]
    begin(flow, table)
    found.least = found.failure_time = math.inf
    # The first pass is a step of no length, which ends at time zero.
    before = now = step = 0.0
    since = length = 0.0  # when the present weather began, and how long it lasts
    shot = following = rest = 0
    while True:
        while shot < len(times) and times[shot] <= now:
            found.share = min((times[shot] - before) / step, 1.0) if step else 1.0
            snapshot = snapshots[shot]
            snapshot.factor_of_safety, snapshot.slip_depth = weakest(flow, planes, found.share)
            snapshot.least = min(found.least, snapshot.factor_of_safety)
            read(flow, planes, found.share, depths, readings[shot])
            snapshot.front_depth = _front_depth(flow, found.share) if flow.fallen else 0.0
            shot += 1
        share = found.share if shot == len(times) else 1.0
        _book(flow, found, share * step)
        safety, depth = weakest(flow, planes, share)
        if safety <= threshold and found.failure_time == math.inf:
            crossing = before + step * _crossing(flow, planes, share, threshold)
            found.failure_time = min(crossing, times[len(times) - 1])
        if safety < found.least:
            found.least, found.least_depth = safety, depth
        if shot == len(times) or (stop_at_failure and safety <= threshold):
            return True

        if flow.elapsed >= length:
            first = following
            while following < len(starts) and _same(rates, first, following):
                following += 1
            since = starts[first]
            length = starts[following] - since if following < len(starts) else math.inf
            change_weather(flow, rates[0, first], rates[1, first], rates[2, first])
        rest = rest - 1 if rest > 1 else refine(flow, arrays, table, planes, safety, aims[0])
        remaining = length - flow.elapsed
        step = advance(flow, table, remaining)
        allowed = _WORK_PER_NODE * flow.size * math.sqrt(max(0.002 / flow.tolerance, 1.0))
        if math.isnan(step) or flow.work > allowed:
            return False
        if step == remaining:
            flow.elapsed = length
        before, now = now, since + flow.elapsed


@inner
def _same(rates: Array, one: int, other: int) -> bool:
    rain, evaporation = rates[0, one] == rates[0, other], rates[1, one] == rates[1, other]
    return rain and evaporation and rates[2, one] == rates[2, other]


@inner
def _book(flow: Records, found: Records, hours: float) -> None:
    """Add the water that moved in these hours of the last step."""
    lost = 0.0
    for i in range(flow.rooted):
        lost += flow.sink[i]
    found.rain += hours * flow.rain
    found.runoff += hours * (flow.rain - flow.old_flux[0])
    found.evaporation += hours * flow.evaporating
    found.transpiration += hours * (lost - flow.evaporating)
    found.drainage += hours * flow.old_flux[flow.size]
    found.work += flow.size


@inner
def _crossing(flow: Records, planes: Records, failed: float, threshold: float) -> float:
    """The share of the last step at which Fs falls to the threshold, given one where it has."""
    safe = 0.0
    for _ in range(36):
        middle = (safe + failed) / 2
        if weakest(flow, planes, middle)[0] <= threshold:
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
        saturation = between(flow.old_saturation[i], flow.saturation[i], share)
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
