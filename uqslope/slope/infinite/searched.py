"""Stability of any column whose water is known in closed form, by searching depth and time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array, Track
from uqslope.slope.infinite.column import Column, ColumnSolution, plane_safety
from uqslope.slope.infinite.plane import Plane
from uqslope.slope.infinite.search import Pieces, Scan, in_blocks
from uqslope.soil.curves.retention import suction_stress
from uqslope.soil.strength import STEEP_FRICTION
from uqslope.water.model import Flow, Rows, WaterState, of_rows

# A plane this shallow (m) stands for the surface, where Fs is only a limit.
SKIN = 1e-12
_FEWEST_INTERVALS, _MOST_INTERVALS = 24, 400
_POINTS = 2**18  # in one search through depth


class SearchedSolution(ColumnSolution):
    """Fs on the weakest plane, or on the plane at ``slip_depth``, where the water is steady."""

    def __init__(self, column: Column, flow: Flow) -> None:
        super().__init__(column.count)
        self.column, self.flow, self.rows = column, flow, np.arange(column.count)
        self.fixed = column.slip_depth
        # In uniform soil Fs = tan φ/tan β + (c + suction strength)/(W sin β cos β). The base has
        # the most weight and, when dry or at the water table, no suction: it is the weakest plane.
        if self.fixed is None and column.uniform and flow.weakest_at_base:
            self.fixed = column.depth
        if column.weathered:
            self.doubt(STEEP_FRICTION, sum(soil.friction_overflows() for soil in column.soils))

    def _note_doubts(self, time: float | None) -> None:
        for doubt, where in self.flow.doubts(time or 0.0).items():
            self.doubt(doubt, where)

    def _safety(self, depths: Array, rows: Rows, state: WaterState) -> Array:
        """Fs on planes. One that lies on a boundary belongs to the layer above."""
        column, top, weight, safety = self.column, np.zeros(()), np.zeros(()), None
        angle = of_rows(column.angle, rows)
        for soil, bases, stored in zip(column.soils, column.bases, state.stored, strict=True):
            soil, base = soil.on_planes(depths, rows), of_rows(bases, rows)
            weight = weight + soil.weight(np.maximum(np.minimum(depths, base) - top, 0.0), stored)
            plane = Plane.at(angle, soil.friction_at(depths))
            here = plane_safety(soil, plane, state.suction, state.saturation, weight)
            safety, top = here if safety is None else np.where(depths > top, here, safety), base
        assert safety is not None
        return safety

    def _on_planes(self, depths: Array, hours: Array, rows: Rows) -> Array:
        return self._safety(depths, rows, self.flow.state(depths, hours, rows))

    def _planes(self, hours: Array, rows: Rows) -> Pieces:
        """The ranges of depth within which Fs is smooth, in these samples at these times."""
        column, depth = self.column, of_rows(self.column.depth, rows)
        bases = [of_rows(base, rows) for base in column.bases]
        edges: list[Any] = [
            np.full(len(rows), SKIN),
            *bases,
            *column.cell_bases,
            *self.flow.jumps(hours, rows),
        ]
        stacked = np.array(np.broadcast_arrays(*edges))
        stacked = np.sort(np.minimum(np.maximum(stacked, SKIN), depth), axis=0)
        intervals: Array | float = 0.0
        # Otherwise Fs falls with depth within each range.
        if column.weathered or not self.flow.falls_with_depth:
            detail = np.clip(self.flow.detail(rows), _FEWEST_INTERVALS, _MOST_INTERVALS)
            intervals = detail * np.diff(np.sqrt(stacked / depth), axis=0)
        return Pieces.of(0.0, stacked[:-1], stacked[1:], intervals)

    def _weakest(
        self, hours: Array, rows: Rows, threshold: float | None = None, *, ever: bool = False
    ) -> Array:
        """In two rows: Fs and the depth of its plane. See `_ever_on_planes` for ``ever``.

        Given a threshold, Fs is found only well enough to tell on which side of that it lies.
        """
        on_planes = self._ever_on_planes if ever else self._on_planes
        if self.fixed is not None:
            depths = of_rows(self.fixed, rows) + np.zeros(len(rows))
            return np.array([on_planes(depths, hours, rows), depths])

        def search(hours: Array, rows: Rows) -> Array:
            def along(depths: Array, which: Rows) -> Array:
                return on_planes(depths, hours[which], rows[which])

            return np.array(Scan.of(along, self._planes(hours, rows), threshold).least())

        return in_blocks(search, hours, rows, _POINTS // (64 + 4 * len(self.column.cell_bases)))

    def _ever_on_planes(self, depths: Array, hours: Array, rows: Rows) -> Array:
        """The least Fs that planes have had, where that needs no search; else their Fs now."""
        return self._on_planes(depths, hours, rows)

    def _hours(self, time: float | None) -> Array:
        self._note_doubts(time)
        return np.full(self.count, time or 0.0, dtype=float)

    def snapshot(self, time: float | None) -> dict[str, Array]:
        """Fs and the depth of the governing plane."""
        safety, depths = self._weakest(self._hours(time), self.rows)
        return {"factor_of_safety": safety, "slip_depth": depths}

    def factor_of_safety(self, time: float | None) -> Array:
        return self._weakest(self._hours(time), self.rows)[0]

    def _lowest(self, time: float | None, threshold: float | None = None) -> tuple[Array, Array]:
        """The least Fs up to that time, and when it was met. See `_weakest` for the threshold."""
        hours = self._hours(time)
        return self._weakest(hours, self.rows, threshold, ever=True)[0], hours

    def least_factor_of_safety(self, time: float | None) -> Array:
        return self._lowest(time)[0]

    def fails(self, time: float | None, threshold: float) -> NDArray[np.bool_] | None:
        least = self._lowest(time, threshold)[0]
        return None if np.isnan(least).any() else least <= threshold

    def governing(self, time: float | None) -> str | None:
        moment = self._lowest(time)[1][:1]
        plane = f"plane at {self._weakest(moment, self.rows[:1], ever=True)[1, 0]:.2f} m"
        if moment == (time or 0.0):
            return plane
        return f"{plane}, at {moment[0]:.3g} h" if moment else f"{plane}, before the rain"

    def profile(self, depths: Array, time: float | None) -> dict[str, Array]:
        rows = np.repeat(self.rows, len(depths))
        flat = np.broadcast_to(depths, (len(depths), self.count)).T.flatten()
        state = self.flow.state(flat, self._hours(time)[rows], rows)
        suction, saturation, safety = (
            values.reshape(self.count, -1).T
            for values in (state.suction, state.saturation, self._safety(flat, rows, state))
        )
        content = np.zeros(suction.shape)
        if self.flow.wet:
            for soil, base in zip(self.column.soils[::-1], self.column.bases[::-1], strict=True):
                curve = soil.hydraulics
                here = curve.content_at_saturation(saturation) if curve else np.nan
                content = np.where(depths <= base, here, content)
        return {
            "pore_pressure": 0.0 - suction,
            "water_content": content,
            "suction_stress": suction_stress(suction, saturation),
            "factor_of_safety": safety,
        }

    def shallowest_failure(self) -> Array:
        """The least depth at which a plane fails before any rain; infinite if none does."""

        def along(depths: Array, rows: Rows) -> Array:
            return self._on_planes(depths, np.zeros(len(rows)), rows)

        # Decades as well as layers, since the depth may be of any order.
        decades = [SKIN, *10.0 ** np.arange(-3, 10)]
        edges = np.array(np.broadcast_arrays(*decades, *self.column.bases, 0.0 * self.rows))
        edges = np.sort(np.clip(edges, SKIN, self.column.depth), axis=0)[1:]
        threshold = 1 - 1e-14  # friction that just holds the slope is no failure
        scan = Scan.of(along, Pieces.of(0.0, edges[:-1], edges[1:], _FEWEST_INTERVALS), threshold)
        depths = scan.first_crossing(threshold, 1e-14)
        return np.where(depths < 2 * SKIN, 0.0, depths)


class TransientSolution(SearchedSolution):
    """The same where the water changes with time, and Fs may dip and recover."""

    def _moments(self, time: float) -> Pieces:
        """The ranges of time in which to look for the least Fs. The first is the instant 0."""
        edges, intervals = self.flow.moments(time)
        ends = np.outer(edges, np.ones(self.count))
        counts = np.where(edges > 0, intervals, 0)[:, np.newaxis]
        return Pieces.of(0.0, np.vstack([ends[0], ends[:-1]]), ends, counts, 1.0)

    def _lowest(self, time: float | None, threshold: float | None = None) -> tuple[Array, Array]:
        return self._scan(time or 0.0, threshold).least()

    def _history(self, hours: Array, rows: Rows, threshold: float | None) -> Array:
        return self._weakest(hours, rows, threshold, ever=True)[0]

    def _scan(self, time: float, threshold: float | None) -> Scan:
        self._note_doubts(time)
        return Scan.of(partial(self._history, threshold=threshold), self._moments(time), threshold)

    def track(self, times: Array, threshold: float, snapshots: Sequence[float]) -> Track:
        failure_time = self._scan(times[-1], threshold).first_crossing(threshold, 1e-9)
        failing_now = np.zeros(len(times), dtype=np.int64)
        for index, time in enumerate(times):
            if (rows := np.flatnonzero(failure_time <= time)).size:
                safety = self._weakest(np.full(len(rows), time, dtype=float), rows, threshold)[0]
                failing_now[index] = np.count_nonzero(safety <= threshold)
        return Track(failure_time, failing_now, [self.snapshot(time) for time in snapshots])
