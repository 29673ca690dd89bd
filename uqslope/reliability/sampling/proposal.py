"""Importance sampling from a mixture of normal laws in standard normal space."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from uqslope.probability import streams
from uqslope.protocols import Array, Tally
from uqslope.reliability.first_order.branches import Linearisation, wide_spread
from uqslope.reliability.sampling.estimates import Estimate, binomial_interval, lognormal_estimate
from uqslope.reliability.standard_space import StandardSpace


@dataclass(frozen=True)
class Proposal:
    """Unit normals around some centres, and one wide normal around the origin.

    Attributes:
        centres: one row each.
        shares: of the centres, summing to 1.
        spread: the standard deviation of the wide normal.
        of_survival: whether the rare event is survival, so that 1 − Pf is what is estimated.
        wide_share: of the samples, drawn wide to find what the centres miss.
    """

    centres: Array
    shares: Array
    spread: float
    of_survival: bool = False
    wide_share: float = 0.1

    @classmethod
    def around(cls, linear: Linearisation) -> Proposal:
        """Centred on the mean failing point of each branch, or on the mean surviving point."""
        system = linear.system
        if system.pf <= 0.5:
            # Square roots give lesser branches enough samples to show if they were underrated.
            shares = np.sqrt(system.additions / system.additions.max())
            return cls(system.centres, shares / shares.sum(), linear.spread)
        centre = system.branches[0].point
        # Any nearer to certainty, the error of a system's integral would swamp this mean.
        if not system.is_half_space and system.pf < 0.99:
            centre = -(system.additions @ system.centres) / (1 - system.pf)
        return cls(centre[np.newaxis], np.ones(1), linear.spread, of_survival=True)

    @classmethod
    def wide(cls, dimension: int, beta: float) -> Proposal:
        """With no centre: rough, but blind to nothing that matters at this reliability index."""
        return cls(np.empty((0, dimension)), np.empty(0), wide_spread(beta), wide_share=1.0)

    def tally(self, space: StandardSpace, seed: int, chunk: range) -> Tally:
        """The sums over a chunk that `estimate` needs."""
        normals = streams.standard_normals(seed, chunk.start, chunk.stop, space.dimension + 1)
        shares = np.append((1 - self.wide_share) * self.shares, self.wide_share)
        centres = np.vstack([self.centres, np.zeros(space.dimension)])
        spreads = np.append(np.ones(len(self.shares)), self.spread)
        part = np.searchsorted(np.cumsum(shares)[:-1], special.ndtr(normals[0]))
        points = centres[part].T + spreads[part] * normals[1:]

        wide, margin = part == len(self.shares), np.empty(len(chunk))
        margin[~wide] = space.margin(points[:, ~wide], representative=True)
        margin[wide] = space.margin(points[:, wide])
        hits = points[:, (margin <= 0) != self.of_survival]
        log_densities = [
            np.log(share)
            - len(centre) * np.log(spread)
            - _half_square((hits.T - centre).T / spread)
            for share, centre, spread in zip(shares, centres, spreads, strict=True)
            if share
        ]
        log_weights = -_half_square(hits) - np.logaddexp.reduce(log_densities, axis=0)
        # As logarithms, since the square of a weight in a far tail underflows.
        log_sums = [np.logaddexp.reduce(power * log_weights, initial=-np.inf) for power in (1, 2)]
        return Tally({"log_sums": np.array(log_sums)}, space.doubts)

    def estimate(self, log_sums: Array, samples: int) -> Estimate:
        """Pf from the logarithms of the sums of the weights and of their squares."""
        if log_sums[0] == -np.inf:
            # Nothing bounds the weights of what was never drawn but the wide part's share.
            largest = self.spread ** self.centres.shape[1] / self.wide_share
            bound = float(binomial_interval(0, samples)[1]) * largest
            rare = Estimate(0.0, 0.0, min(bound, 1.0), math.inf)
        else:
            variance = max(math.exp(log_sums[1] - 2 * log_sums[0]) - 1 / samples, 0.0)
            rare = lognormal_estimate(math.exp(log_sums[0]) / samples, math.sqrt(variance))
        return rare.complement() if self.of_survival else rare


def _half_square(points: Array) -> Array:
    return (points**2).sum(axis=0) / 2
