"""The figure of a rain record."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from uqslope.reporting.plots import style


def plot_rain(steps: pd.DataFrame, gaps: Any, ax: Axes | None) -> Axes:
    """The intensity as bars, the running total as a line, and the gaps shaded."""
    edges = np.append(steps["start"].to_numpy()[:1], steps["end"].to_numpy())
    dated = edges.dtype.kind == "M"
    ax = style.axes(ax, "Date" if dated else style.TIME_LABEL, "Rain intensity (mm/h)")
    rates = np.append(steps["intensity_mm_h"], 0.0)
    # The outline keeps a burst visible where it is narrower than a pixel.
    bars = ax.fill_between(edges, rates, step="post", color=style.COLOURS[0], linewidth=0.6)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.25 * rates.max() or 1))
    handles: dict[str, Any] = {"Intensity": bars}
    totals, right = np.append(0.0, steps["total_mm"]), ax.twinx()
    (handles["Total"],) = right.plot(edges, totals, color=style.COLOURS[1])
    right.set(ylabel="Total rain (mm)", ylim=(0, 1.25 * totals[-1] or 1))
    right.spines["top"].set_visible(False)
    if len(gaps):
        x = np.repeat(gaps, 2, axis=1).ravel()
        height = np.tile([0, 1, 1, 0], len(gaps))
        handles["No readings"] = ax.fill_between(
            x, height, transform=ax.get_xaxis_transform(), color="#999999", alpha=0.3, linewidth=0
        )
    if dated:
        locator = dates.AutoDateLocator()
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    return style.legend(
        ax, handles=handles.values(), labels=list(handles), loc="upper left", ncols=3
    )
