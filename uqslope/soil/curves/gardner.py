"""Gardner's exponential soil."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uqslope import units
from uqslope.parameters import JointLimit, parameter
from uqslope.protocols import Array, OptionalValue, Value
from uqslope.soil.curves.retention import RetentionCurve


@dataclass(frozen=True, kw_only=True)
class Gardner(RetentionCurve):
    """Se = kr = exp(−αψ), for which Richards' equation is linear.

    Args:
        theta_s: saturated water content.
        theta_r: residual water content.
        alpha: one over a pressure or a head, with its unit: ``"0.1 1/cm"``.
        ks: saturated conductivity, with its unit. Needed wherever water flows.
    """

    theta_s: Value = parameter(units.NUMBER, above=0, at_most=1)
    theta_r: Value = parameter(units.NUMBER, at_least=0, below=1)
    alpha: Value = parameter(units.INVERSE_SUCTION, above=0)
    ks: OptionalValue = parameter(units.CONDUCTIVITY, above=0, default=None, with_depth=True)

    joint_limits = (JointLimit("theta_r", "theta_s", gap=1e-6),)

    def saturation_at(self, suction: Array) -> Array:
        return np.exp(-self.alpha * np.maximum(suction, 0.0))

    def conductivity_at(self, suction: Array) -> Array:
        return self.saturation_at(suction)

    def suction_at_saturation(self, saturation: Array) -> Array:
        with np.errstate(divide="ignore"):
            return -np.log(saturation) / self.alpha

    def suction_at_conductivity(self, conductivity: Array) -> Array:
        return self.suction_at_saturation(conductivity)

    def conductivity_integral(self, suction: Array) -> Array:
        return -np.expm1(-self.alpha * suction) / self.alpha
