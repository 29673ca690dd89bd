"""Figures for design: storms, lifetimes, the search for a target, and a strength envelope."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from uqslope.protocols import Array
from uqslope.reporting.plots import style
from uqslope.reporting.plots.thresholds import threshold_axes


def _plain_numbers(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def idf_curves(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Intensity against duration, the rarest storms first."""
    ax = threshold_axes(ax)
    for index, period in enumerate(table.columns[::-1]):
        label = f"{period:g} years"
        ax.plot(table.index, table[period], marker="o", ms=3, label=label, **style.series(index))
    _plain_numbers(ax.xaxis, ax.yaxis)
    return style.legend(ax)


def lifetime(
    years: pd.DataFrame, fragility: pd.DataFrame, dry: float, ax: Axes | None = None
) -> Axes:
    """Pf within so many years, and the fragility curve, on one axis of years."""
    ax = style.axes(ax, "Years, or return period in years", style.PF_LABEL)
    ax.set_xscale("log")
    if style.spans_decades([*years["pf"], *fragility["pf"]]):
        ax.set_yscale("log")
    style.band(ax, years["years"], years, "Within so many years")
    style.band(ax, fragility.index, fragility, "In the storms of that return period", 1)
    if dry and (ax.get_yscale() == "linear" or dry > ax.get_ylim()[0]):
        ax.axhline(dry, color="#444444", linewidth=1, linestyle="--", label="Before any rain")
    if ax.get_yscale() == "linear":
        ax.set_ylim(bottom=0)
    _plain_numbers(ax.xaxis)
    return style.legend(ax)


def duration_bars(shares: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each duration's share of Pf, for each number of years."""
    ax = style.axes(ax, "Duration that fails the slope first (h)", "Share of Pf")
    places, width = np.arange(shares.shape[1]), 0.8 / len(shares)
    for index, (years, row) in enumerate(shares.iterrows()):
        label, colour = f"In {years:g} year{'s' * (years != 1)}", style.series(index)["color"]
        ax.bar(places - 0.4 + width * (index + 0.5), row, width, color=colour, label=label)
    ax.set_xticks(places, [f"{hours:.3g}" for hours in shares.columns])
    ax.grid(False, axis="x")
    return style.legend(ax)


def target_search(
    trials: pd.DataFrame, label: str, target: float, value: float, ax: Axes | None = None
) -> Axes:
    """β, from ``low`` to ``high``, at each value. One off the scale is marked at its edge."""
    ax = style.axes(ax, style.literal(label), "Reliability index β")
    edges, colour = (target - 5, target + 5), style.COLOURS[0]
    shown = trials[trials["beta"].between(*edges)]
    ax.plot(shown["value"], shown["beta"], "o-", ms=4, color=colour, label="Sampled")
    ax.vlines(shown["value"], shown["low"].clip(*edges), shown["high"].clip(*edges), color=colour)
    for edge, marker, off in zip(edges, "v^", (np.less, np.greater), strict=True):
        values = trials["value"][off(trials["beta"], edge)]
        ax.plot(values, np.full(len(values), edge), marker, color=colour, fillstyle="none")
    ax.axhline(target, color="#444444", lw=1, linestyle="--", label=f"Target β = {target:.3g}")
    if not np.isnan(value):
        ax.axvline(value, color=style.COLOURS[1], lw=1.2, label=f"Answer: {value:.4g}")
    return style.legend(ax)


def envelope(
    points: pd.DataFrame, stress: Array, strength: Array, spread: Array, ax: Axes | None = None
) -> Axes:
    """Shear tests, and the line of strength with two standard deviations about it."""
    ax, colour = style.axes(ax, "Normal stress (kPa)", "Shear stress (kPa)"), style.COLOURS[0]
    ax.plot(points["normal_stress"], points["shear_stress"], "ko", ms=4, label="Tests")
    ax.plot(stress, strength, color=colour, label="τ = c + σ tan φ")
    edges = strength - 2 * spread, strength + 2 * spread
    ax.fill_between(stress, *edges, color=colour, alpha=0.2, lw=0, label="± 2 standard deviations")
    ax.set(xlim=(0, None), ylim=(0, None))
    return style.legend(ax)
