"""Weighted samples of an updated problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from uqslope.models import SolvableModel
from uqslope.protocols import Array, Tally
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import binomial_interval
from uqslope.reliability.sampling.fitting import effective_count
from uqslope.reliability.sampling.mixture import Proposal
from uqslope.reliability.sampling.sums import SQUARE, WEIGHT
from uqslope.reliability.updating.conditioning import drawn
from uqslope.reliability.updating.problem import UpdatedProblem
from uqslope.reliability.updating.shapes import padded

_AFRESH = (
    "Each sample is drawn afresh and weighted by the likelihood of the observations, so the "
    "interval holds the error of the update too. It is Clopper and Pearson's, for as many equal "
    "samples as the weighted ones are worth."
)
_STORED = (
    "The samples are the update's own, since its likelihood cannot be drawn from afresh. The "
    "interval is Clopper and Pearson's, for as many independent samples as those are worth."
)


def share_interval(pf: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's, where the counts need not be whole."""
    low, high = map(float, binomial_interval(pf * trials, trials))
    return (low if pf * trials >= 1 else 0.0), (high if (1 - pf) * trials >= 1 else 1.0)


@dataclass(frozen=True)
class Source:
    """Weighted samples of an updated problem.

    Attributes:
        proposal: None for the update's own samples.
        aimed: whether they gather at the failures.
    """

    problem: UpdatedProblem
    proposal: Proposal | None
    seed: int
    aimed: bool = False

    @classmethod
    def of(cls, problem: UpdatedProblem, seed: int) -> Source:
        """Spread as the posterior is."""
        posterior = problem.posterior
        if posterior.joint is None or posterior.proposal is None:
            return cls(problem, None, seed)
        return cls(problem, padded(posterior.proposal, problem.link.dimension), seed)

    @property
    def method(self) -> str:
        """In words."""
        return _STORED if self.proposal is None else _AFRESH

    @property
    def workload(self) -> SolvableModel:
        """What stands for its models before a `Runner`."""
        joint, model = self.problem.posterior.joint, self.problem.model
        return model if joint is None else joint.workload(model)

    @property
    def worth(self) -> float:
        """Under 1 where the samples depend on each other."""
        if self.proposal is not None:
            return 1.0
        posterior = self.problem.posterior
        return min(posterior.effective / effective_count(posterior.distinct[1]), 1.0)

    def available(self, samples: int) -> int:
        """How many of so many it has."""
        if self.proposal is not None:
            return samples
        return min(samples, len(self.problem.posterior.distinct[1]))

    def draw(self, chunk: range) -> tuple[Array, Array]:
        """Points, with the logarithms of their weights before the likelihood."""
        if self.proposal is not None:
            return drawn(self.proposal, self.seed, chunk)
        posterior, dimension = self.problem.posterior, self.problem.link.dimension
        points, counts = (array[..., chunk.start : chunk.stop] for array in posterior.distinct)
        return posterior.completed(points, dimension, self.seed, chunk.start), np.log(counts)

    def log_likelihood(self, points: Array) -> Array:
        """Over the evidence, so that weights are about 1."""
        posterior = self.problem.posterior
        if self.proposal is None or posterior.joint is None or not points.size:
            return np.zeros(points.shape[1])
        return posterior.joint.score(points).arrays["log_likelihood"] - posterior.log_evidence

    def _weights(self, chunk: range) -> Tally:
        points, logs = self.draw(chunk)
        return Tally({"weights": np.exp(logs + self.log_likelihood(points))})

    def sample(self, samples: int, runner: Runner) -> tuple[Array, Array]:
        """Points with their whole weights."""
        count = self.available(samples)
        with runner.tallies(self._weights, count, self.workload) as tallies:
            weights = np.concatenate([tally.arrays["weights"] for _, tally in tallies])
        return self.draw(range(count))[0], weights

    def trials(self, failed: Any, survived: Any) -> float:
        """How many equal samples give as good a Pf. Each side is Σ weights, and Σ weights²."""
        total = failed[WEIGHT] + survived[WEIGHT]
        if not total:
            return 0.0
        pf, rest = failed[WEIGHT] / total, survived[WEIGHT] / total
        variance = (rest**2 * failed[SQUARE] + pf**2 * survived[SQUARE]) / total**2
        if failed[SQUARE] and survived[SQUARE] and variance:
            return float(self.worth * pf * rest / variance)
        return float(self.worth * total**2 / (failed[SQUARE] + survived[SQUARE] or math.inf))
