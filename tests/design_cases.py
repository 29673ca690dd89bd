"""Storms, slopes and closed forms for the studies of design."""

import numpy as np
import pandas as pd
from cases import granite_problem
from scipy import special

import uqslope as uq

HOURS, PERIODS = (1, 3, 6, 12, 24, 48), (2, 5, 10, 25, 50, 100)
# Pf in 1, 10 and 50 years, and in the 10- and 100-year storms, by another program; ±0.0005.
GRANITE_YEARS, GRANITE_STORMS = (0.0434, 0.1061, 0.1226), (0.1034, 0.1247)


def gumbel(period):
    return -np.log(-np.log(1 - 1 / np.asarray(period, dtype=float)))


def idf_table(hours=HOURS, periods=PERIODS, scale=1.0):
    """i = (25 + 8 y)/d^0.6 in mm/h."""
    rates = scale * np.outer(np.array(hours, dtype=float) ** -0.6, 25 + 8 * gumbel(periods))
    return pd.DataFrame(rates, list(hours), list(periods))


def granite_at(angle):
    return granite_problem().replace({"angle": angle})


def reservoir(rain, time, capacity):
    """A store that drains in 6 h. Under `idf_table` it is fullest in the storm of 6 h."""
    return capacity / (1e-9 + rain * 6 * -np.expm1(-time / 6))


def reservoir_problem(mean, cov, rain="10 mm/h"):
    inputs = {"rain": rain, "capacity": uq.Lognormal(mean, cov=cov)}
    return uq.Problem(uq.Model(reservoir, inputs, time_step=48))


def reservoir_rarities(mean, cov):
    """The Gumbel variates at which the store overflows, with their probabilities."""
    u, sigma = np.linspace(-9, 9, 20_001), np.sqrt(np.log1p(cov**2))
    filled = max(6 * -np.expm1(-d / 6) * d**-0.6 for d in HOURS)
    weights = np.exp(-(u**2) / 2)
    return (mean * np.exp(sigma * u - sigma**2 / 2) / filled - 25) / 8, weights / weights.sum()


def reservoir_pf(mean, cov, years):
    y, weights = reservoir_rarities(mean, cov)
    return np.array([weights @ -np.expm1(-count * np.exp(-y)) for count in years])


def plain_years(problem, table, y, rng, shifts=None):
    """The share of sampled soils that fail in years of these rarities, and its standard error.

    The rain goes straight into the solver, so this shares nothing else with `AnnualFailure`.
    ``shifts`` move the named standard normals, and weights undo that.
    """
    varied = problem.replace({"rain": uq.Lognormal("1 mm/h", cov=0.1, name="rain")})
    shift = np.array([[(shifts or {}).get(name, 0.0)] for name in varied.names])
    points = rng.standard_normal((len(varied.names), len(y))) + shift
    values, failed = varied.from_standard(points), np.zeros(len(y), dtype=bool)
    for hours, rates in table.iterrows():
        line = np.polyfit(gumbel(table.columns), rates, 1)
        values[varied.names.index("rain")] = np.maximum(np.polyval(line, y), 0)
        failed |= varied.fails(values, hours)[0]
    weights = failed * np.exp((shift * (shift / 2 - points)).sum(axis=0))
    return weights.mean(), max(weights.std(), 0 if shifts else len(y) ** -0.5) / len(y) ** 0.5


def lognormal_design(beta):
    """For `lognormal_problem`: the mean strength that gives β, and either partial factor."""
    sigma = np.sqrt(np.log1p(0.2**2))
    return np.exp(beta * sigma * 2**0.5), np.exp(sigma * (beta / 2**0.5 - special.ndtri(0.95)))
