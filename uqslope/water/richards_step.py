"""One adaptive step of Richards' equation, in mass-conservative form. Compiled.

Each node's cell gains what flows in less what flows out. The flux over a step is a blend of the
flux at its end and the mean flux of the step before, which is the second-order backward
differentiation formula. Next to a saturated node, and after a change in the rain, it is the flux
at the end alone (backward Euler): there the past is no guide, and would make pressures overshoot.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.water.compiled import inner
from uqslope.water.curve_table import Records
from uqslope.water.darcy import WATER_TABLE, set_fluxes, set_head

FLOW = np.dtype(
    [
        ("base", np.int64),
        ("tolerance", float),
        ("rain", float),  # m/h
        ("elapsed", float),  # h since the rain last changed
        ("step", float),  # h, the last one taken
        ("next_step", float),
        ("inflow", float),  # m/h, the mean over the last step
        ("fallen", float),  # m of rain so far
        ("leak", float),  # m/h that Newton's method has left unbalanced in this step
        ("leaked", float),  # m of it so far
        ("work", np.int64),  # Newton iterations so far
    ]
)

_MOST_ITERATIONS = 30
_MOST_ATTEMPTS = 60
_DAMPING = (0.5, 1.0, 0.25, 0.6, 1.0)
_FULL = 1 - 1e-5  # the Se from which a cell has no room to absorb an overshoot
# The share of the rain to which the water balance closes at all times.
_LEAK = 2e-6


@inner
def begin(nodes: Records, table: Records, flow: Records) -> None:
    """Start from the heads that the nodes hold."""
    for i in range(len(nodes)):
        node = nodes[i]
        set_head(node, table, node.head)
        node.old_head = node.head
        node.initial_saturation = node.old_saturation = node.saturation
    set_fluxes(nodes, flow.base)
    flow.next_step = 1.0


@inner
def change_rain(flow: Records, rain: float) -> None:
    """Go on with another intensity, in a step so short that the change adds little water."""
    flow.next_step = min(flow.next_step, 0.03 * flow.tolerance / abs(rain - flow.rain))
    flow.rain, flow.elapsed = rain, 0.0


@inner
def advance(nodes: Records, table: Records, flow: Records, remaining: float) -> float:
    """Take one step of at most ``remaining`` hours and return its length, or NaN on failure.

    The state before the step stays in ``old_head`` and ``old_saturation``.
    """
    for i in range(len(nodes)):
        nodes[i].old_head, nodes[i].old_saturation = nodes[i].head, nodes[i].saturation
    # Pressure jumps when the last pores fill, and no step is short enough to follow that.
    shortest = 0.03 * flow.tolerance * (min(flow.elapsed, 10.0) + 0.01)
    for _ in range(_MOST_ATTEMPTS):
        wanted = flow.next_step
        step = remaining if remaining <= wanted else min(wanted, remaining / 2)
        _prepare(nodes, flow, step)
        if _solve(nodes, table, flow, step):
            error = _error(nodes, flow, step) / flow.tolerance
            fitting = step * max(0.2, 1 / math.sqrt(error + 1e-12))
            flow.next_step = min(max(fitting, shortest), 2 * wanted)
            if error < 3 or step <= shortest:
                _accept(nodes, flow, step)
                return step
        else:
            flow.next_step = step / 3
        for i in range(len(nodes)):
            set_head(nodes[i], table, nodes[i].old_head)
        set_fluxes(nodes, flow.base)
    return math.nan


@inner
def _prepare(nodes: Records, flow: Records, step: float) -> None:
    """Choose each flux's blend."""
    ratio = min(step / flow.step, 3.0) if flow.elapsed > 0 else 0.0
    memory = ratio / (1 + 2 * ratio)
    for i in range(len(nodes)):
        node = nodes[i]
        ahead = node.saturation + step * node.saturation_rate
        node.memory = memory
        if ahead > _FULL or ahead < 0:
            node.memory = nodes[max(i - 1, 0)].memory = 0.0


