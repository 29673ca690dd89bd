"""A retention curve fitted to measurements."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from uqslope.calibration.retention.graphical import graphical
from uqslope.calibration.retention.least_squares import Optimum, least_squares
from uqslope.calibration.retention.measurements import (
    Measurements,
    Table,
    as_frame,
    measurements,
    specimens,
)
from uqslope.calibration.retention.unknowns import SHAPES, Family, Unknowns, specifications
from uqslope.errors import InputError, check_choice, warn
from uqslope.plausibility import withheld
from uqslope.protocols import Array, Scalar
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.soil.curves.van_genuchten import VanGenuchten
from uqslope.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("least_squares", "graphical")
NEEDS_POROSITY = (
    "The data are degrees of saturation, so theta_s and theta_r are not water contents, and a "
    "slope would store too much rain in this curve. Give the fit porosity=."
)

_POOR_FIT = 0.1  # RMSE over the range of the measured water
# Half-widths of a 95 % interval beyond which a parameter is not determined.
_LOOSE_THETA_S, _LOOSE_SHAPE = 0.15, math.log(10)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RetentionFit(Summary):
    """The outcome of `fit_retention`.

    Attributes:
        method: ``"least_squares"`` or ``"graphical"``.
        parameters: by name, the ``value``, ``std_error``, 95 % interval ``low`` to ``high``,
            ``unit`` and ``status`` (fitted, at limit or fixed). A graphical fit has no errors.
        covariance: of the parameters that were fitted, in the same units.
        rmse: the root mean square error in the water content.
        aic: N ln(RMSE²) + 2k, for N points and k fitted parameters. Lower is better.
    """

    title = "Retention curve"

    method: str
    parameters: pd.DataFrame
    covariance: pd.DataFrame
    rmse: float
    aic: float
    _curve: RetentionCurve
    _points: Measurements

    @property
    def curve(self) -> RetentionCurve:
        """The fitted curve. Add a conductivity with ``curve.replace({"ks": "1e-5 m/s"})``."""
        if self._points.is_saturation:
            warn(NEEDS_POROSITY)
        return self._curve

    @property
    def _own_doubts(self) -> tuple[str, ...]:
        """The warnings, but for those that the file's reader has issued."""
        return tuple(text for text in self.warnings if text not in self._points.from_file)

    @property
    def points(self) -> pd.DataFrame:
        """The points that were fitted: ``suction``, ``water_content`` and its ``fitted`` value."""
        suction, water = self._points.suction, self._points.water
        fitted = self._curve.water_content(suction)
        return pd.DataFrame({"suction": suction, "water_content": water, "fitted": fitted})

    def to_frame(self) -> pd.DataFrame:
        """The table of `parameters`."""
        return self.parameters.copy()

    def plot(self, ax: Axes | None = None) -> Axes:
        return plot_fits([self], ax)

    def headline(self) -> dict[str, str]:
        facts = {
            "Model": f"{type(self._curve).__name__}, {self.method.replace('_', ' ')}",
            "Points": self._points.describe(),
            "RMSE": f"{self.rmse:.4g}",
            "AIC": f"{self.aic:.1f}",
            "Air-entry value": f"{self._curve.air_entry_value():.3g} kPa",
        }
        if self._points.is_saturation:
            facts["Water"] = "degree of saturation; a slope needs porosity="
        return facts


def plot_fits(fits: Sequence[RetentionFit], ax: Axes | None) -> Axes:
    """Draw fits to one set of points."""
    from uqslope.reporting.plots.fits import retention_fits

    lines = {}
    for fit in fits:
        method = ", graphical" if fit.method == "graphical" else ""
        label = f"{type(fit._curve).__name__}{method} (RMSE {fit.rmse:.2g})"
        lines[label] = fit._curve.water_content
    return retention_fits(fits[0]._points.to_plot(), lines, ax)


