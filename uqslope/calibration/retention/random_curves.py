"""From fits to a retention curve with random parameters."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uqslope.calibration.retention.fit import NEEDS_POROSITY, RetentionFit
from uqslope.calibration.retention.unknowns import CONTENTS, SHAPES, specifications
from uqslope.calibration.variables.dependence import pearson_table
from uqslope.calibration.variables.fit import describe_variables, fit_table
from uqslope.calibration.variables.marginals import declare
from uqslope.errors import InputError, warn
from uqslope.parameters import Path, bind
from uqslope.probability.copula import copula_matrix
from uqslope.probability.correlation import read_pairs
from uqslope.probability.marginals import Marginal, find_marginals
from uqslope.probability.variables import Lognormal, Normal, RandomVariable, ShiftedLognormal
from uqslope.protocols import Array, Input
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 1000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RandomCurve(Summary):
    """The outcome of `random_curve`.

    Attributes:
        curve: the curve with its random parameters, for ``Soil(hydraulics=)``.
        correlation: their Pearson coefficients, for `Problem`.
        fits: the fits behind it.
    """

    title = "Retention curve with random parameters"

    curve: RetentionCurve
    correlation: pd.DataFrame
    fits: tuple[RetentionFit, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each fitted variable: its distribution, moments and unit."""
        return describe_variables({m.name: m.variable for m in self._marginals()})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the band that holds 95 % of the curves over the points, and return the axes."""
        from uqslope.reporting.plots.fits import curve_band

        return curve_band([fit._points.to_plot() for fit in self.fits], self._water_contents, ax)

    def headline(self) -> dict[str, str]:
        scatter = f"between {len(self.fits)} specimens"
        if len(self.fits) == 1:
            scatter = "of one fit alone; soil varies more than this from place to place"
        facts = {"Model": type(self.curve).__name__, "Scatter": scatter}
        values = {key: getattr(self.curve, key) for key in self.fits[0].parameters.index}
        if held := [f"{key} = {x:.4g}" for key, x in values.items() if isinstance(x, float)]:
            facts["Not random"] = ", ".join(held)
        return facts

    def _marginals(self) -> list[Marginal]:
        return _marginals(self.curve, list(self.correlation))

    def _water_contents(self, suction: Array) -> Array:
        """θ of shape (suctions, draws), for curves drawn as `Problem` draws them."""
        marginals = self._marginals()
        pairs = read_pairs(self.correlation, list(self.correlation))
        root = np.linalg.cholesky(copula_matrix(marginals, pairs, "pearson"))
        normals = root @ np.random.default_rng(0).standard_normal((len(marginals), _DRAWS))
        values = np.array([m.from_normal(row) for m, row in zip(marginals, normals, strict=True)])
        fields: dict[Path, Any] = {}
        for marginal in marginals:
            fields |= marginal.bound_values(values)
        curves = bind(self.curve, fields)
        water = curves.content_at_saturation(curves.saturation_at(suction[:, np.newaxis]))
        return np.broadcast_to(water, (len(suction), _DRAWS))


def random_curve(
    fits: RetentionFit | Iterable[RetentionFit] | Mapping[Any, RetentionFit],
    *,
    ks: Input | None = None,
    name: str | None = None,
) -> RandomCurve:
    """A curve with random parameters and their correlation, ready for `Problem`.

    Args:
        fits: the fits of three or more specimens, whose scatter the variables take; or one fit,
            whose own covariance they take. One fit says nothing of how a soil varies.
        ks: the saturated conductivity: a value, or a variable that is independent of the curve.
            It may instead be each specimen's own, in a list or in a dict like ``fits``; it is
            then fitted and correlated with the other parameters.
        name: goes in front of the variables' names, as in ``"clay.alpha"``. A slope with several
            soils needs it.
    """
    listed = _listed(fits)
    if not isinstance(name, str | None):
        raise InputError(f"name={name!r} must be text.")
    each_ks = _ks_by_specimen(ks, fits, listed)
    if len(listed) == 1:
        fields, copula, doubts = _from_covariance(listed[0])
    else:
        fields, copula, doubts = _from_specimens(listed, each_ks)
    random = {key: value for key, value in fields.items() if isinstance(value, RandomVariable)}
    for key, variable in random.items():
        variable.name = f"{name}.{key}" if name else key
    if ks is not None and each_ks is None:
        fields["ks"] = ks
    curve = listed[0]._curve.replace(fields)
    marginals = _marginals(curve, [str(variable.name) for variable in random.values()])
    found = RandomCurve(curve=curve, correlation=pearson_table(marginals, copula), fits=listed)
    if len(listed) == 1:
        doubts += _strays(found)
    warn(*doubts)
    kept = tuple(dict.fromkeys([*(x for fit in listed for x in fit._points.from_file), *doubts]))
    curve._set(warnings=kept)
    for variable in random.values():
        variable.warnings = kept
    return dataclasses.replace(found, warnings=kept)


def _marginals(curve: Any, names: Sequence[str]) -> list[Marginal]:
    """The marginals of these variables of a curve, as rows in this order."""
    others = {} if getattr(curve.ks, "name", None) in names else {"ks": None}
    by_name = {marginal.name: marginal for marginal in find_marginals(curve.replace(others))}
    return [dataclasses.replace(by_name[n], rows=slice(i, i + 1)) for i, n in enumerate(names)]


def _listed(fits: Any) -> tuple[RetentionFit, ...]:
    items = fits.values() if isinstance(fits, Mapping) else fits
    listed = tuple(items) if isinstance(items, Iterable) else (items,)
    if not listed or not all(isinstance(fit, RetentionFit) for fit in listed):
        raise InputError(
            "fits must be what fit_retention or fit_specimens returns, or a list of such fits."
        )
    if len(listed) == 2:
        raise InputError("Too few specimens: a scatter takes at least 3 fits, but there are 2.")
    if any(fit._points.is_saturation for fit in listed):
        raise InputError(NEEDS_POROSITY)
    if len({(type(fit._curve), *fit.parameters.index) for fit in listed}) > 1:
        raise InputError("The fits must all be of one model, with the same parameters.")
    if {"drying", "wetting"} <= {fit._points.branch for fit in listed}:
        raise InputError("The fits mix drying and wetting branches: choose one. Rain wets a slope.")
    return listed


def _ks_by_specimen(ks: Any, fits: Any, listed: Sequence[RetentionFit]) -> Array | None:
    """Each specimen's ks in m/s, if that is what was given."""
    if isinstance(ks, Mapping | pd.Series):
        names = list(fits) if isinstance(fits, Mapping) else [f._points.specimen for f in listed]
        if missing := [str(name) for name in names if name not in ks]:
            raise InputError(f"ks has no value for the specimens {', '.join(missing)}.")
        ks = [ks[name] for name in names]
    if not isinstance(ks, list | tuple) and not getattr(ks, "ndim", 0):
        return None
    if len(ks) != len(listed) or len(listed) == 1:
        raise InputError(
            f"ks holds {len(ks)} values for {len(listed)} fit(s). Give one value or variable, or "
            "a value for each of three or more specimens."
        )
    return specifications(listed[0]._curve)["ks"].array(ks, "ks") / 3600


