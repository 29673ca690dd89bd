"""Transient infiltration to a water table in a Gardner soil (Srivastava and Yeh; Cho et al.)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import Doubt, InputError
from uqslope.parameters import parameter, select
from uqslope.protocols import Array, Given, Input, Value
from uqslope.rain.record import Rain, RainSteps
from uqslope.soil.curves.gardner import Gardner
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.water.model import ROUNDING, Flow, FlowModel, Ground, Rows, WaterState, of_rows

RUNOFF = Doubt(
    "the rain exceeds ks. The flux was capped at ks and the rest ran off, which lets in less "
    "water than a ponded surface would: Richards' equation (Richards) has no such cap."
)

# Intervals for each unit of √x or √t (scaled). On those axes a front is about 1.4 units wide.
DETAIL = 3.0


@dataclass(frozen=True)
class SrivastavaYeh(FlowModel):
    """Vertical infiltration through a uniform `Gardner` soil to a fixed water table.

    The slope's ``depth`` is that of the water table. Rain above ks runs off.

    Args:
        rain: a vertical intensity with its unit, a variable or a `Rain`.
        antecedent_rain: the steady rain with which the column starts in equilibrium. Without it
            the suction starts hydrostatic.
    """

    rain: Given[Input | Rain] = parameter(units.INTENSITY, at_least=0)
    antecedent_rain: Value = parameter(units.INTENSITY, at_least=0, default=0.0)

    description = "Srivastava-Yeh infiltration to a water table"
    transient = takes_records = True

    def flow(self, ground: Ground) -> Infiltration:
        curve: Any = ground.soils[0].hydraulics
        return Infiltration(self, curve, ground.bases[-1], ground.count)

    def batch_size(self, dry: int) -> int:
        steps = 0 if self.record is None else len(self.record.edges)
        return max(dry >> (2 + steps.bit_length()), 8)

    def check_soils(self, curves: Sequence[RetentionCurve]) -> None:
        super().check_soils(curves)
        if not isinstance(curves[0], Gardner):
            raise InputError(
                f"SrivastavaYeh needs hydraulics=Gardner(...), not {type(curves[0]).__name__}. "
                "For other curves, use Richards with base='water_table'."
            )


class Infiltration(Flow):
    """The water above the table in a batch of Gardner columns.

    Attributes:
        starts: the hours at which the rain changes, from zero.
    """

    weakest_at_base = True

    def __init__(self, water: SrivastavaYeh, curve: Gardner, depth: Array, count: int) -> None:
        self.curve, steps = curve, RainSteps.of(water.rain)
        changes = np.append(True, np.diff(steps.intensities, axis=0).any(axis=1))
        self.starts = steps.starts[changes]
        self._intensities = np.ascontiguousarray(steps.intensities[changes])
        self._per_metre = curve.alpha * units.WATER_UNIT_WEIGHT
        self._antecedent = water.antecedent_rain / curve.ks
        self._columns = columns = np.empty((4, count))
        columns[0] = self._per_metre * depth
        columns[1] = self._per_metre * curve.ks / (curve.theta_s - curve.theta_r)
        columns[2] = np.minimum(self._antecedent, 1.0)
        columns[3] = steps.factor / curve.ks

    def state(self, depths: Array, hours: Array, rows: Rows) -> WaterState:
        from uqslope.water.srivastava_yeh.step_response import superpose  # loads Numba

        curve, scaled = self.curve, of_rows(self._per_metre, rows) * depths
        # One memory layout, so that the loop is compiled once.
        hours, rows = np.array(hours), np.array(rows)
        log_k, held = superpose(scaled, hours, rows, self._columns, self.starts, self._intensities)
        saturation = np.exp(log_k)
        # The integral has an absolute error, which a very thin skin of soil would magnify.
        mean = np.divide(held, scaled, out=saturation.copy(), where=scaled > 1e-7)
        content = select(curve, rows).content_at_saturation(mean)
        return WaterState(-log_k / of_rows(curve.alpha, rows), saturation, [content * depths])

    def detail(self, rows: Rows) -> Array:
        return DETAIL * np.sqrt(self._columns[0, rows])

    def response(self, depth: Array) -> tuple[Array, Array, Array]:
        """The hours after a step until a depth starts to feel it, until gravity or the water table
        takes over from diffusion, and until the whole column has settled."""
        length, pace = self._columns[:2]
        slowest_root = np.pi / np.minimum(2 * length, length + 2)  # a lower bound
        diffusing = 1 / (pace * (1 + 4 * slowest_root**2))
        onset = np.maximum((self._per_metre * depth) ** 2 / (100 * pace), 1e-9 * diffusing)
        return onset, diffusing, 4 * (length + 37) * diffusing

    def doubts(self, hours: float) -> dict[Doubt, Any]:
        peak = self._intensities[self.starts < hours].max(axis=0, initial=0.0)
        return {RUNOFF: np.maximum(peak * self._columns[3], self._antecedent) > 1 + ROUNDING}
