"""From the prior to a sample of the posterior: by weights, or by tempering and then weights.

Tempering only finds the posterior. What is reported comes from a fresh importance sample around
it, whose points are independent, so that its error is known.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from uqslope.errors import ConvergenceError, Doubt
from uqslope.protocols import Array, Tally
from uqslope.reliability.sampling.fitting import effective_count, tempered
from uqslope.reliability.sampling.mixture import Proposal, log_mixture
from uqslope.reliability.standard_space import FAR_REACH
from uqslope.reliability.updating.shapes import fit_mixture, guarded, prior, with_tails

# The share of plain samples that must count, for weights alone to do; and for the prior itself to
# serve later studies.
_WEIGHABLE, _NEARLY_PRIOR = 0.1, 0.5
_BUDGET = 5.8  # runs for each sample asked for, past which a quarter as many need count
_MOST_STEPS, _MOST_MOVES = 300, 10
_TAILS = 0.3  # without them the particles lag behind a posterior that moves, and then collapse

UNEXPLAINED = (
    "No sample can explain the observations: they contradict each other, or the model. Check their "
    "units and their changes, and give Survived and Failed an error above 0."
)


class Cloud(NamedTuple):
    """Points and what is known of each, with the samples along the last axis."""

    points: Array
    log_likelihood: Array
    misfits: Array
    log_weights: Array

    def at(self, rows: NDArray[np.intp]) -> Cloud:
        """Some of the points."""
        return Cloud(*(array[..., rows] for array in self))

    @property
    def size(self) -> int:
        """How many points it has."""
        return len(self.log_weights)

    @property
    def effective(self) -> float:
        """How many equally likely points would be as good."""
        return effective_count(relative(self.log_weights))

    @property
    def log_mean_weight(self) -> float:
        """The evidence, if the weights are against a normalised law."""
        return float(special.logsumexp(self.log_weights)) - math.log(self.size)


@dataclass(frozen=True)
class Conditioned:
    """What `Conditioner.run` finds.

    Attributes:
        cloud: equally likely points, some of them repeated.
        error: the standard error of ``log_evidence``.
        proposal: from which later studies draw; None if no mixture follows the posterior.
        steps: of tempering.
    """

    cloud: Cloud
    effective: float
    log_evidence: float
    error: float
    proposal: Proposal | None
    steps: int


def relative(log_weights: Array) -> Array:
    """Weights whose greatest is 1, unless all are 0."""
    return np.exp(log_weights - max(log_weights.max(), -1e300))


def resampled(weights: Array, count: int, generator: np.random.Generator) -> NDArray[np.intp]:
    """So many rows, each as often as its weight says, by systematic resampling, in random order."""
    ends = np.cumsum(weights)
    marks = (np.arange(count) + generator.random()) / count * ends[-1]
    return generator.permutation(np.searchsorted(ends, marks, side="right"))


def drawn(proposal: Proposal, seed: int, chunk: range) -> tuple[Array, Array]:
    """Points, with the logarithm of the prior's density over the proposal's."""
    points, weights, _ = proposal.draw(seed, chunk)
    with np.errstate(divide="ignore"):
        return points, np.log(weights)


def _joined(clouds: Sequence[Cloud]) -> Cloud:
    return Cloud(*(np.concatenate(arrays, axis=-1) for arrays in zip(*clouds, strict=True)))


class Conditioner:
    """One update.

    Attributes:
        evaluations: of the likelihood.
        doubts: the solver's, among those.
    """

    def __init__(
        self,
        score: Callable[[Array], Tally],
        dimension: int,
        samples: int,
        generator: np.random.Generator,
    ) -> None:
        self._score, self._samples, self._generator = score, samples, generator
        self._prior = prior(dimension)
        self._particles = max(samples // 8, 12 * dimension, 120)
        self._stride = 1.0
        self.evaluations = 0
        self.doubts: Counter[Doubt] = Counter()

    def run(self) -> Conditioned:
        """Weight plain samples where enough of them count, and temper where not."""
        samples, plain = self._samples, self._draw(self._prior, self._particles)
        while np.isfinite(plain.log_weights).sum() < self._particles / 4:
            if plain.size > 100 * samples:
                break
            plain = _joined([plain, self._draw(self._prior, plain.size)])
        if not np.isfinite(plain.log_weights).any():
            raise ConvergenceError(f"{UNEXPLAINED} {plain.size:,} were tried.")
        while plain.size * _WEIGHABLE <= (effective := plain.effective):
            if effective >= samples or plain.size >= 5 * samples:
                near = effective >= _NEARLY_PRIOR * plain.size
                return self._finished(plain, self._prior if near else self._around(plain), 0)
            wanted = min(math.ceil(1.03 * samples / effective * plain.size), 5 * samples)
            plain = _joined([plain, self._draw(self._prior, wanted - plain.size)])

        particles, log_evidence, steps = self._temper(plain)
        weighted, proposal = self._weigh(self._around(particles))
        if weighted.effective >= samples / 4:
            return self._finished(weighted, proposal, steps)
        moved = self._move(particles, 1.0, samples, forget=0.05, most=3 * _MOST_MOVES)
        effective = min(self._particles, samples) / 4
        return Conditioned(moved, effective, log_evidence, math.nan, None, steps)

    def _evaluate(self, points: Array, log_weights: Array) -> Cloud:
        tally = self._score(points)
        self.evaluations += points.shape[1]
        self.doubts.update(tally.doubts)
        logs = tally.arrays["log_likelihood"]
        return Cloud(points, logs, tally.arrays["misfits"], log_weights + logs)

    def _draw(self, proposal: Proposal, count: int) -> Cloud:
        return self._evaluate(*drawn(proposal, int(self._generator.integers(2**63)), range(count)))

    def _around(self, cloud: Cloud) -> Proposal:
        """A proposal for what the weighted points show."""
        points, logs = cloud.points, cloud.log_weights
        weights = tempered(logs[finite := np.isfinite(logs)], self._particles / 3)
        return guarded(fit_mixture(points[:, finite], weights))

    def _finished(self, cloud: Cloud, proposal: Proposal, steps: int) -> Conditioned:
        rows = resampled(relative(cloud.log_weights), self._samples, self._generator)
        effective = cloud.effective
        error = math.sqrt(max(1 / effective - 1 / cloud.size, 0.0))
        return Conditioned(cloud.at(rows), effective, cloud.log_mean_weight, error, proposal, steps)

    def _temper(self, cloud: Cloud) -> tuple[Cloud, float, int]:
        """Raise the likelihood's power to 1. Gives weighted particles, the evidence, the steps."""
        power = log_evidence = 0.0
        for step in range(1, _MOST_STEPS):
            rise = _halving(cloud.log_likelihood, 1 - power)
            cloud = cloud._replace(log_weights=rise * cloud.log_likelihood)
            log_evidence += cloud.log_mean_weight
            if rise == 1 - power:
                return cloud, log_evidence, step
            power += rise
            cloud = self._move(cloud, power, self._particles)
            if np.abs(cloud.points.mean(axis=1)).max() > FAR_REACH - 2:
                break
        raise ConvergenceError(UNEXPLAINED)

    def _move(
        self, cloud: Cloud, power: float, count: int, forget: float = 0.4, most: int = _MOST_MOVES
    ) -> Cloud:
        """Resample, and make Metropolis moves until the points forget, and stop climbing."""
        generator, weights = self._generator, relative(cloud.log_weights)
        fit = with_tails(fit_mixture(cloud.points, weights, most=4), _TAILS)
        cloud, memory = cloud.at(resampled(weights, count, generator)), np.ones(count)

        def excess(cloud: Cloud) -> Array:
            return power * cloud.log_likelihood - log_mixture(fit.parts, fit.shares, cloud.points)

        for _ in range(most):
            points, kept = _proposed(fit, cloud.points, self._stride, generator)
            tried = self._evaluate(points, np.zeros(count))
            taken = -generator.standard_exponential(count) + excess(cloud) < excess(tried)
            gains = np.where(taken, _height(tried, power) - _height(cloud, power), 0.0)
            cloud = Cloud(*(np.where(taken, *pair) for pair in zip(tried, cloud, strict=True)))
            memory *= np.where(taken, kept, 1.0)
            self._stride = min(self._stride * math.exp(1.5 * (taken.mean() - 0.3)), 1.0)
            if memory.mean() <= forget and gains.sum() <= 2 * np.linalg.norm(gains):
                break
        return cloud

    def _weigh(self, proposal: Proposal) -> tuple[Cloud, Proposal]:
        """Fresh samples in rounds, each from a mixture that is fitted to those before."""
        samples, rounds = self._samples, list[Cloud]()
        size = max(samples // 2, self._particles)
        while True:
            rounds.append(self._draw(proposal, size))
            # The first rounds may come from so poor a mixture that they would spoil the rest.
            pools = (_joined(rounds[first:]) for first in range(len(rounds)))
            cloud = max(pools, key=lambda pool: pool.effective)
            if cloud.effective:
                proposal = self._around(cloud)
            spent = self.evaluations + size > _BUDGET * samples
            if cloud.effective >= (samples / 4 if spent else samples) and len(rounds) > 1:
                return cloud, proposal
            if len(rounds) == 12:
                return cloud, proposal


def _height(cloud: Cloud, power: float) -> Array:
    """The logarithm of the tempered posterior's density, but for a constant."""
    return power * cloud.log_likelihood - (cloud.points**2).sum(axis=0) / 2


def _halving(log_likelihood: Array, most: float) -> float:
    """The rise in the power that halves the effective number of points, or the most allowed."""
    logs = log_likelihood[np.isfinite(log_likelihood)]

    def surplus(log_rise: float) -> float:
        return effective_count(relative(math.exp(log_rise) * logs)) - len(logs) / 2

    if surplus(math.log(most)) >= 0:
        return most
    least = math.log(0.1) - math.log(np.ptp(logs))
    return math.exp(optimize.brentq(surplus, least, math.log(most), xtol=1e-3))


def _proposed(
    fit: Proposal, points: Array, stride: float, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Moves that leave the mixture as it is, and how much of each old point they keep.

    Some draw afresh, and so can change modes. The rest are Crank-Nicolson steps about the
    component that the point belongs to.
    """
    count = points.shape[1]
    afresh = generator.random(count) < stride**2
    odds = np.array([np.where(afresh, 0.0, part.log_ratio(points)) for part in fit.parts])
    odds += np.log(fit.shares)[:, np.newaxis] + generator.gumbel(size=odds.shape)
    kept = np.where(afresh, 0.0, math.sqrt(1 - stride**2))
    moved = np.sqrt(1 - kept**2) * generator.standard_normal(points.shape)
    for index, part in enumerate(fit.parts):
        own = odds.argmax(axis=0) == index
        offsets = points[:, own] - part.mean[:, np.newaxis]
        moved[:, own] = part.place(moved[:, own]) + kept[own] * offsets
    return moved, kept
