"""What Srivastava-Yeh infiltration lets the search through time leave out."""

from __future__ import annotations

import numpy as np

from uqslope.slope.infinite.search import Pieces
from uqslope.slope.infinite.searched import TransientSolution
from uqslope.water.srivastava_yeh.model import DETAIL, Infiltration

_FEWEST_INTERVALS, _MOST_INTERVALS = 12, 400


class InfiltrationSolution(TransientSolution):
    """A Srivastava-Yeh column. At depth, Fs is least some time after the rain has eased."""

    flow: Infiltration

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
            return Pieces.of(0.0, 0.0, np.outer([0.0, time], np.ones(self.count)), 0)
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
