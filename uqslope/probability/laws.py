"""The distributions of OpenTURNS and SciPy, behind the one face that `Variable` needs."""

from __future__ import annotations

import copy
import hashlib
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
import openturns as ot
from scipy import special

from uqslope.errors import InputError
from uqslope.probability.quantile_table import QuantileTable, Steps
from uqslope.protocols import Array

_MOST_ATOMS = 100_000  # on each side of the median


def law_of(given: Any) -> OpenTurnsLaw | ScipyLaw:
    """Raises unless this is a distribution of one number, with a finite spread."""
    if isinstance(given, ot.Distribution | ot.DistributionImplementation):
        if given.getDimension() == 1:
            return OpenTurnsLaw(ot.Distribution(given))
    elif hasattr(given, "ppf") or hasattr(given, "iccdf"):
        with warnings.catch_warnings(action="ignore"):  # SciPy's, about its far tails
            return ScipyLaw(given)
    raise InputError(
        f"distribution={given!r} must be a one-dimensional OpenTURNS distribution, or one of "
        "SciPy with its parameters, such as scipy.stats.gamma(2, scale=3)."
    )


def _checked_moments(name: object, mean: float, std: float) -> tuple[float, float]:
    if not (math.isfinite(mean) and math.isfinite(std)):
        raise InputError(f"{name} has no finite mean and variance: truncate it first.")
    if not std > 0:
        raise InputError(f"{name} has no spread. A fixed value is a plain number.")
    return float(mean), float(std)


def _from_nearer_tail(
    lower: Callable[[Array], Any], upper: Callable[[Array], Any], normals: Array
) -> Array:
    values, tail = np.empty(normals.shape), special.ndtr(-np.abs(normals))
    for quantile, side in ((lower, normals <= 0), (upper, normals > 0)):
        if side.any():
            values[side] = np.ravel(quantile(tail[side]))
    return values


