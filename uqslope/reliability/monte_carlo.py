"""Plain Monte Carlo for the probability of failure by one time."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqslope import units
from uqslope.parameters import Parameter, setting
from uqslope.probability.streams import check_count, check_seed, standard_normals
from uqslope.protocols import Count, Given, Scalar, Tally
from uqslope.reliability.ranked import leader_line, ranking_table
from uqslope.reliability.result import (
    Figures,
    Result,
    describe_estimate,
    describe_event,
    errors_line,
)
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.convergence import RunningEstimate, count_failures
from uqslope.reliability.sampling.estimates import (
    Distrust,
    Estimate,
    binomial_estimate,
    history_table,
    reliability_index,
)
from uqslope.reliability.sampling.ranking import rank
from uqslope.reliability.sampling.sums import Sums, add_up, has_sums
from uqslope.reliability.study import Study
from uqslope.reliability.updating.problem import UpdatedProblem
from uqslope.reliability.updating.source import Source
from uqslope.reliability.updating.weighing import Weighing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TARGET_COV = Parameter(units.NUMBER, above=0, below=1)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SampledResult(Result):
    """A probability of failure estimated by sampling.

    Attributes:
        pf: the probability of failure.
        interval: its 95 % interval.
        cov: its standard error as a share of itself.
        evaluations: of the model.
        convergence: the estimate as the run went on.
        gamma: the signed importance vector of the failed samples, by declared variable: a random
            field is one. It is NaN where too few have failed.
        gamma_interval: its 95 % interval, in the columns ``low`` and ``high``.
        pf_without_errors: Pf among the samples whose run gave an answer; see ``errors``.
    """

    pf: float
    interval: tuple[float, float]
    cov: float
    evaluations: int
    convergence: pd.DataFrame
    gamma: pd.Series | None = None
    gamma_interval: pd.DataFrame | None = None
    pf_without_errors: float = math.nan

    @property
    def importance(self) -> pd.Series | None:
        """The importance factors γ², which sum to 1."""
        return None if self.gamma is None else (self.gamma**2).rename("importance")

    @property
    def _is_ranked(self) -> bool:
        return self.gamma is not None and bool(self.gamma.notna().all())

    @property
    def beta(self) -> float:
        """The reliability index −Φ⁻¹(Pf)."""
        return float(reliability_index(self.pf))

    def to_frame(self) -> pd.DataFrame:
        """The estimate as a table of one row."""
        row = (self.pf, *self.interval, self.beta, self.cov, self.evaluations)
        return pd.DataFrame(
            [row], columns=["pf", "pf_low", "pf_high", "beta", "cov", "evaluations"]
        )

    def headline(self) -> dict[str, str]:
        return {
            "Failure": describe_event(self.record),
            "Pf": describe_estimate(self.pf, *self.interval),
            **errors_line(self.errors, self.pf_without_errors),
            "β": f"{self.beta:.3f}",
            **leader_line("Matters most", self.gamma, self.gamma_interval),
            "Evaluations": f"{self.evaluations:,}, seed {self.seed}",
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return (
            {"Ranking": ranking_table(self.gamma, self.gamma_interval)} if self._is_ranked else {}
        )

    def figures(self) -> Figures:
        from uqslope.reporting.plots.ranking import gamma_bars

        bars = partial(gamma_bars, self.gamma, interval=self.gamma_interval)
        ranking: Figures = [("Which variables drive failure", bars)] if self._is_ranked else []
        return [*ranking, ("Convergence", self.plot)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimate and its interval against the number of samples."""
        from uqslope.reporting.plots.sampling import convergence

        return convergence(self.convergence, ax)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MonteCarloResult(SampledResult):
    """What `MonteCarlo` returns: a `SampledResult` with the count of failures.

    Attributes:
        failures: how many samples failed. On an updated problem they have unequal weights.
    """

    title = "Monte Carlo"

    failures: int

    @property
    def samples(self) -> int:
        """How many samples were drawn."""
        return self.evaluations


