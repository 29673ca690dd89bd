"""Where the nodes of a soil column lie."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array

# Depths closer than this share of the column's are one depth.
COINCIDENT = 1e-8
_CELLS_IN_A_THIN_LAYER = 6
# Between these depths (m) the cells under a drying surface grow in proportion to their depth.
_CRUST = 1e-3, 0.15


@dataclass(frozen=True)
class Mesh:
    """The nodes of a column, from the surface down. Where layers meet, each has its own node.

    Attributes:
        depths: vertical, in metres.
        layers: the index of each node's layer.
    """

    depths: Array
    layers: NDArray[np.int64]

    @classmethod
    def of(cls, bases: Sequence[float], marks: Array, spacing: float, crust: float) -> Mesh:
        """The mesh for layers that end at ``bases``, with a node at each of the rising marks.

        Under the surface, each e-fold of depth gets the nodes of a further ``crust`` metres.
        """
        depths, layers, top, gap = [], [], 0.0, COINCIDENT * bases[-1]
        for layer, base in enumerate(bases):
            if base - top > gap:
                inside = marks[(marks > top + gap) & (marks < base - gap)]
                inside = inside[np.diff(inside, prepend=top) > gap]
                depths.append(_graded(np.concatenate([[top], inside, [base]]), spacing, crust))
                layers.append(np.full(len(depths[-1]), layer))
                top = base
        return cls(np.concatenate(depths), np.concatenate(layers))


def _graded(marks: Array, spacing: float, crust: float) -> Array:
    """Nodes through the marks of one layer, four times closer at its top, where water enters."""
    top, thickness = marks[0], marks[-1] - marks[0]
    # Even steps in √(x² − bend²) are short where x, a shifted depth, is close to the bend.
    bend = 0.1 * min(thickness, 2.0)
    shift = bend * 33 / 32

    def stretch(depths: Array) -> Array:
        crowding = crust * np.log((depths + _CRUST[0]) / (depths + _CRUST[1]))
        return np.sqrt((depths - top + shift) ** 2 - bend**2) + crowding

    stretched = stretch(marks)
    spacing = min(spacing, max(thickness / _CELLS_IN_A_THIN_LAYER, spacing / 100))
    at_marks = np.append(0, np.cumsum(np.ceil(np.diff(stretched) / spacing))).astype(int)
    even = np.interp(np.arange(at_marks[-1] + 1), at_marks, stretched)
    if crust:
        survey = np.union1d(top + thickness * np.linspace(0, 1, 400) ** 3, marks)
        nodes = np.interp(even, stretch(survey), survey)
    else:
        nodes = top + np.hypot(even, bend) - shift
    nodes[at_marks] = marks
    return nodes