def _from_covariance(fit: RetentionFit) -> tuple[dict[str, Any], Array, list[str]]:
    """Variables with the fitted values as means, and the fit's covariance."""
    if fit.method != "least_squares":
        raise InputError("A graphical fit has no covariance: fit by least squares.")
    table = fit.parameters.loc[fit.covariance.index]
    # A water content whose interval reaches a limit is held. Cut off there, it would not
    # move in step with the shape, and the curves would leave the points.
    cut = (table["low"] == 0) | (table["high"] == fit._points.ceiling)
    held = ((cut & table.index.isin(CONTENTS)) | (table["status"] == "at limit")).to_numpy()
    if held.all():
        raise InputError("Every fitted parameter lies at a limit, so none can be made random.")
    std = table["std_error"].to_numpy()
    precision = np.linalg.pinv(fit.covariance.to_numpy() / np.outer(std, std), 1e-15)
    conditional = np.linalg.pinv(precision[np.ix_(~held, ~held)], 1e-15)
    share = np.sqrt(np.diag(conditional))
    floors = {shape.name: shape.floor for shape in SHAPES[type(fit._curve)]}
    fields: dict[str, Any] = {}
    for (key, row), spread in zip(table[~held].iterrows(), share * std[~held], strict=True):
        floor = floors.get(key, 0.0)
        law = Normal if key in CONTENTS else ShiftedLognormal if floor else Lognormal
        if not 0 < spread < 10 * (row["value"] - floor):
            raise InputError(
                f"The fit does not determine {key}, so it cannot be made random. Fit again with "
                "some parameters in fixed=, or with another model."
            )
        fields[key] = _within_unity(
            key, declare(law, row["value"], spread, floor, row["unit"], key)
        )
    copula = conditional / np.outer(share, share)
    return fields, (1 - 1e-8) * copula + 1e-8 * np.eye(len(share)), list(fit._own_doubts)


def _from_specimens(
    fits: Sequence[RetentionFit], each_ks: Array | None
) -> tuple[dict[str, Any], Array, list[str]]:
    """Variables with the scatter of the specimens' parameters."""
    table = pd.DataFrame([fit.parameters["value"] for fit in fits]).reset_index(drop=True)
    units = fits[0].parameters["unit"].to_dict()
    shifts = {s.name: s.floor for s in SHAPES[type(fits[0]._curve)] if s.name in table}
    if each_ks is not None:
        table["ks"], units["ks"], shifts["ks"] = each_ks, "m/s", 0.0
    fitted = fit_table(table, units, shifts, None)
    fields = {key: _within_unity(key, value) for key, value in fitted.variables.items()}
    doubts = list(fitted.warnings)
    for key, value in fields.items():
        if getattr(value, "bounds", None) and (cut := sum(value.tails(*value.bounds))) > 0.05:
            doubts.append(
                f"{key} crowds its limit, which cuts off {100 * cut:.0f} % of its distribution and "
                f"moves its mean. Fit the specimens again with {key} in fixed=."
            )
    if doubtful := [str(f._points.specimen or i) for i, f in enumerate(fits, 1) if f._own_doubts]:
        doubts.append(
            f"The fits of the specimens {', '.join(doubtful)} have warnings, and their errors "
            "count here as scatter of the soil."
        )
    return fields, fitted._copula, doubts


def _within_unity(key: str, value: Any) -> Any:
    """A water content with the bounds 0 and 1 declared, where they cut off a part of it."""
    if key in CONTENTS and isinstance(value, RandomVariable) and sum(value.tails(0, 1)) > 1e-4:
        value.bounds = (0.0, 1.0)
    return value


def _strays(found: RandomCurve) -> Iterator[str]:
    """A doubt if the curves scatter far more than the covariance implies, which is RMSE at most."""
    fit = found.fits[0]
    suction = fit._points.suction
    errors = found._water_contents(suction) - fit._curve.water_content(suction)[:, np.newaxis]
    if (scatter := np.sqrt(np.mean(errors**2))) > 2 * fit.rmse + 1e-9:
        yield (
            f"The random curves stray from the fit by {scatter:.2g}, against its RMSE of "
            f"{fit.rmse:.2g}: the parameters are too loosely determined for a covariance to "
            "describe them. Fit again with some of them in fixed=."
        )
