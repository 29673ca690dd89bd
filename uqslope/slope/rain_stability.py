"""What each closed-form water model lets the search through time leave out."""

from __future__ import annotations

from typing import Any

import numpy as np

from uqslope.errors import Doubt
from uqslope.protocols import Array, Modes
from uqslope.slope.column import Column
from uqslope.slope.column_stability import TransientSolution
from uqslope.slope.front_modes import front_modes
from uqslope.slope.search import Pieces
from uqslope.water.green_ampt import NO_FRONT, WettingFront
from uqslope.water.model import Flow, Rows, WaterState, of_rows
from uqslope.water.srivastava_yeh import DETAIL, Infiltration

_FEWEST_INTERVALS, _MOST_INTERVALS = 12, 400


class InfiltrationSolution(TransientSolution):
    """A Srivastava-Yeh column. At depth, Fs is least some time after the rain has eased."""

    flow: Infiltration

    def _lowest(self, time: float | None, threshold: float | None = None) -> tuple[Array, Array]:
        return self._scan(time or 0.0, threshold).least()

    def _moments(self, time: float) -> Pieces:
        column, soil = self.column, self.column.soils[0]
        starts = self.flow.starts[self.flow.starts < time, np.newaxis]
        # Under one rain the soil only wets or only dries. With φb, suction and weight then pull Fs
        # the same way; under a constant weight, Se ψ can peak but not dip; and at the water table
        # only the weight changes. In each case Fs is least at the start or at the end.
        at_table = column.slip_depth is None and column.uniform
        no_dip = soil.phi_b is not None or soil.unit_weight is not None or at_table
        unchanging = at_table and soil.unit_weight is not None
        if unchanging or len(starts) <= int(no_dip):
            return super()._moments(time)
        shallowest = column.depth / 50 if self.fixed is None else self.fixed
        onset, diffusing, lasts = self.flow.response(shallowest)
        ends = np.append(starts[1:], [[time]], axis=0)
        early, settled = np.minimum(starts + diffusing, ends), np.minimum(starts + lasts, ends)
        # After the instant t = 0, each step has three ranges: the response unfolds evenly in log t,
        # then evenly in √t, and then nothing changes.
        origin, low, high, intervals, power = np.zeros((5, 3 * len(starts) + 1, self.count))
        origin[1::3], origin[2::3] = starts - onset, starts
        low[1::3], low[2::3], low[3::3] = starts, early, settled
        high[1::3], high[2::3], high[3::3] = early, settled, ends
        intervals[1::3] = DETAIL * np.log1p((early - starts) / onset)
        intervals[2::3] = DETAIL * (np.sqrt(settled - starts) - np.sqrt(early - starts))
        intervals[2::3] /= np.sqrt(diffusing)
        intervals = np.maximum(intervals, _FEWEST_INTERVALS * (high - low) / time)
        intervals[::3] = 0
        if no_dip:
            intervals[:3] = 0
        power[:], power[1::3] = 1 / 2, 1 / 32
        return Pieces.of(origin, low, high, np.minimum(intervals, _MOST_INTERVALS), power)


class _FrontFlow(Flow):
    """A wetting front at points, of which those of one sample share their time."""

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

    def modes(self, time: float | None, threshold: float) -> Modes | None:
        column = self.column
        if column.cell_bases:  # each cell of a random field would be three modes of its own
            return None
        return front_modes(column.soils[0], self.front, column.slip_depth, time or 0.0, threshold)
