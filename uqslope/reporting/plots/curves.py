"""Figures of retention curves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes

from uqslope.protocols import Array
from uqslope.reporting.plots import style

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


def curves(
    lines: Iterable[tuple[Any, Array, Array]],
    against: str,
    quantity: str,
    ax: Axes | None,
    *,
    decades: float | None = None,
) -> Axes:
    """Lines given as (label, x, y). With ``decades``, only so many are shown from the top."""
    ax = style.axes(ax, LABELS[against], LABELS[quantity])
    if against in _LOGARITHMIC:
        ax.set_xscale("log", subs=[2, 5])
    if quantity in _LOGARITHMIC:
        ax.set_yscale("log", subs=[2, 5])
    for axis, name in ((ax.xaxis, against), (ax.yaxis, quantity)):
        if name == "suction":
            axis.set_major_formatter(SUCTION_TICKS)
    for label, x, y in lines:
        ax.plot(x, y, label=style.literal(label), **style.series(len(ax.lines)))
    if decades:
        top = max(line.get_ydata(orig=False).max() for line in ax.lines)  # type: ignore[union-attr]
        ax.set_ylim(max(ax.get_ylim()[0], top / 10**decades), 3 * top)
    return style.legend(ax)
