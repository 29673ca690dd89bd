"""Telling drying from wetting by the order of a test's readings."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from uqslope.protocols import Array

BRANCHES = ("drying", "wetting")
_JITTER = 0.05  # a change of suction by no more than this share is not a step

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Paths:
    """How the suction moves from row to row.

    Attributes:
        main: for each branch that the rows hold, which of them lie on it. It is empty for rows
            in no order. A row on neither branch is on a scanning path.
        passes: where the rows run one way several times over, the pass that each belongs to.
    """

    main: dict[str, Mask]
    passes: NDArray[np.int64]


def trace(suction: Array) -> Paths:
    """The paths in a series of suctions.

    A path takes at least two steps one way. A single step back is a row out of place, or the
    jump to the start of another pass.
    """
    suction = _steadied(suction)
    steps = np.diff(suction)
    moves = np.flatnonzero(steps)
    rising = steps[moves] > 0
    one_pass = np.zeros(len(suction), dtype=np.int64)
    sustained = rising[1:][rising[1:] == rising[:-1]]
    reversals = np.count_nonzero(rising[1:] != rising[:-1])
    # Shuffled rows reverse at two steps in three.
    if not sustained.size or reversals > max(3, 0.4 * len(moves)):
        return Paths({}, one_pass)
    if sustained.all() or not sustained.any():
        rank = np.unique(suction, return_inverse=True)[1]
        back = np.diff(rank, prepend=rank[0]) * (-1 if sustained[0] else 1)
        everything = np.ones(len(suction), dtype=bool)
        branch = "drying" if sustained[0] else "wetting"
        return Paths({branch: everything}, np.cumsum(back > rank.max() / 2))
    return Paths(_envelopes(suction, bool(sustained[0])), one_pass)


def _steadied(suction: Array) -> Array:
    """The suctions without their jitter: each stays at the last until it has really moved."""

    def follow(last: float, reading: float) -> float:
        return reading if abs(reading - last) > _JITTER * last else last

    return np.array(list(accumulate(suction.tolist(), follow)))


def _envelopes(suction: Array, dries_first: bool) -> dict[str, Mask]:
    """The main branches: rows that go further than any before, outwards and then back."""
    outward = suction if dries_first else -suction
    # The turn is the first peak near the extreme, which a later cycle may pass by a little.
    near = outward >= outward.max() - 0.1 * abs(outward.max())
    turn = int(np.argmax(near & (np.diff(outward, append=-np.inf) < 0)))
    first = outward >= np.maximum.accumulate(outward)
    second = np.zeros(len(suction), dtype=bool)
    second[turn:] = outward[turn:] <= np.minimum.accumulate(outward[turn:])
    names = BRANCHES if dries_first else BRANCHES[::-1]
    main = dict(zip(names, (first, second), strict=True))
    return {name: rows for name, rows in main.items() if len(np.unique(suction[rows])) > 2}
