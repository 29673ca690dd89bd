"""The infinite slope."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.models import SolvableModel
from uqslope.parameters import TIME, JointLimit, Parameter, at_means, bind, parameter
from uqslope.protocols import Array, Hyetograph, RandomValue, Value
from uqslope.slope.column import Column, ColumnSolution
from uqslope.slope.column_stability import SearchedSolution
from uqslope.slope.front_stability import FrontSolution
from uqslope.slope.plane import Plane
from uqslope.slope.rain_stability import InfiltrationSolution, SearchedFrontSolution
from uqslope.slope.unstable import ranges_below
from uqslope.soil.layers import Layer, check_column, layer_bases
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import GreenAmpt, WettingFront
from uqslope.water.model import NoWater, WaterModel
from uqslope.water.rain import Rain
from uqslope.water.richards import Richards
from uqslope.water.srivastava_yeh import Infiltration, SrivastavaYeh
from uqslope.water.steady import SteadyFlow, SteadyState

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from uqslope.slope.applicability import Applicability

_BOTTOMLESS = np.float64(1e9)  # m


@dataclass(frozen=True)
class InfiniteSlope(SolvableModel):
    """A long slope that slides on a plane parallel to its surface.

    Its methods put every variable at its declared mean.

    Args:
        soil: a `Soil`, or a list of `Layer` from the surface down.
        angle: inclination (degrees), below 90. Level ground has an infinite factor of safety.
        depth: vertical depth (m) to the base of the column: the bedrock for `GreenAmpt`, and
            the water table for `SteadyFlow` and `SrivastavaYeh`.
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
        depth = self._parameters()["depth"][0].mean(self.depth, "depth")
        if self._layers:
            check_column(self._layers, depth)
        if self.water is not None:
            self._check_water(self.water, depth)

    def _check_water(self, water: WaterModel, depth: Array) -> None:
        curves = [soil.hydraulics for soil in self._soils if soil.hydraulics]
        lacks_ks = water.flows and any(curve.ks is None for curve in curves)
        if len(curves) < len(self._soils) or lacks_ks:
            needs = "hydraulics= and its ks=" if water.flows else "hydraulics="
            raise InputError(f"A slope with water needs a soil with {needs}.")
        water.check_soils(curves)
        at_means(water).check_means(at_means(curves[0]), depth)

    @property
    def _layers(self) -> Sequence[Layer]:
        return () if isinstance(self.soil, Soil) else self.soil

    @property
    def _soils(self) -> tuple[Soil, ...]:
        return (self.soil,) if isinstance(self.soil, Soil) else tuple(x.soil for x in self.soil)

    @property
    def time_dependent(self) -> bool:
        return self.water is not None and self.water.transient

    @property
    def batch_size(self) -> int:
        if isinstance(self.water, Richards):
            return 128
        weathered = any(soil.weathering for soil in self._soils)
        field = any(
            isinstance(value, RandomValue) and value.varies_with_depth
            for soil in self._soils
            for value in vars(soil).values()
        )
        size = 1024 if field else 2048 if weathered else super().batch_size
        if isinstance(self.water, SrivastavaYeh):
            rain = self.water.rain
            steps = len(rain.edges) if isinstance(rain, Rain) else 0
            size = max(size >> (2 + steps.bit_length()), 8)
        return size

    @property
    def noise(self) -> float:
        return super().noise if self.water is None else self.water.noise

    def column_depth(self) -> Value:
        return self.depth

    def hyetograph(self) -> Hyetograph | None:
        rain = self.water and self.water.rain
        return rain.hyetograph() if isinstance(rain, Rain) else None

    def storm(self, intensity: str, duration: float) -> Value:
        return Rain.steps([duration], [intensity])

    def describe(self) -> str:
        plane = "the weakest plane" if self.slip_depth is None else "one plane"
        water = self.water.describe() if self.water else "no water"
        return f"Infinite slope, checked on {plane}, with {water}."

    def _column(self, count: int) -> Column:
        bases = [np.minimum(base, self.depth) for base in layer_bases(self._layers)]
        return Column(self._soils, (*bases, self.depth), self.angle, self.slip_depth, count)

    def solve(self, count: int) -> ColumnSolution:
        column, water = self._column(count), self.water
        curve: Any = column.soils[0].hydraulics
        if isinstance(water, Richards):
            from uqslope.slope.richards_stability import RichardsSolution  # loads Numba

            return RichardsSolution(column, water)
        if isinstance(water, GreenAmpt):
            front = WettingFront(water, curve, self.depth, self.angle, count)
            if not column.uniform:
                return SearchedFrontSolution(column, front)
            return FrontSolution(column.soils[0], front, self.slip_depth)
        if isinstance(water, SrivastavaYeh):
            return InfiltrationSolution(column, Infiltration(water, curve, self.depth, count))
        if isinstance(water, SteadyFlow):
            return SearchedSolution(column, SteadyState(water, column.soils, column.bases))
        return SearchedSolution(column, NoWater(len(column.soils)))

    def factor_of_safety(self, time: Value = None) -> float:
        """Fs at that instant (hours from the start of the rain)."""
        return self._factor_of_safety(time)

    def critical_depth(self) -> float:
        """Hc: the least vertical depth (m) at which the slope, dry, has Fs = 1 or less.

        The last layer is taken to go on below the base. Infinite where friction alone holds.
        """
        column = bind(self, {("depth",): _BOTTOMLESS})._column(1)
        if not column.uniform:
            return float(
                SearchedSolution(column, NoWater(len(column.soils))).shallowest_failure()[0]
            )
        soil = column.soils[0]
        plane = Plane.at(column.angle, soil.friction_angle)
        return float(plane.critical_weight(soil.cohesion) / soil.weight(1.0, 0.0))

    def front_depth(self, time: Value) -> float:
        """For `GreenAmpt`: the vertical depth (m) of the wetting front at that time."""
        if not isinstance(self.water, GreenAmpt):
            raise InputError("Only a slope with water=GreenAmpt(...) has a sharp wetting front.")
        hours = self.check_time(time)
        return float(self._at_means(lambda solved: solved.snapshot(hours))["front_depth"][0])

    def unstable_depths(
        self, time: Value = None, threshold: float = 1.0
    ) -> list[tuple[float, float]]:
        """The ranges of depth (top, bottom), in metres, where Fs < threshold at that instant.

        The whole column is looked at, whatever ``slip_depth`` is.
        """
        hours, limit = self.check_time(time), units.to_float(threshold, units.NUMBER, "threshold")
        bases = [float(base) for base in at_means(self)._column(1).bases]

        def find(solved: Any) -> list[tuple[float, float]]:
            def safety(depths: Array) -> Array:
                return solved.profile(depths[:, np.newaxis], hours)["factor_of_safety"][:, 0]

            shot = solved.snapshot(hours)
            marks = [shot[name][0] for name in ("slip_depth", "front_depth") if name in shot]
            return ranges_below(safety, bases[-1], [*bases, *filter(np.isfinite, marks)], limit)

        return replace(self, slip_depth=None)._at_means(find)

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

    def plot(
        self,
        time: Value = None,
        ax: Axes | None = None,
        *,
        quantity: str = "factor_of_safety",
        label: str | None = None,
    ) -> Axes:
        """Draw a column of `profile` against depth, with a line for each time given."""
        from uqslope.reporting.profile_plots import profiles

        depths = float(at_means(self).depth) * np.linspace(0, 1, 1001)[1:]
        if time is None or not self.time_dependent:
            return profiles({label: self.profile(time, depths)}, quantity, ax)
        times, prefix = np.ravel(TIME.array(time, "time")), f"{label}, " if label else ""
        if not times.size:
            raise InputError("time must hold at least one time.")
        frames = {f"{prefix}{hours:g} h": self.profile(hours, depths) for hours in times.tolist()}
        return profiles(frames, quantity, ax)
