"""The probability of failure as a function of time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqslope.errors import InputError
from uqslope.parameters import TIME, setting
from uqslope.probability.streams import check_count, check_seed
from uqslope.protocols import Array, Count, Date, Given, Scalar, Scalars, Tally
from uqslope.reliability.result import (
    Figures,
    Result,
    describe_estimate,
    describe_event,
    rain_table,
)
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.convergence import RunningEstimate, count_failures
from uqslope.reliability.sampling.estimates import binomial_columns, reliability_index
from uqslope.reliability.study import SamplingStudy, check_times

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Snapshots keep this many samples at most, so that memory does not grow with the run.
SNAPSHOT_ROWS = 1_000_000
_SNAPSHOT_COLUMNS = ("factor_of_safety", "front_depth", "slip_depth")

_METHOD = (
    "Monte Carlo with independent samples. Each sample is followed to its first failure, and "
    "Pf(t) is the share that has failed by t, with a Clopper-Pearson interval."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FailureOverTimeResult(Result):
    """What `FailureOverTime` returns. The arrays have one value for each time.

    Attributes:
        times: in hours.
        failed: how many samples have failed by each time.
        density: dPf/dt per hour, averaged over a short window around each time.
        failing_now: the share of samples with Fs ≤ threshold at that instant.
        samples: how many were drawn.
        convergence: Pf at the last time against the number of samples.
        snapshots: the tables that `snapshot` returns, by time.
        rain: the steps of the model's rain record, if it has one.
        start: the date and time of hour zero, in ISO form, if that record has dates.
    """

    title = "Failure probability over time"

    times: Array
    failed: NDArray[np.int64]
    density: Array
    failing_now: Array
    samples: int
    convergence: pd.DataFrame
    snapshots: Mapping[float, pd.DataFrame]
    rain: pd.DataFrame | None
    start: str | None

    @property
    def pf(self) -> Array:
        """The probability of failure by each time."""
        return self.failed / self.samples

    @property
    def beta(self) -> Array:
        """The reliability index −Φ⁻¹(Pf) at each time."""
        return reliability_index(self.pf)

    def to_frame(self) -> pd.DataFrame:
        """The result as a table; ``failures`` counts those that are new since the row before."""
        return pd.DataFrame(
            {
                "time": self.times,
                **binomial_columns(self.failed, self.samples),
                "density": self.density,
                "failures": np.diff(self.failed, prepend=0),
                "failing_now": self.failing_now,
            }
        )

    def snapshot(self, time: Scalar) -> pd.DataFrame:
        """Each sample's ``factor_of_safety``, ``front_depth`` and ``slip_depth`` at that instant.

        The rows are the first million samples, in the order of `Problem.sample`. A column that
        the model does not have holds NaN.
        """
        hours = TIME.number(time, "time")
        for kept, frame in self.snapshots.items():
            if abs(kept - hours) <= 1e-9 * kept:
                return frame.copy()
        raise InputError(
            f"No snapshot was kept at {hours:g} h, only at {list(self.snapshots)}: "
            "list the time in the study's snapshots=."
        )

    def headline(self) -> dict[str, str]:
        last = self.to_frame().iloc[-1]
        lines = {
            "Failure": describe_event(self.record),
            f"Pf by {last.time:g} h": describe_estimate(last.pf, last.pf_low, last.pf_high),
        }
        if self.density.any() and len(self.times) > 2:
            peak = self.density.argmax()
            lines["Fastest growth"] = f"{self.density[peak]:.3g} per hour at {self.times[peak]:g} h"
        if self.start:
            lines["Hour zero"] = self.start.replace("T", " ")
        return lines | {"Samples": f"{self.samples:,}, seed {self.seed}"}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw Pf against time, with its 95 % band, under the rain where that varies."""
        from uqslope.reporting.plots.sampling import failure_over_time

        return failure_over_time(self.to_frame(), self.rain, self.start, ax)

    def figures(self) -> Figures:
        from uqslope.reporting.plots import sampling as plots

        table, least = self.to_frame(), min(0.5 / self.samples, 0.1)
        logarithmic = partial(plots.failure_over_time, table, self.rain, self.start, log_from=least)
        figures: Figures = [
            ("Probability of failure by each time", self.plot),
            ("The same on a logarithmic axis", logarithmic),
            ("When failures happen", partial(plots.failure_density, table, self.start)),
            ("Convergence at the last time", partial(plots.convergence, self.convergence)),
        ]
        if self.snapshots:
            draw = partial(plots.snapshots, self.snapshots, self.record.settings["threshold"])
            figures.append(("Factor of safety at each snapshot", draw))
        return figures


