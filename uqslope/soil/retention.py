"""What every retention curve offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameterized, at_means
from uqslope.protocols import Array, Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OVEN_DRY = 1e6  # kPa, the suction at which any soil is dry


class RetentionCurve(Parameterized, ABC):
    """Water content and conductivity against suction.

    The methods for users take a suction (kPa if bare) or several, and put every variable at its
    declared mean. Solvers call the ``*_at`` methods of a bound copy, with arrays in kPa that
    broadcast against its samples. At zero or negative suction the soil is saturated.
    """

    theta_s: Value
    theta_r: Value
    ks: Value

    @abstractmethod
    def saturation_at(self, suction: Array) -> Array:
        """Effective saturation Se."""

    @abstractmethod
    def conductivity_at(self, suction: Array) -> Array:
        """Relative conductivity kr."""

    @abstractmethod
    def suction_at_saturation(self, saturation: Array) -> Array:
        """The inverse of `saturation_at`, for 0 ≤ Se < 1."""

    @abstractmethod
    def suction_at_conductivity(self, conductivity: Array) -> Array:
        """The inverse of `conductivity_at`, for one kr in (0, 1) for each sample."""

    @abstractmethod
    def conductivity_integral(self, suction: Array) -> Array:
        """∫ kr dψ from zero to this suction, in kPa."""

    def content_at_saturation(self, saturation: Array) -> Array:
        """Volumetric water content θ."""
        return self.theta_r + (self.theta_s - self.theta_r) * saturation

    def saturation(self, suction: Value) -> Any:
        """Effective saturation Se = (θ − θr)/(θs − θr)."""
        return at_means(self).saturation_at(_kilopascals(suction))[()]

    def water_content(self, suction: Value) -> Any:
        """Volumetric water content θ."""
        return at_means(self).content_at_saturation(self.saturation(suction))

    def relative_conductivity(self, suction: Value) -> Any:
        """Conductivity as a share of ks."""
        return at_means(self).conductivity_at(_kilopascals(suction))[()]

    def suction_stress(self, suction: Value) -> Any:
        """Suction stress in kPa: −Se ψ under suction, and the pore pressure where saturated."""
        return suction_stress(_kilopascals(suction), self.saturation(suction))

    def suction(self, water_content: Value) -> Any:
        """The suction in kPa at which the soil holds this water content; zero at θs."""
        curve = at_means(self)
        content = units.to_array(water_content, units.NUMBER, "water_content")
        saturation = (content - curve.theta_r) / (curve.theta_s - curve.theta_r)
        outside = (saturation < 0) | (saturation > 1 + 1e-12)
        if outside.any():
            raise InputError(
                f"water_content={content[outside].flat[0]:g} must lie between "
                f"theta_r={curve.theta_r:g} and theta_s={curve.theta_s:g}."
            )
        wet = saturation >= 1
        return np.where(wet, 0.0, curve.suction_at_saturation(np.where(wet, 0.5, saturation)))[()]

    def air_entry_value(self) -> float:
        """The suction in kPa where the steepest tangent of Se against log ψ meets Se = 1."""
        curve, wet, dry = at_means(self), 1.0, 0.0
        for _ in range(3):  # each pass zooms in on the steepest chord of the one before
            saturation = np.linspace(wet, dry, 101)
            with np.errstate(divide="ignore", invalid="ignore"):
                log_suction = np.log(curve.suction_at_saturation(saturation))
                run = np.diff(log_suction) / (saturation[0] - saturation[1])
            steepest = int(np.argmin(np.where(run > 0, run, np.inf)))
            wet, dry = saturation[max(steepest - 1, 0)], saturation[min(steepest + 2, 100)]
        return float(np.exp(log_suction[steepest] - (1 - saturation[steepest]) * run[steepest]))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        quantity: str = "water_content",
        against: str = "suction",
        suctions: Value = None,
    ) -> Axes:
        """Draw this curve, and return the axes. The arguments are those of `plot_curves`."""
        from uqslope.reporting.curve_plots import plot_curves

        return plot_curves([self], ax, quantity=quantity, against=against, suctions=suctions)


def suction_stress(suction: Array, saturation: Array) -> Array:
    """σs = −Se ψ in kPa, which is the pore pressure where Se = 1."""
    return 0.0 - saturation * suction


def _kilopascals(suction: Value) -> Array:
    return units.to_array(suction, units.SUCTION, "suction")
