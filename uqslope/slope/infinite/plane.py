"""Equilibrium on a plane parallel to an infinite slope."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uqslope.protocols import Array


@dataclass(frozen=True)
class Plane:
    """The inclination and friction of a slip plane.

    In the methods, ``cohesion`` includes the strength that suction adds, ``weight`` is that of
    the soil above a unit of plan area, and ``pressure`` is a positive pore pressure; all in kPa.
    """

    cos_squared: Array
    sin_cos: Array
    tan_friction: Array

    @classmethod
    def at(cls, angle: Array, friction_angle: Array) -> Plane:
        """The plane for angles in degrees."""
        sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
        return cls(cos**2, sin * cos, np.tan(np.radians(friction_angle)))

    def forces(
        self, cohesion: Array, weight: Array, pressure: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Shear strength and shear stress. Effective normal stress is not taken below zero."""
        effective = np.maximum(weight * self.cos_squared - pressure, 0.0)
        return cohesion + effective * self.tan_friction, weight * self.sin_cos

    def factor_of_safety(
        self, cohesion: Array, weight: Array, pressure: Array | float = 0.0
    ) -> Array:
        """Fs = [c + (W cos²β − u) tan φ]/(W sin β cos β); infinite on level ground."""
        # At the surface itself, a cohesionless soil has the limit tan φ/tan β.
        weight = np.where((weight == 0) & (cohesion == 0), 1.0, weight)
        strength, stress = self.forces(cohesion, weight, pressure)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(stress == 0, np.inf, strength / stress)

    def excess_shear(self, threshold: float) -> Array:
        """For each unit of weight, the factored shear stress that friction leaves to cohesion."""
        return threshold * self.sin_cos - self.cos_squared * self.tan_friction

    def critical_weight(self, cohesion: Array, threshold: float = 1.0) -> Array:
        """The weight from which Fs ≤ threshold without pore pressure; may be infinite."""
        return first_crossing(cohesion, self.excess_shear(threshold))


def first_crossing(margin: Array, rate: Array) -> Array:
    """The x ≥ 0 from which ``margin − rate x`` is negative; infinite if it never is."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        falling = np.where(rate <= 0, np.inf, margin / rate)
    return np.where(margin < 0, 0.0, falling)
