"""Cohesion and friction angle from the points of shear tests."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uqslope import units
from uqslope.calibration.tables import table_doubts
from uqslope.calibration.variables.dependence import pearson_table
from uqslope.calibration.variables.fit import _unbounded, describe_variables
from uqslope.errors import InputError, check_choice, warn
from uqslope.parameters import Parameter
from uqslope.probability.variables import Lognormal
from uqslope.protocols import Array, Scalars
from uqslope.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRESS = Parameter(units.STRESS, at_least=0)
_LEAST_POINTS, _ENOUGH_POINTS = 3, 10
_STRONGEST = 0.999  # of the copula's coefficients
_SPREADS = {
    "specimens": "the scatter of the points, and the uncertainty of the line",
    "line": "the uncertainty of the line alone, as if the scatter averaged out",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StrengthFit(Summary):
    """The outcome of `fit_strength`.

    Attributes:
        variables: ``cohesion`` (kPa) and ``friction_angle`` (degrees), for `Soil`. Each carries
            the fit's warnings to any `Problem`. One that had to be fixed is a number.
        correlation: their Pearson coefficients, for `Problem`.
        points: the ``normal_stress`` and ``shear_stress``, in kPa.
        spread: what the variables' spread stands for.
    """

    title = "Strength fitted to shear tests"

    variables: Mapping[str, Any]
    correlation: pd.DataFrame
    points: pd.DataFrame
    spread: str
    _line: Array
    _covariance: Array

    def to_frame(self) -> pd.DataFrame:
        """A row for each variable: its distribution and its moments."""
        random = {k: x for k, x in self.variables.items() if isinstance(x, Lognormal)}
        table = describe_variables(random).drop(columns="shift")
        return table.assign(unit=["kPa" if name == "cohesion" else "deg" for name in random])

    def headline(self) -> dict[str, str]:
        cohesion, friction = self._line[0], math.degrees(math.atan(self._line[1]))
        lines = {
            "Points": str(len(self.points)),
            "Line": f"c = {cohesion:.4g} kPa, φ = {friction:.4g}°",
            "Spread": _SPREADS[self.spread],
        }
        if len(self.correlation) > 1:
            lines["Correlation"] = f"{self.correlation.to_numpy()[0, 1]:.3f}"
        return lines

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the points, the line, and two standard deviations of the strength about it."""
        from uqslope.reporting.plots.design import envelope

        stress = np.linspace(0, 1.05 * self.points["normal_stress"].max(), 50)
        terms = np.array([np.ones_like(stress), stress])
        spread = np.sqrt((terms * (self._covariance @ terms)).sum(axis=0))
        return envelope(self.points, stress, self._line @ terms, spread, ax)


