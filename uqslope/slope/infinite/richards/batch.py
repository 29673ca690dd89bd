"""A batch of columns with their slip planes, and the run of each through its weather."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uqslope.parameters import at_depth, select, slots
from uqslope.protocols import Array, DepthProfile
from uqslope.slope.infinite.column import Column
from uqslope.slope.infinite.plane import Plane
from uqslope.slope.infinite.richards.planes import PLANE, READING
from uqslope.slope.infinite.richards.refinement import AIM
from uqslope.slope.infinite.richards.watch import OUTCOME, SNAPSHOT, watch
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.soil.strength import Soil
from uqslope.water.richards.columns import Columns
from uqslope.water.richards.curve_table import Records
from uqslope.water.richards.flow_state import MOST_NODES
from uqslope.water.richards.model import Richards


@dataclass(frozen=True)
class Run:
    """One sample followed to the last time asked for. The next run overwrites its flow."""

    flow: Records
    snapshots: Records
    readings: Records
    outcome: Records

    def nodes(self, name: str) -> Array:
        """A field of the nodes after the last step."""
        return self.flow[name][: self.flow["size"]]

    def last(self, name: str) -> Array:
        """A field of the nodes at that time."""
        old = self.nodes(f"old_{name}")
        return old + self.outcome["share"] * (self.nodes(name) - old)


class Batch:
    """The columns of a batch with their slip planes, at one resolution."""

    def __init__(self, column: Column, water: Richards, refinement: float = 1) -> None:
        self.column, self.water, count = column, water, column.count
        marks = [
            np.broadcast_to(slot.value.bases[:, np.newaxis], (len(slot.value.bases), count))
            for soil in column.soils
            for slot in slots(soil)
            if isinstance(slot.value, DepthProfile)
        ]
        slip = column.depth if column.slip_depth is None else column.slip_depth
        self.columns = Columns(
            water,
            [curve_of(soil) for soil in column.soils],
            np.array([np.broadcast_to(base, count) for base in column.bases]),
            np.sort(np.vstack([*marks, np.broadcast_to(slip, count)]), axis=0),
            np.cos(np.radians(column.angle)) ** 2,
            refinement,
        )
        self.planes = self._planes()
        self._in_use = np.empty((MOST_NODES, 2), PLANE)
        # Records are copied much faster as plain numbers.
        self._copied = self.planes.view(float), self._in_use[: self.planes.shape[1]].view(float)
        self._aims = np.zeros((count, 1), AIM)
        self._aims["tolerance"] = self.columns.tolerance
        self._aims["slip_depth"][:, 0] = 0.0 if column.slip_depth is None else column.slip_depth

    def part(self, rows: Sequence[int], refinement: float = 1) -> Batch:
        """Some of the samples, with the spacing divided by ``refinement``."""
        column = self.column

        def pick(values: Array) -> Array:
            return np.broadcast_to(values, column.count)[rows]

        soils = tuple(select(soil, rows) for soil in column.soils)
        slip = None if column.slip_depth is None else pick(column.slip_depth)
        some = Column(soils, tuple(map(pick, column.bases)), pick(column.angle), slip, len(rows))
        return Batch(some, select(self.water, rows), refinement)

    def _planes(self) -> Records:
        """Of shape (samples, nodes, 2): see `PLANE`."""
        mesh, column = self.columns, self.column
        planes = np.zeros((column.count, len(mesh.depths), 2), PLANE)
        above = np.roll(mesh.lengths, 1, axis=0)
        for side, reach in zip(planes.T, (-above / 2, mesh.lengths / 2), strict=True):
            for layer, whole in enumerate(column.soils):
                soil = at_depth(whole, mesh.depths + reach)
                for name, values in _plane_fields(soil, column.angle, mesh.depths, reach).items():
                    np.copyto(side[name], values, where=mesh.layers == layer)
        upper, lower = planes.T
        unchecked = np.array([above == 0, (mesh.lengths == 0) | (mesh.depths == 0)])
        if column.slip_depth is None:
            strength = ("cohesion", "tan_friction", "per_suction", "per_stress")
            unchecked[1] |= ~unchecked[0] & np.all([upper[k] == lower[k] for k in strength], axis=0)
        else:
            distance = np.where(unchecked[0], np.inf, np.abs(mesh.depths - column.slip_depth))
            unchecked[:] = True
            unchecked[0, distance.argmin(axis=0), np.arange(column.count)] = False
        planes.T["cohesion"][unchecked] = np.inf
        return planes

    def run(
        self,
        sample: int,
        times: Array,
        threshold: float = -math.inf,
        stop: bool = False,
        depths: Sequence[float] | Array = (),
    ) -> Run | None:
        """Follow a sample through rising times, reading rising depths; None if it is not solved."""
        columns, aim, (planes, in_use) = self.columns, self._aims[sample], self._copied
        flows, table = columns.start(sample)
        in_use[:] = planes[sample]
        snapshots, outcome = np.zeros(len(times), SNAPSHOT), np.zeros(1, OUTCOME)
        readings = np.zeros((len(times), len(depths)), READING)
        starts, rates = columns.weather.starts, columns.weather.rates(sample)
        at = np.array(depths, dtype=float)
        asked = times, threshold, stop, snapshots, at, readings, outcome
        solved = watch(flows, columns.arrays, table, self._in_use, aim, starts, rates, *asked)
        return Run(flows[0], snapshots, readings, outcome[0]) if solved else None


def curve_of(soil: Soil) -> RetentionCurve:
    assert soil.hydraulics is not None  # the slope has checked
    return soil.hydraulics


def _plane_fields(soil: Soil, angle: Array, depths: Array, reach: Array) -> dict[str, Array]:
    """The fields of `PLANE`, from the soil's own formulas, which are linear in Se."""
    plane, curve = Plane.at(angle, soil.friction_at(depths)), curve_of(soil)
    one, length = np.ones(()), np.abs(reach)
    per_suction = soil.suction_strength(one, 0 * one, plane.tan_friction)
    return vars(plane) | {
        "cohesion": soil.cohesion,
        "per_suction": per_suction,
        "per_stress": soil.suction_strength(one, one, plane.tan_friction) - per_suction,
        "residual_weight": soil.weight(length, length * curve.theta_r),
        "water_weight": soil.weight(0.0, length * (curve.theta_s - curve.theta_r)),
    }
