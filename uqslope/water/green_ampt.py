"""Green-Ampt infiltration over impermeable bedrock (Cho 2018)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uqslope import units
from uqslope.errors import ConvergenceError, Doubt
from uqslope.parameters import bind, parameter, select
from uqslope.protocols import Array, Value
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.water.model import ROUNDING, WaterModel

NO_FRONT = Doubt(
    "the rain is lighter than the soil already drains, so no wetting front forms. Green-Ampt then "
    "ignores the water that gathers on the bedrock: use Richards' equation (Richards).",
    tolerated=0.01,
)


@dataclass(frozen=True)
class GreenAmpt(WaterModel):
    """Constant rain on a uniform soil over impermeable bedrock.

    A sharp front moves down from the surface. Once it meets the bedrock a water table rises.

    Args:
        rain: vertical intensity, with its unit: ``"20 mm/h"``.
        initial_suction: uniform suction before the rain (kPa, or a head).

    Examples:
        >>> import uqslope as uq
        >>> granite = uq.published_soil("cho_granite")
        >>> slope = uq.InfiniteSlope(granite.soil, 35, 2, uq.GreenAmpt("20.52 mm/h", 20))
        >>> round(slope.front_depth(time=4), 2)
        1.0
    """

    rain: Value = parameter(units.INTENSITY, at_least=0)
    initial_suction: Value = parameter(units.SUCTION, at_least=0)

    description = "Green-Ampt infiltration over bedrock"
    transient = True


class WettingFront:
    """The front and the water table in a batch of columns. Depths are vertical, in metres.

    Attributes:
        forms: whether the rain exceeds what the soil already drains.
        ponds: whether the rain exceeds ks.
        wet_suction, wet_saturation, wet_content: the state behind the front.
        pace: hours for each metre that the front moves, until the surface ponds.
        bedrock_time: when (h) the front reaches the bedrock.
        rise_pace: hours for each metre that the water table rises; zero where it rises at once.
    """

    def __init__(
        self, water: GreenAmpt, curve: RetentionCurve, depth: Array, angle: Array, count: int
    ) -> None:
        self.curve, self.depth, self._water, self.angle = curve, depth, water, angle
        self.cos_squared = np.cos(np.radians(angle)) ** 2
        self.rain = np.broadcast_to(water.rain, (count,))
        self.initial_suction = water.initial_suction
        self.initial_saturation = curve.saturation_at(self.initial_suction)
        self.initial_content = curve.content_at_saturation(self.initial_saturation)
        self.drainage = curve.ks * curve.conductivity_at(self.initial_suction)

        load = self.rain / curve.ks
        self.ponds = load > 1 + ROUNDING
        self.forms = self.rain > self.drainage * (1 + ROUNDING)
        self.wet_suction = np.where(self.forms, 0.0, self.initial_suction)
        light = np.flatnonzero(self.forms & (load < 1 - ROUNDING))
        if light.size:
            self.wet_suction[light] = select(curve, light).suction_at_conductivity(load[light])
        self.wet_saturation = curve.saturation_at(self.wet_suction)
        self.wet_content = curve.content_at_saturation(self.wet_saturation)

        self.gain = np.maximum(self.wet_content - self.initial_content, 0.0)
        supply = np.where(self.ponds, self.rain, self.rain - self.drainage)
        self.pace = np.divide(self.gain, supply, out=np.full(count, np.inf), where=self.forms)

        # Ponded columns only. With the reach L = hf/cos²β the infiltration law reads
        # ks (t − tp) = Δθ [z − L ln(1 + z/L)] taken from the ponding depth zp to the front.
        self._ponded = ponded = np.flatnonzero(self.ponds)
        suction, cos_squared, ks = (
            np.broadcast_to(value, (count,))[ponded]
            for value in (self.initial_suction, self.cos_squared, curve.ks)
        )
        self._reach = np.empty(0)
        if ponded.size:
            self._reach = _suction_reach(select(curve, ponded), suction, cos_squared)
        self._ponding_depth = self._reach / (load[ponded] - 1)
        self._saturated_pace = self.gain[ponded] / ks

        self.bedrock_time = self.arrival(depth)
        room = np.maximum(curve.theta_s - self.wet_content, 0.0)
        self.rise_pace = np.divide(room, self.rain, out=np.zeros(count), where=self.forms)

    def limits(self) -> tuple[WettingFront, WettingFront]:
        """Two fronts in bottomless soil: one held back by the rain alone, one by the soil alone.

        This front is the shallower of the two wherever it forms. That is exact but for
        ks < p < 1.5 ks, where the margin that keeps the second one smooth puts it a little deeper.
        """

        def bottomless(rain: Array) -> WettingFront:
            water = bind(self._water, {("rain",): rain})
            return WettingFront(water, self.curve, np.array(1e6), self.angle, len(self.rain))

        supplied = bottomless(np.maximum(self.rain, 1.0001 * self.drainage + 1e-100))
        supplied._ponding_depth = np.full(len(supplied._ponded), np.inf)
        supplied.bedrock_time = supplied.arrival(supplied.depth)
        return supplied, bottomless(np.maximum(self.rain, 1.5 * self.curve.ks))

    def arrival(self, depth: Array) -> Array:
        """When (h) the front reaches this depth; infinite where no front forms."""
        with np.errstate(invalid="ignore"):
            time = np.where(self.forms, self.pace * depth, np.inf)
        ponded = self._ponded
        depth = np.broadcast_to(depth, time.shape)[ponded]
        start = np.minimum(depth, self._ponding_depth)
        soaking = self._saturated_pace * _ponded_travel(start, depth, self._reach)
        time[ponded] = self.pace[ponded] * start + soaking
        return time

    def front_depth(self, time: Array | float) -> Array:
        """The depth of the front at this time."""
        with np.errstate(divide="ignore", invalid="ignore"):
            front = np.where(time >= self.bedrock_time, self.depth, time / self.pace)
        ponded = self._ponded
        slowed = (front[ponded] > self._ponding_depth) & (time < self.bedrock_time)[ponded]
        columns, start = ponded[slowed], self._ponding_depth[slowed]
        hours = np.broadcast_to(time, front.shape)[columns] - self.pace[columns] * start
        front[columns] = _ponded_front(
            start, hours / self._saturated_pace[slowed], self._reach[slowed]
        )
        return front

    def table_time(self, height: Array) -> Array:
        """When (h) the water table stands this high above the bedrock."""
        return self.bedrock_time + self.rise_pace * height

    def table_height(self, time: Array | float) -> Array:
        """The height of the water table above the bedrock at this time."""
        with np.errstate(divide="ignore", invalid="ignore"):
            rising = np.maximum(time - self.bedrock_time, 0.0) / self.rise_pace
        height = np.where(time >= self.table_time(self.depth), self.depth, rising)
        return np.where(time >= self.bedrock_time, height, 0.0)

    def pressure(self, height: Array | float) -> Array:
        """Pore pressure (kPa) this far below a water table with seepage along the slope."""
        return units.WATER_UNIT_WEIGHT * self.cos_squared * height

    def stored_water(self, depth: Array, front: Array | float, submerged: Array | float) -> Array:
        """∫θ dz (m) above a plane, given the front's depth and the water's height over it."""
        stored = self.initial_content * depth + self.gain * np.minimum(front, depth)
        return stored + (self.curve.theta_s - self.wet_content) * submerged

    def state(self, depth: Array, time: Array | float) -> tuple[Array, Array, Array]:
        """Suction (kPa), effective saturation and the water stored above, at a depth and time."""
        front = self.front_depth(time)
        submerged = self.table_height(time) - (self.depth - depth)
        saturated = (time >= self.bedrock_time) & (submerged >= 0)
        wetted = (depth <= front) & (front > 0)
        suction = np.where(wetted, self.wet_suction, self.initial_suction)
        saturation = np.where(wetted, self.wet_saturation, self.initial_saturation)
        return (
            np.where(saturated, -self.pressure(submerged), suction),
            np.where(saturated, 1.0, saturation),
            self.stored_water(depth, front, np.maximum(submerged, 0.0)),
        )


def _suction_reach(curve: RetentionCurve, initial_suction: Array, cos_squared: Array) -> Array:
    """L = hf/cos²β (m): the depth of front at which gravity draws as hard as suction."""
    head = curve.conductivity_integral(initial_suction) / units.WATER_UNIT_WEIGHT
    return np.maximum(head, 1e-100) / cos_squared


def _ponded_travel(start: Array | float, end: Array, reach: Array) -> Array:
    """ks Δt/Δθ (m) for a front to move from one depth to another under a ponded surface."""
    return (end - start) - reach * np.log1p((end - start) / (reach + start))


def _ponded_front(start: Array, travel: Array, reach: Array) -> Array:
    """The inverse of `_ponded_travel`, by Newton's method from an upper bound."""
    front = start + travel + np.sqrt(travel * (travel + 2 * reach))
    for _ in range(60):
        step = (_ponded_travel(start, front, reach) - travel) * (1 + reach / front)
        front = front - step
        if (np.abs(step) <= 1e-8 * front + 1e-12).all():
            return front
    raise ConvergenceError("The depth of a ponded wetting front was not found.")
