"""Failure under a Green-Ampt front as a system of smooth margins, for FORM."""

from __future__ import annotations

import numpy as np

from uqslope.protocols import Array, Modes
from uqslope.slope.infinite.green_ampt.planes import FrontPlanes
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import WettingFront

# In a weathered soil any plane can be the weakest. These stand for all, as shares of a depth.
_WEATHERED_PLANES = np.linspace(0, 1, 65)[1:, np.newaxis] ** 2


def front_modes(
    soil: Soil, front: WettingFront, slip_depth: Array | None, hours: float, threshold: float
) -> Modes:
    """The three ways to have failed by that time: ahead of the front, behind it, and submerged."""
    shares = _WEATHERED_PLANES if soil.weathering and slip_depth is None else np.ones((1, 1))

    def down_to(depth: Array) -> FrontPlanes:
        return FrontPlanes(soil, front, shares * depth)

    def margin(safety: Array) -> Array:
        return safety.min(axis=0) - threshold

    def overdue(moment: Array) -> Array:
        return np.log(np.maximum(moment, 1e-100) / hours)

    depth = front.depth if slip_depth is None else slip_depth
    planes = down_to(depth)
    dry = "ahead of the front" if hours else "before the rain"
    modes = {dry: [margin(planes.dry_safety(front.front_depth(hours)))]}
    if not hours or not front.rain.any():
        return modes

    # The front is the shallower of two smooth ones, so it is deep enough when both are.
    supplied, absorbed = front.limits()
    forms = np.log(np.maximum(front.drainage, 1e-100) / np.maximum(front.rain, 1e-100))
    reaches = [
        margin(down_to(limit.front_depth(hours)).wet_safety())
        if slip_depth is None
        else overdue(limit.arrival(depth))
        for limit in (supplied, absorbed)
    ]
    modes["behind the front"] = [margin(planes.wet_safety()), *reaches, forms]

    # The cap lies above the ground, where the first margin is positive, to keep its kink away.
    height = np.minimum(planes.critical_table(threshold).min(axis=0), 2 * front.depth)
    modes["under the water table"] = [
        margin(planes.flooded_safety()),
        overdue(supplied.arrival(front.depth) + supplied.rise_pace * height),
        overdue(absorbed.arrival(front.depth)),
        forms,
    ]
    return modes
