"""What every retention curve offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.parameters import Parameter, Parameterized, at_means
from uqslope.protocols import Array, Scalars, Value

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

    def saturation(self, suction: Scalars) -> Any:
        """Effective saturation Se = (θ − θr)/(θs − θr)."""
        return at_means(self).saturation_at(_kilopascals(suction))[()]

    def water_content(self, suction: Scalars) -> Any:
        """Volumetric water content θ."""
        return at_means(self).content_at_saturation(self.saturation(suction))

    def relative_conductivity(self, suction: Scalars) -> Any:
        """Conductivity as a share of ks."""
        return at_means(self).conductivity_at(_kilopascals(suction))[()]

    def suction_stress(self, suction: Scalars) -> Any:
        """Suction stress in kPa: −Se ψ under suction, and the pore pressure where saturated."""
        return suction_stress(_kilopascals(suction), self.saturation(suction))

    def suction(self, water_content: Scalars) -> Any:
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
        suctions: Scalars | None = None,
    ) -> Axes:
        """Draw this curve, and return the axes. The arguments are those of `plot_curves`."""
        return plot_curves([self], ax, quantity=quantity, against=against, suctions=suctions)


def suction_stress(suction: Array, saturation: Array) -> Array:
    """σs = −Se ψ in kPa, which is the pore pressure where Se = 1."""
    return 0.0 - saturation * suction


def _kilopascals(suction: Any) -> Array:
    return units.to_array(suction, units.SUCTION, "suction")


def plot_curves(
    curves: Mapping[Any, RetentionCurve] | Iterable[RetentionCurve],
    ax: Axes | None = None,
    *,
    quantity: str = "water_content",
    against: str = "suction",
    suctions: Scalars | None = None,
) -> Axes:
    """Draw retention curves side by side, each at its declared means, and return the axes.

    Args:
        curves: a list of curves, or a dict by label: ``{"Drying": drying, "Wetting": wetting}``.
        ax: the axes to draw on; new ones unless given.
        quantity: ``"water_content"``, ``"saturation"``, ``"relative_conductivity"``,
            ``"conductivity"`` (which needs ks), ``"suction_stress"`` or ``"suction"``.
        against: the same choices, for the horizontal axis.
        suctions: the range to cover, as (low, high). It spans the curves' fall unless given.
    """
    from uqslope.reporting.plots import curves as plots

    check_choice("quantity", quantity, plots.LABELS)
    check_choice("against", against, plots.LABELS)
    labelled = _labelled(curves)
    ends = _span([c for _, c in labelled]) if suctions is None else _checked_span(suctions)
    suction = np.geomspace(ends[0], ends[1], 600)
    lines = [
        (label, _values(curve, against, suction), _values(curve, quantity, suction))
        for label, curve in labelled
    ]
    decades = 10 if quantity.endswith("conductivity") and suctions is None else None
    return plots.curves(lines, against, quantity, ax, decades=decades)


def _labelled(curves: Any) -> list[tuple[Any, RetentionCurve]]:
    if isinstance(curves, Mapping):
        labelled = list(curves.items())
    else:
        listed = curves if isinstance(curves, Iterable) else [curves]
        labelled = [(type(curve).__name__, curve) for curve in listed]
    if not labelled or not all(isinstance(curve, RetentionCurve) for _, curve in labelled):
        raise InputError("curves must be a list or a dict of curves, such as VanGenuchten.")
    return labelled


def _span(curves: list[RetentionCurve]) -> Array:
    """From well below the least air-entry value to where the last curve has all but drained."""
    entries = np.array([curve.air_entry_value() for curve in curves])
    drained = np.array([at_means(curve).suction_at_saturation(np.array(0.1)) for curve in curves])
    high = np.clip(drained, 10 * entries, 1000 * entries).max()
    return np.array([entries.min() / 20, min(high, OVEN_DRY)])


def _checked_span(suctions: Any) -> Array:
    ends = Parameter(units.SUCTION, above=0).array(suctions, "suctions")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise InputError(f"suctions={suctions!r} must be a rising pair (low, high).")
    return ends


def _values(curve: RetentionCurve, name: str, suction: Array) -> Array:
    if name == "suction":
        return suction
    if name != "conductivity":
        return getattr(curve, name)(suction)
    if curve.ks is None:
        raise InputError("A curve without ks has no conductivity: plot 'relative_conductivity'.")
    return at_means(curve).ks / 3600 * curve.relative_conductivity(suction)
