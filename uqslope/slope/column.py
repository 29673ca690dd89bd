"""What the solution of an infinite slope offers, whatever its water model."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from uqslope.protocols import Array, Solution
from uqslope.slope.plane import Plane
from uqslope.soil.retention import suction_stress
from uqslope.soil.strength import Soil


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


class ColumnSolution(Solution):
    """The solution for a batch of soil columns."""

    @abstractmethod
    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        """The columns of `InfiniteSlope.profile`, for depths of shape (k, 1)."""


def profile_columns(
    soil: Soil, plane: Plane, suction: Array, saturation: Array, weight: Array
) -> dict[str, Array]:
    """The profile of a soil in this state, under this weight."""
    cohesion = soil.cohesion + soil.suction_strength(suction, saturation, plane.tan_friction)
    curve = soil.hydraulics
    return {
        "pore_pressure": 0.0 - suction,
        "water_content": curve.content_at_saturation(saturation) if curve else saturation,
        "suction_stress": suction_stress(suction, saturation),
        "factor_of_safety": plane.factor_of_safety(cohesion, weight, np.maximum(-suction, 0.0)),
    }


class DrySolution(ColumnSolution):
    """A uniform soil without water, in which the deepest plane is the weakest."""

    def __init__(self, soil: Soil, angle: Array, slip_depth: Array, count: int) -> None:
        super().__init__(count)
        self.soil, self.slip_depth = soil, slip_depth
        self.plane = Plane.at(angle, soil.friction_angle)

    def factor_of_safety(self, time: float | None) -> Array:
        return self.profile(self.slip_depth, time)["factor_of_safety"]

    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        zero = np.zeros(np.shape(depths))
        columns = profile_columns(self.soil, self.plane, zero, zero, self.soil.weight(depths, 0.0))
        return columns | {"water_content": zero}
