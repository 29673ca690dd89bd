"""The section of a finite slope, with its circles."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from uqslope.protocols import Array
from uqslope.reporting import style
from uqslope.slope.finite.batch import Answers
from uqslope.slope.finite.lines import Frame
from uqslope.slope.finite.search import Survey
from uqslope.slope.finite.solution import CircleSolution
from uqslope.slope.finite.strips import ABSENT, GROUND, ROCK, WATER

_SOILS = ("#f0e3c4", "#d9c39a", "#c9cfae", "#e3c1ae", "#bfae95", "#d8d2c4")
_BULGES = np.linspace(0, 1, 7)
_SHOWN = 1.5  # trial circles up to this many times the least Fs


def section(solution: CircleSolution, ax: Axes | None, trials: bool) -> Axes:
    """Layers, rock, water and circles of a single slope."""
    slope, frame, strips = solution.slope, solution.section.frame, solution.section.strips
    ax = style.axes(ax, "x (m)", "y (m)")
    ax.grid(False)
    x, levels = frame.outward(strips.edges[0], strips.levels[0])
    critical, relief = _arcs(solution.answers, frame)[0], strips.relief[0]

    left, right = x.min(), x.max()
    if slope.ground is None:
        shown = np.concatenate([critical[:, 0], solution.section.tops[GROUND].x[0, 1:3]])
        margin = 0.6 * relief + 0.15 * np.ptp(shown)
        left, right = max(shown.min() - margin, left), min(shown.max() + margin, right)
    lowest = min(critical[:, 1].min(), levels[GROUND].min())
    near = levels[:WATER][levels[:WATER] > lowest - relief]
    bottom = (lowest if slope.bedrock_depth else min(lowest, near.min())) - 0.3 * relief

    deepest = min(bottom, levels[levels > ABSENT].min())
    floors = np.maximum(levels, deepest)
    for index, layer in enumerate(slope.layers):
        name = layer.soil.name or (f"Layer {index + 1}" if len(slope.layers) > 1 else "Soil")
        fill = {"facecolor": _SOILS[index % len(_SOILS)], "edgecolor": "#8a7f6a", "linewidth": 0.5}
        ax.fill_between(x, floors[index + 1], floors[index], label=style.literal(name), **fill)  # type: ignore[arg-type]
    if (floors[ROCK] > bottom).any():
        ax.fill_between(x, deepest, floors[ROCK], fc="#b5b5b5", ec="#777", hatch="//", label="Rock")
    ax.plot(x, levels[GROUND], color="black", linewidth=1.2, zorder=3)
    if slope.water_table is not None:
        ax.plot(x, levels[WATER], "--", color=style.COLOURS[0], label="Water table", zorder=3)
    if trials and slope.circle is None:
        _draw_trials(ax, solution)
    safety = solution.answers.safety[0]
    kind = "Critical" if slope.circle is None else "Given"
    label = f"{kind} circle, Fs = {safety:.3f} ({slope.method.title()})"
    ax.plot(*critical.T, color=style.COLOURS[1], linewidth=2.5, label=label, zorder=4)

    top = levels[GROUND].max() + 0.2 * relief
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    return style.legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3)


def _arcs(arcs: Answers, frame: Frame) -> Array:
    """Points along each arc, of shape (arcs, points, 2)."""
    sines = (np.array([arcs.left, arcs.right]) - arcs.x) / arcs.radius
    first, last = np.arcsin(np.clip(sines, -1, 1))
    angles = np.linspace(first, last, 60)
    x, y = arcs.x + arcs.radius * np.sin(angles), arcs.y - arcs.radius * np.cos(angles)
    return np.array(frame.outward(x, y)).T


def _draw_trials(ax: Axes, solution: CircleSolution) -> None:
    survey, least = Survey(solution.batch), solution.answers.safety[0]
    floors = range(1, len(solution.slope.layers) + 1)
    trials = Answers(*np.hstack([survey.trials(f, b)[1] for f in floors for b in _BULGES]))
    highest = max(_SHOWN * least, least + 0.1)
    trials = trials.take(trials.safety <= highest)
    trials = trials.take(np.argsort(-trials.safety))
    arcs = LineCollection(
        list(_arcs(trials, solution.section.frame)),
        array=trials.safety,
        cmap="viridis",
        norm=Normalize(least, highest),
        linewidths=0.7,
        alpha=0.75,
    )
    ax.add_collection(arcs, autolim=False)
    ax.figure.colorbar(arcs, cax=ax.inset_axes((1.03, 0, 0.025, 1)), label="Fs of trial circles")
