"""The figures of a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from uqslope.reliability.comparison import ComparisonResult
from uqslope.reliability.failure_over_time import FailureOverTimeResult
from uqslope.reliability.rainfall_threshold import RainfallThresholdResult
from uqslope.reliability.sweep import SweepResult
from uqslope.reporting import style
from uqslope.reporting.threshold_plots import threshold_axes

_RANKINGS = {
    "gamma": "γ",
    "importance": "Importance factor γ²",
    "shapley": "Shapley effect",
    "first_order": "First-order index",
    "total": "Total index",
}


def sweep(result: SweepResult, show: str, ax: Axes | None) -> Axes:
    """One quantity of every result: a curve for each case, or a point for each."""
    if show in _RANKINGS:
        return _ranking(result, show, ax)
    first = result.results[0]
    if isinstance(first, RainfallThresholdResult):
        return _thresholds(result, ax)
    if isinstance(first, FailureOverTimeResult | ComparisonResult):
        return _curves(result, ax)
    return _points(result, ax)


def _cases(result: SweepResult) -> Any:
    return enumerate(zip(map(style.literal, result.labels()), result, strict=True))


def _curves(result: SweepResult, ax: Axes | None) -> Axes:
    axis = result.results[0].to_frame().columns[0]
    ax = style.axes(ax, style.TIME_LABEL if axis == "time" else "Threshold on Fs", style.PF_LABEL)
    compared = isinstance(result.results[0], ComparisonResult)
    ax.set_yscale("log" if compared else "linear")
    for index, (label, part) in _cases(result):
        frame = part.to_frame()
        style.band(ax, frame[axis], frame, label, index, "pf_sampled" if compared else "pf")
        if compared:
            colour = style.series(index)["color"]
            ax.plot(frame[axis], frame["pf_form"], "x", color=colour, label=f"{label}: FORM")
    if not compared:
        ax.set_ylim(bottom=0)
    return style.legend(ax)


def _thresholds(result: SweepResult, ax: Axes | None) -> Axes:
    ax = threshold_axes(ax)
    for index, (label, part) in _cases(result):
        for order, (probability, rows) in enumerate(part.table.groupby("probability")):
            intensity = rows["intensity_mm_h"].where(rows["intensity_mm_h"] > 0)
            line = style.series(index)
            line.update(marker="os^vD"[order % 5], markersize=4)
            ax.plot(rows["duration"], intensity, label=f"{label}, Pf = {probability:g}", **line)
    return style.legend(ax)


def _case_axes(result: SweepResult, ax: Axes | None, label: str) -> tuple[Axes, list[Any]]:
    """Axes with the cases along x, and where each lies."""
    values = [value for value, _ in result.items()]
    numeric = all(isinstance(value, int | float) for value in values)
    unit = f" ({result.units[0]})" if numeric and result.units[0] else ""
    ax = style.axes(ax, style.literal(", ".join(result.parameters) + unit), label)
    texts = [style.literal(", ".join(map(str, case))) for case in result.cases]
    return ax, values if numeric else texts


def _points(result: SweepResult, ax: Axes | None) -> Axes:
    ax, x = _case_axes(result, ax, style.PF_LABEL)
    pf = np.array([part.pf for part in result])
    low, high = np.array([getattr(part, "interval", (part.pf, part.pf)) for part in result]).T
    if style.spans_decades(pf):
        ax.set_yscale("log")
    ax.errorbar(x, pf, (pf - low, high - pf), fmt="o", capsize=3, color=style.COLOURS[0])
    return ax


def _ranking(result: SweepResult, show: str, ax: Axes | None) -> Axes:
    """A line for each of the variables that matter most in any case."""
    ax, x = _case_axes(result, ax, _RANKINGS[show])
    frames = [part.to_frame() for part in result]

    def across(column: str) -> pd.DataFrame:
        return pd.DataFrame([frame[column] for frame in frames])

    values = across(show)
    for index, name in enumerate(values.abs().max().nlargest(len(style.COLOURS)).index):
        # Colours follow the problem's order where they can, so that figures can be compared.
        line = style.series(values.columns.get_loc(name) if values.shape[1] <= 8 else index)
        ax.plot(x, values[name], marker="o", markersize=4, label=style.literal(name), **line)
        if f"{show}_low" in frames[0]:
            edges = across(f"{show}_low")[name], across(f"{show}_high")[name]
            ax.fill_between(x, *edges, color=line["color"], alpha=0.2, lw=0)
    return style.legend(ax)