def fit_retention(
    data: Table,
    model: Family = VanGenuchten,
    method: str = "least_squares",
    branch: str | None = None,
    *,
    fixed: Mapping[str, Scalar] | None = None,
    free: Sequence[str] | None = None,
    specimen: Hashable = None,
    porosity: Scalar | None = None,
) -> RetentionFit:
    """Fit a retention curve to the measurements on one specimen.

    Args:
        data: what `read_retention` returns, or any DataFrame or dict with ``suction`` (kPa) and
            ``water_content`` (a fraction), and perhaps ``specimen`` and ``branch``.
        model: `VanGenuchten`, `BrooksCorey`, `FredlundXing` or `Gardner`.
        method: ``"least_squares"``, or ``"graphical"`` for the first three models.
        branch: ``"drying"`` or ``"wetting"``, to fit that main branch alone. Without a branch
            column it is found from the order of the rows. Mixed paths without it warn.
        fixed: parameters to hold, such as ``{"theta_r": 0}``.
        free: parameters to fit that otherwise keep their default: van Genuchten's ``"m"``, and
            Fredlund-Xing's ``"residual_suction"``.
        specimen: the one to fit, where the data hold several.
        porosity: turns degrees of saturation into water contents.
    """
    points = measurements(data, specimen, branch, porosity)
    fit = fit_points(points, Unknowns(model, fixed, free, points.ceiling), method)
    warn(*fit._own_doubts)
    return fit


def fit_specimens(
    data: Table,
    model: Family = VanGenuchten,
    method: str = "least_squares",
    branch: str | None = None,
    *,
    fixed: Mapping[str, Scalar] | None = None,
    free: Sequence[str] | None = None,
    porosity: Scalar | None = None,
) -> dict[Any, RetentionFit]:
    """`fit_retention` for each specimen in the data, by name.

    ``porosity`` is one value for them all, or a dict by specimen.
    """
    frame, fits = as_frame(data), {}
    for name in specimens(frame):
        try:
            if isinstance(porosity, Mapping) and name not in porosity:
                raise InputError("porosity has no value for it.")
            own = porosity[name] if isinstance(porosity, Mapping) else porosity
            points = measurements(frame, name, branch, own)
            fits[name] = fit_points(points, Unknowns(model, fixed, free, points.ceiling), method)
        except InputError as error:
            raise InputError(f"Specimen {name}: {error}") from None
        warn(*(f"Specimen {name}: {doubt}" for doubt in fits[name]._own_doubts))
    if not fits:
        raise InputError("The data name no specimens: add that column, or use fit_retention.")
    return fits


def fit_points(points: Measurements, unknowns: Unknowns, method: str) -> RetentionFit:
    """The fit to checked points. Its doubts are kept, and not yet issued."""
    check_choice("method", method, METHODS)
    _check_enough(points, unknowns)
    suction, water, count = points.suction, points.water, len(unknowns.names)
    if method == "graphical":
        optimum = Optimum(graphical(unknowns, suction, water), np.full((count,) * 2, np.nan))
    else:
        optimum = least_squares(unknowns, suction, water)
    found = unknowns.held | optimum.values
    if found["theta_s"] - found.get("theta_r", 0.0) < 1e-5:
        raise InputError(
            f"No falling curve fits water contents from {water.min():g} to {water.max():g} with "
            f"fixed={unknowns.fixed}."
        )
    with withheld():  # these values are no slips of the user's pen
        curve = unknowns.curve(optimum.values)
    errors = curve.water_content(suction) - water
    rmse = math.sqrt(np.mean(errors**2))
    # The half-width of each 95 % interval, in the coordinates of the search.
    reach = special.stdtrit(len(water) - count, 0.975) * np.sqrt(np.diag(optimum.covariance))
    excess = [optimum.values[shape.name] - shape.floor for shape in unknowns.shapes]
    scale = np.array([1.0] * len(unknowns.contents) + excess)
    covariance = optimum.covariance * np.outer(scale, scale)
    doubts = (*_data_doubts(points, errors, rmse), *_parameter_doubts(unknowns, optimum, reach))
    doubts = (*points.from_file, *points.warnings, *doubts)
    curve._set(warnings=doubts)  # for any problem that the curve becomes part of
    return RetentionFit(
        method=method,
        parameters=_table(curve, unknowns, optimum, np.sqrt(np.diag(covariance)), reach),
        covariance=pd.DataFrame(covariance, list(unknowns.names), list(unknowns.names)),
        rmse=rmse,
        aic=2 * len(water) * math.log(max(rmse, 1e-16)) + 2 * count,
        warnings=doubts,
        _curve=curve,
        _points=points,
    )


