"""Correlation tables for fitted variables, in the form that `Problem` takes by default."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from uqslope.probability.copula import nearest_correlation, pearson_curve
from uqslope.probability.marginals import Marginal
from uqslope.protocols import Array

_LEAST_EIGENVALUE = 1e-4  # leaves room to round the table


def copula_of_scores(scores: pd.DataFrame) -> tuple[Array, list[str]]:
    """The copula's matrix from normal scores that may have gaps, and the doubts about it."""
    table = scores.corr(min_periods=3)
    doubts = []
    if unknown := [f"{a} and {b}" for a, b in combinations(table, 2) if pd.isna(table.loc[a, b])]:
        doubts.append(
            f"Too few rows hold both {'; '.join(unknown)}, so they are taken as independent."
        )
    matrix = table.fillna(0.0).to_numpy()
    if np.linalg.eigvalsh(matrix)[0] < _LEAST_EIGENVALUE:
        matrix = nearest_correlation(matrix)
        doubts.append(
            "The correlations are not positive definite, from too few complete rows or from a "
            "column that follows from others. The nearest valid table is used."
        )
    return matrix, doubts


def pearson_table(marginals: Sequence[Marginal], copula: Array) -> pd.DataFrame:
    """The Pearson coefficients that these marginals have under this copula.

    `Problem` turns them back into the same copula, which it cannot always do with a sample's own.
    """
    table = np.eye(len(marginals))
    for i, j in combinations(range(len(marginals)), 2):
        if copula[i, j]:
            table[i, j] = table[j, i] = pearson_curve(marginals[i], marginals[j])(copula[i, j])
    names = [marginal.name for marginal in marginals]
    return pd.DataFrame(table, names, names)
