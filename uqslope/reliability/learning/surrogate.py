"""What the runs so far say of every other point, and the probabilities that follow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.spatial.distance import cdist

from uqslope.errors import ConvergenceError
from uqslope.probability import streams
from uqslope.probability.problem import Problem
from uqslope.protocols import Array
from uqslope.reliability.learning.process import Process
from uqslope.reliability.sampling.mixture import Proposal
from uqslope.reliability.sampling.pilot import Pilot
from uqslope.reliability.standard_space import StandardSpace

SIGMAS = 2.0  # how far the bounds lie from the mean
_INFINITE = 1e11  # a margin from here on stands for an infinite one
# A point is sure to give no answer if it is twice as near to a run that gave none as to any other.
_BLUR = np.log(2) / SIGMAS
_SHORTLIST, _BLOCK = 400, 400  # points


class Belief(NamedTuple):
    """Of some points: the process's mean and standard deviation, and their nearest runs.

    Attributes:
        clear: how sure each is to give an answer, in standard deviations.
        gaps: the distance to the nearest run; infinite while all runs have given an answer.
    """

    mean: Array
    std: Array
    clear: Array
    gaps: Array

    @property
    def safety(self) -> Array:
        """How sure each point is to be safe, in standard deviations; ≤ 0 where it fails."""
        return np.minimum(self.mean / self.std, self.clear)


class Surrogate:
    """A process through the runs that gave an answer. Those that gave none claim their environs.

    Args:
        points: of the runs.
        margins: their answers.
        noise: the last digit of those.
        scales: of the process.
    """

    def __init__(self, points: Array, margins: Array, noise: float, scales: Array) -> None:
        answered, finite = margins > -_INFINITE, np.abs(margins) < _INFINITE
        if finite.sum() < len(points) + 4:
            raise ConvergenceError(
                f"Only {finite.sum()} of {len(margins)} runs gave a finite answer, which is too "
                "few to learn from. Try the model on its own, or use MonteCarlo."
            )
        self.lost = points[:, ~answered]
        # A few huge factors of safety must not set the amplitude of the whole process.
        self._unit = 3 * float(np.median(np.abs(margins[finite][: 10 * len(points)]))) or 1.0
        values = self.squeezed(np.minimum(margins[answered], np.abs(margins[finite]).max()))
        self.process = Process(points[:, answered], values, scales, noise / self._unit / 12**0.5)

    def squeezed(self, margins: Array) -> Array:
        """Margins as the process holds them: the usual ones in proportion, huge ones as logs."""
        sizes = np.abs(margins) / self._unit
        return np.sign(margins) * (np.minimum(sizes, 1) + np.log(np.maximum(sizes, 1)))

    def margins(self, belief: Belief) -> Array:
        """The mean, in the model's own unit."""
        sizes = np.abs(belief.mean)
        stretched = np.minimum(sizes, 1) * np.exp(np.clip(sizes - 1, 0, 50))
        return self._unit * np.sign(belief.mean) * stretched

    def belief(self, points: Array) -> Belief:
        """What is believed of these points."""
        clear = gaps = np.full(points.shape[1], np.inf)
        if self.lost.size:
            lost, kept = (
                cdist(runs.T, points.T).min(axis=0) + 1e-12
                for runs in (self.lost, self.process.points)
            )
            clear, gaps = np.log(lost / kept) / _BLUR, np.minimum(lost, kept)
        # In blocks that stay in the processor's cache.
        blocks = np.array_split(points, points.shape[1] // _BLOCK + 1, axis=1)
        mean, std = np.hstack([self.process.predict(block) for block in blocks])
        return Belief(mean, std, clear, gaps)

    def proposal(self, problem: Problem, seed: int, number: int) -> Proposal:
        """For a sample that covers failure, and what lies between the bounds."""

        def pilot(sigmas: float) -> Pilot:
            space = _Believed(problem, None, surrogate=self, sigmas=sigmas)
            return Pilot(space, streams.generator(seed, 1, number, int(sigmas + SIGMAS)))

        central = pilot(0.0)
        first = central.proposal()
        second = pilot(SIGMAS if central.of_survival else -SIGMAS).proposal()
        return Proposal(first.parts + second.parts, np.append(first.shares, second.shares) / 2)

    def most_telling(self, points: Array, weights: Array, belief: Belief, count: int) -> Array:
        """Those of the points where Φ(−|μ|/σ) σ times the weight is greatest.

        Each choice lowers σ as if it had been run, which keeps a batch apart.
        """

        def scores(of: Belief, weights: Array) -> Array:
            spread = np.where(of.clear < of.mean / of.std, 0.1 * of.gaps, of.std)
            # Beside a run that gave no answer σ stays wide, and another run would not narrow it.
            apart = np.minimum(of.gaps, 1.0)
            return special.log_ndtr(-np.abs(of.safety)) + np.log(spread * apart * weights + 1e-300)

        best = np.argsort(-scores(belief, weights), kind="stable")[: _SHORTLIST if count > 1 else 1]
        points, weights, belief = points[:, best], weights[best], Belief(*(x[best] for x in belief))
        covariance, chosen = self.process.covariance(points), list[int]()
        for _ in range(min(count, len(best))):
            left = scores(belief, weights)
            left[chosen] = -np.inf
            chosen.append(index := int(left.argmax()))
            column = covariance[index].copy()
            covariance -= np.outer(column, column) / max(column[index], belief.std[index] ** 2)
            gaps = np.linalg.norm(points - points[:, [index]], axis=0)
            belief = belief._replace(
                std=np.sqrt(np.maximum(np.diag(covariance), 1e-30)),
                gaps=np.minimum(belief.gaps, gaps) if self.lost.size else belief.gaps,
            )
        return points[:, chosen]


@dataclass(kw_only=True)
class _Believed(StandardSpace):
    """The problem as the surrogate has it, so many standard deviations on the safe side."""

    surrogate: Surrogate
    sigmas: float

    def margin(self, points: Array) -> Array:
        belief = self.surrogate.belief(points)
        return np.minimum(belief.mean + self.sigmas * belief.std, belief.clear + self.sigmas)

    def fails(self, points: Array) -> NDArray[np.bool_]:
        return self.margin(points) <= 0
