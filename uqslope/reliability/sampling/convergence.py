"""The running estimate of a Monte Carlo probability."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqslope.errors import Doubt, describe_doubts
from uqslope.protocols import Tally
from uqslope.reliability.sampling.estimates import binomial_columns, binomial_cov, no_failures

# The sample counts at which the estimate is kept: twenty to a decade.
_MARKS = np.unique(np.round(10 ** (np.arange(20, 261) / 20)).astype(np.int64))


def _marks(chunk: range) -> NDArray[np.int64]:
    return _MARKS[(chunk.start < _MARKS) & (chunk.stop >= _MARKS)]


def count_failures(failed: NDArray[np.bool_], chunk: range) -> dict[str, Any]:
    """The arrays of a chunk's tally that `RunningEstimate` reads."""
    counts = [np.count_nonzero(failed[: mark - chunk.start]) for mark in _marks(chunk)]
    return {"running_failures": np.array([*counts, np.count_nonzero(failed)])}


class RunningEstimate:
    """Adds up the failures and the doubts of chunks that arrive in order."""

    def __init__(self) -> None:
        self.samples = self.failures = 0
        self._history: dict[int, int] = {}
        self._doubts: Counter[Doubt] = Counter()

    def add(self, chunk: range, tally: Tally) -> None:
        """Take in the next chunk."""
        *at_marks, self.failures = (self.failures + tally.arrays["running_failures"]).tolist()
        self._history.update(zip(_marks(chunk).tolist(), at_marks, strict=True))
        self.samples = chunk.stop
        self._doubts.update(tally.doubts)

    @property
    def cov(self) -> float:
        """The estimate's coefficient of variation."""
        return float(binomial_cov(self.failures, self.samples))

    def warnings(self, remedy: str) -> list[str]:
        """The solver's doubts, and the lack of any failure."""
        empty = [] if self.failures else [no_failures(self.samples, remedy)]
        return describe_doubts(self._doubts, self.samples) + empty

    def convergence(self) -> pd.DataFrame:
        """The estimate against the number of samples."""
        samples, failures = np.array(
            list((self._history | {self.samples: self.failures}).items())
        ).T
        estimate = binomial_columns(failures, samples)
        return pd.DataFrame(
            {"samples": samples, **estimate, "cov": binomial_cov(failures, samples)}
        )
