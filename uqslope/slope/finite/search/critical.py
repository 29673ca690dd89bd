"""The whole search: circles by Bishop's method, then by a rigorous one, then polylines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array
from uqslope.slope.finite.equilibrium.site import BISHOP, Indices
from uqslope.slope.finite.search.batch import Answers, Batch
from uqslope.slope.finite.search.circles import Circles
from uqslope.slope.finite.search.polylines import weakest_polylines
from uqslope.slope.finite.search.survey import Survey

# Factors on Fs, each well beyond what the step gains: all descents from a close survey, a rigorous
# method, and polish. Last, the further descents around the best circle in layers.
_DESCENT, _RIGOUR, _POLISH, _AROUND = 1.08, 1.15, 1.1, 1.25
_SLIVER = 1e-5  # a polyline that gains less on the circle is the same shallow limit


class Critical(NamedTuple):
    """Each sample's weakest surface, with an infinite Fs if it has none.

    Attributes:
        methods: by which each was solved.
        by_method: the least Fs of circles by that method.
        by_bishop: and by Bishop's.
    """

    found: Answers
    methods: Indices
    by_method: Array
    by_bishop: Array


def critical_surfaces(
    batch: Batch,
    free: bool,
    tolerance: float,
    threshold: float | None = None,
    starts: tuple[Array, Indices] | None = None,
) -> Critical:
    """Search circles and, if ``free``, polylines. Circles are polished to this share of Fs.

    Given a threshold, a search goes on only while that could take its Fs across it. ``starts``
    are those of `Survey.circle_starts`, where a library has already given them.
    """
    method, close = int(batch.samples.methods[0]), bool(len(batch.samples.strengths.x))
    survey = Survey(batch) if free or not close else None
    if starts is None:
        first = Survey(batch, close) if close or survey is None else survey
        tried, found = first.circles(BISHOP)
        starts = first.circle_starts(batch.count, tried, found.safety)
    circles, rigour = Circles(batch, *starts), _RIGOUR if method else 1.0

    def undecided(gain: float, rigour: float = 1.0) -> NDArray[np.bool_]:
        least = circles.least
        if threshold is None:
            return np.ones(batch.count, dtype=bool)
        return (least * rigour > threshold) & (
            (least < gain * rigour * threshold) | (gain == np.inf)
        )

    # Among layers even a close survey may miss a narrow way down.
    near = _DESCENT if batch.layers == 1 else _AROUND
    circles.descend(undecided(near if close else np.inf, rigour))
    if batch.layers > 1 or close:
        circles.look_around(undecided(near if close else _AROUND, rigour))
    by_bishop = circles.least
    if method:
        circles.go_on_by(method, undecided(_POLISH, rigour))
    methods, open_ = circles.batch.samples.methods.copy(), undecided(_POLISH)
    if free and survey:
        samples, others = weakest_polylines(batch, survey, circles.best(), threshold)
        open_[samples] &= _POLISH * others.safety > circles.least[samples]
    circles.polish(open_, tolerance)
    found = circles.best()
    if free:
        weaker = others.safety < (1 - _SLIVER) * found.safety[samples]
        found = found.put(samples[weaker], others.take(weaker))
        methods[samples[weaker]] = method
    return Critical(found, methods, circles.least, by_bishop)
