"""A batch of soil columns, made ready for the compiled steps of Richards' equation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from uqslope.errors import Doubt, InputError
from uqslope.parameters import at_depth
from uqslope.protocols import Array
from uqslope.rain.record import RainSteps
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.units import WATER_UNIT_WEIGHT
from uqslope.water.model import of_rows
from uqslope.water.richards.curve_table import WETTEST, Records, tabulate
from uqslope.water.richards.darcy import settle
from uqslope.water.richards.flow_state import FLOW, GIVEN, LANES, MOST_NODES, arrays
from uqslope.water.richards.mesh import Mesh
from uqslope.water.richards.model import BASES, Richards

SOAKED = Doubt(
    "the antecedent rain is more than the column can carry away. The excess runs off, and the "
    "column starts with a saturated surface."
)

SMOOTHED = Doubt(
    "the soil has no air entry, and its conductivity falls too steeply from saturation to be "
    f"solved. In place of an air entry, that fall was spread over the first {WETTEST:g} kPa of "
    "suction. The answer for such a soil depends on that choice: compare air_entry='2 cm'.",
    tolerated=0.01,
)

_MOST_CELLS = 4000


class Columns:
    """The meshes, tables and rain of bound columns. Arrays have the shape (nodes, samples).

    A sample with fewer nodes than another repeats its last one.

    Args:
        water: the bound water model.
        curves: of each layer.
        bases: the depths at which the layers end, of shape (layers, samples).
        marks: rising depths that need a node, of shape (marks, samples).
        cos_squared: of the slope's angle.
        refinement: divides the spacing, and its square the tolerance.

    Attributes:
        depths: of the nodes.
        lengths: from each node to the next.
        layers: the index of each node's layer.
    """

    def __init__(
        self,
        water: Richards,
        curves: Sequence[RetentionCurve],
        bases: Array,
        marks: Array,
        cos_squared: Array,
        refinement: int = 1,
    ) -> None:
        self.water, self.count = water, bases.shape[1]
        self.tolerance = water.tolerance / refinement**2
        self.rain = RainSteps.of(water.rain)
        self.soaked = np.zeros(self.count, dtype=bool)

        @cache
        def mesh(bases: tuple[float, ...], marks: tuple[float, ...]) -> Mesh:
            spacing = max(_spacing(water, bases[-1]) / refinement, bases[-1] / _MOST_CELLS)
            return Mesh.of(bases, np.array(marks), spacing)

        pairs = zip(bases.T.tolist(), marks.T.tolist(), strict=True)
        meshes = [mesh(tuple(ends), tuple(inner)) for ends, inner in pairs]
        self.sizes = [len(each.depths) for each in meshes]
        nodes = np.arange(max(self.sizes))
        if len(nodes) > MOST_NODES:
            raise InputError(
                f"The layers and random fields need {len(nodes):,} nodes; the most is "
                f"{MOST_NODES:,}. Use fewer layers, or a wider spacing."
            )
        self.depths = np.array([each.depths.take(nodes, mode="clip") for each in meshes]).T
        self.layers = np.array([each.layers.take(nodes, mode="clip") for each in meshes]).T
        self.lengths = np.diff(self.depths, axis=0, append=self.depths[-1:])

        # Nothing dries a column further than rest over its driest point, or slow free drainage.
        start = 0.0 if water.initial_suction is None else water.initial_suction
        driest = np.maximum(1e5, 2 * start + 2 * WATER_UNIT_WEIGHT * bases[-1])
        rows = int(np.clip(7 / np.sqrt(self.tolerance), 128, 4000))
        shared = driest[:1] if (driest == driest[0]).all() else driest
        self._tables = [tabulate(curve, shared, rows) for curve in curves]

        above = np.roll(self.lengths, 1, axis=0)
        cells, rise = (above + self.lengths) / 2, above * cos_squared
        ks = self.by_layer(curves, lambda curve: at_depth(curve, self.depths - above / 2).ks)
        given = {
            "depth": self.depths,
            "cell": cells,
            "room": cells * self.by_layer(curves, lambda curve: curve.theta_s - curve.theta_r),
            "head": np.broadcast_to(-start / WATER_UNIT_WEIGHT, cells.shape),
            "ks": np.where(rise > 0, ks, 0.0),
            "rise": rise,
            "per_rise": np.divide(1, rise, out=np.zeros(rise.shape), where=rise > 0),
        }
        self._given = np.array([given[name] for name in GIVEN])
        self._first_rows = rows * self.layers
        self._flow = np.zeros(1, FLOW)
        self._flow["base"], self._flow["tolerance"] = BASES.index(water.base), self.tolerance
        self._arrays = arrays(self._flow)

    def by_layer(self, parts: Sequence[Any], value: Callable[[Any], Array]) -> Array:
        """At each node, the value for the part that belongs to its layer."""
        values = np.zeros(self.depths.shape)
        for layer, part in enumerate(parts):
            np.copyto(values, value(part), where=self.layers == layer)
        return values

    def start(self, sample: int) -> tuple[Records, Records]:
        """One sample's flow, before the rain, and its table. The next call reuses the flow."""
        size, water, flow = self.sizes[sample], self.water, self._flow[0]
        flow["size"], flow["padded"] = size, -(-size // LANES) * LANES
        self._arrays[:, : size + LANES + 2] = 0.0
        self._arrays[: len(GIVEN), :size] = self._given[:, :size, sample]
        flow["first_row"][:size] = flow["row"][:size] = self._first_rows[:size, sample]
        ks = flow["ks"]
        ks[size] = ks[size - 1]

        tables = [table[sample % len(table)] for table in self._tables]
        table = tables[0] if len(tables) == 1 else np.concatenate(tables)
        if water.antecedent_rain is not None:
            before = float(of_rows(water.antecedent_rain, sample))
            self.soaked[sample] = settle(self._flow, table, before) < before * (1 - 1e-9)
            flow["head"][0] = min(flow["head"][0], 0.0)  # which rounding may have passed
        elif water.base == "water_table":
            flow["head"][size - 1] = 0.0
        return self._flow, table

    def intensities(self, sample: int) -> Array:
        """One sample's rain (m/h) in each of ``rain.starts``' steps."""
        steps = self.rain.intensities
        return steps[:, sample % steps.shape[1]] * of_rows(self.rain.factor, sample)


def _spacing(water: Richards, depth: float) -> float:
    if water.spacing is None:
        return min(depth / 64, max(0.05, depth / 1000))
    if depth / water.spacing > _MOST_CELLS:
        raise InputError(
            f"spacing={water.spacing!r} gives {depth / water.spacing:,.0f} cells in {depth:g} m; "
            f"the most is {_MOST_CELLS:,}."
        )
    return water.spacing
