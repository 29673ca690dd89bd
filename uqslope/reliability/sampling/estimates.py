"""Probabilities, their 95 % intervals and the reliability index."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

Z_95 = float(special.ndtri(0.975))

# An approximation agrees with a sampled Pf if neither exceeds the other by more than this share.
AGREEMENT = 0.25


class Distrust(str):
    """A warning that doubts the method's own answer, as against the soil or the solver."""


class Estimate(NamedTuple):
    """A sampled probability, its interval, and its standard error as a share of itself."""

    pf: float
    low: float
    high: float
    cov: float

    def complement(self) -> Estimate:
        """The estimate of the opposite event."""
        pf = 1 - self.pf
        cov = self.cov * self.pf / pf if 0 < self.pf < 1 else (math.inf if self.pf else 0.0)
        return Estimate(pf, 1 - self.high, 1 - self.low, cov)

    def agrees_with(self, pf: float) -> bool:
        """Whether an approximation lies within a quarter of this estimate."""
        return self.pf / (1 + AGREEMENT) <= pf <= (1 + AGREEMENT) * self.pf


def lognormal_estimate(pf: float, cov: float) -> Estimate:
    """The interval of an estimate that is skewed, as sums of weights and products of shares are."""
    factor = math.exp(Z_95 * cov)
    return Estimate(min(pf, 1.0), min(pf / factor, 1.0), min(pf * factor, 1.0), cov)


def binomial_interval(failures: Any, samples: Any) -> tuple[Any, Any]:
    """The Clopper-Pearson interval, which also bounds Pf when no sample, or every one, fails."""
    low = special.betaincinv(np.maximum(failures, 1), samples - failures + 1, 0.025)
    high = special.betaincinv(failures + 1, np.maximum(samples - failures, 1), 0.975)
    return np.where(failures == 0, 0.0, low), np.where(failures == samples, 1.0, high)


def binomial_columns(failures: Any, samples: Any) -> dict[str, Any]:
    """The columns ``pf``, ``pf_low`` and ``pf_high`` of a table."""
    low, high = binomial_interval(failures, samples)
    return {"pf": failures / samples, "pf_low": low, "pf_high": high}


def binomial_cov(failures: Any, samples: Any) -> Any:
    """The estimate's standard error as a share of itself; infinite without a failure."""
    with np.errstate(divide="ignore"):
        return np.sqrt(np.divide(samples - failures, 1.0 * samples * failures))


def binomial_estimate(failures: int, samples: int) -> Estimate:
    """The estimate of plain Monte Carlo."""
    low, high = map(float, binomial_interval(failures, samples))
    return Estimate(failures / samples, low, high, float(binomial_cov(failures, samples)))


def history_table(history: Mapping[int, Estimate]) -> pd.DataFrame:
    """Estimates against the number of samples."""
    rows = [(samples, *estimate) for samples, estimate in history.items()]
    return pd.DataFrame(rows, columns=["samples", "pf", "pf_low", "pf_high", "cov"])


def rules_out(failures: int, samples: int, estimate: Estimate) -> bool:
    """Whether a plain sample would have under one chance in 500, were the estimate right."""
    too_many = failures and special.bdtrc(failures - 1, samples, estimate.high) < 0.002
    return bool(too_many or special.bdtr(failures, samples, estimate.low) < 0.002)


def pooled(estimate: Estimate, failures: int, samples: int) -> Estimate | None:
    """An estimate joined with a plain sample, each by its precision; None if they conflict."""
    if not estimate.pf or rules_out(failures, samples, estimate):
        return None
    worth = (1 - estimate.pf) / (estimate.pf * estimate.cov**2)  # in plain samples
    pf = (worth * estimate.pf + failures) / (worth + samples)
    return lognormal_estimate(pf, estimate.cov * math.sqrt(worth / (worth + samples)))


def reliability_index(pf: Any) -> Any:
    """The generalised index β = −Φ⁻¹(Pf)."""
    return 0.0 - special.ndtri(pf)


def mean_beyond(beta: float) -> float:
    """The mean of a standard normal variable, where it exceeds β."""
    return float(np.exp(-(beta**2) / 2 - special.log_ndtr(-beta)) / np.sqrt(2 * np.pi))


def no_failures(samples: int, remedy: str) -> str:
    """The warning for a run in which nothing failed."""
    bound = binomial_interval(0, samples)[1]
    return Distrust(
        f"None of the {samples:,} samples failed. That bounds Pf below {bound:.2g}; "
        f"it does not show that Pf is zero. {remedy}"
    )
