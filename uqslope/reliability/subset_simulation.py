"""Subset simulation, for probabilities too small for plain Monte Carlo."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uqslope.errors import ConvergenceError, Doubt, InputError, describe_doubts
from uqslope.parameters import setting
from uqslope.probability import streams
from uqslope.protocols import Count, Given, Scalar, Tally
from uqslope.reliability.monte_carlo import (
    SampledResult,
    estimate_fields,
    unsteady,
)
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import (
    Distrust,
    Estimate,
    binomial_estimate,
    binomial_interval,
    lognormal_estimate,
)
from uqslope.reliability.sampling.ranking import rank
from uqslope.reliability.sampling.subsets import descend
from uqslope.reliability.sampling.sums import Sums, add_up
from uqslope.reliability.sampling.weighted import find_failures, sample_weighted
from uqslope.reliability.standard_space import NEAR_FAILURE, StandardSpace
from uqslope.reliability.study import Study

# The size of one population of subset simulation. Larger runs are several, side by side.
_POPULATION = 5000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SubsetSimulationResult(SampledResult):
    """What `SubsetSimulation` returns.

    Attributes:
        levels: the most levels that a population went through.
    """

    title = "Subset simulation"

    levels: int


@dataclass(frozen=True)
class SubsetSimulation(Study[SubsetSimulationResult]):
    """A small probability of failure, as a product of larger ones. It needs no design point.

    Args:
        problem: the problem.
        time: failure by this time (h) counts. Left out for a steady model.
        samples: in each level. Each level takes Pf down about tenfold.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
    """

    scheme = 2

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
        # The descendants of one first-level sample are not independent, so they share a group.
        weights = np.full(len(chunk), descent.reached[-1])
        weights[~descent.failed] = (len(chunk) - descent.pf * len(chunk)) / max(
            (~descent.failed).sum(), 1
        )
        sums = add_up(
            descent.points, ~descent.failed, descent.founders, weights, descent.solution.errored
        )
        return Tally({"summary": np.array(row)} | sums, descent.solution.doubts)

    def compute(self, runner: Runner) -> SubsetSimulationResult:
        size = math.ceil(self.samples / math.ceil(self.samples / _POPULATION))
        rows, history, sums = [], {}, Sums(1, len(self.problem.names))
        doubts: Counter[Doubt] = Counter()
        with runner.tallies(self._tally, self.samples, self.problem.model, size) as tallies:
            for chunk, tally in tallies:
                rows.append(tally.arrays["summary"])
                doubts.update(tally.doubts)
                sums.add(tally.arrays)
                pf, variance, bound, levels, evaluations = np.array(rows).T
                estimate = Estimate(0.0, 0.0, float(bound.max()), math.inf)
                if levels.max() == 1:  # plain Monte Carlo, which has an exact interval
                    estimate = binomial_estimate(round(pf.mean() * chunk.stop), chunk.stop)
                elif pf.any():
                    cov = math.sqrt(variance @ (pf / pf.sum()) ** 2)
                    estimate = lognormal_estimate(float(pf.mean()), cov)
                history[int(evaluations.sum())] = estimate
        warnings = describe_doubts(doubts, self.samples, NEAR_FAILURE)
        warnings += unsteady(estimate, "Raise samples.")
        ranking, checked = rank(self.problem, *sums.rarer(), estimate.pf), 0
        warnings += ranking.warnings()
        if levels.max() > 1:
            checked, lost = self._lost_modes(runner, estimate)
            warnings += lost
        method = (
            "Subset simulation with conditional sampling and levels of one tenth. The interval "
            "comes from the scatter between the descendants of different first-level samples."
        )
        fields = estimate_fields(history)
        fields["evaluations"] += checked
        fields |= ranking.fields(self.problem)
        return SubsetSimulationResult(
            levels=int(levels.max()),
            pf_without_errors=sums.without_errors(estimate.pf, self.samples).item(),
            **fields,
            **self._shared(method, warnings),
        )

    def _lost_modes(self, runner: Runner, estimate: Estimate) -> tuple[int, list[str]]:
        """Levels can lose a steep mode, so an importance sample checks them. Also its cost."""
        space, count = StandardSpace(self.problem, self.time, runner), min(self.samples, 2000)
        try:
            found = sample_weighted(
                find_failures(space, self.seed), runner, self.seed, count, count, 0
            )
        except (InputError, ConvergenceError) as error:
            return space.evaluations, [Distrust(f"The levels could not be checked. {error}")]
        check, cost = found.estimate, space.evaluations + count
        if check.low <= estimate.high or estimate.agrees_with(check.pf):
            return cost, []
        return cost, [
            Distrust(
                f"An importance sample puts Pf near {check.pf:.2g}, so the levels have probably "
                "lost a failure mode. Do not rely on this result: use ImportanceSampling."
            )
        ]
