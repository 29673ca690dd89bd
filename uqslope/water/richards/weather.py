"""Rain, potential evaporation and potential transpiration on one clock."""

from __future__ import annotations

import numpy as np

from uqslope.protocols import Array
from uqslope.rain.record import RainSteps
from uqslope.water.model import of_rows
from uqslope.water.richards.model import Richards

# Records whose steps start within this many hours of each other change together.
_TOGETHER = 1e-9


class Weather:
    """The steps in which none of a bound model's three rates changes. The last never ends.

    Attributes:
        starts: hours, from zero.
    """

    def __init__(self, water: Richards) -> None:
        rates = [water.rain, *water.demands.values()]
        self._records = [RainSteps.of(np.zeros(()) if rate is None else rate) for rate in rates]
        clocks = [
            record.starts + water.hours_until(rate)
            for record, rate in zip(self._records, rates, strict=True)
        ]
        starts = np.unique(np.maximum(np.concatenate(clocks), 0.0))
        self.starts = starts[np.diff(starts, prepend=-np.inf) > _TOGETHER]
        # Before a record begins this is −1: its last step, in which the rate is zero.
        self._steps = [
            np.searchsorted(clock, self.starts + _TOGETHER, side="right") - 1 for clock in clocks
        ]
        varies = any(x.intensities.shape[1] > 1 or np.size(x.factor) > 1 for x in self._records)
        self._shared = None if varies else self._rates(0)

    def rates(self, sample: int) -> Array:
        """One sample's rain, evaporation and transpiration (m/h), of shape (3, steps)."""
        return self._rates(sample) if self._shared is None else self._shared

    def _rates(self, sample: int) -> Array:
        rates = np.empty((3, len(self.starts)))
        for row, record, steps in zip(rates, self._records, self._steps, strict=True):
            own = record.intensities[steps, sample % record.intensities.shape[1]]
            row[:] = own * of_rows(record.factor, sample)
        return rates
