"""Stability of a uniform soil under a Green-Ampt front, with the failure time in closed form.

A plane passes through three stages: *dry*, ahead of the front, where only the weight above it
grows; *wet*, behind the front; and *submerged*, under the rising water table. Within a stage Fs
falls with depth and with time, so the weakest plane lies at the front or on the bedrock.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array, Modes, Track
from uqslope.slope.column import ColumnSolution, profile_columns
from uqslope.slope.plane import Plane, first_crossing
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import NO_FRONT, WettingFront

# A cohesionless soil can fail as soon as there is a front, but not before the rain.
_FIRST_INSTANT = np.finfo(float).tiny


class FrontSolution(ColumnSolution):
    """Fs and the failure time on the weakest plane, or on the plane at ``slip_depth``."""

    def __init__(
        self, soil: Soil, angle: Array, front: WettingFront, slip_depth: Array | None, count: int
    ) -> None:
        super().__init__(count)
        self.soil, self.front = soil, front
        self.plane = plane = Plane.at(angle, soil.friction_angle)
        self.searches = slip_depth is None
        self.depth = front.depth if slip_depth is None else slip_depth
        self.dry_cohesion = soil.cohesion + soil.suction_strength(
            front.initial_suction, front.initial_saturation, plane.tan_friction
        )
        self.wet_cohesion = soil.cohesion + soil.suction_strength(
            front.wet_suction, front.wet_saturation, plane.tan_friction
        )
        self.dry_unit_weight = soil.weight(1.0, front.initial_content)
        self.wet_unit_weight = soil.weight(1.0, front.wet_content)
        self.saturated_unit_weight = soil.weight(1.0, front.curve.theta_s)

    def _note_missing_front(self, time: float | None) -> None:
        if time:
            self.doubt(NO_FRONT, ~self.front.forms & (self.front.rain > 0))

    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        self._note_missing_front(time)
        suction, saturation, stored = self.front.state(depths, time or 0.0)
        weight = self.soil.weight(depths, stored)
        return profile_columns(self.soil, self.plane, suction, saturation, weight)

    def snapshot(self, time: float | None) -> dict[str, Array]:
        """Fs, the depth of the front and the depth of the governing plane."""
        safety = self.profile(self.depth, time)["factor_of_safety"]
        front, slip = self.front.front_depth(time or 0.0), self.depth
        if self.searches:
            at_front = self.plane.factor_of_safety(self.wet_cohesion, self.wet_unit_weight * front)
            governs = (front > 0) & (at_front < safety)
            safety, slip = np.where(governs, at_front, safety), np.where(governs, front, slip)
        return {"factor_of_safety": safety, "front_depth": front, "slip_depth": slip}

    def factor_of_safety(self, time: float | None) -> Array:
        return self.snapshot(time)["factor_of_safety"]

    def least_factor_of_safety(self, time: float | None) -> Array:
        safety = self.factor_of_safety(time)
        if self.searches:
            return safety
        # Wetting can add suction stress, so a fixed plane may be weakest just ahead of the front.
        ahead = self.plane.factor_of_safety(self.dry_cohesion, self.wet_unit_weight * self.depth)
        passed = self.front.arrival(self.depth) <= (time or 0.0)
        return np.where(passed, np.minimum(safety, ahead), safety)

    def failure_time(self, threshold: float) -> Array:
        """When Fs first falls to the threshold; infinite if it never does."""
        front, depth, plane = self.front, self.depth, self.plane
        # The depth of front that brings down the dry plane by its weight, or a wet plane.
        spare = plane.critical_weight(self.dry_cohesion, threshold) - self.dry_unit_weight * depth
        loading = first_crossing(spare, self.wet_unit_weight - self.dry_unit_weight)
        wetting = plane.critical_weight(self.wet_cohesion, threshold) / self.wet_unit_weight
        reach = np.minimum(loading, wetting if self.searches else np.maximum(wetting, depth))
        by_front = np.where(reach <= depth, front.arrival(np.minimum(reach, depth)), np.inf)

        head = self._critical_head(threshold)
        height = front.depth - depth + np.minimum(head, depth)
        by_table = np.where(head <= depth, front.table_time(height), np.inf)
        time = np.minimum(np.maximum(by_front, _FIRST_INSTANT), by_table)
        return np.where(plane.sin_cos == 0, np.inf, np.where(spare <= 0, 0.0, time))

    def _critical_head(self, threshold: float) -> Array:
        """The height of water over the plane at which it fails."""
        plane, cohesion = self.plane, self.soil.cohesion
        weight = self.wet_unit_weight * self.depth
        added = self.saturated_unit_weight - self.wet_unit_weight
        excess, uplift = plane.excess_shear(threshold), self.front.pressure(1.0)
        with_friction = first_crossing(
            cohesion - excess * weight, excess * added + uplift * plane.tan_friction
        )
        # Where the water lifts the soil off the plane, cohesion is left, and must fail as well.
        shear = threshold * plane.sin_cos
        return np.maximum(with_friction, first_crossing(cohesion - shear * weight, shear * added))

    def modes(self, time: float | None, threshold: float) -> Modes:
        front, depth, plane, hours = self.front, self.depth, self.plane, time or 0.0

        def margin(cohesion: Array, weight: Array, pressure: Array | float = 0.0) -> Array:
            return plane.factor_of_safety(cohesion, weight, pressure) - threshold

        def overdue(moment: Array) -> Array:
            return np.log(np.maximum(moment, 1e-100) / hours)

        loaded = self.soil.weight(depth, front.stored_water(depth, front.front_depth(hours), 0.0))
        dry = "ahead of the front" if hours else "before the rain"
        modes = {dry: [margin(self.dry_cohesion, loaded)]}
        if not hours or not front.rain.any():
            return modes

        # The front is the shallower of two smooth ones, so it is deep enough when both are.
        supplied, absorbed = front.limits()
        forms = np.log(np.maximum(front.drainage, 1e-100) / np.maximum(front.rain, 1e-100))
        reaches = [
            margin(self.wet_cohesion, self.wet_unit_weight * limit.front_depth(hours))
            if self.searches
            else overdue(limit.arrival(depth))
            for limit in (supplied, absorbed)
        ]
        wet = margin(self.wet_cohesion, self.wet_unit_weight * depth)
        modes["behind the front"] = [wet, *reaches, forms]

        flooded = margin(
            self.soil.cohesion, self.saturated_unit_weight * depth, front.pressure(depth)
        )
        # The cap lies beyond the surface, where ``flooded`` is positive, to keep its kink away.
        height = front.depth - depth + np.minimum(self._critical_head(threshold), 2 * depth)
        filled = supplied.arrival(front.depth) + supplied.rise_pace * height
        modes["under the water table"] = [
            flooded,
            overdue(filled),
            overdue(absorbed.arrival(front.depth)),
            forms,
        ]
        return modes

    def fails(self, time: float | None, threshold: float) -> NDArray[np.bool_] | None:
        self._note_missing_front(time)
        failure_time = self.failure_time(threshold)
        return None if np.isnan(failure_time).any() else failure_time <= (time or 0.0)

    def track(self, times: Array, threshold: float, snapshots: Sequence[float]) -> Track:
        self._note_missing_front(times[-1])
        failing_now = None
        if not self.searches:
            counts = [np.count_nonzero(self.factor_of_safety(t) <= threshold) for t in times]
            failing_now = np.array(counts)
        shots = [self.snapshot(time) for time in snapshots]
        return Track(self.failure_time(threshold), failing_now, shots)
