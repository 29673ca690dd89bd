"""Importance sampling, for probabilities too small for plain Monte Carlo."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

from uqslope.errors import ConvergenceError
from uqslope.parameters import setting
from uqslope.probability import streams
from uqslope.protocols import Count, Given, Scalar
from uqslope.reliability.monte_carlo import (
    SampledResult,
    check_target_cov,
    estimate_fields,
    missed_target,
    unsteady,
    weighed_fields,
)
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import (
    Distrust,
)
from uqslope.reliability.sampling.weighted import find_failures, sample_weighted
from uqslope.reliability.standard_space import StandardSpace
from uqslope.reliability.study import Study
from uqslope.reliability.updating.aiming import aim
from uqslope.reliability.updating.problem import UpdatedProblem
from uqslope.reliability.updating.source import Source
from uqslope.reliability.updating.weighing import Weighing

# Unless told how many samples to draw, it goes on to this CoV, or to this many times its least.
_DEFAULT_SAMPLES, _DEFAULT_COV, _PATIENCE = 4000, 0.08, 5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ImportanceSamplingResult(SampledResult):
    """What `ImportanceSampling` returns. Its ``evaluations`` include the pilot.

    On an updated problem only ``calls`` does.
    """

    title = "Importance sampling"


@dataclass(frozen=True)
class ImportanceSampling(Study[ImportanceSamplingResult]):
    """A small probability of failure, from samples drawn where failure is likely.

    A pilot of some 1,500 runs finds those places, by sampling alone.

    Args:
        problem: the problem.
        time: failure by this time (h) counts. Left out for a steady model.
        samples: how many to draw after the pilot. By default 4,000, and up to 20,000 while the
            CoV is over 8 %. With ``target_cov`` it is the most to draw, a million by default.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
        target_cov: stop once the standard error is this share of Pf.

    Examples:
        >>> import uqslope as uq
        >>> granite = uq.published_soil("cho_granite")
        >>> slope = uq.InfiniteSlope(granite.soil, 35, 2, uq.GreenAmpt("20.52 mm/h", 20))
        >>> problem = uq.Problem(slope, granite.correlation)
        >>> print(f"{uq.ImportanceSampling(problem, time=2, seed=1).run().pf:.0e}")
        2e-04
    """

    scheme = 2
    takes_updated = True

    time: Given[Scalar | None] = setting(None)
    _: KW_ONLY
    samples: Given[Count | None] = setting(None)
    seed: Given[Count | None] = setting(None)
    target_cov: float | None = None

    def _checked(self) -> dict[str, Any]:
        samples = self.samples
        if samples is None and self.target_cov is not None:
            samples = 1_000_000
        return {
            "time": self.problem.model.check_time(self.time),
            "samples": None if samples is None else streams.check_count(samples, "samples", 100),
            "seed": streams.check_seed(self.seed),
            "target_cov": check_target_cov(self.target_cov),
        }

    def _sizes(self) -> tuple[int, int, float]:
        """The least and the most samples, and the CoV at which to stop between them."""
        if self.samples is None:
            return _DEFAULT_SAMPLES, _PATIENCE * _DEFAULT_SAMPLES, _DEFAULT_COV
        return (0 if self.target_cov else self.samples), self.samples, self.target_cov or 0.0

    def _updated(self, source: Source, runner: Runner) -> ImportanceSamplingResult:
        found = Weighing(aim(source, self.time, None, runner), self.time).run(
            runner, *self._sizes()
        )
        fields, warnings = weighed_fields(found, self.target_cov)
        warnings += found.warnings()
        method = f"Importance sampling of the posterior, around its failures. {source.method}"
        return ImportanceSamplingResult(**fields, **self._shared(method, warnings))

    def compute(self, runner: Runner) -> ImportanceSamplingResult:
        if isinstance(self.problem, UpdatedProblem):
            return self._updated(Source.of(self.problem, self.seed), runner)
        space, target = StandardSpace(self.problem, self.time, runner), self.target_cov
        pilot = find_failures(space, self.seed)
        if not pilot.hits.any() and not pilot.of_survival:
            raise ConvergenceError(
                "Neither a design point nor a failure was found to sample around: Fs may never "
                "reach the threshold. SubsetSimulation gives an upper bound for Pf."
            )
        found = sample_weighted(pilot, runner, self.seed, *self._sizes())
        warnings = found.doubts + found.ranking.warnings()
        warnings += unsteady(found.estimate, "Raise samples, or use SubsetSimulation.")
        if found.contradicted:
            warnings.append(
                Distrust("The pilot's plain samples rule this estimate out: use MonteCarlo.")
            )
        if target is not None and found.estimate.cov > target:
            warnings.append(missed_target(target, found.estimate.cov, found.samples))
        history = {space.evaluations + count: x for count, x in found.history.items()}
        method = (
            "Importance sampling in standard normal space, around the failures that a pilot "
            "sample found. Some samples are plain and some wide, to catch failures elsewhere."
        )
        return ImportanceSamplingResult(
            pf_without_errors=found.without_errors,
            **estimate_fields(history),
            **found.ranking.fields(self.problem),
            **self._shared(method, warnings),
        )
