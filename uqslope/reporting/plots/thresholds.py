"""The figure of rainfall thresholds."""

from __future__ import annotations

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from uqslope.reporting.plots import style


def threshold_axes(ax: Axes | None) -> Axes:
    """Logarithmic axes of intensity against duration."""
    ax = style.axes(ax, "Duration (h)", "Mean intensity (mm/h)")
    ax.set(xscale="log", yscale="log")
    return ax


def thresholds(table: pd.DataFrame, storm: pd.Series | None, ax: Axes | None) -> Axes:
    """The curves with their intervals, and a storm's greatest mean intensity over each duration."""
    ax = threshold_axes(ax)
    for index, (probability, rows) in enumerate(table.groupby("probability")):
        found = rows[["intensity_mm_h", "intensity_low", "intensity_high"]].where(lambda x: x > 0)
        line, label = style.series(index), f"Pf = {probability:g}"
        if found["intensity_mm_h"].isna().all():
            label += ": needs no rain" if rows["intensity_mm_h"].notna().all() else ": not reached"
        ax.plot(rows["duration"], found["intensity_mm_h"], marker="o", ms=4, label=label, **line)
        edges = found["intensity_low"], found["intensity_high"]
        ax.fill_between(rows["duration"], *edges, color=line["color"], alpha=0.2, lw=0)
    if storm is not None:
        ax.plot(storm.index, storm, "k--", label="The storm's heaviest spell")
    elif not (table["intensity_mm_h"] > 0).any():
        ax.set(xlim=(table["duration"].min() / 2, 2 * table["duration"].max()), ylim=(1, 1000))
    for axis in (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high > 10 * low else "all"))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
    return style.legend(ax)
