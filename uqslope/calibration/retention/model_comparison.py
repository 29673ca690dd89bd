"""Several retention models on one set of measurements."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from uqslope.calibration.retention.fit import RetentionFit, fit_points, plot_fits
from uqslope.calibration.retention.measurements import Table, measurements
from uqslope.calibration.retention.unknowns import (
    SHAPES,
    Family,
    Unknowns,
    check_family,
    check_fixed,
    check_free,
    specifications,
)
from uqslope.errors import InputError, warn
from uqslope.protocols import Scalar
from uqslope.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RetentionComparison(Summary):
    """The outcome of `compare_retention`.

    Attributes:
        fits: each model's `RetentionFit`, by the model's name, from the lowest AIC up.
    """

    title = "Retention models compared"

    fits: Mapping[str, RetentionFit]

    @property
    def best(self) -> RetentionFit:
        """The fit with the lowest AIC."""
        return next(iter(self.fits.values()))

    def to_frame(self) -> pd.DataFrame:
        """A row for each model.

        The columns are the number of fitted ``parameters``, ``rmse``, ``aic``, its excess over the
        best as ``delta_aic``, Akaike's ``weight``, the ``air_entry_value`` in kPa, and whether the
        fit is ``doubtful``, in which case its own ``warnings`` say why.
        """
        fits = self.fits.values()
        aic = np.array([fit.aic for fit in fits])
        likelihood = np.exp((aic[0] - aic) / 2)
        columns = {
            "parameters": [len(fit.covariance) for fit in fits],
            "rmse": [fit.rmse for fit in fits],
            "aic": aic,
            "delta_aic": aic - aic[0],
            "weight": likelihood / likelihood.sum(),
            "air_entry_value": [fit._curve.air_entry_value() for fit in fits],
            "doubtful": [bool(fit._own_doubts) for fit in fits],
        }
        return pd.DataFrame(columns, pd.Index(list(self.fits), name="model"))

    def plot(self, ax: Axes | None = None) -> Axes:
        # In a fixed order, each model has the same colour in every figure.
        names = [family.__name__ for family in SHAPES]
        return plot_fits([self.fits[name] for name in names if name in self.fits], ax)

    def headline(self) -> dict[str, str]:
        return {"Points": self.best._points.describe(), "Lowest AIC": next(iter(self.fits))}


def compare_retention(
    data: Table,
    models: Iterable[Family] | None = None,
    branch: str | None = None,
    *,
    fixed: Mapping[str, Scalar] | None = None,
    free: Sequence[str] | None = None,
    specimen: Hashable = None,
    porosity: Scalar | None = None,
) -> RetentionComparison:
    """Fit several models to the same points by least squares, and rank them by AIC.

    ``models`` is a list of classes, all four unless given. The other arguments are those of
    `fit_retention`; a name in ``fixed`` or ``free`` applies to every model that has it.
    """
    listed = SHAPES if models is None else models
    families = list(listed) if isinstance(listed, Iterable) else [listed]
    if not families:
        raise InputError("models is empty: give at least one class, such as VanGenuchten.")
    for family in families:
        check_family(family)
    held = check_fixed(fixed, [name for family in families for name in specifications(family)])
    freed = check_free(free, families, held)
    points = measurements(data, specimen, branch, porosity)
    fits, refusals = {}, {}
    for family in families:
        own = {name: value for name, value in held.items() if name in specifications(family)}
        opened = [shape.name for shape in SHAPES[family] if shape.name in freed]
        unknowns = Unknowns(family, own, opened, points.ceiling)
        try:
            fits[family.__name__] = fit_points(points, unknowns, "least_squares")
        except InputError as error:
            refusals[family.__name__] = error
    if not fits:
        raise next(iter(refusals.values()))
    ranked = dict(sorted(fits.items(), key=lambda item: item[1].aic))
    doubts = next(iter(ranked.values())).warnings
    doubts += tuple(f"{name} is left out. {error}" for name, error in refusals.items())
    warn(*(text for text in doubts if text not in points.from_file))
    return RetentionComparison(fits=ranked, warnings=doubts)
