"""Figures of the Monte Carlo studies."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from uqslope.reliability.failure_over_time import FailureOverTimeResult
from uqslope.reporting import style


def convergence(history: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The estimate and its interval against the number of samples."""
    ax = style.axes(ax, "Samples", style.PF_LABEL)
    ax.set_xscale("log")
    shown = history[history["samples"] >= history["samples"].iloc[-1] / 1000]
    if style.spans_decades([shown["pf_high"].max(), shown["pf_high"].iloc[-1] / 5]):
        ax.set_yscale("log")
    style.band(ax, shown["samples"], shown, "Estimate, with its 95 % interval")
    return style.legend(ax)


def failure_over_time(
    result: FailureOverTimeResult, ax: Axes | None = None, *, log: bool = False
) -> Axes:
    """Pf against time; beside it the share failing at each instant, where that differs."""
    ax = style.axes(ax, style.TIME_LABEL, style.PF_LABEL)
    frame = result.to_frame()
    if log:
        ax.set_yscale("log")
    style.band(ax, result.times, frame, "Failed by this time, with its 95 % interval")
    if not np.allclose(result.failing_now, result.pf):
        ax.plot(
            result.times, result.failing_now, label="Failing at this instant", **style.series(1)
        )
    ax.set_ylim(bottom=min(0.5 / result.samples, 0.1) if log else 0)
    return style.legend(ax)


def failure_density(result: FailureOverTimeResult, ax: Axes | None = None) -> Axes:
    """The density of the failure time."""
    ax = style.axes(ax, style.TIME_LABEL, "dPf/dt (per hour)")
    ax.plot(result.times, result.density, marker="o", markersize=3, **style.series(0))
    ax.set_ylim(bottom=0)
    return ax


def snapshots(result: FailureOverTimeResult, ax: Axes | None = None) -> Axes:
    """The histogram of Fs at each snapshot."""
    ax = style.axes(ax, "Factor of safety", "Share of samples")
    safety = {time: frame["factor_of_safety"] for time, frame in result.snapshots.items()}
    finite = np.concatenate([values[np.isfinite(values)] for values in safety.values()])
    shown = finite[finite <= np.quantile(finite, 0.999)] if finite.size else finite
    edges = np.histogram_bin_edges(shown, bins=60)
    for index, (time, values) in enumerate(safety.items()):
        shares = np.histogram(values, edges)[0] / len(values)
        ax.stairs(shares, edges, label=f"{time:g} h", linewidth=1.5, **style.series(index))
    style.mark_threshold(ax, result.record.settings["threshold"])
    return style.legend(ax)
