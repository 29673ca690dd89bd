"""What the solution of an infinite slope offers, whatever its water model."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from uqslope.errors import InputError
from uqslope.protocols import Array, DepthProfile, Solution
from uqslope.slope.infinite.plane import Plane
from uqslope.soil.curves.retention import suction_stress
from uqslope.soil.strength import Soil

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Column:
    """A batch of soil columns, taken from a bound slope. Depths are vertical, in metres.

    Attributes:
        soils: from the surface down. A field may hold a `DepthProfile`: see `at_depth`.
        bases: where each soil ends; they never fall, and the last is the column's depth. A
            sample's layer can have no thickness.
        angle: in degrees.
        slip_depth: of the one plane to check, or None for the weakest.
        count: of samples.
    """

    soils: tuple[Soil, ...]
    bases: tuple[Array, ...]
    angle: Array
    slip_depth: Array | None
    count: int

    @property
    def depth(self) -> Array:
        """The depth of the column's base."""
        return self.bases[-1]

    @property
    def weathered(self) -> bool:
        """Whether friction grows with depth in any layer."""
        return any(soil.weathering is not None for soil in self.soils)

    @property
    def cell_bases(self) -> list[float]:
        """The depths at which a random field changes the strength."""
        values = [value for soil in self.soils for value in vars(soil).values()]
        fields = [value for value in values if isinstance(value, DepthProfile)]
        return sorted({base for field in fields for base in field.bases[:-1].tolist()})

    @property
    def uniform(self) -> bool:
        """Whether the strength parameters are the same at every depth."""
        values = vars(self.soils[0]).values()
        varies = self.weathered or any(isinstance(value, DepthProfile) for value in values)
        return len(self.soils) == 1 and not varies


class ColumnSolution(Solution):
    """The solution for a batch of soil columns."""

    @abstractmethod
    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        """The columns of `InfiniteSlope.profile`, for depths of shape (k, 1)."""

    def history(self, depths: Array, times: Array) -> dict[str, Array]:
        """Those columns at several times, in any order, each of shape (times, k, samples)."""
        profiles, shape = [self.profile(depths, time) for time in times], (len(depths), self.count)
        return {
            name: np.array([np.broadcast_to(profile[name], shape) for profile in profiles])
            for name in profiles[0]
        }

    def safety_history(self, times: Array) -> Array:
        """Fs at several times, in any order, of shape (times, samples)."""
        return np.array([np.broadcast_to(self.factor_of_safety(t), self.count) for t in times])

    def snapshot(self, time: float | None) -> dict[str, Array]:
        """Fs at that instant and, where they are known, ``slip_depth`` and ``front_depth``."""
        return {"factor_of_safety": self.factor_of_safety(time)}

    def front_depth(self, time: float | None) -> Array:
        """The depth of a sharp wetting front."""
        raise InputError("Only a slope with water=GreenAmpt(...) has a sharp wetting front.")

    def water_balance(self, time: float | None) -> pd.Series:
        """Where the first sample's rain has gone by that time, in mm over the plan area."""
        raise InputError("Only a slope with water=Richards(...) has a water balance.")


def plane_safety(
    soil: Soil, plane: Plane, suction: Array, saturation: Array, weight: Array
) -> Array:
    """Fs of a soil in this state, under this weight."""
    cohesion = soil.cohesion + soil.suction_strength(suction, saturation, plane.tan_friction)
    return plane.factor_of_safety(cohesion, weight, np.maximum(-suction, 0.0))


def profile_columns(
    soil: Soil, plane: Plane, suction: Array, saturation: Array, weight: Array
) -> dict[str, Array]:
    """The profile of a soil in this state, under this weight."""
    curve = soil.hydraulics
    return {
        "pore_pressure": 0.0 - suction,
        "water_content": curve.content_at_saturation(saturation) if curve else saturation,
        "suction_stress": suction_stress(suction, saturation),
        "factor_of_safety": plane_safety(soil, plane, suction, saturation, weight),
    }