class OpenTurnsLaw:
    """One of OpenTURNS."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        try:
            moments = distribution.getMean()[0], distribution.getStandardDeviation()[0]
        except (TypeError, RuntimeError):
            moments = math.nan, math.nan
        self.mean, self.std = _checked_moments(distribution, *moments)
        self.from_normal = QuantileTable(self._exact, self.std)

    def _exact(self, normals: Array) -> Array:
        def quantile(upper: bool, tail: Array) -> Any:
            return self.distribution.computeQuantile(tail.tolist(), upper)

        if not self.distribution.isContinuous():  # its upper-tail quantile is then one step low
            return np.ravel(quantile(False, special.ndtr(normals)))
        return _from_nearer_tail(partial(quantile, False), partial(quantile, True), normals)

    def moved(self, stretch: float, shift: float) -> OpenTurnsLaw:
        """That of stretch × value + shift."""
        stretched = self.distribution * stretch
        return OpenTurnsLaw(stretched + shift if shift else stretched)

    def tails(self, low: float, high: float) -> tuple[float, float]:
        """The probabilities of a value under ``low`` and of one over ``high``."""
        law = self.distribution
        under = law.computeCDF(low) if math.isfinite(low) else 0.0
        if math.isfinite(low) and law.isDiscrete():
            under -= law.computePDF(low)
        return under, law.computeComplementaryCDF(high) if math.isfinite(high) else 0.0

    def to_openturns(self) -> Any:
        """Itself."""
        return self.distribution


class ScipyLaw:
    """One of SciPy, as a table of its quantiles.

    SciPy's own object is not kept: some cannot be pickled, and most print as their address.
    """

    def __init__(self, given: Any) -> None:
        if getattr(given, "numargs", None) == 0:  # as from rv_histogram, or rv_discrete(values=)
            given = given()
        classic = hasattr(given, "ppf")
        self._name = _classic_name(given) if classic else " ".join(str(given).split())
        if isinstance(given, type) or (classic and not hasattr(given, "dist")):
            raise InputError(f"{self._name} needs its parameters, as in stats.gamma(2, scale=3).")
        lower, upper = (given.ppf, given.isf) if classic else (given.icdf, given.iccdf)
        if np.ndim(median := lower(0.5)) or np.isnan(median):
            raise InputError(f"{self._name} must have one valid number for each parameter.")
        std = given.std() if classic else given.standard_deviation()
        self.mean, self.std = _checked_moments(self._name, given.mean(), std)
        self.from_normal: QuantileTable | Steps
        # By name, since SciPy does not export the base of its newer discrete distributions.
        families = {kind.__name__ for kind in type(getattr(given, "dist", given)).__mro__}
        if families & {"rv_discrete", "DiscreteDistribution"}:
            self.from_normal = self._steps(given, median)
        else:
            self.from_normal = QuantileTable(partial(_from_nearer_tail, lower, upper), self.std)

    def _steps(self, given: Any, median: float) -> Steps:
        if (listed := getattr(getattr(given, "dist", None), "xk", None)) is not None:
            return Steps(listed - listed[0] + given.support()[0], given.dist.pk)
        atoms = median + np.arange(-_MOST_ATOMS, _MOST_ATOMS + 1.0)
        masses = given.pmf(atoms)
        if masses.sum() < 1 - 1e-8:
            raise InputError(f"{self._name} takes too many values: use a continuous distribution.")
        return Steps(atoms, masses)

    @property
    def distribution(self) -> Self:
        """What stands for it in checkpoints."""
        return self

    def moved(self, stretch: float, shift: float) -> Self:
        """That of stretch × value + shift."""
        moved = copy.copy(self)
        moved.mean, moved.std = stretch * self.mean + shift, stretch * self.std
        moved.from_normal = self.from_normal.moved(stretch, shift)
        moved._name = f"{stretch:.6g} * ({self._name})" + (f" + {shift:.6g}" if shift else "")
        return moved

    def tails(self, low: float, high: float) -> tuple[float, float]:
        """The probabilities of a value under ``low`` and of one over ``high``."""
        return self.from_normal.tails(low, high)

    def to_openturns(self) -> Any:
        """An OpenTURNS distribution with the same quantiles."""
        table = self.from_normal
        if isinstance(table, Steps):
            finite = getattr(ot, "FiniteDiscreteDistribution", None) or ot.UserDefined
            return ot.Distribution(
                finite(table.atoms[:, np.newaxis].tolist(), table.masses.tolist())
            )
        return ot.Distribution(_Tabulated(table, self.mean, self.std))

    def __str__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        # The name alone may not tell two histograms apart.
        quantiles = [f"{x:.6g}" for x in self.from_normal(np.linspace(-3.01, 3.02, 25))]
        return f"{self._name} #{hashlib.sha256(repr(quantiles).encode()).hexdigest()[:12]}"


def _classic_name(given: Any) -> str:
    family = getattr(given, "dist", given)
    name = getattr(family, "name", None)
    name = type(family).__name__ if name in (None, "Distribution") else name
    if family is given:
        return str(getattr(given, "__name__", name))
    written = [str(np.asarray(x).tolist()) for x in given.args]
    written += [f"{key}={np.asarray(x).tolist()}" for key, x in sorted(given.kwds.items())]
    return f"{name}({', '.join(written)})"


class _Tabulated(ot.PythonDistribution):  # type: ignore[misc]
    """A continuous table of quantiles, in the terms of OpenTURNS."""

    def __init__(self, table: QuantileTable, mean: float, std: float) -> None:
        super().__init__(1)
        self._table, self._mean, self._std = table, mean, std

    def getRange(self) -> Any:
        return ot.Interval(*self._table(np.array([-math.inf, math.inf])).tolist())

    def getMean(self) -> list[float]:
        return [self._mean]

    def getStandardDeviation(self) -> list[float]:
        return [self._std]

    def getRealization(self) -> list[float]:
        return self.computeQuantile(ot.RandomGenerator.Generate())

    def computeCDF(self, point: Any) -> float:
        return self._table.tails(point[0], math.inf)[0]

    def computeComplementaryCDF(self, point: Any) -> float:
        return self._table.tails(-math.inf, point[0])[1]

    def computePDF(self, point: Any) -> float:
        return self._table.density(point[0])

    def computeScalarQuantile(self, share: float, tail: bool = False) -> float:
        return float(self._table((-1 if tail else 1) * special.ndtri(share)))

    def computeQuantile(self, share: float, tail: bool = False) -> list[float]:
        return [self.computeScalarQuantile(share, tail)]
