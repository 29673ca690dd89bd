"""Slip planes in each stage of Green-Ampt infiltration.

A plane passes through three stages: *dry*, ahead of the front, where only the weight above it
grows; *wet*, behind the front; and *submerged*, under the rising water table.
"""

from __future__ import annotations

import numpy as np

from uqslope.protocols import Array
from uqslope.slope.infinite.plane import Plane, first_crossing
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import WettingFront


class FrontPlanes:
    """Planes at given depths. The cohesions include the strength that suction adds."""

    def __init__(self, soil: Soil, front: WettingFront, depth: Array) -> None:
        self.soil, self.front, self.depth = soil, front, depth
        self.plane = plane = Plane.at(front.angle, soil.friction_at(depth))
        self.dry_cohesion = soil.cohesion + soil.suction_strength(
            front.initial_suction, front.initial_saturation, plane.tan_friction
        )
        self.wet_cohesion = soil.cohesion + soil.suction_strength(
            front.wet_suction, front.wet_saturation, plane.tan_friction
        )
        self.dry_unit_weight = soil.weight(1.0, front.initial_content)
        self.wet_unit_weight = soil.weight(1.0, front.wet_content)
        self.saturated_unit_weight = soil.weight(1.0, front.curve.theta_s)

    def dry_safety(self, front_depth: Array) -> Array:
        """Fs at the initial suction, under the water that a front at this depth puts above."""
        weight = self.soil.weight(self.depth, self.front.stored_water(self.depth, front_depth, 0.0))
        return self.plane.factor_of_safety(self.dry_cohesion, weight)

    def wet_safety(self) -> Array:
        """Fs behind the front."""
        return self.plane.factor_of_safety(self.wet_cohesion, self.wet_unit_weight * self.depth)

    def flooded_safety(self) -> Array:
        """Fs with the water table at the surface."""
        weight, pressure = self.saturated_unit_weight * self.depth, self.front.pressure(self.depth)
        return self.plane.factor_of_safety(self.soil.cohesion, weight, pressure)

    def critical_table(self, threshold: float) -> Array:
        """The height above the bedrock of the water table under which each plane fails."""
        plane, cohesion = self.plane, self.soil.cohesion
        weight = self.wet_unit_weight * self.depth
        added = self.saturated_unit_weight - self.wet_unit_weight
        excess, uplift = plane.excess_shear(threshold), self.front.pressure(1.0)
        with_friction = first_crossing(
            cohesion - excess * weight, excess * added + uplift * plane.tan_friction
        )
        # Where the water lifts the soil off the plane, cohesion is left, and must fail as well.
        shear = threshold * plane.sin_cos
        lifted = first_crossing(cohesion - shear * weight, shear * added)
        return self.front.depth - self.depth + np.maximum(with_friction, lifted)
