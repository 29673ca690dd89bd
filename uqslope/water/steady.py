"""Steady vertical flow above a water table (Song 2013)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import Doubt, InputError
from uqslope.parameters import parameter, select
from uqslope.protocols import Array, OptionalValue, RandomValue
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.soil.strength import Soil
from uqslope.water.model import ROUNDING, Flow, FlowModel, Ground, Rows, WaterState, of_rows

FLOODED = Doubt(
    "the steady rain exceeds ks, for which there is no solution. It was capped at ks, which "
    "saturates the column and leaves it no suction."
)
DRIED_OUT = Doubt(
    "the evaporation exceeds what the soil can draw from the water table, for which there is no "
    "solution. It was capped at the largest rate that has one."
)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_BLOCK = 2048  # points integrated at once


@dataclass(frozen=True)
class SteadyFlow(FlowModel):
    """Steady rain or evaporation above a water table; with neither, hydrostatic suction.

    The slope's ``depth`` is that of the water table. Suction follows from the conductivity
    ks exp(−αψ), and the water content from the soil's own retention curve.

    Args:
        rain: a vertical intensity with its unit, at most ks.
        evaporation: an upward flux with its unit.
        alpha: α of the conductivity, with its unit. By default that of the retention curve;
            `BrooksCorey` and `FredlundXing` have none, and need it here if water flows.
    """

    rain: OptionalValue = parameter(units.INTENSITY, at_least=0, default=None)
    _: KW_ONLY
    evaporation: OptionalValue = parameter(units.INTENSITY, at_least=0, default=None)
    alpha: OptionalValue = parameter(units.INVERSE_SUCTION, above=0, default=None)

    description = "steady flow above a water table"
    transient = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if _is_flux(self.rain) and _is_flux(self.evaporation):
            raise InputError("SteadyFlow takes rain= or evaporation=, not both.")

    @property
    def flows(self) -> bool:
        return _is_flux(self.rain) or _is_flux(self.evaporation)

    def flow(self, ground: Ground) -> Flow:
        return SteadyState(self, ground.soils, ground.bases)

    def check_soils(self, curves: Sequence[RetentionCurve]) -> None:
        if not self.flows:
            return
        super().check_soils(curves)
        if self.alpha is None and not hasattr(curves[0], "alpha"):
            raise InputError(
                f"SteadyFlow takes the conductivity as ks exp(−αψ), and {type(curves[0]).__name__} "
                "has no alpha. Give one, as in SteadyFlow(rain=..., alpha='0.4 1/kPa')."
            )

    def check_means(self, curve: RetentionCurve, depth: Array) -> None:
        if not self.flows:
            return
        flux = _Flux(self, curve, depth)
        if flux.flooded:
            raise InputError(
                f"rain={1000 * self.rain:.6g} mm/h exceeds ks, so it has no steady state. The "
                f"largest rain that has one is {_describe_rate(curve.ks)}."
            )
        if flux.dried_out:
            raise InputError(
                f"evaporation={1000 * self.evaporation:.6g} mm/h has no steady state: from a water "
                f"table {depth:g} m down, the largest that this soil can draw is just under "
                f"{_describe_rate(curve.ks * np.exp(-flux.log_lift))}."
            )


def _is_flux(value: Any) -> bool:
    return isinstance(value, RandomValue) or bool(np.any(value))


def _describe_rate(rate: Array) -> str:
    return f"{1000 * rate:.6g} mm/h ({rate / 36:.6g} cm/s)"


def _log_expm1(x: Array) -> Array:
    with np.errstate(divide="ignore"):
        return x + np.log(-np.expm1(-x))


class _Flux:
    """ψ = −(1/α) ln[(1 − r) exp(−γw α y) + r], with r held within the range that has a solution.

    Attributes:
        log_lift: ln(ks/e) for the largest evaporation e.
    """

    def __init__(self, water: SteadyFlow, curve: Any, depth: Array) -> None:
        self.alpha = curve.alpha if water.alpha is None else water.alpha
        self.rains = _is_flux(water.rain)
        self.log_lift = _log_expm1(units.WATER_UNIT_WEIGHT * self.alpha * depth)
        with np.errstate(divide="ignore"):
            log_rate = np.log((water.rain if self.rains else water.evaporation) / curve.ks)
        self.flooded = self.rains & (log_rate > ROUNDING)
        self.dried_out = (not self.rains) & (log_rate >= -self.log_lift)
        self.log_rate = np.minimum(log_rate, 0.0 if self.rains else -self.log_lift - 1e-9)

    def suction(self, height: Array, rows: Rows) -> Array:
        """At these heights above the table."""
        alpha = of_rows(self.alpha, rows)
        scaled = units.WATER_UNIT_WEIGHT * alpha * height
        log_term = of_rows(self.log_rate, rows) + _log_expm1(scaled)
        change = np.logaddexp(0.0, log_term) if self.rains else np.log(-np.expm1(log_term))
        return np.maximum(scaled - change, 0.0) / alpha

    def height(self, suction: Array, rows: Rows) -> Array:
        """The inverse of `suction`; infinite where the rain keeps the suction below this."""
        alpha, log_rate = of_rows(self.alpha, rows), of_rows(self.log_rate, rows)
        rate = np.exp(log_rate) * (1 if self.rains else -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = np.log((1 - rate) / (np.exp(-alpha * suction) - rate))
        return np.where(scaled >= 0, scaled, np.inf) / (units.WATER_UNIT_WEIGHT * alpha)


class SteadyState(Flow):
    """The water above the table in a batch of columns, whose layers end at ``bases``."""

    weakest_at_base = True

    def __init__(self, water: SteadyFlow, soils: Sequence[Soil], bases: Sequence[Array]) -> None:
        self.soils, self.bases = soils, bases
        self.flux = _Flux(water, soils[0].hydraulics, bases[-1]) if water.flows else None

    def _suction(self, height: Array, rows: Rows) -> Array:
        return self.flux.suction(height, rows) if self.flux else units.WATER_UNIT_WEIGHT * height

    def state(self, depths: Array, hours: Array, rows: Rows) -> WaterState:
        table = of_rows(self.bases[-1], rows)
        suction = self._suction(table - depths, rows)
        top, saturation, stored = np.zeros(len(rows)), np.zeros(len(rows)), []
        for index, (soil, bases) in enumerate(zip(self.soils, self.bases, strict=True)):
            assert soil.hydraulics is not None
            here = select(soil.hydraulics, rows).saturation_at(suction)
            saturation = np.where(depths > top, here, saturation) if index else here
            base = np.broadcast_to(of_rows(bases, rows), len(rows))
            thickness, water = np.clip(depths, top, base) - top, np.zeros(len(rows))
            if soil.dry_unit_weight is not None:
                for part in (slice(at, at + _BLOCK) for at in range(0, len(rows), _BLOCK)):
                    water[part] = self._mean_content(
                        soil.hydraulics, (table - top)[part], thickness[part], rows[part]
                    )
            stored.append(water * thickness)
            top = base
        return WaterState(suction, saturation, stored)

    def _mean_content(self, curve: Any, top: Array, thickness: Array, rows: Rows) -> Array:
        """The mean θ from a height downwards, by Gauss's rule in the logarithm of the height.

        The range is cut where the curve has a kink and around its steepest part.
        """
        curve = select(curve, rows)
        entry: Any = getattr(curve, "air_entry", None)
        middle: Any = 1 / curve.alpha if hasattr(curve, "alpha") else getattr(curve, "a", None)
        middle = 2 * entry if middle is None else middle
        knees = [middle / 4 if entry is None else entry, middle, 3 * middle]
        cuts = [
            self.flux.height(knee, rows) if self.flux else knee / units.WATER_UNIT_WEIGHT
            for knee in knees
        ]
        offset, bottom = 0.02 * middle / units.WATER_UNIT_WEIGHT, np.maximum(top - thickness, 0.0)
        edges = np.clip(np.broadcast_arrays(bottom, *cuts, top), bottom, top)
        total, span = np.zeros((2, len(rows)))
        for low, high in itertools.pairwise(np.log(np.sort(edges, axis=0) + offset)):
            shifted = np.exp((low + high) / 2 + (high - low) / 2 * _NODES[:, np.newaxis])
            suction = self._suction(np.clip(shifted - offset, bottom, top), rows)
            weights = _WEIGHTS[:, np.newaxis] * shifted * np.maximum(high - low, 1e-100)
            total += (weights * curve.saturation_at(suction)).sum(axis=0)
            span += weights.sum(axis=0)
        return curve.content_at_saturation(total / span)

    def doubts(self, hours: float) -> dict[Doubt, Any]:
        return {FLOODED: self.flux.flooded, DRIED_OUT: self.flux.dried_out} if self.flux else {}
