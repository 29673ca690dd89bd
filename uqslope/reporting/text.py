"""Results as plain text."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from uqslope.reliability.summary import Summary

SHOWN_ROWS = 50


def cell(value: Any) -> str:
    """One value of a table, as it is shown to people."""
    if isinstance(value, tuple | list):
        shown = [*value[:3], "…", value[-1]] if len(value) > 8 else value
        return ", ".join(map(cell, shown)) or "none"
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def display_table(frame: pd.DataFrame, rows: int | None = None) -> pd.DataFrame:
    """A table of text, with a named index as its first column, and at most so many rows."""
    frame = frame.reset_index() if frame.index.name else frame
    if rows is None or len(frame) <= rows:
        return frame.astype(object).map(cell)
    gap = pd.DataFrame([["…"] * frame.shape[1]], columns=frame.columns)
    ends = frame.head(rows // 4), frame.tail(rows // 4)
    return pd.concat([display_table(ends[0]), gap, display_table(ends[1])])


def summary(result: Summary) -> str:
    """The title, the headline figures, the first table and the warnings."""
    headline = result.headline()
    width = max(map(len, headline), default=0)
    lines = [result.title, *(f"  {key:<{width}}  {text}" for key, text in headline.items())]
    for frame in list(result.tables().values())[:1]:
        lines += ["", display_table(frame, SHOWN_ROWS).to_string(index=False)]
    for warning in result.warnings:
        lines += ["", textwrap.fill(f"Warning: {warning}", 100)]
    return "\n".join(lines)
