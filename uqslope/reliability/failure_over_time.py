"""The probability of failure as a function of time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqslope.errors import InputError, check_choice
from uqslope.parameters import TIME, setting
from uqslope.probability.streams import check_count, check_seed, standard_normals
from uqslope.protocols import Array, Count, Date, Given, Scalar, Scalars, Tally
from uqslope.reliability.ranked import leader_line
from uqslope.reliability.result import (
    Figures,
    Result,
    describe_estimate,
    describe_event,
    errors_line,
    rain_table,
)
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.convergence import RunningEstimate, count_failures
from uqslope.reliability.sampling.curve import SMALLEST, Curve, weighted_curve
from uqslope.reliability.sampling.estimates import (
    binomial_columns,
    history_table,
    reliability_index,
)
from uqslope.reliability.sampling.ranking import rank, variable_index
from uqslope.reliability.sampling.sums import Sums, add_up, has_sums
from uqslope.reliability.study import Study, check_times
from uqslope.reliability.updating.aiming import aim
from uqslope.reliability.updating.problem import UpdatedProblem
from uqslope.reliability.updating.source import Source
from uqslope.reliability.updating.weighing import SNAPSHOT_COLUMNS, Weighing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Snapshots keep this many samples at most, so that memory does not grow with the run.
SNAPSHOT_ROWS = 1_000_000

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
        gamma: the signed importance vector of the samples that have failed by each time, with a
            column for each declared variable. It is NaN where too few have failed.
        gamma_interval: its 95 % interval: the tables ``gamma_interval["low"]`` and ``["high"]``.
        weighted: with importance sampling, or on an updated problem, ``pf``, ``pf_low`` and
            ``pf_high``. The samples that ``failed`` and ``failures`` count then have unequal
            weights.
        pf_without_errors: Pf among the samples whose runs all gave an answer; see ``errors``.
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
    gamma: pd.DataFrame | None = None
    gamma_interval: pd.DataFrame | None = None
    weighted: pd.DataFrame | None = None
    pf_without_errors: Array | None = None

    @property
    def importance(self) -> pd.DataFrame | None:
        """The importance factors γ², which sum to 1 at each time."""
        return None if self.gamma is None else self.gamma**2

    @property
    def pf(self) -> Array:
        """The probability of failure by each time."""
        return (
            self.failed / self.samples if self.weighted is None else self.weighted["pf"].to_numpy()
        )

    @property
    def beta(self) -> Array:
        """The reliability index −Φ⁻¹(Pf) at each time."""
        return reliability_index(self.pf)

    def to_frame(self) -> pd.DataFrame:
        """The result as a table; ``failures`` counts those that are new since the row before."""
        plain = binomial_columns(self.failed, self.samples)
        return pd.DataFrame(
            {
                "time": self.times,
                **(plain if self.weighted is None else self.weighted),
                "density": self.density,
                "failures": np.diff(self.failed, prepend=0),
                "failing_now": self.failing_now,
            }
        )

    def snapshot(self, time: Scalar) -> pd.DataFrame:
        """Each sample's ``factor_of_safety``, ``front_depth`` and ``slip_depth`` at that instant.

        The rows are the first million samples, in the order of `Problem.sample`. A column that
        the model does not have holds NaN. On an updated problem the rows are resampled, so that
        they are equally likely.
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
        if self.pf_without_errors is not None:
            lines |= errors_line(self.errors, self.pf_without_errors[-1])
        if self.density.any() and len(self.times) > 2:
            peak = self.density.argmax()
            lines["Fastest growth"] = f"{self.density[peak]:.3g} per hour at {self.times[peak]:g} h"
        if self.gamma is not None and self.gamma_interval is not None:
            interval = self.gamma_interval.iloc[-1].unstack(0)
            lines |= leader_line(f"Matters most by {last.time:g} h", self.gamma.iloc[-1], interval)
        if self.start:
            lines["Hour zero"] = self.start.replace("T", " ")
        return lines | {"Samples": f"{self.samples:,}, seed {self.seed}"}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw Pf against time, with its 95 % band, under the rain where that varies."""
        from uqslope.reporting.plots.sampling import failure_over_time

        least = self._least_shown if self._is_aimed else None
        return failure_over_time(self.to_frame(), self.rain, self.start, ax, log_from=least)

    def plot_importance(self, ax: Axes | None = None) -> Axes:
        """Draw each variable's importance factor against time, with its 95 % band."""
        from uqslope.reporting.plots.sampling import importance_over_time

        if self.gamma is None or not self._is_ranked:
            raise InputError("Too few samples have failed to rank the variables at any time.")
        return importance_over_time(self.gamma, self.gamma_interval, self.rain, self.start, ax)

    @property
    def _is_ranked(self) -> bool:
        return self.gamma is not None and bool(self.gamma.notna().any(axis=None))

    @property
    def _is_aimed(self) -> bool:
        return self.record.settings.get("sampling") == "importance"

    @property
    def _least_shown(self) -> float:
        if not self._is_aimed:
            return min(0.5 / self.samples, 0.1)
        return max(float(self.pf[self.pf > 0].min(initial=0.1)), SMALLEST) / 3

    def tables(self) -> dict[str, pd.DataFrame]:
        if self.importance is None or not self._is_ranked:
            return super().tables()
        return super().tables() | {"Importance factors γ²": self.importance.dropna().round(3)}

    def figures(self) -> Figures:
        from uqslope.reporting.plots import sampling as plots

        table, least = self.to_frame(), self._least_shown
        logarithmic = partial(plots.failure_over_time, table, self.rain, self.start, log_from=least)
        figures: Figures = [
            ("Probability of failure by each time", self.plot),
            ("The same on a logarithmic axis", logarithmic),
            ("When failures happen", partial(plots.failure_density, table, self.start)),
            ("Convergence at the last time", partial(plots.convergence, self.convergence)),
        ]
        if self._is_aimed:
            del figures[1]
        if self._is_ranked:
            figures.insert(1, ("Which variables drive failure, and when", self.plot_importance))
        if self.snapshots:
            draw = partial(plots.snapshots, self.snapshots, self.record.settings["threshold"])
            figures.append(("Factor of safety at each snapshot", draw))
        return figures


