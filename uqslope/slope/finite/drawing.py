"""What the figure of a section shows."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from uqslope.protocols import Array
from uqslope.reporting.plots import section
from uqslope.slope.finite.geometry.lines import Frame
from uqslope.slope.finite.geometry.strips import ABSENT, GROUND, WATER
from uqslope.slope.finite.search.batch import Answers
from uqslope.slope.finite.search.circles import Survey
from uqslope.slope.finite.solution import CircleSolution

_BULGES = np.linspace(0, 1, 7)
_SHOWN = 1.5  # trial circles up to this many times the least Fs


def draw(solution: CircleSolution, ax: Axes | None, trials: bool) -> Axes:
    """Layers, rock, water and circles of a single slope."""
    slope, frame, strips = solution.slope, solution.section.frame, solution.section.strips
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

    floors = np.maximum(levels, min(bottom, levels[levels > ABSENT].min()))
    names = [
        layer.soil.name or (f"Layer {number}" if len(slope.layers) > 1 else "Soil")
        for number, layer in enumerate(slope.layers, start=1)
    ]
    water = None if slope.water_table is None else levels[WATER]
    top = levels[GROUND].max() + 0.2 * relief
    ax = section.ground(x, floors[: len(names) + 1], names, water, (left, right, bottom, top), ax)
    if trials and slope.circle is None:
        section.trials(ax, *_trials(solution))
    kind, safety = "Critical" if slope.circle is None else "Given", solution.answers.safety[0]
    label = f"{kind} circle, Fs = {safety:.3f} ({slope.method.title()})"
    return section.surface(ax, critical, label)


def _arcs(arcs: Answers, frame: Frame) -> Array:
    """Points along each arc, of shape (arcs, points, 2)."""
    sines = (np.array([arcs.left, arcs.right]) - arcs.x) / arcs.radius
    first, last = np.arcsin(np.clip(sines, -1, 1))
    angles = np.linspace(first, last, 60)
    x, y = arcs.x + arcs.radius * np.sin(angles), arcs.y - arcs.radius * np.cos(angles)
    return np.array(frame.outward(x, y)).T


def _trials(solution: CircleSolution) -> tuple[Array, Array, tuple[float, float]]:
    """Trial circles, the weakest last; their Fs; and the range of Fs that is shown."""
    survey, least = Survey(solution.batch), solution.answers.safety[0]
    floors = range(1, len(solution.slope.layers) + 1)
    trials = Answers(*np.hstack([survey.trials(f, b)[1] for f in floors for b in _BULGES]))
    highest = max(_SHOWN * least, least + 0.1)
    trials = trials.take(trials.safety <= highest)
    trials = trials.take(np.argsort(-trials.safety))
    return _arcs(trials, solution.section.frame), trials.safety, (least, highest)
