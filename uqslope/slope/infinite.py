"""The infinite slope."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import JointLimit, Parameter, SolvableModel, at_means, parameter
from uqslope.protocols import Value
from uqslope.slope.column import ColumnSolution, DrySolution
from uqslope.slope.front_stability import FrontSolution
from uqslope.slope.plane import Plane
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import GreenAmpt, WettingFront

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class InfiniteSlope(SolvableModel):
    """A long slope that slides on a plane parallel to its surface.

    Its methods put every variable at its declared mean.

    Args:
        soil: the soil.
        angle: inclination (degrees), below 90. Level ground has an infinite factor of safety.
        depth: vertical depth (m) to the base of the column, the bedrock for `GreenAmpt`.
        water: the water model. Without one the slope is dry.
        slip_depth: the vertical depth of the one plane to check. Without it the weakest governs.
    """

    soil: Soil
    angle: Value = parameter(units.ANGLE, at_least=0, below=90)
    depth: Value = parameter(units.LENGTH, above=0)
    water: GreenAmpt | None = None
    _: KW_ONLY
    slip_depth: Value = parameter(units.LENGTH, above=0, default=None)

    joint_limits = (JointLimit("slip_depth", "depth"),)

    def __post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            raise InputError(f"soil={self.soil!r} must be a Soil.")
        if not isinstance(self.water, GreenAmpt | None):
            raise InputError(f"water={self.water!r} must be a water model, such as GreenAmpt.")
        if self.water and (self.soil.hydraulics is None or self.soil.hydraulics.ks is None):
            raise InputError("A slope with water needs a soil with hydraulics= and its ks=.")
        super().__post_init__()

    @property
    def time_dependent(self) -> bool:
        return self.water is not None

    def describe(self) -> str:
        plane = "the weakest plane" if self.slip_depth is None else "one plane"
        water = "Green-Ampt infiltration over bedrock" if self.water else "no water"
        return f"Infinite slope, checked on {plane}, with {water}."

    def solve(self, count: int) -> ColumnSolution:
        if self.water is None or self.soil.hydraulics is None:
            depth = self.depth if self.slip_depth is None else self.slip_depth
            return DrySolution(self.soil, self.angle, depth, count)
        front = WettingFront(self.water, self.soil.hydraulics, self.depth, self.angle, count)
        return FrontSolution(self.soil, self.angle, front, self.slip_depth, count)

    def factor_of_safety(self, time: Value = None) -> float:
        """Fs at that instant (hours from the start of the rain)."""
        return self._factor_of_safety(time)

    def critical_depth(self) -> float:
        """Hc: the vertical depth (m) at which the slope, dry, has Fs = 1; infinite for β ≤ φ."""
        slope = at_means(self)
        plane = Plane.at(slope.angle, slope.soil.friction_angle)
        return float(plane.critical_weight(slope.soil.cohesion) / slope.soil.weight(1.0, 0.0))

    def profile(self, time: Value = None, depths: Value = None) -> pd.DataFrame:
        """The state against depth, at 200 depths unless given.

        The columns are ``depth`` (m), ``pore_pressure`` (kPa), ``water_content``,
        ``suction_stress`` (kPa) and ``factor_of_safety``.
        """
        import pandas as pd

        hours, base = self.check_time(time), float(at_means(self).depth)
        if depths is None:
            depths = np.linspace(0, base, 201)[1:]
        inside = Parameter(units.LENGTH, at_least=0, at_most=base * (1 + 1e-12))
        at = np.minimum(inside.array(depths, "depths"), base).reshape(-1, 1)
        columns = {"depth": at} | self._at_means(lambda solved: solved.profile(at, hours))
        return pd.DataFrame(
            {name: np.broadcast_to(values, at.shape)[:, 0] for name, values in columns.items()}
        )