@inner
def _solve(nodes: Records, table: Records, flow: Records, step: float) -> bool:
    """Newton's method for the heads at the end of the step."""
    per_hour = 1 / step
    for iteration in range(_MOST_ITERATIONS):
        if _balance(nodes, flow, per_hour) and iteration:
            return True
        flow.work += 1
        _eliminate(nodes, flow.base, per_hour)
        # Around the corner at saturation full changes can cycle, which uneven ones break.
        damping = 1.0 if iteration < 6 else _DAMPING[iteration % len(_DAMPING)]
        if not _update(nodes, table, damping, per_hour):
            return False
        set_fluxes(nodes, flow.base)
    return False


@inner
def _balance(nodes: Records, flow: Records, per_hour: float) -> bool:
    """Set each cell's excess of water (m/h), and tell whether all are small enough.

    Where the head is fixed or shared, the flux is whatever balances the cell.
    """
    last = len(nodes) - 1
    for i in range(last + 1):
        node = nodes[i]
        if node.saturation > _FULL or nodes[min(i + 1, last)].saturation > _FULL:
            node.memory = 0.0
        node.mean_flux = node.flux + node.memory * (node.old_flux - node.flux)
    converged, total, rounding, shared = True, 0.0, 0.0, 0.0
    for i in range(last, -1, -1):
        node, above = nodes[i], nodes[max(i - 1, 0)]
        gained = node.room * (node.saturation - node.old_saturation) * per_hour
        inflow = above.mean_flux if i else flow.rain
        if i == last and flow.base == WATER_TABLE:
            node.mean_flux = inflow - gained
        elif i and above.rise == 0:
            inflow = above.mean_flux = gained + node.mean_flux
        node.residual = gained + node.mean_flux - inflow
        runoff = max(-node.residual, 0.0) if not i and node.head >= 0 else 0.0
        flow.inflow, excess = inflow - runoff, node.residual + runoff
        scale = (node.conductance + above.conductance) * (abs(node.head) + node.rise + above.rise)
        scale += node.room * (node.saturation + 1e-3) * per_hour + shared
        shared = scale if i and above.rise == 0 else 0.0
        moving = abs(flow.inflow) + abs(node.mean_flux)
        moving += 0.1 * node.room * node.capacity * abs(node.head) * per_hour
        converged &= abs(excess) <= flow.tolerance * moving + 1e-9 * scale
        total += excess
        rounding += 1e-14 * scale
    flow.leak = total
    fallen = flow.fallen * per_hour + flow.rain
    closes = abs(flow.leaked * per_hour + total) <= _LEAK * fallen or abs(total) <= rounding
    return converged and closes


@inner
def _eliminate(nodes: Records, base: int, per_hour: float) -> None:
    """Reduce Newton's tridiagonal system from the base up.

    Each node's change of head is then its ``offset`` plus ``coupling`` times the change above.
    """
    last = len(nodes) - 1
    # Those below take in ``excess`` more than now, and ``pivot`` more for each metre of head.
    bottom, excess = nodes[last], 0.0
    pivot = (1 - bottom.memory) * bottom.by_upper_log * bottom.steepness
    for i in range(last, 0, -1):
        node, above = nodes[i], nodes[i - 1]
        pivot += node.room * node.capacity * per_hour
        excess += node.residual
        if above.rise == 0:
            node.offset, node.coupling = 0.0, 1.0
            continue
        share = 1 - above.memory
        by_upper = share * (above.conductance + above.by_upper_log * above.steepness)
        by_lower = share * max(above.conductance - above.by_lower_log * node.steepness, 0.0)
        by_upper = max(by_upper, 0.0)
        if i == last and base == WATER_TABLE:
            node.offset, node.coupling, pivot, excess = -node.head, 0.0, by_upper, 0.0
            continue
        inverse = 1 / (pivot + by_lower)
        node.offset, node.coupling = -excess * inverse, by_upper * inverse
        pivot, excess = pivot * node.coupling, excess * by_lower * inverse
    top = nodes[0]
    top.offset = -(excess + top.residual) / (pivot + top.room * top.capacity * per_hour)


