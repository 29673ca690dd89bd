"""The nodes of a column, the flux between them, and its state before the rain. Compiled.

Lengths are vertical and fluxes are for a unit of plan area, positive downwards. Darcy's law normal
to the slope then reads q = K (1 − ∂h/∂z / cos²β), and the flux at the surface is the rain itself.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.water.compiled import compiled, inner
from uqslope.water.curve_table import Records

IMPERMEABLE, WATER_TABLE, FREE_DRAINAGE = range(3)

NODE = np.dtype(
    [
        ("depth", float),
        ("room", float),  # m of water that the node's cell holds between θr and θs
        ("first_row", np.int64),  # of its soil's table
        # Of the element down to the next node. Both are zero where two layers meet, whose nodes
        # share one head; the last node has the ks of the base.
        ("ks", float),
        ("rise", float),  # the gain in head along it when water is at rest, Δz cos²β
        # The state, and what the table gives for it.
        ("head", float),
        ("row", np.int64),
        ("saturation", float),
        ("conductivity", float),
        ("log_conductivity", float),
        ("capacity", float),
        ("steepness", float),
        # The flux to the next node, and its derivatives.
        ("flux", float),
        ("by_upper_log", float),  # by ln kr of this node
        ("by_lower_log", float),  # by ln kr of the next
        ("conductance", float),  # by this node's head at constant kr, and minus that by the next's
        # What earlier steps left.
        ("initial_saturation", float),
        ("old_head", float),
        ("old_saturation", float),
        ("old_flux", float),  # the mean over the last step
        ("saturation_rate", float),
        ("stress_rate", float),
        # Working space of one step.
        ("memory", float),  # the share of old_flux in this step's mean flux
        ("mean_flux", float),
        ("residual", float),
        ("offset", float),
        ("coupling", float),
    ]
)


@inner
def set_head(node: Records, table: Records, head: float) -> None:
    """Put a node at this head (m), searching its table from the row where it last was."""
    row = node.row
    while row > node.first_row and head <= table[row].head:
        row -= 1
    while table[row].head < 0 and head > table[row + 1].head:
        row += 1
    entry = table[row]
    node.head, node.row = max(head, entry.head), row
    node.capacity, node.steepness = entry.capacity, entry.steepness
    above = node.head - entry.head
    node.saturation = entry.saturation + entry.capacity * above
    node.log_conductivity = entry.log_conductivity + entry.steepness * above
    node.conductivity = entry.conductivity * _exp(entry.steepness * above)


@inner
def _exp(x: float) -> float:
    """e^x for x ≥ 0. Within one row of a table x is small, and a series is three times faster."""
    if x > 0.25:
        return math.exp(x)
    square = x * x
    high = (1 / 24 + x * (1 / 120)) + square * (1 / 720 + x * (1 / 5040) + square * (1 / 40320))
    return (1 + x) + square * ((0.5 + x * (1 / 6)) + square * high)


@inner
def set_flux(upper: Records, lower: Records) -> None:
    """The steady flux between two nodes, were ln K linear in the head between them.

    That is exponential fitting (Scharfetter-Gummel). It is exact for water at rest and for flow by
    gravity alone, centred where K changes little, and upwind where K falls steeply.
    """
    gain = lower.head - upper.head
    log_ratio = lower.log_conductivity - upper.log_conductivity
    steepness = log_ratio / gain if abs(gain) > 1e-10 else upper.steepness
    peclet = min(max(steepness * upper.rise, 0.0), 600.0)
    # The Bernoulli function P/(e^P − 1) and its derivative.
    if peclet < 0.7:
        square = peclet * peclet
        tail = 1 / 720 - square * (1 / 30240 - square * (1 / 1209600))
        fitting = 1 - 0.5 * peclet + square * (1 / 12 - square * tail)
        slope = -0.5 + peclet * (1 / 6 - square * (1 / 180 - square * (1 / 5040)))
    else:
        fitting = peclet / (math.exp(peclet) - 1)
        slope = fitting * ((1 - fitting) / peclet - 1)
    # The logarithmic mean of kr, and its derivative by the lower node's ln kr.
    if abs(log_ratio) < 1e-3:
        mean = upper.conductivity * (1 + log_ratio * (0.5 + log_ratio * (1 / 6)))
        by_lower = mean * (0.5 + log_ratio * (1 / 12))
    else:
        inverse = 1 / log_ratio
        mean = (lower.conductivity - upper.conductivity) * inverse
        by_lower = (lower.conductivity - mean) * inverse
    per_rise = 1 / upper.rise
    pull = gain * per_rise * fitting
    upper.flux = upper.ks * (upper.conductivity - mean * pull)
    upper.by_lower_log = -upper.ks * (by_lower * pull + mean * slope)
    upper.by_upper_log = upper.flux - upper.by_lower_log
    upper.conductance = upper.ks * mean * (fitting - peclet * slope) * per_rise


@inner
def set_fluxes(nodes: Records, base: int) -> None:
    """Bring every flux up to date with the heads."""
    last = len(nodes) - 1
    for i in range(last):
        if nodes[i].rise > 0:
            set_flux(nodes[i], nodes[i + 1])
    if base == FREE_DRAINAGE:
        nodes[last].flux = nodes[last].by_upper_log = nodes[last].ks * nodes[last].conductivity


@inner
def _march(nodes: Records, table: Records, base_head: float, flux: float) -> float:
    """Set the heads that carry a steady flux down to the base; returns the head at the surface."""
    set_head(nodes[len(nodes) - 1], table, base_head)
    for i in range(len(nodes) - 2, -1, -1):
        upper, lower = nodes[i], nodes[i + 1]
        low = high = lower.head - upper.rise
        if upper.rise > 0 and flux > 0:
            high = max(lower.head, 0.0) + upper.rise * flux / upper.ks
        for _ in range(50):
            set_head(upper, table, (low + high) / 2)
            if high - low < 1e-13:
                break
            set_flux(upper, lower)
            if upper.flux < flux:
                low = upper.head
            else:
                high = upper.head
    return nodes[0].head


@compiled
def settle(nodes: Records, table: Records, base: int, rain: float) -> float:
    """Put a column in the steady state of this rain; returns the flux that it takes in."""
    bottom = nodes[len(nodes) - 1]
    base_head, flux = 0.0, rain
    if base == FREE_DRAINAGE:
        flux = min(rain, bottom.ks)
        base_head = _draining_head(bottom, table, flux)
    if _march(nodes, table, base_head, flux) <= 1e-12 and flux == rain:
        return flux
    # The surface ponds. Find the wettest state that leaves its head at zero: one of less flux, or,
    # over a base that drains all it can, one of more pressure there.
    backs_up = nodes[0].head <= 1e-12
    low, high = 0.0, bottom.depth if backs_up else flux
    for attempt in range(51):
        trial = (low + high) / 2 if attempt < 50 else low
        if backs_up:
            base_head = trial
        else:
            flux = trial
            base_head = _draining_head(bottom, table, flux) if base == FREE_DRAINAGE else 0.0
        if _march(nodes, table, base_head, flux) <= 0:
            low = trial
        else:
            high = trial
    return flux


@inner
def _draining_head(node: Records, table: Records, flux: float) -> float:
    """The least head at which gravity alone draws this flux, which is at most the node's ks."""
    log_conductivity, row = math.log(flux / node.ks), node.first_row
    while table[row + 1].head < 0 and table[row + 1].log_conductivity < log_conductivity:
        row += 1
    entry = table[row]
    above = (log_conductivity - entry.log_conductivity) / max(entry.steepness, 1e-300)
    return min(entry.head + max(above, 0.0), table[row + 1].head)