@dataclass(frozen=True)
class FailureOverTime(Study[FailureOverTimeResult]):
    """The probability of failure by each of several times, from one set of samples.

    Args:
        problem: a problem whose model changes with time.
        times: rising times (h), or dates where the rain has them.
        samples: how many to draw.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
        snapshots: times at which to keep each sample's state.
        sampling: ``"plain"``, or ``"importance"``, which follows Pf down to 1e-8. Its pilots take
            some 1,500 runs for each factor of 20 in Pf, and 10,000 samples are then enough.

    Examples:
        >>> import uqslope as uq
        >>> granite = uq.published_soil("cho_granite")
        >>> slope = uq.InfiniteSlope(granite.soil, 35, 2, uq.GreenAmpt("20.52 mm/h", 20))
        >>> problem = uq.Problem(slope, granite.correlation)
        >>> uq.FailureOverTime(problem, times=[5, 7, 10], seed=1).run().pf.round(2)
        array([0.03, 0.16, 0.38])
    """

    takes_updated = True

    times: Given[Scalars | Iterable[Date]] = setting()
    _: KW_ONLY
    samples: Given[Count] = setting(100_000)
    seed: Given[Count | None] = setting(None)
    snapshots: Given[Scalars | None] = setting(())
    sampling: str = "plain"

    def _checked(self) -> dict[str, Any]:
        snapshots = () if self.snapshots is None else self.snapshots
        check_choice("sampling", self.sampling, ("plain", "importance"))
        if self.sampling != "plain" and np.size(snapshots):
            raise InputError(
                "snapshots= needs sampling='plain': other samples are not equally likely."
            )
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
        points = standard_normals(self.seed, chunk.start, chunk.stop, len(problem.names))
        values = problem.from_standard(points)
        solution = problem.solve(values)
        kept = min(len(chunk), SNAPSHOT_ROWS - chunk.start)
        track = solution.track(edges[0], problem.threshold, self.snapshots if kept > 0 else ())
        failure_time = problem.solved(track.failure_time, values)
        failed = failure_time <= self.times[-1]
        by_edge = np.searchsorted(np.sort(failure_time[failed]), edges, side="right")
        failing = by_edge[0] if track.failing_now is None else track.failing_now
        arrays = count_failures(failed, chunk) | {"by_edge": by_edge, "failing_now": failing}
        arrays |= add_up(
            points, np.searchsorted(edges[0], failure_time), chunk, errored=solution.errored
        )
        if track.snapshots:
            shots = np.empty((len(track.snapshots), len(SNAPSHOT_COLUMNS), len(chunk)))
            for shot, columns in zip(shots, track.snapshots, strict=True):
                for row, name in zip(shot, SNAPSHOT_COLUMNS, strict=True):
                    row[:] = columns.get(name, np.nan)
            arrays["snapshots"] = shots[..., :kept]
        return Tally(arrays, solution.doubts)

    def _plain(self, runner: Runner) -> Curve:
        estimate, problem = RunningEstimate(), self.problem
        by_edge, failing = np.zeros((3, len(self.times)), dtype=np.int64), np.zeros(len(self.times))
        rows, sums = min(self.samples, SNAPSHOT_ROWS), Sums(len(self.times), len(problem.names))
        shots = np.empty((len(self.snapshots), len(SNAPSHOT_COLUMNS), rows))
        with runner.tallies(self._tally, self.samples, problem.model, usable=has_sums) as tallies:
            for chunk, tally in tallies:
                estimate.add(chunk, tally)
                sums.add(tally.arrays)
                by_edge += tally.arrays["by_edge"]
                failing += tally.arrays["failing_now"]
                if "snapshots" in tally.arrays:
                    shots[..., chunk.start : chunk.stop] = tally.arrays["snapshots"]
        shares = by_edge / self.samples
        fields = {
            "failed": by_edge[0],
            "pf_without_errors": sums.without_errors(shares[0], self.samples),
            "failing_now": failing / self.samples,
            "convergence": estimate.convergence(),
            "snapshots": {
                time: pd.DataFrame(shot.T, columns=SNAPSHOT_COLUMNS, copy=False)
                for time, shot in zip(self.snapshots, shots, strict=True)
            },
        }
        rankings = [rank(problem, *sums.rarer(row), pf) for row, pf in enumerate(shares[0])]
        warnings = estimate.warnings("sampling='importance' follows smaller probabilities.")
        return Curve(fields, (by_edge[2] - by_edge[1]) / self.samples, rankings, _METHOD, warnings)

    def _updated(self, source: Source, edges: Array, runner: Runner) -> Curve:
        if self.sampling != "plain":
            source = aim(source, None, edges[0], runner)
        found = Weighing(source, edges=edges, snapshots=self.snapshots)
        found.run(runner, self.samples, self.samples, kept=SNAPSHOT_ROWS)
        rows, (failing, starts, ends) = range(len(self.times)), found.windows()
        fields = {
            "samples": found.samples,
            "failed": found.failed,
            "weighted": found.curve(),
            "pf_without_errors": found.without_errors(),
            "failing_now": failing,
            "convergence": history_table(found.history),
            "snapshots": found.snapshot_tables(),
        }
        method = f"Samples of the posterior are followed to their first failure. {source.method}"
        warnings = found.warnings("sampling='importance' follows smaller probabilities.")
        return Curve(fields, ends - starts, list(map(found.ranking, rows)), method, warnings)

    def compute(self, runner: Runner) -> FailureOverTimeResult:
        problem, edges, rain = self.problem, self._edges(), self.problem.model.hyetograph()
        if isinstance(problem, UpdatedProblem):
            curve = self._updated(Source.of(problem, self.seed), edges, runner)
        elif self.sampling == "plain":
            curve = self._plain(runner)
        else:
            curve = weighted_curve(problem, edges, self.samples, self.seed, runner)
        times, starts, ends = edges
        axes = pd.Index(times, name="time"), variable_index(problem)
        gamma, low, high = (
            pd.DataFrame([ranking[part] for ranking in curve.rankings], *axes) for part in range(3)
        )
        opposed = [text for ranking in curve.rankings for text in ranking.warnings()]
        return FailureOverTimeResult(
            times=times,
            density=curve.growth / np.where(ends > starts, ends - starts, np.inf),
            rain=rain_table(rain, until=self.times[-1]),
            start=rain.start.isoformat() if rain and rain.start else None,
            gamma=gamma.rename_axis(columns=None),
            gamma_interval=pd.concat({"low": low, "high": high}, axis=1, names=[None, None]),
            **{"samples": self.samples} | curve.fields,
            **self._shared(curve.method, curve.warnings + opposed),
        )
