"""The figure of active learning."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from uqslope.reporting.plots import style


def closing_bounds(history: pd.DataFrame, purposes: pd.Series, ax: Axes | None = None) -> Axes:
    """The estimate and its bounds against the number of runs, with the scouts marked."""
    ax = style.axes(ax, "Runs of the model", style.PF_LABEL)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    last = history["pf"].iloc[-1]
    if last > 0 and history["pf_high"].max() > 10 * history["pf_low"].min():
        ax.set_yscale("log")
        ax.set_ylim(max(history["pf_low"].min(), last / 1000) / 1.5, 1.5 * history["pf_high"].max())
    style.band(ax, history["samples"], history, "Estimate, with the bounds of the process")
    scouts = history[np.asarray(purposes)[history["samples"] - 1] == "scout"]
    if len(scouts):
        label = "After a look for other ways to fail"
        ax.plot(scouts["samples"], scouts["pf"], "o", ms=4, color=style.COLOURS[1], label=label)
    return style.legend(ax)
