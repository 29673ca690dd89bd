"""The cells of a random field in a section."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from uqslope.cells import Cells
from uqslope.errors import InputError
from uqslope.protocols import Array
from uqslope.slope.finite.geometry.section import Section
from uqslope.slope.finite.geometry.strips import ABSENT, GROUND, ROCK

_PER_SCALE = 8  # cells, and at least as many across the soil unless the scale is far longer
_USUAL_CELLS, _MOST_CELLS = 400, 2000


def reach_of(section: Section) -> tuple[float, float, float]:
    """(left, right, bottom) in the solver's frame, within which a single slope's slides lie."""
    strips, relief = section.strips, section.strips.relief[0]
    x, levels, sloping = strips.edges[0], strips.levels[0], np.flatnonzero(np.diff(strips.climb[0]))
    near = slice(sloping[0], sloping[-1] + 2)
    toe, rock = levels[GROUND].min(), levels[ROCK, near].min()
    depth = relief if rock == ABSENT else min(max(toe - rock, 0.0), 4 * relief)
    margin = 1.5 * (relief + depth)
    return max(x[near][0] - margin, x[0]), min(x[near][-1] + margin, x[-1]), toe - depth


def cut_cells(section: Section, layers: Sequence[int], field: Any) -> Cells:
    """The cells, in the user's coordinates, of a `RandomField` that fills these layers."""
    left, right, bottom = reach_of(section)
    edges, levels = section.strips.edges[0], section.strips.levels[0]
    x = np.union1d(np.linspace(left, right, 4001), np.clip(edges, left, right))
    tops, bases = (
        np.maximum([np.interp(x, edges, levels[layer + side]) for layer in layers], bottom)
        for side in (0, 1)
    )
    present = tops > bases
    if not present.any():  # the layer lies out of reach, and one cell will do
        present[0, 0] = True
    x = np.broadcast_to(x, present.shape)[present]
    x, (tops, bases) = section.frame.outward(x, np.array([tops[present], bases[present]]))
    spans = np.array([np.ptp(x), tops.max() - bases.min()]) + 1e-9

    if field.spacing is not None:
        counts = np.ceil(spans / field.spacing - 1e-6)
        fits = counts.prod() < 100 * _MOST_CELLS
        if not fits or len(cells := _filled(x, tops, bases, spans, counts)) > _MOST_CELLS:
            raise InputError(f"spacing={field.spacing!r} gives over {_MOST_CELLS:,} cells.")
        return cells
    scales = spans / field.scale_of_fluctuation
    wanted = np.minimum(
        np.maximum(_PER_SCALE * scales, np.minimum(_PER_SCALE, 100 * scales)), _USUAL_CELLS
    )
    while len(cells := _filled(x, tops, bases, spans, np.ceil(wanted))) > _USUAL_CELLS:
        wanted *= min(0.97, math.sqrt(_USUAL_CELLS / len(cells)))
    return cells


def _filled(x: Array, tops: Array, bases: Array, spans: Array, counts: Array) -> Cells:
    """The cells of a grid that hold some of these upright stretches of soil."""
    across, up = (max(int(count), 1) for count in counts)
    columns = x.min() + np.linspace(0, spans[0], across + 1)
    rows = bases.min() + np.linspace(0, spans[1], up + 1)
    column, slack = np.searchsorted(columns[1:-1], x), 1e-6 * spans[1]
    marks = np.zeros((across, up + 1))
    first = np.searchsorted(rows[1:-1], bases + slack)
    np.add.at(marks, (column, first), 1)
    np.add.at(marks, (column, np.maximum(np.searchsorted(rows[1:-1], tops - slack), first) + 1), -1)
    return Cells(columns, rows, *np.nonzero(np.cumsum(marks, axis=1)[:, :-1]))
