"""Stability of a uniform soil under a Green-Ampt front, with the failure time in closed form.

Within each of the stages of `front_planes`, Fs falls with depth and with time. So the weakest
plane lies at the front or on the bedrock, and each stage can be inverted for time.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array, Modes, Track
from uqslope.slope.infinite.column import ColumnSolution, profile_columns
from uqslope.slope.infinite.green_ampt.modes import front_modes
from uqslope.slope.infinite.green_ampt.planes import FrontPlanes
from uqslope.slope.infinite.plane import first_crossing
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import NO_FRONT, WettingFront

# A cohesionless soil can fail as soon as there is a front, but not before the rain.
_FIRST_INSTANT = np.finfo(float).tiny


class FrontSolution(ColumnSolution):
    """Fs and the failure time on the weakest plane, or on the plane at ``slip_depth``."""

    def __init__(self, soil: Soil, front: WettingFront, slip_depth: Array | None) -> None:
        super().__init__(len(front.rain))
        self.soil, self.front, self.slip_depth = soil, front, slip_depth
        self.searches = slip_depth is None
        self.depth = front.depth if slip_depth is None else slip_depth
        self.planes = FrontPlanes(soil, front, self.depth)

    def _note_missing_front(self, time: float | None) -> None:
        if time:
            self.doubt(NO_FRONT, ~self.front.forms & (self.front.rain > 0))

    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        self._note_missing_front(time)
        suction, saturation, stored = self.front.state(depths, time or 0.0)
        weight = self.soil.weight(depths, stored)
        return profile_columns(self.soil, self.planes.plane, suction, saturation, weight)

    def snapshot(self, time: float | None) -> dict[str, Array]:
        """Fs, the depth of the front and the depth of the governing plane."""
        safety = self.profile(self.depth, time)["factor_of_safety"]
        front, slip = self.front.front_depth(time or 0.0), self.depth
        if self.searches:
            at_front = FrontPlanes(self.soil, self.front, front).wet_safety()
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
        ahead = self.planes.dry_safety(self.depth)
        passed = self.front.arrival(self.depth) <= (time or 0.0)
        return np.where(passed, np.minimum(safety, ahead), safety)

    def failure_time(self, threshold: float) -> Array:
        """When Fs first falls to the threshold; infinite if it never does."""
        front, depth, planes, plane = self.front, self.depth, self.planes, self.planes.plane
        # The depth of front that brings down the dry plane by its weight, or a wet plane.
        bearable = plane.critical_weight(planes.dry_cohesion, threshold)
        spare = bearable - planes.dry_unit_weight * depth
        loading = first_crossing(spare, planes.wet_unit_weight - planes.dry_unit_weight)
        wetting = plane.critical_weight(planes.wet_cohesion, threshold) / planes.wet_unit_weight
        reach = np.minimum(loading, wetting if self.searches else np.maximum(wetting, depth))
        by_front = np.where(reach <= depth, front.arrival(np.minimum(reach, depth)), np.inf)

        height = planes.critical_table(threshold)
        flooding = front.table_time(np.minimum(height, front.depth))
        by_table = np.where(height <= front.depth, flooding, np.inf)
        time = np.minimum(np.maximum(by_front, _FIRST_INSTANT), by_table)
        return np.where(plane.sin_cos == 0, np.inf, np.where(spare <= 0, 0.0, time))

    def front_depth(self, time: float | None) -> Array:
        return self.snapshot(time)["front_depth"]

    def modes(self, time: float | None, threshold: float) -> Modes:
        return front_modes(self.soil, self.front, self.slip_depth, time or 0.0, threshold)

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
