"""The search for the critical circle.

For each floor, a survey tries circles between pairs of stations on the ground. Rough descents
start from the best of them that lie apart, and those that end near the least Fs are polished.
Points have the shape (samples, starts, 4); see `simplex`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from uqslope.protocols import Array
from uqslope.slope.finite.geometry.strips import Strips, distinct
from uqslope.slope.finite.search.batch import Answers, Batch, Indices
from uqslope.slope.finite.search.simplex import BULGE, END, HIGH, LOW, SAFETY, START, STEP

BULGES = (1.0, 0.65, 0.3)
STARTS = 5  # for each floor
_WORTH_A_DESCENT, _WORTH_POLISH = 1.35, 1.02  # times the least Fs so far
_UNDECIDED = 1.1  # times the threshold: far more than polishing gains
_ROUGH, _FINE = 3e-4, 1e-10
# Moves of the two ends, as shares of the chord, and of the bulge, in multiples of a reach.
_AROUND = ((-1, 0, 0), (1, 0, 0), (0, -2, 12), (0, 2, -8))
_NEAR = 16  # stations further apart than twice this are paired more thinly


def critical_circles(batch: Batch, threshold: float | None = None) -> Answers:
    """Each sample's circle of least Fs, which is infinite if it has none.

    Given a threshold, a circle is polished only where that could take its Fs across it.
    """
    count, layers = batch.soils.shape[:2]
    survey = Survey(batch)
    points = np.hstack([survey.starts(floor) for floor in range(1, layers + 1)])
    floors = np.tile(np.repeat(np.arange(1, layers + 1), STARTS), (count, 1))
    _descend(batch, floors, points, _within(points, _WORTH_A_DESCENT), 0.12, _ROUGH)
    for reach, released in ((0.04, False), (0.01, True)) if layers > 1 else ():
        near, their_floors = _around_best(batch, floors, points, reach, released)
        _descend(batch, their_floors, near, np.isfinite(near[..., SAFETY]), -reach, _ROUGH)
        points, floors = np.hstack([points, near]), np.hstack([floors, their_floors])

    # A simplex can collapse short of the minimum, so it starts afresh while that still gains.
    gaining = ~_repeats(points, floors)
    if threshold is not None:
        least = points[..., SAFETY].min(axis=1, keepdims=True)
        gaining &= (least > threshold) & (least < _UNDECIDED * threshold)
    for attempt in range(12):
        gaining &= _within(points, _WORTH_POLISH)
        before = points[..., SAFETY].copy()
        _descend(batch, floors, points, gaining, (-0.02, 0.004)[attempt % 2], _FINE)
        gaining &= points[..., SAFETY] < before * (1 - 10 * _FINE) if attempt else True
        if not gaining.any():
            break
    samples, best = np.arange(count), points[..., SAFETY].argmin(axis=1)
    return batch.on_chords(samples, floors[samples, best], points[samples, best])


class Survey:
    """The pairs of stations with a slope between them, in each sample of a batch."""

    def __init__(self, batch: Batch) -> None:
        self.batch, strips = batch, batch.strips
        stations = _stations(strips)
        first, second = np.triu_indices(stations.shape[1], 1)
        stride = np.maximum((second - first) // _NEAR, 1)
        kept = (first % stride == 0) & (second % stride == 0)
        self.first, self.second, self.stride = first[kept], second[kept], stride[kept]

        climb = strips.climb_to(stations)
        sloping = climb[:, self.second] - climb[:, self.first] > 1e-6 * strips.relief[:, None]
        sloping &= stations[:, self.second] > stations[:, self.second - 1]
        self.stations = np.broadcast_to(stations, (len(batch.soils), stations.shape[1]))
        self.sloping = np.broadcast_to(sloping, (len(batch.soils), len(self.first)))

    def trials(self, floor: int, bulge: float) -> tuple[Any, Answers]:
        """Which samples and pairs are tried at this bulge, and their circles.

        Only neighbours try a plane, the limit of a cohesionless soil.
        """
        samples, pairs = np.nonzero(self.sloping & (bulge > 0 or self.second == self.first + 1))
        points = self._points(samples, pairs, bulge, np.inf)
        return (samples, pairs), self.batch.on_chords(samples, np.full(len(pairs), floor), points)

    def _points(self, samples: Indices, pairs: Indices, bulge: Any, safety: Any) -> Array:
        points = np.empty((len(samples), 4))
        points[:, START] = self.stations[samples, self.first[pairs]]
        points[:, END] = self.stations[samples, self.second[pairs]]
        points[:, BULGE], points[:, SAFETY] = bulge, safety
        return points

    def starts(self, floor: int) -> Array:
        """The best points above this floor, no two of them neighbours."""
        bulges = np.array([*BULGES, 0.0])
        table = np.full((len(bulges), *self.sloping.shape), np.inf)
        for safeties, bulge in zip(table, bulges, strict=True):
            tried, found = self.trials(floor, bulge)
            safeties[tried] = found.safety
        least, samples, starts = table.min(axis=0), np.arange(table.shape[1]), []
        for _ in range(STARTS):
            pairs = least.argmin(axis=1)
            bulge = bulges[table[:, samples, pairs].argmin(axis=0)]
            starts.append(self._points(samples, pairs, bulge, least[samples, pairs]))
            apart = (np.abs(end - end[pairs, None]) for end in (self.first, self.second))
            least[np.maximum(*apart) <= self.stride[pairs, None]] = np.inf
        return np.stack(starts, axis=1)


def _stations(strips: Strips) -> Array:
    """Distances along the ground: its corners, and more between, closer near a short stretch."""
    corners = strips.corners[..., None]
    start, end = corners[:, :-1], corners[:, 1:]
    length = end - start
    many = np.count_nonzero(length, axis=1, keepdims=True) > 16
    rise = np.diff(strips.climb_to(strips.corners))[..., None]
    sparse = many | (rise < 0.02 * length) | (length < 0.1 * strips.relief[:, None, None])
    stations = [corners, start + length * np.where(sparse, 0.5, [0.25, 0.5, 0.75])]
    growth = 2.8 ** np.arange(7) / 6
    for corner, towards, beside in ((start, 1, np.s_[:, :-2]), (end, -1, np.s_[:, 2:])):
        neighbour = np.pad(length, ((0, 0), (1, 1), (0, 0)))[beside]
        offsets = np.maximum(neighbour, 0.1 * strips.relief[:, None, None]) * growth
        wanted = (neighbour > 0) & (offsets < np.where(sparse, 0.3, 0.15) * length)
        stations.append(corner + towards * np.where(wanted, offsets, 0.0))
    return distinct(np.hstack([part.reshape(len(corners), -1) for part in stations]))


def _around_best(
    batch: Batch, floors: Indices, points: Array, reach: float, released: bool
) -> tuple[Array, Indices]:
    """Solved points near each sample's best, and their floors: layers make minima side by side.

    Released, they have the rock for a floor, since it can pay to cut a corner of a strong layer.
    """
    samples, best = np.arange(len(points)), points[..., SAFETY].argmin(axis=1)
    point, floor = points[samples, best], floors[samples, best]
    if released:
        depth = _depth_ratio(batch.on_chords(samples, floor, point))
        floor, point[:, BULGE] = floors.max(axis=1), 1.0
        point[:, BULGE] = depth / _depth_ratio(batch.on_chords(samples, floor, point))
    samples, around = np.repeat(samples, len(_AROUND)), np.tile(_AROUND, (len(points), 1))
    near, floor = point[samples], floor[samples]
    ends = near[:, :BULGE] + reach * around[:, :BULGE] * np.diff(near[:, :BULGE])
    near[:, :BULGE] = np.clip(ends, 0, batch.strips.along[samples % len(batch.strips.along), -1:])
    near[:, BULGE] = np.fmin(near[:, BULGE] * (1 + reach * around[:, BULGE]), 1.0)
    near[:, SAFETY] = batch.on_chords(samples, floor, near).safety
    return near.reshape(len(points), -1, 4), floor.reshape(len(points), -1)


def _depth_ratio(arcs: Answers) -> Array:
    """tan(α/2) of arcs that span 2α: the depth below the chord over half its length."""
    with np.errstate(invalid="ignore"):
        first, last = np.arcsin((np.array([arcs.left, arcs.right]) - arcs.x) / arcs.radius)
    return np.tan((last - first) / 4)


def _within(points: Array, times: float) -> Any:
    safety = points[..., SAFETY]
    return safety < times * safety.min(axis=1, keepdims=True)


def _repeats(points: Array, floors: Indices) -> Any:
    """Which points have a better one beside them, on the same floor."""
    one, other = points[:, :, None], points[:, None]
    apart = np.abs(one[..., :SAFETY] - other[..., :SAFETY])
    near = apart[..., START] + apart[..., END] < 0.06 * (one[..., END] - one[..., START])
    alike = near & (apart[..., BULGE] < 0.08) & (floors[..., None] == floors[:, None])
    return (alike & (other[..., SAFETY] < one[..., SAFETY])).any(axis=2)


def _descend(
    batch: Batch, floors: Indices, points: Array, chosen: Any, size: float, tolerance: float
) -> None:
    """Move the chosen points downhill. A fine descent stops at the next corners of the ground."""
    samples, starts = np.nonzero(chosen)
    moving = points[samples, starts]
    ends, corners = moving[:, :BULGE, None], batch.strips.corners
    corners = corners[samples % len(corners), None]
    low, high = corners[..., 0], corners[..., -1]
    if tolerance == _FINE:
        low = np.where(corners < ends, corners, corners[..., :1]).max(axis=2)
        high = np.where(corners > ends, corners, corners[..., -1:]).min(axis=2)
    step = np.minimum(abs(size) * (ends[:, END] - ends[:, START]), (high - low) / 2)
    plans = np.empty((len(samples), 3, 3))
    plans[:, LOW, :BULGE], plans[:, HIGH, :BULGE] = low, high
    plans[:, STEP, :BULGE] = step * np.sign([size, -size])
    plans[:, :, BULGE] = 0.0, 1.0, size
    batch.descend(samples, floors[samples, starts], moving, plans, tolerance)
    points[samples, starts] = moving
