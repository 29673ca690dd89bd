"""Sampling studies for probabilities too small for plain Monte Carlo."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import ConvergenceError, Doubt, InputError, describe_doubts
from uqslope.parameters import setting
from uqslope.probability import streams
from uqslope.protocols import Count, Given, Scalar, Tally
from uqslope.reliability.first_order.branches import linearise
from uqslope.reliability.monte_carlo import SampledResult, check_target_cov, missed_target
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import (
    AGREEMENT,
    Estimate,
    binomial_estimate,
    binomial_interval,
    lognormal_estimate,
    reliability_index,
)
from uqslope.reliability.sampling.proposal import Proposal
from uqslope.reliability.sampling.subsets import descend
from uqslope.reliability.standard_space import NEAR_FAILURE, StandardSpace
from uqslope.reliability.study import SamplingStudy

# The size of one population of subset simulation. Larger runs are several, side by side.
_POPULATION = 5000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ImportanceSamplingResult(SampledResult):
    """What `ImportanceSampling` returns. Its ``evaluations`` include the design-point search."""

    title = "Importance sampling"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SubsetSimulationResult(SampledResult):
    """What `SubsetSimulation` returns.

    Attributes:
        levels: the most levels that a population went through.
    """

    title = "Subset simulation"

    levels: int


def _estimate_fields(history: dict[int, Estimate]) -> dict[str, Any]:
    """The fields of a `SampledResult`, from the estimates by number of evaluations."""
    rows = [(evaluations, *estimate) for evaluations, estimate in history.items()]
    evaluations, pf, low, high, cov = rows[-1]
    convergence = pd.DataFrame(rows, columns=["samples", "pf", "pf_low", "pf_high", "cov"])
    return {
        "pf": pf,
        "interval": (low, high),
        "cov": cov,
        "evaluations": evaluations,
        "convergence": convergence,
    }


def _unsteady(estimate: Estimate, remedy: str) -> list[str]:
    if not estimate.pf:
        return [f"No failure was found, which bounds Pf only below {estimate.high:.2g}. {remedy}"]
    if estimate.cov > 0.35:
        return [f"Few samples carry this estimate, so even its interval is uncertain. {remedy}"]
    return []


@dataclass(frozen=True)
class ImportanceSampling(SamplingStudy[ImportanceSamplingResult]):
    """A small probability of failure, from samples drawn around the design points.

    Where the design points do not explain the failures, it samples around failures that a short
    subset simulation finds.

    Args:
        problem: the problem.
        time: failure by this time (h) counts. Left out for a steady model.
        samples: how many to draw after the search: 4,000 by default. With ``target_cov`` it is
            the most to draw, a million by default.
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

    time: Given[Scalar | None] = setting(None)
    _: KW_ONLY
    samples: Given[Count | None] = setting(None)
    seed: Given[Count | None] = setting(None)
    target_cov: float | None = None

    def _checked(self) -> dict[str, Any]:
        default = 4000 if self.target_cov is None else 1_000_000
        samples = default if self.samples is None else self.samples
        return {
            "time": self.problem.model.check_time(self.time),
            "samples": streams.check_count(samples, "samples", least=100),
            "seed": streams.check_seed(self.seed),
            "target_cov": check_target_cov(self.target_cov),
        }

    def _proposal(self, space: StandardSpace) -> tuple[Proposal, str]:
        try:
            linear = linearise(space)
        except ConvergenceError:
            linear = None
        if linear is not None and linear.missed <= linear.system.pf:
            return Proposal.around(linear), "each design point"
        descent = descend(space, 2000, streams.generator(self.seed, 0, 0))
        if descent.pf > 0.1:
            plain = Proposal(np.zeros((1, space.dimension)), np.ones(1), 1.5, descent.pf > 0.5)
            return plain, "the origin"
        if not descent.pf:
            raise ConvergenceError(
                "Neither a design point nor a failure was found to sample around: Fs may never "
                "reach the threshold. SubsetSimulation gives an upper bound for Pf."
            )
        centres = descent.failing.T[:: max(descent.failing.shape[1] // 200, 1)]
        # In many dimensions single points are mostly noise, and their mean does better.
        shares = np.append(np.full(len(centres), 0.7 / len(centres)), 0.3)
        centres = np.vstack([centres, centres.mean(axis=0)])
        spread = max(float(np.linalg.norm(centres[-1])) / 2, 1.5)
        return Proposal(centres, shares, spread), "failures found by subset simulation"

    def _tally(self, proposal: Proposal, chunk: range) -> Tally:
        return proposal.tally(StandardSpace(self.problem, self.time), self.seed, chunk)

    def compute(self, runner: Runner) -> ImportanceSamplingResult:
        space, model, target = (
            StandardSpace(self.problem, self.time),
            self.problem.model,
            self.target_cov,
        )
        proposal, centres = self._proposal(space)
        log_sums, history = np.full(2, -np.inf), {}
        doubts: Counter[Doubt] = Counter()
        size = min(model.batch_size, 500 if target else max(self.samples // 16, 250))
        with runner.tallies(partial(self._tally, proposal), self.samples, model, size) as tallies:
            for chunk, tally in tallies:
                log_sums = np.logaddexp(log_sums, tally.arrays["log_sums"])
                doubts.update(tally.doubts)
                estimate = proposal.estimate(log_sums, chunk.stop)
                history[space.evaluations + chunk.stop] = estimate
                if target is not None and estimate.cov <= target:
                    break
        warnings = describe_doubts(doubts, chunk.stop, NEAR_FAILURE)
        warnings += _unsteady(estimate, "Raise samples, or use SubsetSimulation.")
        if target is not None and estimate.cov > target:
            warnings.append(missed_target(target, estimate.cov, chunk.stop))
        method = (
            f"Importance sampling in standard normal space, around {centres}, with a tenth of "
            "the samples drawn wide to catch failures elsewhere."
        )
        return ImportanceSamplingResult(
            **_estimate_fields(history), **self._shared(method, warnings)
        )


@dataclass(frozen=True)
class SubsetSimulation(SamplingStudy[SubsetSimulationResult]):
    """A small probability of failure, as a product of larger ones. It needs no design point.

    Args:
        problem: the problem.
        time: failure by this time (h) counts. Left out for a steady model.
        samples: in each level. Each level takes Pf down about tenfold.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
    """

    time: Given[Scalar | None] = setting(None)
    _: KW_ONLY
    samples: Given[Count] = setting(10_000)
    seed: Given[Count | None] = setting(None)

    def _checked(self) -> dict[str, Any]:
        return {
            "time": self.problem.model.check_time(self.time),
            "samples": streams.check_count(self.samples, "samples", least=100),
            "seed": streams.check_seed(self.seed),
        }

    def _tally(self, chunk: range) -> Tally:
        space = StandardSpace(self.problem, self.time)
        descent = descend(space, len(chunk), streams.generator(self.seed, 1, chunk.start))
        bound = descent.reached[-1] * binomial_interval(0, len(chunk))[1]
        row = [descent.pf, descent.variance, bound, len(descent.reached), space.evaluations]
        return Tally({"summary": np.array(row)}, space.doubts)

    def compute(self, runner: Runner) -> SubsetSimulationResult:
        size = math.ceil(self.samples / math.ceil(self.samples / _POPULATION))
        rows, history = [], {}
        doubts: Counter[Doubt] = Counter()
        with runner.tallies(self._tally, self.samples, self.problem.model, size) as tallies:
            for chunk, tally in tallies:
                rows.append(tally.arrays["summary"])
                doubts.update(tally.doubts)
                pf, variance, bound, levels, evaluations = np.array(rows).T
                estimate = Estimate(0.0, 0.0, float(bound.max()), math.inf)
                if levels.max() == 1:  # plain Monte Carlo, which has an exact interval
                    estimate = binomial_estimate(round(pf.mean() * chunk.stop), chunk.stop)
                elif pf.any():
                    cov = math.sqrt(variance @ (pf / pf.sum()) ** 2)
                    estimate = lognormal_estimate(float(pf.mean()), cov)
                history[int(evaluations.sum())] = estimate
        warnings = describe_doubts(doubts, self.samples, NEAR_FAILURE)
        warnings += _unsteady(estimate, "Raise samples.")
        space = StandardSpace(self.problem, self.time)
        if levels.max() > 1:
            warnings += self._lost_modes(space, estimate)
        method = (
            "Subset simulation with conditional sampling and levels of one tenth. The interval "
            "comes from the scatter between the descendants of different first-level samples."
        )
        fields = _estimate_fields(history)
        fields["evaluations"] += space.evaluations
        return SubsetSimulationResult(
            levels=int(levels.max()), **fields, **self._shared(method, warnings)
        )

    def _lost_modes(self, space: StandardSpace, estimate: Estimate) -> list[str]:
        """Levels follow the margin, so they can lose a steep mode. A wide sample does not."""
        beta = reliability_index(estimate.pf or estimate.high)
        proposal, count = Proposal.wide(space.dimension, beta), min(self.samples, 2000)
        try:
            tally = proposal.tally(space, self.seed, range(count))
        except (InputError, ConvergenceError):
            return []  # the model cannot take such extreme values
        check = proposal.estimate(tally.arrays["log_sums"], count)
        if check.low <= (1 + AGREEMENT) * estimate.high:
            return []
        return [
            f"A wide sample puts Pf near {check.pf:.2g}, so the levels have probably lost a "
            "failure mode. Do not rely on this result: use ImportanceSampling."
        ]