@dataclass(frozen=True)
class MonteCarlo(Study[MonteCarloResult]):
    """The probability of failure by a time, from independent samples.

    Args:
        problem: the problem.
        time: failure by this time (h) counts. Left out for a steady model.
        samples: how many to draw: 100,000 by default. With ``target_cov`` it is the most to
            draw, ten million by default.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
        target_cov: stop once the standard error is this share of Pf.

    Examples:
        >>> import uqslope as uq
        >>> clay = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=25, unit_weight=19)
        >>> problem = uq.Problem(uq.InfiniteSlope(clay, angle=35, depth=2))
        >>> round(uq.MonteCarlo(problem, seed=1).run().pf, 2)
        0.05
    """

    takes_updated = True

    time: Given[Scalar | None] = setting(None)
    _: KW_ONLY
    samples: Given[Count | None] = setting(None)
    seed: Given[Count | None] = setting(None)
    target_cov: float | None = None

    def _checked(self) -> dict[str, Any]:
        target, samples = self.target_cov, self.samples
        if samples is None:
            samples = 100_000 if target is None else 10_000_000
        return {
            "time": self.problem.model.check_time(self.time),
            "samples": check_count(samples, "samples"),
            "seed": check_seed(self.seed),
            "target_cov": check_target_cov(target),
        }

    def _tally(self, chunk: range) -> Tally:
        points = standard_normals(self.seed, chunk.start, chunk.stop, len(self.problem.names))
        failed, solution = self.problem.fates(self.problem.from_standard(points), self.time)
        sums = add_up(points, ~failed, chunk, errored=solution.errored)
        return Tally(count_failures(failed, chunk) | sums, solution.doubts)

    def _updated(self, source: Source, runner: Runner) -> MonteCarloResult:
        target = self.target_cov
        found = Weighing(source, self.time)
        found.run(runner, 0 if target else self.samples, self.samples, target or 0.0)
        fields, warnings = weighed_fields(found, target)
        warnings += found.warnings("ImportanceSampling finds smaller probabilities.")
        shared = self._shared(f"Monte Carlo on the posterior. {source.method}", warnings)
        return MonteCarloResult(failures=int(found.failed[0]), **fields, **shared)

    def compute(self, runner: Runner) -> MonteCarloResult:
        if isinstance(self.problem, UpdatedProblem):
            return self._updated(Source.of(self.problem, self.seed), runner)
        estimate, target, problem = RunningEstimate(), self.target_cov, self.problem
        sums = Sums(1, len(problem.names))
        with runner.tallies(self._tally, self.samples, problem.model, usable=has_sums) as tallies:
            for chunk, tally in tallies:
                estimate.add(chunk, tally)
                sums.add(tally.arrays)
                if target is not None and estimate.cov <= target:
                    break
        failures, samples = estimate.failures, estimate.samples
        warnings = estimate.warnings("ImportanceSampling finds smaller probabilities.")
        if target is not None and estimate.cov > target:
            warnings.append(missed_target(target, estimate.cov, samples))
        pf, low, high, cov = binomial_estimate(failures, samples)
        ranking = rank(problem, *sums.rarer(), pf)
        warnings += ranking.warnings()
        return MonteCarloResult(
            pf=pf,
            interval=(low, high),
            cov=cov,
            evaluations=samples,
            failures=failures,
            pf_without_errors=sums.without_errors(pf, samples).item(),
            convergence=estimate.convergence(),
            **ranking.fields(problem),
            **self._shared(
                "Monte Carlo with independent samples, and a Clopper-Pearson interval.", warnings
            ),
        )


def check_target_cov(target: Any) -> float | None:
    """The coefficient of variation at which to stop, if there is one."""
    return None if target is None else float(_TARGET_COV.number(target, "target_cov"))


def missed_target(target: float, cov: float, samples: int) -> str:
    """The warning for a run that used all its samples before it met ``target_cov``."""
    return f"target_cov={target:g} was not reached: {samples:,} samples gave {cov:.3g}."


def estimate_fields(history: dict[int, Estimate]) -> dict[str, Any]:
    """The fields of a `SampledResult`, from the estimates by number of evaluations."""
    evaluations, (pf, low, high, cov) = list(history.items())[-1]
    return {
        "pf": pf,
        "interval": (low, high),
        "cov": cov,
        "evaluations": evaluations,
        "convergence": history_table(history),
    }


def weighed_fields(found: Weighing, target: float | None) -> tuple[dict[str, Any], list[str]]:
    """The fields of a `SampledResult` on an updated problem, and the doubts about them."""
    ranking, cov = found.ranking(), found.estimate().cov
    fields = estimate_fields(found.history) | ranking.fields(found.source.problem)
    missed = [missed_target(target, cov, found.samples)] if target and cov > target else []
    return fields | {
        "pf_without_errors": found.without_errors().item()
    }, ranking.warnings() + missed


def unsteady(estimate: Estimate, remedy: str) -> list[str]:
    """The warning for a rare-event estimate that rests on few samples, or on none."""
    if not estimate.pf:
        return [
            Distrust(
                f"No failure was found, which bounds Pf only below {estimate.high:.2g}. {remedy}"
            )
        ]
    if estimate.cov > 0.3:
        return [
            Distrust(
                f"Few samples carry this estimate, so even its interval is uncertain. {remedy}"
            )
        ]
    return []
