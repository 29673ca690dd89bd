"""Smooth problems with known answers, for active learning."""

import numpy as np
from cases import standard_problem
from column_cases import gardner_slope

import uqslope as uq


def four_branches(a, b):
    bowl, along, across = 3 + 0.1 * (a - b) ** 2, (a + b) / 2**0.5, a - b
    return np.minimum(bowl - np.abs(along), 6 / 2**0.5 - np.abs(across))


def smooth_cases():
    """By name: the problem, its time, and Pf by sampling."""
    return {
        "four branches": (standard_problem(four_branches), None, 4.46e-3),
        "Cho et al., Fs ≤ 1.2": (uq.Problem(gardner_slope(), threshold=1.2), 10, 4.74e-3),
        "Cho et al., Fs ≤ 1.1": (uq.Problem(gardner_slope(), threshold=1.1), 10, 7.74e-8),
    }
