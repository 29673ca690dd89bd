"""Mixtures of normal laws that follow a posterior: narrow, curved, or with several modes."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uqslope.protocols import Array
from uqslope.reliability.sampling.fitting import effective_count
from uqslope.reliability.sampling.mixture import Component, Proposal
from uqslope.reliability.updating.links import widened

# With more variables than this, only the directions that differ from the prior's are fitted.
_FEW_VARIABLES = 10
_MOST_PARTS, _SWEEPS = 8, 12
_PENALTY = 1.5  # the log-likelihood that each further parameter must earn
_WIDE_SHARE, _PRIOR_SHARE = 0.15, 0.05


class _Fit(NamedTuple):
    """Components along the first axis of each array; ``members`` are their weights by point."""

    members: Array
    means: Array
    covariances: Array
    merit: float


def prior(dimension: int) -> Proposal:
    """The standard normal law."""
    return Proposal((Component.at(np.zeros(dimension)),), np.ones(1))


def blend(*weighted: tuple[float, Proposal]) -> Proposal:
    """Several mixtures as one, with shares in any proportion."""
    shares = np.concatenate([share * mixture.shares for share, mixture in weighted])
    return Proposal(
        tuple(x for _, mixture in weighted for x in mixture.parts), shares / shares.sum()
    )


def padded(mixture: Proposal, dimension: int) -> Proposal:
    """With further variables, which are standard normal."""
    parts = (
        Component(widened(x.mean, dimension), widened(x.axes, dimension), x.spreads)
        for x in mixture.parts
    )
    return Proposal(tuple(parts), mixture.shares)


def with_tails(fit: Proposal, share: float) -> Proposal:
    """With this share of a wider copy: as if a fifth had been observed, or a tenth wider."""

    def wider(part: Component) -> Component:
        relaxed = (np.maximum(part.spreads**-2 - 1, 0) / 5 + 1) ** -0.5
        return dataclasses.replace(part, spreads=np.maximum(relaxed, 1.1 * part.spreads))

    return blend((1 - share, fit), (share, Proposal(tuple(map(wider, fit.parts)), fit.shares)))


def guarded(fit: Proposal) -> Proposal:
    """With tails and some of the prior, which keep an importance sample's weights small."""
    plain = prior(len(fit.parts[0].mean))
    return blend((1 - _PRIOR_SHARE, with_tails(fit, _WIDE_SHARE)), (_PRIOR_SHARE, plain))


def covariance(part: Component) -> Array:
    """Its matrix."""
    stretch = part.spreads**2 - part.across**2
    return part.across**2 * np.eye(len(part.mean)) + part.axes.T * stretch @ part.axes


def component(mean: Array, matrix: Array, basis: Array | None = None) -> Component:
    """From a mean and a covariance, in all variables or along some orthonormal rows."""
    variances, turns = np.linalg.eigh(matrix)
    kept = np.abs(variances - 1) > 1e-6
    axes, spreads = turns.T[kept], np.sqrt(np.maximum(variances[kept], 1e-24))
    return (
        Component(mean, axes, spreads)
        if basis is None
        else Component(basis.T @ mean, axes @ basis, spreads)
    )


def fit_mixture(points: Array, weights: Array, most: int = _MOST_PARTS) -> Proposal:
    """Components are split in two for as long as that is worth their parameters."""
    count, used = effective_count(weights), weights > 1e-6 * weights.max()
    points, weights = points[:, used], weights[used] * count / weights[used].sum()
    basis = _informed(points, weights)
    if not len(basis):
        return prior(len(points))
    places = basis @ points
    best = _swept(places, weights, weights[np.newaxis], 1)
    while len(best.means) < most:
        tried = [_swept(places, weights, split, _SWEEPS) for split in _splits(places, best)]
        if (better := max(tried, key=lambda fit: fit.merit)).merit <= best.merit:
            break
        best = better
    counts = best.members.sum(axis=1)
    # A covariance from few points is too narrow for the next ones.
    matrices = best.covariances * (1 + (len(basis) + 2) / counts)[:, np.newaxis, np.newaxis]
    parts = (component(*pair, basis) for pair in zip(best.means, matrices, strict=True))
    return Proposal(tuple(parts), counts / counts.sum())


def _informed(points: Array, weights: Array) -> Array:
    """Orthonormal rows along which the points differ from the prior by more than noise."""
    dimension, count = len(points), weights.sum()
    if dimension <= _FEW_VARIABLES:
        return np.eye(dimension)
    mean = points @ weights / count
    offsets = points - mean[:, np.newaxis]
    variances, turns = np.linalg.eigh(offsets * weights @ offsets.T / count)
    # Marchenko and Pastur's range for the eigenvalues of pure noise, and a little more.
    noise = 1.15 * math.sqrt(dimension / count)
    outside = np.abs(np.sqrt(np.maximum(variances, 0)) - 1) > noise
    rows = turns.T[outside & (noise < 1)]
    rest = mean - rows.T @ (rows @ mean)
    if len(rows) < dimension and count * rest @ rest > 2 * (dimension - len(rows)):
        rows = np.vstack([rows, rest / np.linalg.norm(rest)])
    return rows


def _swept(places: Array, weights: Array, members: Array, sweeps: int) -> _Fit:
    """Expectation and maximisation. A fit in which a component starves has no merit."""
    dimension, parts = len(places), len(members)
    for _ in range(sweeps):
        counts = members.sum(axis=1)
        if parts > 1 and counts.min() < 2 * dimension + 4:
            return _Fit(members, members, members, -math.inf)
        means = members @ places.T / counts[:, np.newaxis]
        offsets = places - means[..., np.newaxis]
        scatter = (offsets * members[:, np.newaxis]) @ offsets.transpose(0, 2, 1)
        covariances = scatter / counts[:, np.newaxis, np.newaxis]
        floor = 1e-12 * np.trace(covariances, axis1=1, axis2=2).max() + 1e-24
        covariances += floor * np.eye(dimension)
        roots = np.linalg.cholesky(covariances)
        volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        logs = -((np.linalg.inv(roots) @ offsets) ** 2).sum(axis=1) / 2
        logs += (np.log(counts) - volumes)[:, np.newaxis]
        densities = np.exp(logs - logs.max(axis=0))
        total = densities.sum(axis=0)
        members = weights * densities / total
    parameters = parts * (dimension + 1) * (dimension + 2) / 2
    merit = weights @ (np.log(total) + logs.max(axis=0)) - _PENALTY * parameters
    return _Fit(members, means, covariances, float(merit))


def _splits(places: Array, fit: _Fit) -> Iterator[Array]:
    """Members after a cut: of the most curved component, and of the one most like two modes."""
    curved, flat, dimension = [], [], len(places)
    for own, mean, matrix in zip(fit.members, fit.means, fit.covariances, strict=True):
        white = np.linalg.inv(np.linalg.cholesky(matrix)) @ (places - mean[:, np.newaxis])
        weighted = white * own / own.sum()
        third = np.hstack([(weighted * row) @ white.T for row in white])
        sizes, turns = np.linalg.eigh(third @ third.T)
        curved.append((own.sum() * sizes[-1], turns[:, -1] @ white))
        sizes, turns = np.linalg.eigh((weighted * (white**2).sum(axis=0)) @ white.T)
        flat.append((own.sum() * (dimension + 2 - sizes[0]), turns[:, 0] @ white))
    for scores in (curved, flat):
        index = int(np.argmax([score for score, _ in scores]))
        own, side = fit.members[index], scores[index][1] > 0
        yield np.vstack([np.delete(fit.members, index, axis=0), own * side, own * ~side])
