"""The figure of a sweep."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from uqslope.reliability.failure_over_time import FailureOverTimeResult
from uqslope.reliability.sweep import SweepResult
from uqslope.reporting import style


def sweep(result: SweepResult, ax: Axes | None = None) -> Axes:
    """One curve for each case where the study gives a curve, else Pf against the case."""
    if isinstance(result.results[0], FailureOverTimeResult):
        ax = style.axes(ax, style.TIME_LABEL, style.PF_LABEL)
        for index, (label, part) in enumerate(zip(_labels(result), result, strict=True)):
            style.band(ax, part.times, part.to_frame(), label, index)
        ax.set_ylim(bottom=0)
        return style.legend(ax)
    return _probabilities(result, ax)


def _labels(result: SweepResult) -> list[str]:
    return [style.literal(label) for label in result.labels()]


def _probabilities(result: SweepResult, ax: Axes | None) -> Axes:
    pf = np.array([part.pf for part in result])
    low, high = np.array([getattr(part, "interval", (part.pf, part.pf)) for part in result]).T
    values = [value for value, _ in result.items()]
    numeric = all(isinstance(value, int | float) for value in values)
    unit = f" ({result.units[0]})" if numeric and result.units[0] else ""
    ax = style.axes(ax, style.literal(", ".join(result.parameters) + unit), style.PF_LABEL)
    if style.spans_decades(pf):
        ax.set_yscale("log")
    x = values if numeric else [style.literal(", ".join(map(str, case))) for case in result.cases]
    ax.errorbar(x, pf, (pf - low, high - pf), fmt="o", capsize=3, color=style.COLOURS[0])
    return ax
