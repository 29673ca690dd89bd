"""Water that is known by its pressure alone."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from uqslope.errors import InputError
from uqslope.parameters import select
from uqslope.protocols import Array
from uqslope.soil.strength import Soil
from uqslope.water.model import Flow, FlowModel, Ground, Rows, WaterState, of_rows

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_DETAIL = 64


class PressureModel(FlowModel):
    """Base of water models that give a pore pressure. Each soil's curve gives the rest."""

    @abstractmethod
    def pressure(self, depth: Array, time: Array, angle: Array) -> Array:
        """In kPa, at points given as flat arrays of m, h and degrees.

        The fields hold one value for each point, or one for all.
        """

    def kinks(self) -> Sequence[float]:
        """The depths at which the pressure is not smooth."""
        return ()

    def moments(self, hours: float) -> tuple[Array, int]:
        """See `Flow.moments`."""
        return np.array([0.0, hours]), 64

    def flow(self, ground: Ground) -> Flow:
        return _PressureFlow(self, ground)

    def batch_size(self, dry: int) -> int:
        return min(dry, 128 if self.transient else 2048)

    def check_column(self, soils: Sequence[Soil], depth: Array) -> None:
        if any(soil.unit_weight is None and soil.hydraulics is None for soil in soils):
            raise InputError(
                "Under a given pore pressure, a soil with dry_unit_weight needs hydraulics=, from "
                "which its water content follows. Otherwise give its total unit_weight."
            )


class _PressureFlow(Flow):
    def __init__(self, water: PressureModel, ground: Ground) -> None:
        self.water, self.ground = water, ground

    def state(self, depths: Array, hours: Array, rows: Rows) -> WaterState:
        water = select(self.water, rows)
        angle = np.broadcast_to(of_rows(self.ground.angle, rows), depths.shape)

        def suction_at(depths: Array) -> Array:
            return 0.0 - np.broadcast_to(water.pressure(depths, hours, angle), depths.shape)

        suction = suction_at(depths)
        top: Array = np.zeros(len(rows))
        saturation: Array = top
        stored = []
        for index, soil in enumerate(self.ground.soils):
            curve = soil.hydraulics and select(soil.hydraulics, rows)
            # Without a curve, suction has no water to act through.
            here = curve.saturation_at(suction) if curve else 1.0 * (suction <= 0)
            saturation = np.where((depths > top) | (index == 0), here, saturation)
            base = np.broadcast_to(of_rows(self.ground.bases[index], rows), depths.shape)
            thickness = np.clip(depths, top, base) - top
            content: Array | float = 0.0
            if curve and soil.unit_weight is None:
                nodes = (np.minimum(top + thickness * (1 + x) / 2, depths) for x in _NODES)
                mean = _WEIGHTS / 2 @ [curve.saturation_at(suction_at(at)) for at in nodes]
                content = curve.content_at_saturation(mean)
            stored.append(content * thickness)
            top = base
        return WaterState(suction, saturation, stored)

    def jumps(self, hours: Array, rows: Rows) -> list[Array]:
        return list(np.array(self.water.kinks()))

    def detail(self, rows: Rows) -> float:
        return _DETAIL

    def moments(self, hours: float) -> tuple[Array, int]:
        return self.water.moments(hours)