def _check_enough(points: Measurements, unknowns: Unknowns) -> None:
    count, levels = len(unknowns.names), len(np.unique(points.suction))
    if not count:
        raise InputError("Every parameter is fixed, so there is nothing to fit.")
    if len(points.suction) <= count or levels < max(count, 3):
        raise InputError(
            f"Too few points: fitting {', '.join(unknowns.names)} takes at least "
            f"{max(count + 1, 3)} points at {max(count, 3)} different suctions, but there are "
            f"{len(points.suction)} at {levels}. Measure more, or hold parameters with fixed=."
        )
    rank = np.unique(points.suction, return_inverse=True)[1]
    if np.ptp(points.water) == 0 or (rank - rank.mean()) @ points.water >= 0:
        raise InputError(
            "The water content does not fall as the suction rises. Are these the right columns?"
        )


def _table(
    curve: RetentionCurve, unknowns: Unknowns, optimum: Optimum, std_errors: Array, reach: Array
) -> pd.DataFrame:
    shapes = {shape.name: shape for shape in SHAPES[unknowns.family]}
    rows = []
    for name, spec in specifications(unknowns.family).items():
        value, unit = getattr(curve, name), spec.kind.unit
        if name in unknowns.names:
            index = unknowns.names.index(name)
            ends = np.array([-1, 1]) * np.minimum(reach[index], 100)
            if name in shapes:
                ends = shapes[name].floor + (value - shapes[name].floor) * np.exp(ends)
            else:
                low, high = unknowns.content_limits(name)
                ends = np.clip(value + ends, low, high if name == "theta_s" else curve.theta_s)
            status = "at limit" if name in optimum.at_limit else "fitted"
            rows.append((name, float(value), std_errors[index], *ends, unit, status))
        elif name in unknowns.held or (name in shapes and value is not None):
            rows.append((name, float(value), 0.0, float(value), float(value), unit, "fixed"))
    columns = ["parameter", "value", "std_error", "low", "high", "unit", "status"]
    return pd.DataFrame(rows, columns=columns).set_index("parameter")


def _data_doubts(points: Measurements, errors: Array, rmse: float) -> Iterator[str]:
    if (share := rmse / np.ptp(points.water)) > _POOR_FIT:
        yield (
            f"The curve fits badly: its RMSE of {rmse:.3g} is {100 * share:.0f} % of the range of "
            "the data. Look at the plot for outliers, mixed paths or an unsuitable model."
        )
    # One-way analysis of variance of the errors, between groups long enough to be a test each.
    groups = [errors[points.groups == number] for number in np.unique(points.groups)]
    groups = [part for part in groups if len(part) > 3]
    if len(groups) > 1 and not points.warnings:
        pooled, freedom = np.concatenate(groups), len(groups) - 1
        within = sum(len(part) * part.var() for part in groups) + 1e-20
        ratio = (len(pooled) * pooled.var() / within - 1) * (len(pooled) - len(groups)) / freedom
        if special.fdtrc(freedom, len(pooled) - len(groups), ratio) < 1e-3:
            yield (
                f"The rows fall into {len(groups)} groups, by their order or by a column of "
                "labels, that differ by more than their scatter. If they are different specimens, "
                "or drying and wetting, say so in a column called specimen or branch."
            )


def _parameter_doubts(unknowns: Unknowns, optimum: Optimum, reach: Array) -> Iterator[str]:
    widths = dict(zip(unknowns.names, reach, strict=True))
    loose = ["theta_s"] if widths.get("theta_s", 0) > _LOOSE_THETA_S else []
    loose += [
        shape.name
        for shape in unknowns.shapes
        if widths[shape.name] > _LOOSE_SHAPE or shape.name in optimum.at_limit
    ]
    if loose:
        yield (
            f"The data do not determine {', '.join(loose)}: very different values fit about as "
            "well. Do not use the curve beyond the measured suctions, and consider fixed=."
        )
    elif not optimum.converged:
        yield "The search stopped before it converged, so a slightly better fit may exist."
