"""The figure of rainfall thresholds."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from uqslope.errors import InputError
from uqslope.reliability.rainfall_threshold import RainfallThresholdResult
from uqslope.reporting import style
from uqslope.water.rain import Rain


def threshold_axes(ax: Axes | None) -> Axes:
    """Logarithmic axes of intensity against duration."""
    ax = style.axes(ax, "Duration (h)", "Mean intensity (mm/h)")
    ax.set(xscale="log", yscale="log")
    return ax


def thresholds(result: RainfallThresholdResult, storm: Rain | None, ax: Axes | None) -> Axes:
    """The curves with their intervals, and a storm's greatest mean intensity over each duration."""
    if not isinstance(storm, Rain | None):
        raise InputError(f"storm={storm!r} must be a Rain.")
    ax = threshold_axes(ax)
    table = result.table
    for index, (probability, rows) in enumerate(table.groupby("probability")):
        found = rows[["intensity_mm_h", "intensity_low", "intensity_high"]].where(lambda x: x > 0)
        line, label = style.series(index), f"Pf = {probability:g}"
        if found["intensity_mm_h"].isna().all():
            label += ": needs no rain" if rows["intensity_mm_h"].notna().all() else ": not reached"
        ax.plot(rows["duration"], found["intensity_mm_h"], marker="o", ms=4, label=label, **line)
        edges = found["intensity_low"], found["intensity_high"]
        ax.fill_between(rows["duration"], *edges, color=line["color"], alpha=0.2, lw=0)
    if storm is None and result.rain is not None:
        steps = result.rain
        storm = Rain(np.append(0.0, steps["end"]), steps["intensity_mm_h"].to_numpy() / 1000)
    if storm is not None and storm.total_mm > 0:
        durations = np.geomspace(table["duration"].min(), table["duration"].max(), 60)
        means = [storm.greatest_depth_mm(duration) / duration for duration in durations]
        ax.plot(durations, means, "k--", label="The storm's heaviest spell")
    elif not (table["intensity_mm_h"] > 0).any():
        ax.set(xlim=(table["duration"].min() / 2, 2 * table["duration"].max()), ylim=(1, 1000))
    for axis in (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high > 10 * low else "all"))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
    return style.legend(ax)
