"""A problem whose variables follow a posterior."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from uqslope.errors import InputError
from uqslope.parameters import Parameterized
from uqslope.plausibility import tell
from uqslope.probability import streams
from uqslope.probability.problem import Problem
from uqslope.protocols import Array, Input, Scalar
from uqslope.reliability.sampling.mixture import Component, Proposal, dot
from uqslope.reliability.updating.joint import Joint
from uqslope.reliability.updating.links import Link
from uqslope.reliability.updating.shapes import component, covariance, fit_mixture, padded

_INFORMED = 0.15  # a move in a variable's normal, or in its spread, that is more than noise


@dataclass(frozen=True, eq=False)
class Posterior:
    """What an update found, in the standard normal space that all its events share.

    Attributes:
        points: equally likely, some of them repeated.
        effective: how many independent points they are worth.
        observed: every observation so far, in words.
        log_evidence: of them all.
        joint: their likelihood; None if that was lost in saving.
        proposal: a mixture that follows it, if there is one. With both, studies draw afresh.
    """

    points: Array
    effective: float
    observed: tuple[str, ...]
    log_evidence: float
    joint: Joint | None
    proposal: Proposal | None

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """Each point once, in random order, and how often it stands."""
        points, counts = np.unique(self.points, axis=1, return_counts=True)
        order = streams.generator(0).permutation(len(counts))
        return points[:, order], counts[order].astype(float)

    @cached_property
    def normal(self) -> Proposal:
        """The one normal law that is nearest."""
        return fit_mixture(*self.distinct, most=1)

    def completed(self, points: Array, dimension: int, seed: int, start: int) -> Array:
        """Some of its points, with fresh normals for variables that came in since."""
        stop, more = start + points.shape[1], dimension - len(points)
        return np.vstack([points, streams.standard_normals(seed, start, stop, more)])


class UpdatedProblem(Problem):
    """What `UpdateResult.problem` gives. Its model and marginals are those of the prior."""

    def __init__(self, link: Link, posterior: Posterior, doubts: tuple[str, ...]) -> None:
        vars(self).update(vars(link.problem))
        self.link, self.posterior, self._doubts = link, posterior, doubts
        self.observed = posterior.observed
        # The update's own come first, since they may be a `Distrust`.
        self.warnings = tuple(dict.fromkeys([*doubts, *link.problem.warnings]))

    def __repr__(self) -> str:
        count = len(self.observed)
        return f"{super().__repr__()[:-1]}; updated on {count} observation{'s' * (count > 1)})"

    def replace(self, changes: Mapping[str, Input | Parameterized | None]) -> UpdatedProblem:
        """The same knowledge of the soil, in another storm or slope. The past stays as it was."""
        link, doubts = self.link.changed(changes), tuple(self._moved_doubts(changes))
        tell(*doubts)
        return UpdatedProblem(link, self.posterior, self._doubts + doubts)

    def _moved_doubts(self, changes: Mapping[str, Any]) -> Iterator[str]:
        for marginal in self.link.moved(changes):
            view, rows = self.approximation, marginal.rows
            if np.abs([view.means[rows], view.spreads[rows] - 1]).max() > _INFORMED:
                yield (
                    f"The new mean or COV of {marginal.name} is its prior's. Each sample keeps "
                    "its quantile, so the observations still move it away from that."
                )

    @cached_property
    def approximation(self) -> NormalApproximation:
        """With the nearest normal law in place of the posterior."""
        return NormalApproximation(self.link, padded(self.posterior.normal, self.link.dimension))

    def draw(self, seed: int, start: int, stop: int) -> Array:
        """The update's own samples in an order of this seed, again and again."""
        points = self.posterior.points
        order = streams.generator(seed).permutation(points.shape[1])
        picked = points[:, order[np.arange(start, stop) % len(order)]]
        return self.link.values(self.posterior.completed(picked, self.link.dimension, seed, start))

    def _refuse(self, what: str) -> NoReturn:
        raise InputError(
            f"An updated problem has no {what}: its posterior is known through samples. Use "
            "sample(), or a study that samples."
        )

    @property
    def distribution(self) -> Any:
        """Refused, since the posterior is no joint distribution of OpenTURNS."""
        self._refuse("OpenTURNS distribution")

    def event(self, time: Scalar | None = None) -> Any:
        """Refused, as `distribution` is."""
        self._refuse("OpenTURNS event")

    def from_correlated(self, normals: Array) -> Array:
        self._refuse("map from standard normal variables")


class NormalApproximation(Problem):
    """An ordinary problem that is much like an updated one: for pilots, and to rank against.

    Attributes:
        means, spreads: of the prior's correlated normals, under the posterior.
    """

    def __init__(self, link: Link, normal: Proposal) -> None:
        vars(self).update(vars(link.problem))
        self._centre, self._matrix = normal.parts[0].mean, covariance(normal.parts[0])
        joint = link.matrix @ self._matrix @ link.matrix.T
        self.means, self.spreads = link.matrix @ self._centre, np.sqrt(np.diag(joint))
        self.copula = joint / np.outer(self.spreads, self.spreads)
        self.cholesky = np.linalg.cholesky(self.copula)
        self._whitening = np.linalg.solve(self.cholesky, link.matrix / self.spreads[:, np.newaxis])

    def from_correlated(self, normals: Array) -> Array:
        moved = self.means[:, np.newaxis] + self.spreads[:, np.newaxis] * normals
        return super().from_correlated(moved)

    def standard(self, points: Array) -> Array:
        """Its own independent standard normals, from the shared ones."""
        return dot(self._whitening, points - self._centre[:, np.newaxis])

    def shared(self, mixture: Proposal) -> Proposal:
        """A mixture in its own space, as one in the shared space."""
        lift = self._matrix @ self._whitening.T

        def lifted(part: Component) -> Component:
            stretch = covariance(part) - np.eye(len(part.mean))
            return component(
                self._centre + lift @ part.mean, self._matrix + lift @ stretch @ lift.T
            )

        return Proposal(tuple(map(lifted, mixture.parts)), mixture.shares)
