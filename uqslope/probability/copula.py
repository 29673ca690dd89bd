"""The normal copula that gives a table of Pearson, Spearman or copula coefficients."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from uqslope.errors import InputError, check_choice
from uqslope.probability.correlation import Pairs
from uqslope.probability.marginals import Marginal
from uqslope.protocols import Array

KINDS = ("pearson", "spearman", "copula")

_GRID = np.linspace(-9, 9, 1441)
_WEIGHTS = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()
_TERMS = 60


def hermite_coefficients(marginal: Marginal) -> Array:
    """The standardised variable, as a series of orthonormal Hermite polynomials of its normal."""
    values = marginal.from_normal(_GRID)
    values = values - _WEIGHTS @ values
    weighted = _WEIGHTS * values / math.sqrt(_WEIGHTS @ values**2)
    coefficients = np.zeros(_TERMS)
    before, current = np.ones_like(_GRID), _GRID
    for k in range(1, _TERMS):
        coefficients[k] = weighted @ current
        before, current = current, (_GRID * current - math.sqrt(k) * before) / math.sqrt(k + 1)
    return coefficients


def pearson_curve(first: Marginal, second: Marginal) -> Polynomial:
    """Pearson's coefficient against the copula's: the Nataf integral, by Mehler's formula."""
    return Polynomial(hermite_coefficients(first) * hermite_coefficients(second))


def invert_curve(curve: Polynomial, pearson: Array) -> Array:
    """The copula coefficients at which a rising `pearson_curve` takes these values."""
    low, high = -np.ones_like(pearson), np.ones_like(pearson)
    for _ in range(52):
        middle = (low + high) / 2
        under = curve(middle) < pearson
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return (low + high) / 2


def _to_copula(kind: str, first: Marginal, second: Marginal, value: float) -> float:
    if kind != "pearson":
        return 2 * math.sin(math.pi * value / 6) if kind == "spearman" else value
    curve = pearson_curve(first, second)
    if not curve(-1) < value < curve(1):
        raise InputError(
            f"A Pearson correlation of {value:g} between {first.name} and {second.name} is "
            f"unreachable: their distributions allow {curve(-1):.3f} to {curve(1):.3f}. "
            "If it is a rank correlation, give correlation_kind='spearman'."
        )
    return float(invert_curve(curve, np.array(value)))


def _from_copula(kind: str, first: Marginal, second: Marginal, value: float) -> float:
    if kind != "pearson":
        return 6 / math.pi * math.asin(value / 2) if kind == "spearman" else value
    return float(pearson_curve(first, second)(value))


def copula_matrix(marginals: Sequence[Marginal], pairs: Pairs, kind: str) -> Array:
    """The copula's correlation matrix. Raises if no joint distribution has these pairs."""
    check_choice("correlation_kind", kind, KINDS)
    position = {marginal.name: index for index, marginal in enumerate(marginals)}
    table = np.eye(len(marginals))
    for (first, second), value in pairs.items():
        i, j = position[first], position[second]
        table[i, j] = table[j, i] = _to_copula(kind, marginals[i], marginals[j], value)
    if np.linalg.eigvalsh(table)[0] <= 1e-12:
        nearest = nearest_correlation(table)
        offer = {
            (marginals[i].name, marginals[j].name): round(
                _from_copula(kind, marginals[i], marginals[j], nearest[i, j]), 3
            )
            for i, j in zip(*np.nonzero(np.abs(np.triu(nearest, 1)) > 5e-4), strict=True)
        }
        raise InputError(
            "The correlation table is not positive definite: no variables can have all these "
            f"correlations at once (pairs left out count as 0). The nearest valid table is {offer}"
        )
    return _with_cells(marginals, table)


def _with_cells(marginals: Sequence[Marginal], table: Array) -> Array:
    """The matrix over every row. Correlated fields take their coefficient in each cell."""
    matrix = np.zeros((marginals[-1].rows.stop,) * 2)
    # Each field is its own Cholesky factor times white noise, and the table joins the noises.
    roots = [np.linalg.cholesky(_among_cells(marginal)) for marginal in marginals]
    for i, j in zip(*np.nonzero(table), strict=True):
        first, second = marginals[i], marginals[j]
        if not _same_scale(first, second):
            raise InputError(
                f"{first.name} and {second.name} cannot be correlated: a RandomField can be "
                "correlated only with another of the same scale_of_fluctuation and spacing; in "
                "a section, also of the same soil."
            )
        matrix[first.rows, second.rows] = table[i, j] * roots[i] @ roots[j].T
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _same_scale(first: Marginal, second: Marginal) -> bool:
    scales = [m.field and (m.field.scale_of_fluctuation, len(m.names)) for m in (first, second)]
    grids = [m.cells and (m.cells.x.tolist(), m.cells.y.tolist()) for m in (first, second)]
    return scales[0] == scales[1] and grids[0] == grids[1]


def _among_cells(marginal: Marginal) -> Array:
    """The copula's matrix for the cells of a field, which gives them its Pearson coefficients.

    In a section that is exact along x and along y. Their product is always a valid matrix.
    """
    field, bases, cells = marginal.field, marginal.bases, marginal.cells
    if field is None:
        return np.ones((1, 1))
    curve = pearson_curve(marginal, marginal)

    def along(axis: int, lines: Array, places: Any) -> Array:
        pearson = field.correlation(lines - lines[0], axis)
        by_lag = np.append(1.0, invert_curve(curve / curve(1), pearson[1:]))
        return by_lag[np.abs(places[:, np.newaxis] - places)]

    if cells is not None:
        return along(0, cells.x, cells.columns) * along(1, cells.y, cells.rows)
    assert bases is not None
    return along(1, bases, np.arange(len(bases)))


def nearest_correlation(matrix: Array) -> Array:
    """The nearest correlation matrix with room to be rounded, by alternating projections."""
    nearest, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(200):
        shifted = nearest - correction
        values, vectors = np.linalg.eigh(shifted)
        nearest = (vectors * np.maximum(values, 0.01)) @ vectors.T
        correction = nearest - shifted
        np.fill_diagonal(nearest, 1.0)
    return nearest
