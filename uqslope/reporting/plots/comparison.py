"""Figures that set FORM and SORM against sampling."""

from __future__ import annotations

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from uqslope.reporting.plots import style

_AXES = {"time": style.TIME_LABEL, "threshold": "Threshold on the factor of safety"}


def probabilities(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each method's Pf."""
    ax = style.axes(ax, _AXES[table.columns[0]], style.PF_LABEL)
    ax.set_yscale("log")
    table = table.sort_values(table.columns[0])
    style.band(ax, table.iloc[:, 0], table, "Sampling, with its 95 % interval", name="pf_sampled")
    rare = table[table["sampling"] != "Monte Carlo"]
    if len(rare):
        ax.plot(
            rare.iloc[:, 0],
            rare["pf_sampled"],
            "o",
            label="By importance sampling",
            mfc="white",
            color=style.COLOURS[0],
            markersize=5,
        )
    _approximations(ax, table, 1.0)
    return style.legend(ax)


def ratios(table: pd.DataFrame, agreement: float, ax: Axes | None = None) -> Axes:
    """FORM and SORM as multiples of the sampled Pf, over the range that counts as agreement."""
    ax = style.axes(ax, _AXES[table.columns[0]], "Pf over the sampled Pf")
    table = table.sort_values(table.columns[0])
    x, sampled = table.iloc[:, 0], table["pf_sampled"].where(table["pf_sampled"] > 0)
    for slack, label in ((agreement, "Counts as agreement"), (0, "95 % interval of sampling")):
        low, high = (1 - slack) * table["pf_low"], (1 + slack) * table["pf_high"]
        colour = "#dddddd" if slack else "#a8cde4"
        ax.fill_between(x, low / sampled, high / sampled, color=colour, lw=0, label=label)
    _approximations(ax, table, sampled)
    if style.spans_decades([*(table["pf_form"] / sampled).dropna(), 1.0]):
        ax.set_yscale("log")
    return style.legend(ax)


def _approximations(ax: Axes, table: pd.DataFrame, reference: Any) -> None:
    for index, (name, marker) in enumerate((("form", "x"), ("sorm", "+")), start=1):
        values = table[f"pf_{name}"] / reference
        if values.notna().any():
            ax.plot(
                table.iloc[:, 0],
                values,
                marker,
                label=name.upper(),
                color=style.COLOURS[index],
                ms=8,
                mew=1.5,
            )
