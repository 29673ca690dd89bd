"""A soil: its weight, and its shear strength with and without suction."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from uqslope import units
from uqslope.errors import Doubt, InputError
from uqslope.parameters import Parameter, Parameterized, at_means, parameter
from uqslope.protocols import Array, DepthProfile, OptionalValue, Scalars, Value
from uqslope.soil.curves.retention import RetentionCurve, suction_stress

P = TypeVar("P", bound=Parameterized)

_STEEPEST = 90 - 1e-10
_GAIN = units.Kind("a stress per length", "kPa/m", "1.5 kPa/m")
STEEP_FRICTION = Doubt(
    "friction_angle and friction_gain add up to 90° or more, and the friction angle was held just "
    "inside that limit."
)


@dataclass(frozen=True, kw_only=True)
class Weathering(Parameterized):
    """Friction that grows with vertical depth z: φ(z) = φ0 + Δφ/(1 + zw/z).

    Args:
        friction_gain: Δφ (degrees), approached far below the weathered zone.
        thickness: zw (m), the depth at which half of the gain is reached.
    """

    friction_gain: Value = parameter(units.ANGLE, at_least=0, below=90)
    thickness: Value = parameter(units.LENGTH, above=0)


@dataclass(frozen=True, kw_only=True)
class Soil(Parameterized):
    """A Mohr-Coulomb soil.

    Args:
        hydraulics: its retention curve. Needed wherever there is water.
        cohesion: effective cohesion (kPa).
        friction_angle: effective friction angle (degrees).
        unit_weight: a constant total unit weight (kN/m³). Give this or ``dry_unit_weight``.
            Only a `FiniteSlope` under a surcharge takes zero.
        dry_unit_weight: the weight without water, to which θ γw is added.
        phi_b: if given, suction ψ adds ψ tan φb to the strength, in place of Se ψ tan φ.
        weathering: makes the friction angle grow with depth.
        name: goes in front of its variables' names where two soils would clash.
        cohesion_gain: in a `FiniteSlope`, the kPa that cohesion gains for each metre below the
            top of its layer.

    Examples:
        >>> import uqslope as uq
        >>> soil = uq.Soil(cohesion="5000 Pa", friction_angle=32, unit_weight=19)
        >>> float(soil.cohesion)
        5.0
    """

    hydraulics: RetentionCurve | None = None
    cohesion: Value = parameter(units.STRESS, at_least=0, with_depth=True)
    friction_angle: Value = parameter(units.ANGLE, at_least=0, below=90, with_depth=True)
    unit_weight: OptionalValue = parameter(units.UNIT_WEIGHT, at_least=0, default=None)
    dry_unit_weight: OptionalValue = parameter(units.UNIT_WEIGHT, above=0, default=None)
    phi_b: OptionalValue = parameter(
        units.ANGLE, at_least=0, below=90, with_depth=True, default=None
    )
    weathering: Weathering | None = None
    name: str | None = None
    cohesion_gain: OptionalValue = parameter(_GAIN, at_least=0, default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.unit_weight is None) == (self.dry_unit_weight is None):
            raise InputError("A Soil takes exactly one of unit_weight and dry_unit_weight.")
        if not isinstance(self.hydraulics, RetentionCurve | None):
            raise InputError(
                f"hydraulics={self.hydraulics!r} must be a retention curve, such as VanGenuchten."
            )
        if not isinstance(self.weathering, Weathering | None):
            raise InputError(f"weathering={self.weathering!r} must be a Weathering.")
        if not isinstance(self.name, str | None):
            raise InputError(f"name={self.name!r} must be text.")
        if self.weathering is not None and at_means(self).friction_overflows():
            raise InputError(
                f"friction_angle={self.friction_angle!r} and friction_gain="
                f"{self.weathering.friction_gain!r} must add up to less than 90 deg."
            )

    def _label(self) -> str | None:
        return self.name

    def friction_angle_at(self, depth: Scalars) -> Any:
        """The friction angle (degrees) at a vertical depth or several, at the declared means."""
        depths = Parameter(units.LENGTH, at_least=0).array(depth, "depth")
        return (at_means(self).friction_at(depths) + np.zeros(depths.shape))[()]

    def friction_at(self, depth: Array) -> Array:
        """The same for a bound copy, as solvers use it."""
        if self.weathering is None:
            return self.friction_angle
        gain = self.weathering.friction_gain * depth / (depth + self.weathering.thickness)
        return np.minimum(self.friction_angle + gain, _STEEPEST)

    def friction_overflows(self) -> NDArray[np.bool_] | bool:
        """For each sample, whether weathering takes the friction angle towards 90° or more."""
        if self.weathering is None:
            return False
        angle = self.friction_angle
        greatest = angle.values.max(axis=0) if isinstance(angle, DepthProfile) else angle
        return greatest + self.weathering.friction_gain >= 90

    def on_planes(self, depths: Array, rows: NDArray[np.intp]) -> Soil:
        """A bound copy with one strength and weight for each plane, given its depth and sample."""

        def pick(part: P) -> P:
            picked = copy.copy(part)
            for name, value in vars(part).items():
                if isinstance(value, DepthProfile):
                    picked._set(**{name: value.at(depths, rows)})
                elif isinstance(value, np.ndarray) and value.ndim:
                    picked._set(**{name: value[rows]})
            return picked

        soil = pick(self)
        soil._set(weathering=self.weathering and pick(self.weathering))
        return soil

    def weight(self, thickness: Array | float, water: Array | float) -> Array:
        """Weight (kPa) of a thickness of soil that holds this depth of water, ∫θ dz."""
        if self.unit_weight is not None:
            return self.unit_weight * thickness
        return self.dry_unit_weight * thickness + units.WATER_UNIT_WEIGHT * water

    def suction_strength(self, suction: Array, saturation: Array, tan_friction: Array) -> Array:
        """The shear strength (kPa) that suction adds; zero under positive pore pressure."""
        suction = np.maximum(suction, 0.0)
        if self.phi_b is not None:
            return suction * np.tan(np.radians(self.phi_b))
        return -suction_stress(suction, saturation) * tan_friction
