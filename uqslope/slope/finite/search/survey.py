"""The first look at a section: trial surfaces between pairs of stations on the ground."""

from __future__ import annotations

from typing import Any

import numpy as np

from uqslope.protocols import Array
from uqslope.slope.finite.equilibrium.site import Indices
from uqslope.slope.finite.geometry.strips import Strips, distinct
from uqslope.slope.finite.search.batch import Answers, Batch
from uqslope.slope.finite.search.simplex import BULGE, END, SAFETY, START

BULGES = (1.0, 0.65, 0.3, 0.0)
_CLOSE_BULGES = (1.0, 0.8, 0.62, 0.45, 0.28, 0.0)
STARTS = 5  # for each floor
_NEAR = 16  # stations further apart than twice this are paired more thinly


class Survey:
    """The pairs of stations with a slope between them, in each sample of a batch.

    A ``close`` survey is for soil that varies from place to place.
    """

    def __init__(self, batch: Batch, close: bool = False) -> None:
        self.batch, strips = batch, batch.strips
        self.bulges = np.array(_CLOSE_BULGES if close else BULGES)
        stations = _stations(strips)
        if close:
            stations = distinct(np.hstack([stations, (stations[:, 1:] + stations[:, :-1]) / 2]))
        first, second = np.triu_indices(stations.shape[1], 1)
        stride = np.maximum((second - first) // _NEAR, 1)
        kept = (first % stride == 0) & (second % stride == 0)
        self.first, self.second, self.stride = first[kept], second[kept], stride[kept]

        climb = strips.climb_to(stations)
        sloping = climb[:, self.second] - climb[:, self.first] > 1e-6 * strips.relief[:, None]
        sloping &= stations[:, self.second] > stations[:, self.second - 1]
        self.stations = np.broadcast_to(stations, (batch.count, stations.shape[1]))
        self.sloping = np.broadcast_to(sloping, (batch.count, len(self.first)))

    def circles(self, method: int) -> tuple[tuple[Indices, ...], Answers]:
        """Each trial circle's sample, layer, pair and bulge; and the circles, solved.

        Only neighbours try a plane, the limit of a cohesionless soil.
        """
        wanted = (self.bulges > 0) | (self.second == self.first + 1)[:, None]
        shape = (self.batch.count, self.batch.layers, *wanted.shape)
        tried = np.nonzero(np.broadcast_to(self.sloping[:, None, :, None] & wanted, shape))
        samples, layers, pairs, bulges = tried
        points = self._points(samples, pairs, self.bulges[bulges], np.inf)
        return tried, self.batch.by(method).on_chords(samples, layers + 1, points)

    def circle_starts(
        self, count: int, tried: tuple[Any, ...], safety: Array
    ) -> tuple[Array, Indices]:
        """For so many samples, the best of some trial circles as points, and their floors."""
        table: Array = np.full(
            (count, self.batch.layers, len(self.first), len(self.bulges)), np.inf
        )
        table[tried] = safety
        table = table.reshape(-1, *table.shape[2:])
        pairs, least = self._apart(table.min(axis=2), STARTS)
        rows = np.arange(len(table)).repeat(STARTS)
        bulges = self.bulges[table[rows, pairs].argmin(axis=1)]
        samples = rows // self.batch.layers % self.batch.count
        points = self._points(samples, pairs, bulges, least).reshape(count, -1, 4)
        return points, (rows % self.batch.layers + 1).reshape(count, -1)

    def blocks(self, starts: int) -> tuple[Indices, Answers]:
        """The best trial blocks on each floor, with their samples."""
        batch = self.batch
        shape = (batch.count, batch.layers, len(self.first))
        samples, layers, pairs = tried = np.nonzero(np.broadcast_to(self.sloping[:, None], shape))
        ends = self._points(samples, pairs, 0.0, np.inf)[:, :BULGE]
        found = batch.on_blocks(samples, layers + 1, ends)
        table, jobs = np.full(shape, np.inf), np.zeros(shape, dtype=np.intp)
        table[tried], jobs[tried] = found.safety, np.arange(len(samples))
        pairs, least = self._apart(table.reshape(-1, shape[2]), starts)
        best = jobs.reshape(-1, shape[2])[np.arange(len(pairs)) // starts, pairs][least < np.inf]
        return samples[best], found.take(best)

    def _points(self, samples: Indices, pairs: Indices, bulge: Any, safety: Any) -> Array:
        points = np.empty((len(samples), 4))
        points[:, START] = self.stations[samples, self.first[pairs]]
        points[:, END] = self.stations[samples, self.second[pairs]]
        points[:, BULGE], points[:, SAFETY] = bulge, safety
        return points

    def _apart(self, least: Array, starts: int) -> tuple[Indices, Array]:
        """The best pairs of each row of Fs, no two of them neighbours, and their Fs; all flat."""
        rows, chosen, safety = np.arange(len(least)), [], []
        for _ in range(starts):
            chosen.append(pairs := least.argmin(axis=1))
            safety.append(least[rows, pairs])
            apart = (np.abs(end - end[pairs, None]) for end in (self.first, self.second))
            least[np.maximum(*apart) <= self.stride[pairs, None]] = np.inf
        return np.array(chosen).T.ravel(), np.array(safety).T.ravel()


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
