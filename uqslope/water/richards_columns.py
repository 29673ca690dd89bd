"""A batch of soil columns, made ready for the compiled steps of Richards' equation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from uqslope.errors import Doubt, InputError
from uqslope.parameters import at_depth
from uqslope.protocols import Array
from uqslope.soil.retention import RetentionCurve
from uqslope.units import WATER_UNIT_WEIGHT
from uqslope.water.curve_table import Records, tabulate
from uqslope.water.darcy import NODE, settle
from uqslope.water.mesh import Mesh
from uqslope.water.rain import RainSteps
from uqslope.water.richards import BASES, Richards
from uqslope.water.richards_step import FLOW

SOAKED = Doubt(
    "the antecedent rain is more than the column can carry away. The excess runs off, and the "
    "column starts with a saturated surface."
)

_MOST_CELLS = 5000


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
        middles: of the element under each node.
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
            return Mesh.of(bases, np.array(marks), _spacing(water, bases[-1]) / refinement)

        pairs = zip(bases.T.tolist(), marks.T.tolist(), strict=True)
        meshes = [mesh(tuple(ends), tuple(inner)) for ends, inner in pairs]
        self.sizes = [len(each.depths) for each in meshes]
        nodes = np.arange(max(self.sizes))
        self.depths = np.array([each.depths.take(nodes, mode="clip") for each in meshes]).T
        self.layers = np.array([each.layers.take(nodes, mode="clip") for each in meshes]).T
        self.lengths = np.diff(self.depths, axis=0, append=self.depths[-1:])
        self.middles = self.depths + self.lengths / 2

        # Nothing dries a column further than rest over its driest point, or slow free drainage.
        start = 0.0 if water.initial_suction is None else water.initial_suction
        driest = np.maximum(1e5, 2 * start + 2 * WATER_UNIT_WEIGHT * bases[-1])
        rows = int(np.clip(12 / np.sqrt(self.tolerance), 200, 4000))
        shared = driest[:1] if (driest == driest[0]).all() else driest
        self._tables = [tabulate(curve, shared, rows) for curve in curves]

        cells = self.lengths + np.roll(self.lengths, 1, axis=0)
        self._fields = {
            "depth": self.depths,
            "room": cells / 2 * self.by_layer(curves, lambda c: c.theta_s - c.theta_r),
            "first_row": rows * self.layers,
            "row": rows * self.layers + rows // 2,
            "ks": self.by_layer(curves, lambda curve: at_depth(curve, self.middles).ks),
            "rise": self.lengths * cos_squared,
            "head": np.broadcast_to(-start / WATER_UNIT_WEIGHT, self.depths.shape),
        }
        self.cells = cells / 2

    def by_layer(self, parts: Sequence[Any], value: Callable[[Any], Array]) -> Array:
        """At each node, the value for the part that belongs to its layer."""
        values = np.zeros(self.depths.shape)
        for layer, part in enumerate(parts):
            np.copyto(values, value(part), where=self.layers == layer)
        return values

    def start(self, sample: int) -> tuple[Records, Records, Records]:
        """One sample's nodes, table and flow, before the rain."""
        size, water = self.sizes[sample], self.water
        nodes, flow = np.zeros(size, NODE), np.zeros(1, FLOW)
        for name, values in self._fields.items():
            nodes[name] = values[:size, sample]
        tables = [table[sample % len(table)] for table in self._tables]
        table = tables[0] if len(tables) == 1 else np.concatenate(tables)
        base = BASES.index(water.base)
        flow["base"], flow["tolerance"] = base, self.tolerance
        if water.antecedent_rain is not None:
            before = max(_pick(water.antecedent_rain, sample), 1e-100 * (base == 2))
            self.soaked[sample] = settle(nodes, table, base, before) < before * (1 - 1e-9)
        elif water.base == "water_table":
            nodes["head"][-1] = 0.0
        return nodes, table, flow

    def intensities(self, sample: int) -> Array:
        """One sample's rain (m/h) in each of ``rain.starts``' steps."""
        steps = self.rain.intensities
        return steps[:, sample % steps.shape[1]] * _pick(self.rain.factor, sample)


def _pick(values: Array, sample: int) -> float:
    return float(values[sample] if np.ndim(values) else values)


def _spacing(water: Richards, depth: float) -> float:
    if water.spacing is None:
        return min(depth / 80, max(0.05, depth / 1000))
    if depth / water.spacing > _MOST_CELLS:
        raise InputError(
            f"spacing={water.spacing!r} gives {depth / water.spacing:,.0f} cells in {depth:g} m; "
            f"the most is {_MOST_CELLS:,}."
        )
    return water.spacing