@inner
def _update(nodes: Records, table: Records, damping: float, per_hour: float) -> bool:
    """Apply Newton's changes from the surface down; false if one is not a number."""
    change = 0.0
    for i in range(len(nodes)):
        node, above = nodes[i], nodes[max(i - 1, 0)]
        change = damping * node.offset + node.coupling * change
        if not math.isfinite(change):
            return False
        head = node.head + change
        if not i or not table[node.row].head < head <= table[node.row + 1].head:
            # How the cell's balance depends on its own Se, kr and head.
            by_saturation = node.room * per_hour
            by_log, by_head = node.by_upper_log, node.conductance
            if i:
                by_log, by_head = by_log - above.by_lower_log, by_head + above.conductance
            by_conductivity = max(by_log, 0.0) / node.conductivity
            slope = by_saturation * node.capacity + max(by_log, 0.0) * node.steepness + by_head
            furthest = max(head, node.head - 2 * abs(node.head) - 0.1)
            if not i:
                # The surface ponds at zero head, and takes in only what brings it there.
                to_ponding = by_saturation * (1 - node.saturation) - by_head * node.head
                to_ponding += by_conductivity * (1 - node.conductivity)
                if head >= 0 and slope * change >= to_ponding * (1 - 1e-6):
                    change = min(change, max(to_ponding / slope, -node.head))
                    set_head(node, table, 0.0)
                    continue
            wanted = slope * change
            head = _follow_curve(
                node, table, furthest, wanted, by_saturation, by_conductivity, by_head
            )
            if not i and change < 0 and node.saturation > _FULL:
                change = head - node.head  # saturated soil below would follow it all the way
        if i and above.rise == 0:
            # Two layers share this head, and the more cautious has its way.
            if abs(above.head - node.head) < abs(head - node.head):
                head = above.head
            set_head(above, table, head)
        set_head(node, table, head if i else min(head, 0.0))
    return True


@inner
def _follow_curve(
    node: Records,
    table: Records,
    furthest: float,
    wanted: float,
    by_saturation: float,
    by_conductivity: float,
    by_head: float,
) -> float:
    """The head, short of ``furthest``, at which the cell's balance has changed by ``wanted``.

    A tangent to a retention curve overshoots by orders of magnitude in dry soil and at saturation.
    Following the curve itself makes Se, kr or the head the unknown, whichever matters here.
    """
    wetting = wanted > 0
    row, head, reached = node.row + wetting, node.head, 0.0
    while row >= node.first_row:
        entry = table[row]
        further = by_saturation * (entry.saturation - node.saturation)
        further += by_conductivity * (entry.conductivity - node.conductivity)
        further += by_head * (entry.head - node.head)
        if abs(further) > abs(wanted):
            head += (entry.head - head) * (wanted - reached) / (further - reached)
            break
        head, reached = entry.head, further
        if head > 0 or (head >= furthest) == wetting:
            break
        if node.saturation > _FULL and entry.saturation < 0.998:
            break  # the tangent knew nothing of the water that the cell now gives up
        row += 1 if wetting else -1
    return min(head, furthest) if wetting else max(head, furthest)


@inner
def _error(nodes: Records, flow: Records, step: float) -> float:
    """How far the step's end lies off the straight line through the two states before it.

    It is a root mean square of Se, and of suction stress over overburden, which is about the
    effect on Fs. Shallow cells count for more, as a plane there feels a small shift of the front.
    """
    total = 0.0
    for i in range(len(nodes)):
        node = nodes[i]
        stress, per_depth = node.saturation * node.head, 1 / (node.depth + 0.5)
        wetter = node.saturation - node.old_saturation - step * node.saturation_rate
        weaker = stress - node.old_saturation * node.old_head - step * node.stress_rate
        weaker /= node.depth + 0.5 + abs(stress)
        length = nodes[min(i + 1, len(nodes) - 1)].depth - nodes[max(i - 1, 0)].depth
        total += (wetter * wetter + weaker * weaker) * length * per_depth
    return math.sqrt(total / 2) * (2 * step / (step + flow.step) if flow.elapsed > 0 else 1.0)


@inner
def _accept(nodes: Records, flow: Records, step: float) -> None:
    """Book the water that moved, and the rates that the next step goes by."""
    per_hour = 1 / step
    for i in range(len(nodes)):
        node = nodes[i]
        node.old_flux = node.mean_flux
        node.saturation_rate = (node.saturation - node.old_saturation) * per_hour
        stress = node.saturation * node.head - node.old_saturation * node.old_head
        node.stress_rate = stress * per_hour
    flow.step = step
    flow.leaked += step * flow.leak
    flow.elapsed += step
    flow.fallen += step * flow.rain
