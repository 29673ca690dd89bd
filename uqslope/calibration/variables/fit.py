"""Random variables and their correlation from a table of test results."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uqslope.calibration.tables import from_columns, table_doubts
from uqslope.calibration.variables.dependence import copula_of_scores, pearson_table
from uqslope.calibration.variables.marginals import LAWS, Candidate, candidates, choose, quantity
from uqslope.errors import InputError, check_choice, warn
from uqslope.parameters import Parameter, Slot
from uqslope.probability.marginals import Marginal
from uqslope.probability.variables import Lognormal, RandomVariable
from uqslope.protocols import Array, Scalar, Scalars
from uqslope.summary import Summary
from uqslope.units import AS_DECLARED, ForeignUnit, ratio, split

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_ROWS, _ENOUGH_ROWS = 3, 20
_REJECTED = 0.002  # a p-value; a table has many columns, and each is a chance of a false alarm
_LABEL = re.compile(r"#|(specimen|sample|test|borehole|id|no|number)([ _.]*(id|no|number|#))?\.?")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class VariablesFit(Summary):
    """The outcome of `fit_variables`.

    Attributes:
        variables: by column, a variable of that name in the column's unit. A column that holds
            one value throughout gives that value. Each variable carries the fit's warnings to
            any `Problem`.
        correlation: the Pearson coefficients of the fitted variables, for `Problem`.
        evidence: for each ``variable`` and each ``distribution`` that was tried, the ``shift``,
            ``log_likelihood``, ``aicc``, Akaike's ``weight``, the ``p_value`` of Shapiro and
            Wilk's test (small is bad), and whether it was ``chosen``.
    """

    title = "Variables fitted to test results"

    variables: Mapping[str, Any]
    correlation: pd.DataFrame
    evidence: pd.DataFrame
    _scores: pd.DataFrame
    _copula: Array
    _left_out: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each variable: its distribution, moments and unit, and the rows behind it."""
        chosen = self.evidence[self.evidence["chosen"]].set_index("variable")
        table = describe_variables({name: self.variables[name] for name in self._scores})
        return table.assign(rows=self._scores.count(), p_value=chosen["p_value"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each column's probability plot, on which a good law gives the diagonal."""
        from uqslope.reporting.plots.fits import probability_plot

        return probability_plot(self._scores, self.to_frame()["distribution"], ax)

    def headline(self) -> dict[str, str]:
        constant = [name for name in self.variables if name not in self._scores]
        facts = {
            "Rows": str(len(self._scores)),
            "Constant columns": ", ".join(constant),
            "Columns left out": ", ".join(self._left_out),
        }
        return {label: text for label, text in facts.items() if text}

    def tables(self) -> dict[str, pd.DataFrame]:
        weights = self.evidence.pivot(index="variable", columns="distribution", values="weight")
        return {self.title: self.to_frame().join(weights.round(3).add_suffix(" weight"))}


def describe_variables(variables: Mapping[str, RandomVariable]) -> pd.DataFrame:
    """A row for each variable."""
    rows = [
        (name, type(v).__name__, v.mean, v.std, getattr(v, "shift", 0) or math.nan, v.unit or "")
        for name, v in variables.items()
    ]
    columns = ["variable", "distribution", "mean", "std", "shift", "unit"]
    return pd.DataFrame(rows, columns=columns).set_index("variable")


def fit_variables(
    table: pd.DataFrame | Mapping[str, Scalars],
    *,
    units: Mapping[str, str] | None = None,
    shifts: Mapping[str, Scalar] | None = None,
    distributions: Mapping[str, type[RandomVariable]] | None = None,
) -> VariablesFit:
    """Fit a normal, lognormal or shifted lognormal variable to each column of test results.

    Args:
        table: what `read_table` returns, or any DataFrame or dict of columns, a row for each
            specimen. Cells may be empty. Columns of text, and specimen numbers, are left out.
        units: by column, such as ``{"ks": "cm/s"}``. They replace those that `read_table` found.
        shifts: known lower limits by column, such as ``{"n": 1}``. Such a column is lognormal
            above its limit.
        distributions: by column, the class to use whatever the evidence.
    """
    fit = fit_table(table, units, shifts, distributions)
    warn(*(text for text in fit.warnings if text not in table_doubts(table)))
    return fit


def fit_table(table: Any, units: Any, shifts: Any, distributions: Any) -> VariablesFit:
    """The work of `fit_variables`. Its doubts are kept, and not yet issued."""
    frame, left_out = _numeric_columns(table)
    unit_of = {str(name): unit for name, unit in frame.attrs.get("units", {}).items()}
    unit_of |= _by_column("units", units, frame)
    shifts = _by_column("shifts", shifts, frame)
    distributions = _by_column("distributions", distributions, frame)
    variables: dict[str, Any] = {}
    scores, evidence, misfits = {}, [], {}
    for name in frame:
        column, unit = frame[name].dropna(), _unit(name, unit_of.get(name))
        values = column.to_numpy()
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            variables[name] = quantity(values[0], unit)
            continue
        options = list(candidates(values, _shift(name, shifts.get(name), unit, values.min())))
        law = distributions.get(name)
        chosen = choose(options) if law is None else _asked(name, law, options)
        variables[name] = chosen.variable(unit, name)
        scores[name] = pd.Series(chosen.scores, column.index)
        evidence += _evidence(name, options, chosen)
        if chosen.p_value < _REJECTED:
            misfits[name] = (
                f"{chosen.law.__name__} does not fit {name} (p = {chosen.p_value:.1g}). Look at "
                "the plot for outliers or a mixture of soils."
            )
    if not scores:
        raise InputError("No column of the table varies, so there is no variable to fit.")
    score_table = pd.DataFrame(scores)
    copula, joint_doubts = copula_of_scores(score_table)
    shared = (*table_doubts(table), *_too_few(score_table.count()))
    for name in scores:
        own = [misfits[name]] if name in misfits else []
        variables[name].warnings = (*shared, *own, *joint_doubts)
    return VariablesFit(
        variables=variables,
        correlation=pearson_table([_unbounded(name, variables[name]) for name in scores], copula),
        evidence=pd.DataFrame(evidence),
        warnings=(*shared, *misfits.values(), *joint_doubts),
        _scores=score_table,
        _copula=copula,
        _left_out=left_out,
    )


def _numeric_columns(table: Any) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The columns of results as floats, and the names of the others."""
    if isinstance(table, str | os.PathLike):
        raise InputError(f"table must be a table: read the file with read_table({str(table)!r}).")
    if isinstance(table, Mapping):
        table = from_columns(table, pd.Series)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table must be a DataFrame or a dict, not {type(table).__name__}.")
    table = table.rename(columns=str)
    if len(twice := table.columns[table.columns.duplicated()]):
        raise InputError(f"The table has two columns called {twice[0]!r}.")
    kept = {}
    for name, cells in table.items():
        if cells.dtype.kind in "bmM" or _LABEL.fullmatch(name.strip().lower()):
            continue
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        filled, finite = (cells.notna() & (cells != "")).to_numpy(), np.isfinite(numbers)
        if finite.sum() <= filled.sum() // 3:
            continue
        if (wrong := np.flatnonzero(filled & ~finite)).size:
            raise InputError(
                f"Row {table.index[wrong[0]]} of the table has {name}={cells.iloc[wrong[0]]}. It "
                "must be a finite number, or empty."
            )
        if finite.sum() < _LEAST_ROWS:
            raise InputError(
                f"Too few rows: a variable takes at least {_LEAST_ROWS} values, but {name} has "
                f"{finite.sum()}."
            )
        kept[name] = numbers
    if not kept:
        raise InputError("The table has no column of numbers.")
    frame = pd.DataFrame(kept)
    frame.attrs = table.attrs
    return frame, tuple(name for name in table.columns if name not in kept)


def _by_column(argument: str, given: Any, frame: pd.DataFrame) -> Mapping[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{argument}={given!r} must be a dict by the name of a column.")
    for name in given or {}:
        check_choice(argument, name, frame.columns)
    return given or {}


def _unit(name: str, unit: Any) -> str | None:
    if isinstance(unit, ForeignUnit):
        raise InputError(f"{name} is in {unit!r}, a unit of your own: convert it with .to().")
    return None if unit in (None, "", "-") else split(f"1 {unit}", f"units[{name!r}]")[1]


def _shift(name: str, given: Any, unit: str | None, least: float) -> float | None:
    """A known shift in the column's unit."""
    if given is None:
        return None
    shift, own = split(given, f"shifts[{name!r}]")
    scale = 1.0 if own is None else ratio(own, unit or "")
    if scale is None or shift * scale >= least:
        raise InputError(
            f"shifts[{name!r}]={given!r} must lie below the least value of that column, "
            f"{least:g}{f' {unit}' if unit else ''}."
        )
    return shift * scale


def _asked(name: str, law: Any, options: list[Candidate]) -> Candidate:
    if law not in LAWS:
        raise InputError(
            f"distributions[{name!r}]={law!r} must be the class Normal, Lognormal or "
            "ShiftedLognormal."
        )
    for option in options:
        if option.law is law:
            return option
    reason = "it has values of 0 or less" if law is Lognormal else "its values set no shift"
    if len(options) == 1 and options[0].law is not LAWS[0]:
        reason = "it has an entry in shifts="
    raise InputError(f"{name} cannot be {law.__name__}: {reason}.")


def _evidence(name: str, options: list[Candidate], chosen: Candidate) -> list[dict[str, Any]]:
    aicc = np.array([option.aicc for option in options])
    likelihood = np.exp((aicc.min() - aicc) / 2)
    return [
        {
            "variable": name,
            "distribution": option.law.__name__,
            "shift": option.shift or math.nan,
            "log_likelihood": option.log_likelihood,
            "aicc": option.aicc,
            "weight": weight,
            "p_value": option.p_value,
            "chosen": option is chosen,
        }
        for option, weight in zip(options, likelihood / likelihood.sum(), strict=True)
    ]


def _unbounded(name: str, variable: RandomVariable) -> Marginal:
    """The marginal of a variable that is not yet in any field."""
    slot = Slot((name,), None, Parameter(AS_DECLARED), variable)
    return Marginal(name, variable, (slot,), slice(0, 1))


def _too_few(counts: pd.Series) -> Iterator[str]:
    if not (few := counts[counts < _ENOUGH_ROWS]).empty:
        rows = int(few.min())
        yield (
            f"Too few rows for {', '.join(few.index)}: {rows}, where {_ENOUGH_ROWS} or more are "
            "wanted. A standard deviation is then uncertain by about "
            f"{100 / math.sqrt(2 * (rows - 1)):.0f} %, and the distribution and the correlations "
            "more so. Try a wider spread to see what that does to Pf."
        )
