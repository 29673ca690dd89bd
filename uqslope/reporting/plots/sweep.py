"""The figures of a sweep. Each takes the table of every case."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from uqslope.reporting.plots import style
from uqslope.reporting.plots.thresholds import threshold_axes

_RANKINGS = {
    "gamma": "γ",
    "importance": "Importance factor γ²",
    "shapley": "Shapley effect",
    "first_order": "First-order index",
    "total": "Total index",
}
_AXES = {"time": style.TIME_LABEL, "threshold": "Threshold on Fs", "years": "Years"}


class Cases(NamedTuple):
    """What was swept: its name, and each case's place on an axis (a number or text) and label."""

    name: str
    places: Sequence[Any]
    labels: Sequence[str]


def sweep(cases: Cases, frames: Sequence[pd.DataFrame], show: str, ax: Axes | None) -> Axes:
    """One quantity of every table: a curve for each case, or a point for each."""
    if show in _RANKINGS:
        return _ranking(cases, frames, show, ax)
    labelled = list(zip(map(style.literal, cases.labels), frames, strict=True))
    if frames[0].columns[0] == "duration":
        return _thresholds(labelled, ax)
    if frames[0].columns[0] in _AXES:
        return _curves(labelled, ax)
    return _points(cases, pd.DataFrame([frame.iloc[0] for frame in frames]), ax)


def _curves(labelled: list[tuple[str, pd.DataFrame]], ax: Axes | None) -> Axes:
    axis, compared = labelled[0][1].columns[0], "pf_form" in labelled[0][1]
    ax = style.axes(ax, _AXES[axis], style.PF_LABEL)
    ax.set_yscale("log" if compared else "linear")
    for index, (label, frame) in enumerate(labelled):
        style.band(ax, frame[axis], frame, label, index, "pf_sampled" if compared else "pf")
        if compared:
            colour = style.series(index)["color"]
            ax.plot(frame[axis], frame["pf_form"], "x", color=colour, label=f"{label}: FORM")
    if not compared:
        ax.set_ylim(bottom=0)
    return style.legend(ax)


def _thresholds(labelled: list[tuple[str, pd.DataFrame]], ax: Axes | None) -> Axes:
    ax = threshold_axes(ax)
    for index, (label, frame) in enumerate(labelled):
        for order, (probability, rows) in enumerate(frame.groupby("probability")):
            intensity = rows["intensity_mm_h"].where(rows["intensity_mm_h"] > 0)
            line = style.series(index)
            line.update(marker="os^vD"[order % 5], markersize=4)
            ax.plot(rows["duration"], intensity, label=f"{label}, Pf = {probability:g}", **line)
    return style.legend(ax)


def _case_axes(cases: Cases, ax: Axes | None, label: str) -> tuple[Axes, list[Any]]:
    """Axes with the cases along x, and where each lies."""
    places = [style.literal(x) if isinstance(x, str) else x for x in cases.places]
    return style.axes(ax, style.literal(cases.name), label), places


def _points(cases: Cases, table: pd.DataFrame, ax: Axes | None) -> Axes:
    name, label = (
        ("value", "Value that meets the target") if "value" in table else ("pf", style.PF_LABEL)
    )
    ax, x = _case_axes(cases, ax, label)
    y, low, high = (table.get(name + end, table[name]).to_numpy() for end in ("", "_low", "_high"))
    if name == "pf" and style.spans_decades(y):
        ax.set_yscale("log")
    ax.errorbar(x, y, (y - low, high - y), fmt="o", capsize=3, color=style.COLOURS[0])
    return ax


def _ranking(cases: Cases, frames: Sequence[pd.DataFrame], show: str, ax: Axes | None) -> Axes:
    """A line for each of the variables that matter most in any case."""
    ax, x = _case_axes(cases, ax, _RANKINGS[show])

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
