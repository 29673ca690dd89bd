"""Plain Monte Carlo for the probability of failure by one time."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqslope import units
from uqslope.parameters import Parameter, setting
from uqslope.probability.streams import check_count, check_seed
from uqslope.protocols import Count, Given, Scalar, Tally
from uqslope.reliability.result import Figures, Result, describe_estimate, describe_event
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.convergence import RunningEstimate, count_failures
from uqslope.reliability.sampling.estimates import binomial_estimate, reliability_index
from uqslope.reliability.study import SamplingStudy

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
    """

    pf: float
    interval: tuple[float, float]
    cov: float
    evaluations: int
    convergence: pd.DataFrame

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
            "β": f"{self.beta:.3f}",
            "Evaluations": f"{self.evaluations:,}, seed {self.seed}",
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def figures(self) -> Figures:
        return [("Convergence", self.plot)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimate and its interval against the number of samples."""
        from uqslope.reporting.plots.sampling import convergence

        return convergence(self.convergence, ax)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MonteCarloResult(SampledResult):
    """What `MonteCarlo` returns: a `SampledResult` with the count of failures.

    Attributes:
        failures: how many samples failed.
    """

    title = "Monte Carlo"

    failures: int

    @property
    def samples(self) -> int:
        """How many samples were drawn."""
        return self.evaluations


@dataclass(frozen=True)
class MonteCarlo(SamplingStudy[MonteCarloResult]):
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
        values = self.problem.draw(self.seed, chunk.start, chunk.stop)
        failed, doubts = self.problem.fails(values, self.time)
        return Tally(count_failures(failed, chunk), doubts)

    def compute(self, runner: Runner) -> MonteCarloResult:
        estimate, target = RunningEstimate(), self.target_cov
        with runner.tallies(self._tally, self.samples, self.problem.model) as tallies:
            for chunk, tally in tallies:
                estimate.add(chunk, tally)
                if target is not None and estimate.cov <= target:
                    break
        failures, samples, warnings = estimate.failures, estimate.samples, estimate.warnings()
        if target is not None and estimate.cov > target:
            warnings.append(missed_target(target, estimate.cov, samples))
        pf, low, high, cov = binomial_estimate(failures, samples)
        return MonteCarloResult(
            pf=pf,
            interval=(low, high),
            cov=cov,
            evaluations=samples,
            failures=failures,
            convergence=estimate.convergence(),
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
