"""The van Genuchten retention curve with Mualem's conductivity.

With x = (αψ)ⁿ, the formulas use ``wet`` = 1/(1 + x) = Se^(1/m) and ``dry`` = x/(1 + x). The two
sum to 1, and carrying both keeps full precision at either end of the curve.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from uqslope import units
from uqslope.errors import ConvergenceError
from uqslope.parameters import JointLimit, parameter, select
from uqslope.protocols import Array, OptionalValue, Value
from uqslope.soil.curves.retention import RetentionCurve

_LOG_LIMIT = 690.0  # keeps x and 1/x finite


def _end_clustered_rule(order: int) -> list[tuple[float, float]]:
    """Gauss-Legendre nodes and weights on (0, 1), drawn to both ends to tame power laws there."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    v = (roots + 1) / 2
    return list(
        zip(v**3 * (10 - 15 * v + 6 * v**2), 15 * (v * (1 - v)) ** 2 * weights, strict=True)
    )


_RULE = _end_clustered_rule(16)


@dataclass(frozen=True, kw_only=True)
class VanGenuchten(RetentionCurve):
    """Se = [1 + (αψ)ⁿ]⁻ᵐ, with Mualem's relative conductivity.

    Args:
        theta_s: saturated water content.
        theta_r: residual water content.
        alpha: one over a pressure or a head, with its unit: ``"0.41 1/kPa"``.
        n: above 1.
        ks: saturated conductivity, with its unit. Needed wherever water flows.
        m: 1 − 1/n unless given.
        air_entry: the suction up to which the soil stays saturated. Se and Mualem's bracket are
            each divided by their value there.

    Examples:
        >>> import uqslope as uq
        >>> curve = uq.VanGenuchten(theta_s=0.4, theta_r=0.0, alpha="0.1 1/kPa", n=2)
        >>> print(f"{curve.saturation(10):.4f}")
        0.7071
    """

    theta_s: Value = parameter(units.NUMBER, above=0, at_most=1)
    theta_r: Value = parameter(units.NUMBER, at_least=0, below=1)
    alpha: Value = parameter(units.INVERSE_SUCTION, above=0)
    n: Value = parameter(units.NUMBER, above=1)
    ks: OptionalValue = parameter(units.CONDUCTIVITY, above=0, default=None, with_depth=True)
    m: OptionalValue = parameter(units.NUMBER, above=0, default=None)
    air_entry: OptionalValue = parameter(units.SUCTION, at_least=0, default=None)

    joint_limits = (JointLimit("theta_r", "theta_s", gap=1e-6),)

    @property
    def _m(self) -> Array:
        return 1 - 1 / self.n if self.m is None else self.m

    def _log_x(self, suction: Array) -> Array:
        """ln x, held at its value at the air entry for any smaller suction."""
        floor = 0.0 if self.air_entry is None else self.air_entry
        with np.errstate(divide="ignore"):
            log_x = self.n * np.log(self.alpha * np.maximum(suction, floor))
        return np.clip(log_x, -_LOG_LIMIT, _LOG_LIMIT)

    def _entry_log_saturation(self) -> Array | float:
        if self.air_entry is None:
            return 0.0
        return -self._m * np.log1p(np.exp(self._log_x(self.air_entry)))

    def _entry_conductivity(self) -> Array | float:
        if self.air_entry is None:
            return 1.0
        return self._mualem(*_dry_and_wet(self._log_x(self.air_entry)))[0]

    def _mualem(self, dry: Array, wet: Array) -> tuple[Array, Array]:
        """kr without an air entry, and −d kr/d ln x."""
        m = self._m
        if self.m is None:
            bracket = -np.expm1(-m * np.log1p(wet / dry))
            fall = m * wet * (1 - bracket)
        else:
            a, b = m + 1 / self.n, 1 - 1 / self.n
            from_wet, from_dry = special.betainc(a, b, wet), special.betaincc(b, a, dry)
            bracket = np.where(wet < 0.5, from_wet, from_dry)
            fall = wet**a * dry**b / special.beta(a, b)
        common = np.exp(m / 2 * np.log(wet)) * bracket
        return common * bracket, common * (m / 2 * dry * bracket + 2 * fall)

    def saturation_at(self, suction: Array) -> Array:
        log_saturation = -self._m * np.log1p(np.exp(self._log_x(suction)))
        return np.exp(log_saturation - self._entry_log_saturation())

    def conductivity_at(self, suction: Array) -> Array:
        plain = self._mualem(*_dry_and_wet(self._log_x(suction)))[0]
        return np.where(suction > 0, plain / self._entry_conductivity(), 1.0)

    def suction_at_saturation(self, saturation: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            power = -(np.log(saturation) + self._entry_log_saturation()) / self._m
            return np.exp((power + np.log(-np.expm1(-power))) / self.n) / self.alpha

    def suction_at_conductivity(self, conductivity: Array) -> Array:
        # Newton's method on ln kr against ln x, which is concave. The start leaves out the factor
        # √Se, which puts it on the dry side of the root, from where the steps cannot overshoot.
        target = np.clip(conductivity * self._entry_conductivity(), 1e-200, 1 - 1e-15)
        log_dry = np.log1p(-np.sqrt(target)) / (1 - 1 / self.n)
        log_x = np.maximum(log_dry - np.log(-np.expm1(log_dry)), -_LOG_LIMIT)
        if self.m is not None:
            log_x = log_x / np.maximum(1.0, np.where(log_x > 0, self.m + 1 / self.n, 1.0))
        return np.exp(self._newton(log_x, target, 60) / self.n) / self.alpha

    def _newton(self, log_x: Array, target: Array, tries: int) -> Array:
        if not tries:
            raise ConvergenceError("No suction was found at which the soil conducts the rain.")
        value, fall = self._mualem(*_dry_and_wet(log_x))
        misfit = np.log(value / target)
        step = misfit * value / np.maximum(fall, 1e-300)
        log_x = np.maximum(log_x + step, -_LOG_LIMIT)
        done = (np.abs(step) < 1e-5) | (np.abs(misfit) < 1e-14) | (log_x == -_LOG_LIMIT)
        if (rows := np.flatnonzero(~done)).size:
            log_x[rows] = select(self, rows)._newton(log_x[rows], target[rows], tries - 1)
        return log_x

    def conductivity_integral(self, suction: Array) -> Array:
        # By parts, ψ kr + ∫ ψ (−d kr): over ``dry`` that integrand is bounded for every n.
        dry_start, wet_start = _dry_and_wet(self._log_x(np.zeros(())))
        dry_end, wet_end = _dry_and_wet(self._log_x(suction))
        total: Array | float = 0.0
        for node, weight in _RULE:
            dry = dry_start * (1 - node) + dry_end * node
            wet = wet_start * (1 - node) + wet_end * node
            scaled_suction = np.exp(np.log(dry / wet) / self.n)
            total = total + weight * scaled_suction * self._mualem(dry, wet)[1] / (dry * wet)
        span = np.where(dry_start < 0.5, dry_end - dry_start, wet_start - wet_end)
        tail = total * span / (self.alpha * self._entry_conductivity())
        return suction * self.conductivity_at(suction) + tail


def _dry_and_wet(log_x: Array) -> tuple[Array, Array]:
    x = np.exp(log_x)
    wet = 1 / (1 + x)
    return x * wet, wet
