"""Fitting one normal component to weighted points, in few dimensions or in many."""

from __future__ import annotations

import math

import numpy as np

from uqslope.probability.problem import Problem
from uqslope.protocols import Array
from uqslope.reliability.sampling.mixture import Component, dot

_MOST_SCALARS, _MOST_WAVES = 16, 6
_NARROWEST, _WIDEST = 0.3, 2.0


def leading_axes(problem: Problem) -> Array:
    """Orthonormal rows that span the plain variables and each field's longest waves.

    In these few dimensions points can be told apart and spread wide. In many, noise is all that a
    single point shows, so a problem of many plain variables has none of them here.
    """
    scalars = [m.rows.start for m in problem.marginals if len(m.names) == 1]
    rows = [problem.cholesky[scalars if len(scalars) <= _MOST_SCALARS else []]]
    for field in (m for m in problem.marginals if len(m.names) > 1):
        variances, waves = np.linalg.eigh(problem.copula[field.rows, field.rows])
        held = np.cumsum(variances[::-1]) / variances.sum()
        count = min(int(np.searchsorted(held, 0.85)) + 1, _MOST_WAVES)
        rows.append(waves.T[::-1][:count] @ problem.cholesky[field.rows])
    return np.linalg.qr(np.vstack(rows).T)[0].T


def effective_count(weights: Array) -> float:
    """How many equal samples would be as good."""
    return float(1 / ((weights / weights.sum()) ** 2).sum()) if weights.any() else 0.0


def tempered(log_weights: Array, least: float) -> Array:
    """Weights that sum to 1, flattened until so many of them count, or half of all."""
    power = 1.0
    while True:
        weights = np.exp(power * (log_weights - log_weights.max()))
        if effective_count(weights) >= min(least, len(weights) / 2):
            return weights / weights.sum()
        power *= 0.7


def fit_component(points: Array, weights: Array, leading: Array) -> Component:
    """Its mean and spreads, each drawn towards the standard normal's as far as they are noise."""
    count, mean = effective_count(weights), (points * weights).sum(axis=1)
    lead, others = leading.T @ (leading @ mean), len(mean) - len(leading)
    offsets, axes, across = points - mean[:, np.newaxis], leading, 1.0
    if others:
        rest = mean - lead
        clear = np.where(count * rest**2 > 2 * math.log(others + 2), rest, 0.0)
        faint = rest - clear
        mean = lead + clear + faint * max(1 - others / (count * faint @ faint + 1e-12), 0.0)
        if not len(leading) and mean.any():
            axes = mean[np.newaxis] / np.linalg.norm(mean)
    along = dot(axes, offsets)
    if (free := len(mean) - len(axes)) > _MOST_SCALARS and count > 2:
        squares = ((offsets**2).sum(axis=0) - (along**2).sum(axis=0)) @ weights
        variance = squares / free * count / (count - 1)
        if abs(variance - 1) > 2.5 * math.sqrt(2 / (free * (count - 1))):
            across = math.sqrt(max(variance, 0.1))
    prior = len(axes) + 2
    scatter = count * dot(along * weights, along.T) + prior * np.eye(len(axes))
    variances, turns = np.linalg.eigh(scatter / (count + prior))
    spreads = np.clip(1.1 * np.sqrt(variances), _NARROWEST, _WIDEST)
    return Component(mean, turns.T @ axes, spreads, across)
