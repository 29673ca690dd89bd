"""Figures of fits to measurements."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from uqslope.protocols import Array
from uqslope.reporting.plots import style
from uqslope.reporting.plots.curves import LABELS, SUCTION_TICKS

_MARKERS = "osD^v<>P"


class Points(NamedTuple):
    """Measured points, those that were left out, and the specimen and branch that they are of."""

    suction: Array
    water: Array
    left_out: tuple[Array, Array]
    is_saturation: bool
    origin: tuple[Any, ...]


def _suction_axes(ax: Axes | None, sets: Sequence[Points]) -> tuple[Axes, Array]:
    """Axes for these points and any already drawn, and the suctions at which to draw curves."""
    water = "Degree of saturation" if sets[0].is_saturation else LABELS["water_content"]
    ax = style.axes(ax, LABELS["suction"], water)
    measured = np.concatenate([np.append(points.suction, points.left_out[0]) for points in sets])
    drawn = [np.asarray(line.get_xdata()) for line in ax.lines if line.get_linestyle() == "None"]
    shown = np.concatenate([measured, *drawn])
    suction = np.geomspace(measured[measured > 0].min() / 1.5, 1.5 * measured.max(), 400)
    if shown.min() > 0:
        ax.set_xscale("log", subs=[2, 5])
    else:  # points at zero suction get a short linear stretch of the axis
        first_decade = 10 ** np.floor(np.log10(shown[shown > 0].min()))
        ax.set_xscale("symlog", linthresh=first_decade, linscale=0.4, subs=[2, 5])
        ax.set_xlim(-0.15 * first_decade, 2 * shown.max())
    ax.xaxis.set_major_formatter(SUCTION_TICKS)
    return ax, np.append(np.linspace(0, suction[0], 20) if measured.min() == 0 else [], suction)


def retention_fits(
    points: Points, fits: Mapping[str, Callable[[Array], Array]], ax: Axes | None = None
) -> Axes:
    """Fits to one set of points. Drawn again on the same axes, another set takes new colours."""
    ax, suction = _suction_axes(ax, [points])
    first = sum(line.get_linestyle() != "None" for line in ax.lines)
    parts = [str(part) for part in points.origin if part is not None]
    if len(points.left_out[0]):
        label = None if "Other paths" in ax.get_legend_handles_labels()[1] else "Other paths"
        ax.plot(*points.left_out, "o", color="#aaaaaa", mfc="none", ms=4, zorder=1, label=label)
    colour = style.series(first)["color"] if len(fits) == 1 else "#222222"
    label = style.literal(", ".join(["Measured", *parts]))
    marker = _MARKERS[first % len(_MARKERS)]
    ax.plot(points.suction, points.water, marker, color=colour, ms=4.5, zorder=3, label=label)
    for index, (label, water) in enumerate(fits.items(), start=first):
        ax.plot(suction, water(suction), label=label, **style.series(index))
    return style.legend(ax)


def curve_band(
    sets: Sequence[Points], draws: Callable[[Array], Array], ax: Axes | None = None
) -> Axes:
    """The median and the 95 % band of a random curve, over the points behind it."""
    ax, suction = _suction_axes(ax, sets)
    low, median, high = np.quantile(draws(suction), [0.025, 0.5, 0.975], axis=1)
    colour = style.COLOURS[0]
    ax.fill_between(suction, low, high, color=colour, alpha=0.2, lw=0, label="95 % of the curves")
    ax.plot(suction, median, color=colour, label="Median")
    x, y = np.hstack([[points.suction, points.water] for points in sets])
    ax.plot(x, y, "o", color="#222222", ms=3, alpha=0.7, label="Measured")
    return style.legend(ax)


def probability_plot(scores: pd.DataFrame, laws: pd.Series, ax: Axes | None = None) -> Axes:
    """Each column's sorted normal scores against those expected of so many values."""
    ax = style.axes(ax, "Expected (standard deviations)", "Measured (standard deviations)")
    for index, (name, column) in enumerate(scores.items()):
        measured = np.sort(column.dropna())
        expected = special.ndtri((np.arange(len(measured)) + 0.625) / (len(measured) + 0.25))
        label, colour = style.literal(f"{name}: {laws[name]}"), style.series(index)["color"]
        marker = _MARKERS[index % len(_MARKERS)]
        ax.plot(expected, measured, marker, color=colour, ms=4, alpha=0.8, label=label)
    ax.axline((0, 0), slope=1, color="#444444", linewidth=1, linestyle="--", label="Perfect fit")
    return style.legend(ax)
