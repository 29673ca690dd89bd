"""The Fredlund-Xing retention curve, with Mualem's conductivity by quadrature.

The formulas work in s = ln ψ. Mualem's integral from s to the dry end is I = ∫ (−dSe/ds) e⁻ˢ ds,
and kr is √Se I² over its value at the air entry.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from uqslope import units
from uqslope.parameters import parameter
from uqslope.protocols import Array, OptionalValue, Value
from uqslope.soil.curves.retention import OVEN_DRY, RetentionCurve

_DRY_END = math.log(OVEN_DRY)
_WET_END = -700.0  # ln ψ at which ψ is still a normal float
_PANELS = 16
_ROOTS, _WEIGHTS = legendre.leggauss(8)
# Row i integrates the polynomial through a panel's nodes from node i to the panel's dry edge.
_TO_DRY_EDGE = -legendre.legval(
    _ROOTS, legendre.legint(np.linalg.inv(legendre.legvander(_ROOTS, len(_ROOTS) - 1)), lbnd=1)
).T


@dataclass(frozen=True, kw_only=True)
class FredlundXing(RetentionCurve):
    """Se = C(ψ) [ln(e + (ψ/a)ⁿ)]⁻ᵐ, with C = 1 − ln(1 + ψ/ψr)/ln(1 + 10⁶/ψr).

    The soil is dry at 10⁶ kPa, so θr = 0. The relative conductivity is Mualem's integral.

    Args:
        theta_s: saturated water content.
        a: a suction near the curve's inflection (kPa, or a head).
        n: sets the steepness there.
        m: sets how fast the curve falls beyond it.
        residual_suction: ψr (kPa, or a head).
        ks: saturated conductivity, with its unit. Needed wherever water flows.
        air_entry: the suction up to which kr = 1, since Mualem's integral diverges at zero. It
            has no effect on the water content.
    """

    theta_s: Value = parameter(units.NUMBER, above=0, at_most=1)
    a: Value = parameter(units.SUCTION, above=0)
    n: Value = parameter(units.NUMBER, above=0)
    m: Value = parameter(units.NUMBER, above=0)
    residual_suction: Value = parameter(units.SUCTION, above=0, default=1500.0)
    ks: OptionalValue = parameter(units.CONDUCTIVITY, above=0, default=None, with_depth=True)
    air_entry: Value = parameter(units.SUCTION, above=0, below=OVEN_DRY, default=0.1)

    theta_r = 0.0

    @property
    def _shape(self) -> tuple[Array, ...]:
        """The arguments that follow s in the formulas below."""
        return np.log(self.a), self.n, self.m, self.residual_suction

    def saturation_at(self, suction: Array) -> Array:
        with np.errstate(divide="ignore"):
            s = np.log(np.maximum(suction, 0.0))
        return _saturation(s, *self._shape)

    def suction_at_saturation(self, saturation: Array) -> Array:
        def excess(s: Array, target: Array, *shape: Array) -> Array:
            return _saturation(s, *shape) - target

        return np.exp(_falling_root(excess, _WET_END, _DRY_END, saturation, *self._shape))

    def _log_suction(self, suction: Array | float) -> Array:
        """s, held within the range over which kr falls."""
        return np.log(np.clip(suction, self.air_entry, OVEN_DRY))

    def _edges(self, end: Array | float) -> Array:
        """Panel edges from the air entry to s = ``end``, along a new first axis.

        They crowd round the bend of the curve, and move smoothly with the parameters.
        """
        start, end, log_a, n, m, _ = np.broadcast_arrays(self._log_suction(0.0), end, *self._shape)
        bend, width = log_a + (1 - np.log1p(m)) / n, 2 / (1 + n)
        first, last = np.arcsinh((start - bend) / width), np.arcsinh((end - bend) / width)
        edges = bend + width * np.sinh(np.linspace(first, last, _PANELS + 1))
        edges[0], edges[-1] = start, end
        return edges

    def _table(self) -> tuple[Array, Array, Array]:
        """Panel edges up to the dry end, I at each, and √Se I² at the air entry."""
        edges = self._edges(_DRY_END)
        tails = _sums_to_end(_panel_integral(edges[:-1], edges[1:], *self._shape))
        return edges, tails, _mualem(edges[0], tails[0], *self._shape)

    def _tail(self, s: Array, edges: Array, tails: Array) -> Array:
        """I at s."""
        above = 1 + sum(s >= edge for edge in edges[1:-1])
        return _pick(tails, above) + _panel_integral(s, _pick(edges, above), *self._shape)

    def conductivity_at(self, suction: Array) -> Array:
        edges, tails, entry = self._table()
        s = self._log_suction(suction)
        falling = _mualem(s, self._tail(s, edges, tails), *self._shape) / entry
        return np.where(suction > self.air_entry, np.minimum(falling, 1.0), 1.0)

    def suction_at_conductivity(self, conductivity: Array) -> Array:
        def excess(s: Array, target: Array, edge: Array, tail: Array, *shape: Array) -> Array:
            return np.sqrt(_mualem(s, tail + _panel_integral(s, edge, *shape), *shape)) - target

        edges, tails, entry = self._table()
        target = conductivity * entry
        above = 1 + sum(value >= target for value in _mualem(edges, tails, *self._shape)[1:-1])
        low, high, tail = _pick(edges, above - 1), _pick(edges, above), _pick(tails, above)
        return np.exp(_falling_root(excess, low, high, np.sqrt(target), high, tail, *self._shape))

    def conductivity_integral(self, suction: Array) -> Array:
        *table, entry = self._table()
        end = self._log_suction(suction)
        edges = self._edges(end)
        middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges, axis=0) / 2
        nodes = [middle + half * root for root in _ROOTS]
        parts = np.array([half * _integrand(s, *self._shape) for s in nodes])
        beyond = self._tail(end, *table) + _sums_to_end(np.einsum("j,j...", _WEIGHTS, parts))[1:]
        total = np.zeros(half.shape)
        for s, weight, row in zip(nodes, _WEIGHTS, _TO_DRY_EDGE, strict=True):
            tail = beyond + np.einsum("j,j...", row, parts)
            total += weight * half * np.exp(s) * _mualem(s, tail, *self._shape)
        return np.minimum(suction, self.air_entry) + total.sum(axis=0) / entry


def _factors(s: Array, log_a: Array, n: Array, residual: Array) -> tuple[Array, Array, Array]:
    """C, ln x for x = (ψ/a)ⁿ, and ln(e + x)."""
    correction = 1 - np.log1p(np.exp(s) / residual) / np.log1p(OVEN_DRY / residual)
    log_x = n * (s - log_a)
    logarithm = np.maximum(log_x, 1.0) + np.log1p(np.exp(-np.abs(log_x - 1)))
    return np.where(s < _DRY_END, np.maximum(correction, 0.0), 0.0), log_x, logarithm


def _saturation(s: Array, log_a: Array, n: Array, m: Array, residual: Array) -> Array:
    correction, _, logarithm = _factors(s, log_a, n, residual)
    return correction * logarithm**-m


def _integrand(s: Array, log_a: Array, n: Array, m: Array, residual: Array) -> Array:
    """(−dSe/ds)/ψ."""
    correction, log_x, logarithm = _factors(s, log_a, n, residual)
    by_correction = 1 / ((np.exp(s) + residual) * np.log1p(OVEN_DRY / residual))
    by_pores = correction * m * n * np.exp(log_x - logarithm - s) / logarithm
    return (by_correction + by_pores) * logarithm**-m


def _mualem(s: Array, tail: Array, *shape: Array) -> Array:
    """√Se I², before it is scaled to 1 at the air entry."""
    return np.sqrt(_saturation(s, *shape)) * tail**2


def _panel_integral(low: Array, high: Array, *shape: Array) -> Array:
    """The part of I between two values of s within one panel, by Gauss's rule."""
    middle, half = (low + high) / 2, (high - low) / 2
    rule = zip(_ROOTS, _WEIGHTS, strict=True)
    return half * sum(weight * _integrand(middle + half * root, *shape) for root, weight in rule)


def _sums_to_end(panels: Array) -> Array:
    """At each edge, the sum of the panels beyond it."""
    return np.cumsum(np.concatenate([np.zeros_like(panels[:1]), panels[::-1]]), axis=0)[::-1]


def _pick(table: Array, rows: Any) -> Array:
    """For each sample, these rows of its own column."""
    columns = np.arange(table[0].size).reshape(table.shape[1:])
    return table.reshape(len(table), -1)[rows, columns]


def _falling_root(excess: Callable[..., Array], low: Any, high: Any, *args: Array) -> Array:
    """Where a falling function of s is zero; an end, where rounding puts the root beyond it."""
    from scipy.optimize import elementwise

    tolerances = {"xatol": 1e-14, "xrtol": 1e-15}
    with np.errstate(invalid="ignore"):
        found = elementwise.find_root(excess, (low, high), args=args, tolerances=tolerances)
    return np.where(found.status == -1, np.where(found.f_bracket[0] < 0, low, high), found.x)
