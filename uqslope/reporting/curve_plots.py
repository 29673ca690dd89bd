"""Figures of retention curves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.parameters import Parameter, at_means
from uqslope.protocols import Array, Value
from uqslope.reporting import style
from uqslope.soil.retention import OVEN_DRY, RetentionCurve

LABELS = {
    "suction": "Suction (kPa)",
    "water_content": "Volumetric water content θ",
    "saturation": "Effective saturation Se",
    "relative_conductivity": "Relative conductivity kr",
    "conductivity": "Conductivity (m/s)",
    "suction_stress": "Suction stress (kPa)",
}
SUCTION_TICKS = "{x:,.7g}"
_LOGARITHMIC = ("suction", "relative_conductivity", "conductivity")
_SUCTIONS = Parameter(units.SUCTION, above=0)


def plot_curves(
    curves: Mapping[Any, RetentionCurve] | Iterable[RetentionCurve],
    ax: Axes | None = None,
    *,
    quantity: str = "water_content",
    against: str = "suction",
    suctions: Value = None,
) -> Axes:
    """Draw retention curves side by side, each at its declared means, and return the axes.

    Args:
        curves: a list of curves, or a dict by label: ``{"Drying": drying, "Wetting": wetting}``.
        ax: the axes to draw on; new ones unless given.
        quantity: ``"water_content"``, ``"saturation"``, ``"relative_conductivity"``,
            ``"conductivity"`` (which needs ks), ``"suction_stress"`` or ``"suction"``.
        against: the same choices, for the horizontal axis.
        suctions: the range to cover, as (low, high). It spans the curves' fall unless given.
    """
    check_choice("quantity", quantity, LABELS)
    check_choice("against", against, LABELS)
    labelled = _labelled(curves)
    ends = _span([c for _, c in labelled]) if suctions is None else _checked_span(suctions)
    suction = np.geomspace(ends[0], ends[1], 600)
    lines = [[_values(c, name, suction) for name in (against, quantity)] for _, c in labelled]
    ax = style.axes(ax, LABELS[against], LABELS[quantity])
    if against in _LOGARITHMIC:
        ax.set_xscale("log", subs=[2, 5])
    if quantity in _LOGARITHMIC:
        ax.set_yscale("log", subs=[2, 5])
    for axis, name in ((ax.xaxis, against), (ax.yaxis, quantity)):
        if name == "suction":
            axis.set_major_formatter(SUCTION_TICKS)
    for (label, _), (x, y) in zip(labelled, lines, strict=True):
        ax.plot(x, y, label=style.literal(label), **style.series(len(ax.lines)))
    if quantity.endswith("conductivity") and suctions is None:
        top = max(line.get_ydata(orig=False).max() for line in ax.lines)  # type: ignore[union-attr]
        ax.set_ylim(max(ax.get_ylim()[0], 1e-10 * top), 3 * top)
    return style.legend(ax)


def _labelled(curves: Any) -> list[tuple[Any, RetentionCurve]]:
    if isinstance(curves, Mapping):
        labelled = list(curves.items())
    else:
        listed = curves if isinstance(curves, Iterable) else [curves]
        labelled = [(type(curve).__name__, curve) for curve in listed]
    if not labelled or not all(isinstance(curve, RetentionCurve) for _, curve in labelled):
        raise InputError("curves must be a list or a dict of curves, such as VanGenuchten.")
    return labelled


def _span(curves: list[RetentionCurve]) -> Array:
    """From well below the least air-entry value to where the last curve has all but drained."""
    entries = np.array([curve.air_entry_value() for curve in curves])
    drained = np.array([at_means(curve).suction_at_saturation(np.array(0.1)) for curve in curves])
    high = np.clip(drained, 10 * entries, 1000 * entries).max()
    return np.array([entries.min() / 20, min(high, OVEN_DRY)])


def _checked_span(suctions: Value) -> Array:
    ends = _SUCTIONS.array(suctions, "suctions")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise InputError(f"suctions={suctions!r} must be a rising pair (low, high).")
    return ends


def _values(curve: RetentionCurve, name: str, suction: Array) -> Array:
    if name == "suction":
        return suction
    if name != "conductivity":
        return getattr(curve, name)(suction)
    if curve.ks is None:
        raise InputError("A curve without ks has no conductivity: plot 'relative_conductivity'.")
    return at_means(curve).ks / 3600 * curve.relative_conductivity(suction)
