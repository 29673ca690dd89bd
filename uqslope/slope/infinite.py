"""The infinite slope."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import JointLimit, Parameter, SolvableModel, at_means, parameter
from uqslope.protocols import Hyetograph, Value
from uqslope.slope.column import Column, ColumnSolution, DrySolution
from uqslope.slope.front_stability import FrontSolution
from uqslope.slope.plane import Plane
from uqslope.soil.layers import Layer
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import GreenAmpt, WettingFront
from uqslope.water.model import WaterModel
from uqslope.water.rain import Rain
from uqslope.water.richards import Richards

if TYPE_CHECKING:
    import pandas as pd

    from uqslope.slope.applicability import Applicability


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

    soil: Soil | Sequence[Layer]
    angle: Value = parameter(units.ANGLE, at_least=0, below=90)
    depth: Value = parameter(units.LENGTH, above=0)
    water: WaterModel | None = None
    _: KW_ONLY
    slip_depth: Value = parameter(units.LENGTH, above=0, default=None)

    joint_limits = (JointLimit("slip_depth", "depth"),)

    def __post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            layers = tuple(self.soil) if isinstance(self.soil, list | tuple) else ()
            if not layers or not all(isinstance(layer, Layer) for layer in layers):
                raise InputError(f"soil={self.soil!r} must be a Soil or a list of Layer.")
            self._set(soil=layers)
        if not isinstance(self.water, WaterModel | None):
            raise InputError(f"water={self.water!r} must be a water model, such as GreenAmpt.")
        super().__post_init__()
        if self.water is not None:
            curves = [layer.soil.hydraulics for layer in self._layers]
            if any(curve is None or curve.ks is None for curve in curves):
                raise InputError("A slope with water needs a soil with hydraulics= and its ks=.")
            self.water.check_soils([curve for curve in curves if curve])

    @property
    def _layers(self) -> Sequence[Layer]:
        return (Layer(self.soil),) if isinstance(self.soil, Soil) else self.soil

    @property
    def time_dependent(self) -> bool:
        return self.water is not None and self.water.transient

    @property
    def batch_size(self) -> int:
        return 128 if isinstance(self.water, Richards) else super().batch_size

    @property
    def noise(self) -> float:
        return super().noise if self.water is None else self.water.noise

    def column_depth(self) -> Value:
        return self.depth

    def hyetograph(self) -> Hyetograph | None:
        rain = self.water and self.water.rain
        return rain.hyetograph() if isinstance(rain, Rain) else None

    def describe(self) -> str:
        plane = "the weakest plane" if self.slip_depth is None else "one plane"
        water = self.water.description if self.water else "no water"
        return f"Infinite slope, checked on {plane}, with {water}."

    def _column(self, count: int) -> Column:
        layers, base, bases = self._layers, np.zeros(()), []
        for upper, lower in itertools.pairwise(layers):
            base = (
                np.maximum(base, lower.top) if upper.thickness is None else base + upper.thickness
            )
            bases.append(np.minimum(base, self.depth))
        soils = tuple(layer.soil for layer in layers)
        return Column(soils, (*bases, self.depth), self.angle, self.slip_depth, count)

    def solve(self, count: int) -> ColumnSolution:
        column = self._column(count)
        soil = column.soils[0]
        if isinstance(self.water, Richards):
            from uqslope.slope.richards_stability import RichardsSolution  # loads Numba

            return RichardsSolution(column, self.water)
        if not isinstance(self.water, GreenAmpt) or soil.hydraulics is None:
            depth = self.depth if self.slip_depth is None else self.slip_depth
            return DrySolution(soil, self.angle, depth, count)
        front = WettingFront(self.water, soil.hydraulics, self.depth, self.angle, count)
        return FrontSolution(soil, self.angle, front, self.slip_depth, count)

    def factor_of_safety(self, time: Value = None) -> float:
        """Fs at that instant (hours from the start of the rain)."""
        return self._factor_of_safety(time)

    def critical_depth(self) -> float:
        """Hc: the vertical depth (m) at which the slope, dry, has Fs = 1; infinite for β ≤ φ."""
        column = at_means(self)._column(1)
        soil = column.soils[0]
        plane = Plane.at(column.angle, soil.friction_angle)
        return float(plane.critical_weight(soil.cohesion) / soil.weight(1.0, 0.0))

    def applicability(self, height: Value) -> Applicability:
        """Whether the infinite slope suits a slope of this height (m); Bishop's Fs beside it."""
        from uqslope.slope.applicability import check_applicability  # loads Numba

        return check_applicability(self, height)

    def water_balance(self, time: Value) -> pd.Series:
        """For `Richards`: where the rain has gone by that time, in mm."""
        if not isinstance(self.water, Richards):
            raise InputError("Only a slope with water=Richards(...) has a water balance.")
        hours = self.check_time(time)
        return self._at_means(lambda solved: solved.water_balance(hours))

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
