"""The Brooks-Corey power law."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uqslope import units
from uqslope.parameters import JointLimit, parameter
from uqslope.protocols import Array, OptionalValue, Value
from uqslope.soil.curves.retention import RetentionCurve


@dataclass(frozen=True, kw_only=True)
class BrooksCorey(RetentionCurve):
    """Se = (ψb/ψ)^λ above the air entry ψb, and kr = Se^(3 + 2/λ).

    Args:
        theta_s: saturated water content.
        theta_r: residual water content.
        air_entry: ψb, the suction up to which the soil stays saturated (kPa, or a head).
        pore_index: the pore-size distribution index λ.
        ks: saturated conductivity, with its unit. Needed wherever water flows.
    """

    theta_s: Value = parameter(units.NUMBER, above=0, at_most=1)
    theta_r: Value = parameter(units.NUMBER, at_least=0, below=1)
    air_entry: Value = parameter(units.SUCTION, above=0)
    pore_index: Value = parameter(units.NUMBER, above=0)
    ks: OptionalValue = parameter(units.CONDUCTIVITY, above=0, default=None, with_depth=True)

    joint_limits = (JointLimit("theta_r", "theta_s", gap=1e-6),)

    @property
    def _conductivity_power(self) -> Array:
        return 2 + 3 * self.pore_index

    def _entry_ratio(self, suction: Array) -> Array:
        return self.air_entry / np.maximum(suction, self.air_entry)

    def saturation_at(self, suction: Array) -> Array:
        return self._entry_ratio(suction) ** self.pore_index

    def conductivity_at(self, suction: Array) -> Array:
        return self._entry_ratio(suction) ** self._conductivity_power

    def suction_at_saturation(self, saturation: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return self.air_entry * np.power(saturation, -1 / self.pore_index)

    def suction_at_conductivity(self, conductivity: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self.air_entry * np.power(conductivity, -1 / self._conductivity_power)

    def conductivity_integral(self, suction: Array) -> Array:
        power = self._conductivity_power - 1
        beyond = self.air_entry * (1 - self._entry_ratio(suction) ** power) / power
        return np.minimum(suction, self.air_entry) + beyond
