"""Normal, lognormal and shifted lognormal laws for one column of test results."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from uqslope.probability.variables import Lognormal, Normal, RandomVariable, ShiftedLognormal
from uqslope.protocols import Array

LAWS = (Normal, Lognormal, ShiftedLognormal)

_LEAST_FOR_SHIFT = 10
# An estimated shift rules out every lower value, so it must win by this much AICc.
_SHIFT_MARGIN = 4.0
# Laws this close in AICc are not told apart.
_TIE = 2.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """One law for a column. It is normal in the values, or in ln(value − shift)."""

    law: Any
    values: Array
    shift: float = 0.0
    shift_is_estimated: bool = False

    @property
    def normalised(self) -> Array:
        """The values on the scale on which this law is normal."""
        return self.values if self.law is Normal else np.log(self.values - self.shift)

    @property
    def scores(self) -> Array:
        """The values as standard normal ones."""
        return stats.zscore(self.normalised, ddof=1)

    @property
    def log_likelihood(self) -> float:
        """At its maximum."""
        normalised = self.normalised
        stretch = 0.0 if self.law is Normal else normalised.sum()
        return -len(normalised) / 2 * math.log(2 * math.pi * math.e * normalised.var()) - stretch

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for the size of the sample."""
        count, size = 2 + self.shift_is_estimated, len(self.values)
        return 2 * count * size / max(size - count - 1, 1) - 2 * self.log_likelihood

    @property
    def p_value(self) -> float:
        """Of Shapiro and Wilk's test, which holds for up to 5,000 values."""
        return float(stats.shapiro(self.scores[:: 1 + len(self.values) // 5000]).pvalue)

    def variable(self, unit: str | None, name: str | None) -> RandomVariable:
        """The variable with the mean and the sample variance of the normalised values."""
        mean, std = self.normalised.mean(), self.normalised.std(ddof=1)
        if self.law is not Normal:
            excess = math.exp(mean + std**2 / 2)
            mean, std = self.shift + excess, excess * math.sqrt(math.expm1(std**2))
        return declare(self.law, mean, std, self.shift, unit, name)


def quantity(value: float, unit: str | None) -> float | str:
    """A number in a unit, as a user would write it."""
    return f"{float(value)!r} {unit}" if unit else float(value)


def declare(
    law: Any, mean: float, std: float, shift: float, unit: str | None, name: str | None
) -> RandomVariable:
    """A variable of one of the three laws."""
    extra = {"shift": quantity(shift, unit)} if law is ShiftedLognormal else {}
    return law(quantity(mean, unit), std=quantity(std, unit), name=name, **extra)


def candidates(values: Array, shift: float | None) -> Iterator[Candidate]:
    """The laws that can hold these values. A known shift is a floor that rules out the others."""
    if shift is not None:
        yield Candidate(ShiftedLognormal if shift else Lognormal, values, shift)
        return
    yield Candidate(Normal, values)
    if values.min() > 0:
        yield Candidate(Lognormal, values)
    if len(values) >= _LEAST_FOR_SHIFT and (shifted := _estimate_shift(values)):
        yield shifted


def _estimate_shift(values: Array) -> Candidate | None:
    """The local maximum of the likelihood, if there is one.

    The global one is no use: it is infinite where the shift meets the least value.
    """

    def candidate(log_gap: float) -> Candidate:
        shift = values.min() - values.std() * math.exp(log_gap)
        return Candidate(ShiftedLognormal, values, float(shift), shift_is_estimated=True)

    def cost(log_gap: float) -> float:
        return -candidate(log_gap).log_likelihood

    gaps = np.linspace(-9, 4, 53)
    costs = np.array([cost(gap) for gap in gaps])
    dips = 1 + np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
    if not dips.size:
        return None
    best = dips[costs[dips].argmin()]
    return candidate(optimize.minimize_scalar(cost, bounds=gaps[[best - 1, best + 1]]).x)


def choose(options: list[Candidate]) -> Candidate:
    """The law with the least AICc, allowing for what a wrong choice would cost."""

    def handicap(option: Candidate) -> float:
        values = option.values
        if option.law is Normal and values.min() > 0 and values.mean() < 3.1 * values.std(ddof=1):
            return _TIE  # it would give a positive property over 0.1 % of negative values
        return _SHIFT_MARGIN * option.shift_is_estimated

    return min(options, key=lambda option: option.aicc + handicap(option))
