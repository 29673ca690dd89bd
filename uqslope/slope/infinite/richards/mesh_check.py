"""Solving again at another resolution, to tell whether the mesh has changed the answer."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import Doubt
from uqslope.protocols import Array
from uqslope.slope.infinite.richards.batch import Batch, Run

_ADVICE = "Give Richards a smaller spacing= and tolerance=."
_CHANGED = (
    "a mesh twice as fine would turn {}, to judge by those that were solved again. The mesh's "
    "error makes the probability of failure too {} by about that share of the samples. {}"
)
TOO_SAFE = Doubt(_CHANGED.format("standing into failure", "low", _ADVICE))
TOO_WEAK = Doubt(_CHANGED.format("failure into standing", "high", _ADVICE))

# At a sharp front half of the error is left on a mesh twice as fine, so this stands for 1 %.
_CHANGE = 0.005
# Beyond this many steps times nodes, some 50 ms, a slope is compared with a coarser mesh first.
_LONG = 500_000
# A batch has one sample checked for each so many, of those within this share of the threshold.
_EVERY, _FEWEST, _NEAR = 128, 16, 0.25
# Fs can drop at once when the last pores fill. To be early or late by this share is no error.
_DELAY = 0.01


def check_one(batch: Batch, times: Array, run: Run) -> Doubt | None:
    """The doubt about Fs at the one time of a single slope's run, if there is any."""
    safety = run.snapshots["factor_of_safety"][0]
    if safety == np.inf:
        return None
    for refinement in (0.5, 2) if run.outcome["work"] > _LONG else (2,):
        again = batch.part([0], refinement).run(0, times)
        other = again.snapshots["factor_of_safety"][0] if again else np.nan
        if abs(other - safety) <= _CHANGE * safety:
            return None
    found = f"{other:.3f}" if again else "not found"
    return Doubt(f"Fs is {safety:.3f}, but {found} on a mesh twice as fine. {_ADVICE}")


def check_some(
    batch: Batch, times: Array, least: Array, threshold: float
) -> dict[Doubt, NDArray[np.bool_]]:
    """The samples whose fate the mesh may have changed, at the time when they are most.

    ``least`` is the least Fs by each time, of shape (times, samples). The samples that come
    nearest to failing are solved again. The change in their Fs, where it counts, is taken to hold
    for all; as many lie just below the threshold as just above.
    """
    count = least.shape[1]
    if count < _FEWEST or not threshold > 0:
        return {}
    margins = np.where(least > threshold, least / threshold - 1, np.inf)
    nearest = margins.min(axis=0)
    rows = [row for row in np.argsort(nearest)[: -(-count // _EVERY)] if nearest[row] < _NEAR]
    if not rows:
        return {}
    finer = batch.part(rows, 2)
    found: dict[Doubt, NDArray[np.bool_]] = {}
    for place, row in enumerate(rows):
        near = np.flatnonzero(margins[:, row] < _NEAR)
        around = np.outer([1 - _DELAY, 1, 1 + _DELAY], times[near])
        moments = np.unique(around)
        if not (run := finer.run(place, moments)):
            continue
        again = run.snapshots["least"][np.searchsorted(moments, around)]
        early, change, late = again / least[near, row] - 1
        for doubt, counts in ((TOO_SAFE, early < -_CHANGE), (TOO_WEAK, late > _CHANGE)):
            crossing = margins[near] < np.where(counts, np.abs(change), 0.0)[:, np.newaxis]
            found[doubt] = found.get(doubt, False) | crossing[crossing.sum(axis=1).argmax()]
    return found
