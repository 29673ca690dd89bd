"""Stability under a Green-Ampt front where the strength varies with depth."""

from __future__ import annotations

from typing import Any

import numpy as np

from uqslope.errors import Doubt
from uqslope.protocols import Array, Modes
from uqslope.slope.infinite.column import Column
from uqslope.slope.infinite.green_ampt.modes import front_modes
from uqslope.slope.infinite.searched import SearchedSolution, TransientSolution
from uqslope.water.green_ampt import NO_FRONT, WettingFront
from uqslope.water.model import Flow, Rows, WaterState, of_rows


class _FrontFlow(Flow):
    """A wetting front at points, of which those of one sample share their time."""

    falls_with_depth = True

    def __init__(self, front: WettingFront) -> None:
        self.front = front

    def _clock(self, hours: Array, rows: Rows) -> Array:
        clock = np.zeros(self.front.rain.shape)
        clock[rows] = hours
        return clock

    def state(self, depths: Array, hours: Array, rows: Rows) -> WaterState:
        place = np.arange(len(rows)) - np.searchsorted(rows, rows)
        table = np.zeros((place.max() + 1, len(self.front.rain)))
        table[place, rows] = depths
        suction, saturation, stored = self.front.state(table, self._clock(hours, rows))
        return WaterState(suction[place, rows], saturation[place, rows], [stored[place, rows]])

    def front_depth(self, hours: Array, rows: Rows) -> Array:
        """The depth of the front at each point's time."""
        return self.front.front_depth(self._clock(hours, rows))[rows]

    def jumps(self, hours: Array, rows: Rows) -> list[Array]:
        front, clock = self.front, self._clock(hours, rows)
        return [self.front_depth(hours, rows), (front.depth - front.table_height(clock))[rows]]

    def moments(self, hours: float) -> tuple[Array, int]:
        return np.array([0.0, hours]), 0

    def doubts(self, hours: float) -> dict[Doubt, Any]:
        return {NO_FRONT: ~self.front.forms & (self.front.rain > 0)} if hours else {}


class SearchedFrontSolution(TransientSolution):
    """A Green-Ampt column whose strength varies with depth.

    A plane's Fs falls with time, but for one jump as the front passes. So its least Fs is the
    present one or the one just before that jump, and only depth needs a search.
    """

    flow: _FrontFlow

    def __init__(self, column: Column, front: WettingFront) -> None:
        super().__init__(column, _FrontFlow(front))
        self.front = front

    def _lowest(self, time: float | None, threshold: float | None = None) -> tuple[Array, Array]:
        return SearchedSolution._lowest(self, time, threshold)

    def _history(self, hours: Array, rows: Rows, threshold: float | None) -> Array:
        # The front takes one time for each sample, so the start is evaluated apart.
        least = np.empty(len(rows))
        for part in (hours == 0, hours > 0):
            if part.any():
                least[part] = super()._history(hours[part], rows[part], threshold)
        return least

    def _ever_on_planes(self, depths: Array, hours: Array, rows: Rows) -> Array:
        front, now = self.front, self._on_planes(depths, hours, rows)
        if self.column.soils[0].phi_b is not None:  # wetting can then only weaken
            return now
        ahead = WaterState(
            of_rows(front.initial_suction, rows),
            of_rows(front.initial_saturation, rows),
            [front.wet_content[rows] * depths],
        )
        passed = depths <= self.flow.front_depth(hours, rows)
        return np.where(passed, np.minimum(now, self._safety(depths, rows, ahead)), now)

    def snapshot(self, time: float | None) -> dict[str, Array]:
        return super().snapshot(time) | {"front_depth": self.front.front_depth(time or 0.0)}

    def front_depth(self, time: float | None) -> Array:
        return self.snapshot(time)["front_depth"]

    def modes(self, time: float | None, threshold: float) -> Modes | None:
        column = self.column
        if column.cell_bases:  # each cell of a random field would be three modes of its own
            return None
        return front_modes(column.soils[0], self.front, column.slip_depth, time or 0.0, threshold)
