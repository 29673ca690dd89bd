"""Stability of soil columns under Richards' equation. Fs can fall and recover."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import ConvergenceError
from uqslope.parameters import at_depth, select, slots
from uqslope.protocols import Array, DepthProfile, Track
from uqslope.slope.infinite.column import Column, ColumnSolution, profile_columns
from uqslope.slope.infinite.plane import Plane
from uqslope.slope.infinite.richards.watch import OUTCOME, PLANE, SNAPSHOT, watch
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.soil.strength import Soil
from uqslope.units import WATER_UNIT_WEIGHT
from uqslope.water.richards.columns import SMOOTHED, SOAKED, Columns
from uqslope.water.richards.curve_table import Records, is_smoothed
from uqslope.water.richards.mesh import COINCIDENT
from uqslope.water.richards.model import Richards

if TYPE_CHECKING:
    import pandas as pd

# A column that fails is tried again with the spacing divided by these.
_REFINEMENTS = (2, 4)


@dataclass(frozen=True)
class _Run:
    """One sample followed to the last time asked for. The next run overwrites its flow."""

    flow: Records
    layers: NDArray[np.int64]
    snapshots: Records
    outcome: Records

    def nodes(self, name: str) -> Array:
        """A field of the nodes after the last step."""
        return self.flow[name][: self.flow["size"]]

    def last(self, name: str) -> Array:
        """A field of the nodes at that time."""
        old = self.nodes(f"old_{name}")
        return old + self.outcome["share"] * (self.nodes(name) - old)


class _Batch:
    """The columns of a batch with their slip planes, at one resolution."""

    def __init__(self, column: Column, water: Richards, refinement: int) -> None:
        self.column, count = column, column.count
        marks = [
            np.broadcast_to(slot.value.bases[:, np.newaxis], (len(slot.value.bases), count))
            for soil in column.soils
            for slot in slots(soil)
            if isinstance(slot.value, DepthProfile)
        ]
        slip = column.depth if column.slip_depth is None else column.slip_depth
        self.columns = Columns(
            water,
            [_curve(soil) for soil in column.soils],
            np.array([np.broadcast_to(base, count) for base in column.bases]),
            np.sort(np.vstack([*marks, np.broadcast_to(slip, count)]), axis=0),
            np.cos(np.radians(column.angle)) ** 2,
            refinement,
        )
        self.planes = self._planes()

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

    def run(self, sample: int, times: Array, threshold: float, stop: bool) -> _Run | None:
        """None if the column was not solved."""
        columns = self.columns
        flows, table = columns.start(sample)
        snapshots, outcome = np.zeros(len(times), SNAPSHOT), np.zeros(1, OUTCOME)
        planes, rain = self.planes[sample], columns.intensities(sample)
        starts = np.array(columns.rain.starts)  # a writable copy, or Numba would compile again
        if not watch(
            flows, table, planes, starts, rain, times, threshold, stop, snapshots, outcome
        ):
            return None
        return _Run(flows[0], columns.layers[:, sample], snapshots, outcome[0])


class RichardsSolution(ColumnSolution):
    """Fs on the weakest plane, or on the plane at ``slip_depth``, after every step of the flow."""

    def __init__(self, column: Column, water: Richards) -> None:
        super().__init__(column.count)
        self.column, self.water = column, water
        self._batch = _Batch(column, water, 1)
        self.doubt(SMOOTHED, sum(is_smoothed(_curve(soil)) for soil in column.soils))

    def _runs(
        self, times: Sequence[float] | Array, threshold: float = -math.inf, stop: bool = False
    ) -> Iterator[_Run | None]:
        """Each sample in turn; None for one that no resolution solves."""
        asked = np.array(times, dtype=float), float(threshold), stop
        for sample in range(self.count):
            run = self._batch.run(sample, *asked)
            for refinement in _REFINEMENTS:
                run = run or _Batch(*self._alone(sample), refinement).run(0, *asked)
            if self._batch.columns.soaked[sample]:
                self.doubt(SOAKED, self._batch.columns.soaked)
            yield run

    def _alone(self, sample: int) -> tuple[Column, Richards]:
        column, rows = self.column, [sample]

        def pick(values: Array) -> Array:
            return np.broadcast_to(values, self.count)[rows]

        soils = tuple(select(soil, rows) for soil in column.soils)
        slip = None if column.slip_depth is None else pick(column.slip_depth)
        alone = Column(soils, tuple(map(pick, column.bases)), pick(column.angle), slip, 1)
        return alone, select(self.water, rows)

    def _solved(self, time: float | None) -> Iterator[_Run]:
        """Each sample at that time, for callers that would not notice a NaN."""
        for sample, run in enumerate(self._runs([time or 0.0])):
            if run is None:
                values = _describe(*self._alone(sample))
                raise ConvergenceError(
                    f"Richards' equation was not solved up to {time:g} h, even on a mesh "
                    f"{_REFINEMENTS[-1]} times finer, for {values} (in m, h and kPa)."
                )
            yield run

    def factor_of_safety(self, time: float | None) -> Array:
        return self.snapshot(time)["factor_of_safety"]

    def snapshot(self, time: float | None) -> dict[str, Array]:
        return _by_name(np.concatenate([run.snapshots for run in self._solved(time)]))

    def least_factor_of_safety(self, time: float | None) -> Array:
        runs = self._runs([time or 0.0])
        return np.array([run.outcome["least"] if run else np.nan for run in runs])

    def fails(self, time: float | None, threshold: float) -> NDArray[np.bool_] | None:
        runs = self._runs([time or 0.0], threshold, stop=True)
        least = np.array([run.outcome["least"] if run else np.nan for run in runs])
        return None if np.isnan(least).any() else least <= threshold

    def governing(self, time: float | None) -> str | None:
        outcome = next(self._solved(time)).outcome
        return f"plane at {outcome['least_depth']:.2f} m" if outcome["least"] < np.inf else None

    def track(self, times: Array, threshold: float, snapshots: Sequence[float]) -> Track:
        moments = np.union1d(times, snapshots)
        counted, kept = np.searchsorted(moments, times), np.searchsorted(moments, snapshots)
        failure_time, failing = np.full(self.count, np.nan), np.zeros(len(times), dtype=np.int64)
        shots = np.zeros((len(kept), self.count), SNAPSHOT)
        for sample, run in enumerate(self._runs(moments, threshold)):
            if run:
                failure_time[sample] = run.outcome["failure_time"]
                failing += run.snapshots["factor_of_safety"][counted] <= threshold
                shots[:, sample] = run.snapshots[kept]
        return Track(failure_time, failing, [_by_name(shot) for shot in shots])

    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        column = self.column
        depths = np.broadcast_to(depths, (len(depths), self.count))
        suction, weight = np.empty((2, *depths.shape))
        layers = np.empty(depths.shape, dtype=np.int64)
        for sample, run in enumerate(self._solved(time)):
            at, nodes = depths[:, sample], run.nodes("depth")
            suction[:, sample] = -WATER_UNIT_WEIGHT * np.interp(at, nodes, run.last("head"))
            weight[:, sample] = np.interp(at, nodes, self._weights(sample, run))
            above = np.searchsorted(nodes, at - COINCIDENT * nodes[-1])
            layers[:, sample] = run.layers[above]
        columns: dict[str, Array] = {}
        for layer, whole in enumerate(column.soils):
            soil = at_depth(whole, depths)
            plane = Plane.at(column.angle, soil.friction_at(depths))
            saturation = _curve(soil).saturation_at(suction)
            for name, values in profile_columns(soil, plane, suction, saturation, weight).items():
                columns[name] = np.where(layers == layer, values, columns.get(name, np.nan))
        return columns

    def _weights(self, sample: int, run: _Run) -> Array:
        """The weight (kPa) above each node."""
        lengths, saturation = np.diff(run.nodes("depth")), run.last("saturation")
        saturation, elements = (saturation[1:] + saturation[:-1]) / 2, np.zeros(len(lengths))
        for layer, whole in enumerate(self.column.soils):
            soil = select(whole, [sample])
            water = lengths * _curve(soil).content_at_saturation(saturation)
            np.copyto(
                elements,
                soil.weight(lengths, water),
                where=run.layers[1 : len(lengths) + 1] == layer,
            )
        return np.append(0.0, np.cumsum(elements))

    def water_balance(self, time: float | None) -> pd.Series:
        import pandas as pd

        run = next(self._solved(time))
        rain, runoff, drainage = (run.outcome[name] for name in ("rain", "runoff", "drainage"))
        stored = run.nodes("room") @ (run.last("saturation") - run.nodes("initial_saturation"))
        terms = {"rain": rain, "runoff": runoff, "drainage": drainage, "storage": stored}
        return 1000 * pd.Series(terms | {"error": rain - runoff - drainage - stored}, name="mm")


def _describe(column: Column, water: Richards) -> str:
    """One sample's parameters, with a random field as its mean over depth."""
    values = {"angle": column.angle, "depth": column.depth}
    for number, part in enumerate((*column.soils, water), start=1):
        layer = f"layer{number}." if len(column.soils) > 1 and part is not water else ""
        for slot in slots(part):
            value = slot.value.values if isinstance(slot.value, DepthProfile) else slot.value
            if isinstance(value, np.ndarray | float):
                values[layer + slot.names[0]] = np.asarray(value)
    return ", ".join(f"{name}={np.mean(value):.6g}" for name, value in values.items())


def _by_name(records: Records) -> dict[str, Array]:
    return {name: records[name].copy() for name in records.dtype.names}


def _curve(soil: Soil) -> RetentionCurve:
    assert soil.hydraulics is not None  # the slope has checked
    return soil.hydraulics


def _plane_fields(soil: Soil, angle: Array, depths: Array, reach: Array) -> dict[str, Array]:
    """The fields of `PLANE`, from the soil's own formulas, which are linear in Se."""
    plane, curve = Plane.at(angle, soil.friction_at(depths)), _curve(soil)
    one, length = np.ones(()), np.abs(reach)
    per_suction = soil.suction_strength(one, 0 * one, plane.tan_friction)
    return vars(plane) | {
        "cohesion": soil.cohesion,
        "per_suction": per_suction,
        "per_stress": soil.suction_strength(one, one, plane.tan_friction) - per_suction,
        "residual_weight": soil.weight(length, length * curve.theta_r),
        "water_weight": soil.weight(0.0, length * (curve.theta_s - curve.theta_r)),
    }