def fit_strength(
    normal_stress: Scalars,
    shear_stress: Scalars,
    *,
    spread: str = "specimens",
    name: str | None = None,
) -> StrengthFit:
    """Fit τ = c + σ tan φ, and give c and φ as correlated lognormal variables.

    Args:
        normal_stress: on the plane of failure of each test, in kPa unless it has a unit. A
            column from `read_table` brings its own.
        shear_stress: at failure, likewise.
        spread: ``"specimens"`` gives the strength the variance of one more test. ``"line"`` gives
            it only that of the fitted line, which is less, and shrinks with every test.
        name: of the soil, which goes in front of the variables' names: ``"clay.cohesion"``.

    Examples:
        >>> import uqslope as uq
        >>> normal = [50, 100, 200] * 4
        >>> shear = [41, 68, 128, 36, 73, 122, 44, 66, 131, 38, 70, 125]
        >>> round(uq.fit_strength(normal, shear).variables["friction_angle"].mean, 1)
        30.0
    """
    check_choice("spread", spread, _SPREADS)
    normal, shear = (
        _stresses(normal_stress, "normal_stress"),
        _stresses(shear_stress, "shear_stress"),
    )
    if normal.ndim != 1 or normal.shape != shear.shape or len(normal) < _LEAST_POINTS:
        raise InputError(
            f"fit_strength takes two lists of one length, at least {_LEAST_POINTS}, but has "
            f"{normal.size} normal and {shear.size} shear stresses."
        )
    if np.ptp(normal) <= 1e-9 * normal.max() or not shear.any():
        raise InputError("A line takes tests at two or more normal stresses, and some strength.")
    line, covariance, doubts = _fit_line(normal, shear, spread == "specimens")
    means = line[0], math.degrees(math.atan(line[1]))
    stds = np.sqrt(np.diag(covariance)) * [1, math.degrees(1 / (1 + line[1] ** 2))]
    variables: dict[str, Any] = {}
    for key, mean, std in zip(("cohesion", "friction_angle"), means, stds, strict=True):
        label = key if name is None else f"{name}.{key}"
        variables[key] = Lognormal(mean, std=std, name=label) if std else float(mean)
    random = [x for x in variables.values() if isinstance(x, Lognormal)]
    copula = np.where(np.eye(len(random)), 1.0, -_STRONGEST)
    correlation = pearson_table([_unbounded(str(x.name), x) for x in random], copula)
    if len(random) > 1:
        wanted = covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1])
        if wanted < (reached := correlation.to_numpy()[0, 1]):
            doubts.append(
                f"c is so uncertain that lognormal variables cannot have the correlation "
                f"{wanted:.2f}. They have {reached:.2f}, which overstates the spread of strength."
            )
        correlation.iloc[0, 1] = correlation.iloc[1, 0] = max(wanted, reached)
    if len(normal) < _ENOUGH_POINTS:
        doubts.append(
            f"Too few shear tests: {len(normal)}, where {_ENOUGH_POINTS} or more are wanted. The "
            f"spreads are uncertain by about {100 / math.sqrt(2 * (len(normal) - 2)):.0f} %."
        )
    if means[1] > 55:
        doubts.append(f"φ = {means[1]:.3g}° is unusual. Are the two stresses in the right order?")
    warn(*doubts)
    kept = tuple(
        dict.fromkeys([*table_doubts(normal_stress), *table_doubts(shear_stress), *doubts])
    )
    for variable in random:
        variable.warnings = kept
    return StrengthFit(
        variables=variables,
        correlation=correlation,
        points=pd.DataFrame({"normal_stress": normal, "shear_stress": shear}),
        spread=spread,
        warnings=kept,
        _line=line,
        _covariance=covariance,
    )


def _stresses(given: Any, name: str) -> Array:
    unit = getattr(given, "attrs", {}).get("units", {}).get(getattr(given, "name", None))
    return _STRESS.array(given, name) * units.conversion(unit, units.STRESS, name).scale


def _fit_line(normal: Array, shear: Array, scatter: bool) -> tuple[Array, Array, list[str]]:
    """c and tan φ by least squares, neither below zero; their covariance; and the doubts."""
    terms, doubts = np.column_stack([np.ones_like(normal), normal]), []
    line = np.linalg.lstsq(terms, shear)[0]
    free = line * terms.max(axis=0) > 1e-9 * shear.max()
    if not free.all():
        fixed = (
            f"φ = {math.degrees(math.atan(line[1])):.3g}°" if free[0] else f"c = {line[0]:.3g} kPa"
        )
        doubts.append(f"The best line has {fixed}, so that is fixed at zero.")
        line = np.zeros(2)
        line[free] = np.linalg.lstsq(terms[:, free], shear)[0]
    variance = np.sum((shear - terms @ line) ** 2) / (len(shear) - free.sum())
    covariance = np.zeros((2, 2))
    if variance <= (1e-9 * shear.max()) ** 2:
        return line, covariance, [*doubts, "The points lie on one line, so c and φ have no spread."]
    covariance[np.ix_(free, free)] = variance * np.linalg.inv(terms[:, free].T @ terms[:, free])
    if scatter:  # it goes to c, or to tan φ where there is no c
        bearer = int(free.argmax())
        covariance[bearer, bearer] += variance / np.mean(terms[:, bearer] ** 2)
    return line, covariance, doubts