@dataclass(frozen=True)
class FailureOverTime(SamplingStudy[FailureOverTimeResult]):
    """The probability of failure by each of several times, from one set of samples.

    Args:
        problem: a problem whose model changes with time.
        times: rising times (h), or dates where the rain has them.
        samples: how many to draw.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
        snapshots: times at which to keep each sample's state.

    Examples:
        >>> import uqslope as uq
        >>> granite = uq.published_soil("cho_granite")
        >>> slope = uq.InfiniteSlope(granite.soil, 35, 2, uq.GreenAmpt("20.52 mm/h", 20))
        >>> problem = uq.Problem(slope, granite.correlation)
        >>> uq.FailureOverTime(problem, times=[5, 7, 10], seed=1).run().pf.round(2)
        array([0.03, 0.16, 0.38])
    """

    times: Given[Scalars | Iterable[Date]] = setting()
    _: KW_ONLY
    samples: Given[Count] = setting(100_000)
    seed: Given[Count | None] = setting(None)
    snapshots: Given[Scalars | None] = setting(())

    def _checked(self) -> dict[str, Any]:
        snapshots = () if self.snapshots is None else self.snapshots
        return {
            "times": check_times(self.problem, self.times, "times"),
            "samples": check_count(self.samples, "samples"),
            "seed": check_seed(self.seed),
            "snapshots": tuple(np.unique(TIME.array(snapshots, "snapshots")).tolist()),
        }

    def _edges(self) -> Array:
        """In three rows: the times, and the starts and ends of their density windows.

        A window reaches halfway to the next time, but no further than 1/40 of the whole span.
        """
        times = np.array(self.times)
        widest = times[-1] / 40
        back = np.minimum(np.diff(times, prepend=-times[0]) / 2, widest)
        return np.array([times, times - back, times + np.append(back[1:], 0.0)])

    def _tally(self, chunk: range) -> Tally:
        problem, edges = self.problem, self._edges()
        values = problem.draw(self.seed, chunk.start, chunk.stop)
        solution = problem.solve(values)
        kept = min(len(chunk), SNAPSHOT_ROWS - chunk.start)
        track = solution.track(edges[0], problem.threshold, self.snapshots if kept > 0 else ())
        failure_time = problem.solved(track.failure_time, values)
        failed = failure_time <= self.times[-1]
        by_edge = np.searchsorted(np.sort(failure_time[failed]), edges, side="right")
        failing = by_edge[0] if track.failing_now is None else track.failing_now
        arrays = count_failures(failed, chunk) | {"by_edge": by_edge, "failing_now": failing}
        if track.snapshots:
            shots = np.empty((len(track.snapshots), len(_SNAPSHOT_COLUMNS), len(chunk)))
            for shot, columns in zip(shots, track.snapshots, strict=True):
                for row, name in zip(shot, _SNAPSHOT_COLUMNS, strict=True):
                    row[:] = columns.get(name, np.nan)
            arrays["snapshots"] = shots[..., :kept]
        return Tally(arrays, solution.doubts)

    def compute(self, runner: Runner) -> FailureOverTimeResult:
        estimate, (times, starts, ends) = RunningEstimate(), self._edges()
        by_edge, failing = np.zeros((3, len(times)), dtype=np.int64), np.zeros(len(times))
        rows = min(self.samples, SNAPSHOT_ROWS)
        shots = np.empty((len(self.snapshots), len(_SNAPSHOT_COLUMNS), rows))
        with runner.tallies(self._tally, self.samples, self.problem.model) as tallies:
            for chunk, tally in tallies:
                estimate.add(chunk, tally)
                by_edge += tally.arrays["by_edge"]
                failing += tally.arrays["failing_now"]
                if "snapshots" in tally.arrays:
                    shots[..., chunk.start : chunk.stop] = tally.arrays["snapshots"]
        (failed, by_start, by_end), rain = by_edge, self.problem.model.hyetograph()
        widths = np.where(ends > starts, ends - starts, np.inf)
        return FailureOverTimeResult(
            times=times,
            failed=failed,
            density=(by_end - by_start) / (self.samples * widths),
            failing_now=failing / self.samples,
            samples=self.samples,
            convergence=estimate.convergence(),
            snapshots={
                time: pd.DataFrame(shot.T, columns=_SNAPSHOT_COLUMNS, copy=False)
                for time, shot in zip(self.snapshots, shots, strict=True)
            },
            rain=rain_table(rain, until=self.times[-1]),
            start=rain.start.isoformat() if rain and rain.start else None,
            **self._shared(_METHOD, estimate.warnings()),
        )
