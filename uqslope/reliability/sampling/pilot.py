"""Finding where a problem fails, by sampling alone.

Three searches run side by side, since each is blind to some failures: levels of the least Fs,
levels of the time of failure, and a wide sample. Each region that any of them hits gets a normal
component, which further rounds move to the mean of its failures.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import ConvergenceError, InputError
from uqslope.protocols import Array
from uqslope.reliability.first_order.linear_system import LinearSystem
from uqslope.reliability.sampling.fitting import (
    effective_count,
    fit_component,
    leading_axes,
    tempered,
)
from uqslope.reliability.sampling.mixture import Component, Proposal, dot, log_mixture
from uqslope.reliability.standard_space import HORIZON, NEAR_REACH, StandardSpace

_LEVEL, _SCOUTS, _ROUND = 96, 256, 240  # samples
_MOST_LEVELS, _MOST_ROUNDS, _MOST_REGIONS = 7, 7, 10
_SPAWNING_ROUNDS, _AROUND = 3, 1.8
_ELITE = 1 / 8
_NEGLIGIBLE = 1e-3  # as a share of Pf

# Takes points, and gives values that are ≤ 0 at the hits.
Guide = Callable[[Array], Array]


@dataclass
class Region:
    """A component with the probability of the hits that are nearest to it.

    Attributes:
        settled: whether that probability has stopped growing.
        fixed: whether the component is better than any fit, as one at a design point may be.
    """

    part: Component
    mass: float = 0.0
    settled: bool = False
    fixed: bool = False


class Pilot:
    """Points with their fates, weighted as one sample from the mixture of all that drew them.

    Attributes:
        of_survival: whether survival is the rare event. A *hit* is a point in the rare event.
        leading: see `leading_axes`.
        plain: how many of the first points are plain samples.
    """

    def __init__(self, space: StandardSpace, generator: np.random.Generator) -> None:
        self.space, self._generator = space, generator
        self.leading = leading_axes(space.problem)
        self.regions: list[Region] = []
        self.points, self.hits = np.empty((space.dimension, 0)), np.empty(0, dtype=bool)
        self._log_density = np.empty(0)
        self._sources: list[Component] = []
        self._counts: list[int] = []
        self._tried: list[int] = []

        self.plain = max(_LEVEL, min(3 * (space.dimension - len(self.leading)), 3 * _LEVEL))
        margins = self._draw([Component.at(np.zeros(space.dimension))], [self.plain], space.margin)
        self.of_survival = bool(self.hits.mean() > 0.5)
        if self.of_survival:
            self.hits, margins = ~self.hits, _opposite(margins)
        radius = self._descend(margins)
        self._scout(wide_spread(radius))
        self.adapt()

    @property
    def weights(self) -> Array:
        """Of each point. Over the hits they sum to a rough probability."""
        return np.exp(-self._log_density)

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which points fail."""
        return self.hits != self.of_survival

    @property
    def pf(self) -> float:
        """A rough probability of failure."""
        rare = min(float(self.weights[self.hits].sum()), 1.0)
        return 1 - rare if self.of_survival else rare

    def proposal(self) -> Proposal:
        """For a fresh sample. A lesser region gets enough to show if it was underrated."""
        masses = np.array([region.mass for region in self.regions])
        shares = np.maximum(masses / (masses.sum() or 1.0), _NEGLIGIBLE) ** 0.7
        parts = [part for region in self.regions for part in (region.part, region.part.cautious())]
        return Proposal.of(parts, np.repeat(shares, 2), self.wide)

    def hint(self, system: LinearSystem) -> None:
        """Try design points too, where sampling alone is weak: far out, or in many variables."""
        if self.of_survival != (system.pf > 0.5):
            return
        centres = system.centres[system.additions > _NEGLIGIBLE * system.pf]
        if self.of_survival:
            centres = system.branches[0].point[np.newaxis]
        if self.is_lost or len(self.leading) < self.space.dimension:
            self.regions += [Region(Component.at(centre), fixed=True) for centre in centres]
            self.adapt()

    @property
    def is_lost(self) -> bool:
        """Whether so few hits count that the regions cannot be trusted."""
        return effective_count(self.weights[self.hits]) < 20

    def _margin(self, points: Array) -> Array:
        margins = self.space.margin(points)
        return _opposite(margins) if self.of_survival else margins

    def _fate(self, points: Array) -> Array:
        return np.where(self.space.fails(points) != self.of_survival, -1.0, 1.0)

    def _draw(self, parts: Sequence[Component], counts: Sequence[int], guide: Guide) -> Array:
        """Add points from these components, and return the guide's values at them."""
        normals = (self._generator.standard_normal((self.space.dimension, n)) for n in counts)
        points = np.hstack([part.place(x) for part, x in zip(parts, normals, strict=True)])
        values = guide(points)
        old = np.logaddexp(self._log_density, log_mixture(parts, counts, self.points))
        self._sources += parts
        self._counts += counts
        self._log_density = np.append(old, log_mixture(self._sources, self._counts, points))
        self.points, self.hits = np.hstack([self.points, points]), np.append(self.hits, values <= 0)
        return values

    def _descend(self, values: Array) -> float:
        """Cross-entropy levels in Fs, from the latest points. Returns how far out they ended."""
        radius = 0.0
        for level in range(_MOST_LEVELS + 1):
            count = len(values)
            best = np.argsort(values, kind="stable")[: int(_ELITE * count)]
            best = best[values[best] < max(values.max(), 0.0)]
            if not best.size:  # a plateau
                return radius or NEAR_REACH - 3
            equal = np.full(len(best), 1 / len(best))
            part = fit_component(self.points[:, -count:][:, best], equal, self.leading)
            radius = float(np.linalg.norm(part.mean))
            if np.count_nonzero(values <= 0) >= 3:
                # A plain sample's hits may lie on all sides: `_spawn` sorts those out.
                if level or not len(self.leading):
                    self.regions.append(Region(part))
                return radius
            if level == _MOST_LEVELS or radius > NEAR_REACH:
                break
            values = self._draw([Component.at(part.mean, part.across)], [self.plain], self._margin)
        return radius

    def _scout(self, spread: float) -> None:
        """A wide sample, and a narrower one if the model cannot take that."""
        space, horizon = self.space, HORIZON * (self.space.time or 0.0)
        if self.of_survival:
            horizon = 0.0

        def lateness(points: Array) -> Array:
            # What fails before any rain says nothing of where the water leads.
            late = space.lateness(points, horizon)
            return np.where(late == -np.inf, 0.0, late)

        while True:
            spreads = [spread, max(0.65 * spread, min(spread, 1.5))]
            try:
                values = self._draw(
                    [self._widened(x) for x in spreads],
                    [_SCOUTS // 2] * 2,
                    lateness if horizon else self._fate,
                )
                break
            except (InputError, ConvergenceError):
                if spread <= 1 and not horizon:
                    raise
                spread, horizon = (spread, 0.0) if horizon else (max(0.75 * spread, 1.0), 0.0)
        self.wide = self._widened(spreads[1])
        if horizon:
            self._follow_time(lateness, values)

    def _follow_time(self, lateness: Guide, values: Array) -> None:
        """Cross-entropy levels in the time of failure, from the latest points."""
        for _ in range(_MOST_LEVELS):
            points, order = self.points[:, -len(values) :], np.argsort(values, kind="stable")
            order = order[np.isfinite(values[order]) & (values[order] != 0)]
            if not order.size or np.count_nonzero(values < 0) >= 3:
                return
            best = order[: int(_ELITE * _LEVEL)]
            part = fit_component(points[:, best], np.full(len(best), 1 / len(best)), self.leading)
            if np.linalg.norm(part.mean) > NEAR_REACH:
                return
            values = self._draw([Component.at(part.mean, 1.2)], [_LEVEL], lateness)

    def _widened(self, spread: float) -> Component:
        origin = np.zeros(self.space.dimension)
        if not len(self.leading):
            return Component.at(origin, spread)
        return Component(origin, self.leading, np.full(len(self.leading), spread))

    def adapt(self) -> None:
        """Give every region that was hit a component, and move each to the mean of its hits."""
        for number in range(_MOST_ROUNDS):
            if number < _SPAWNING_ROUNDS:
                self._spawn()
            if not self.regions:
                return
            known = effective_count(self.weights[self.hits])
            if all(x.settled for x in self.regions) and known > 30 + self.space.dimension / 2:
                return
            masses = np.array([region.mass for region in self.regions])
            young = np.array([not region.settled for region in self.regions])
            size = max(_ROUND, 2 * self.plain) * (1 + number // 3)
            counts = 0.7 * size * masses / (masses.sum() or 1.0) + young * max(size / 6, 40)
            counts = np.ceil(counts * max(0.7 * size / (counts.sum() or 1), 1) + 4).astype(int)
            parts, sizes = [region.part.cautious() for region in self.regions], counts.tolist()
            if number == 1 and len(self.leading):
                # Now that the likeliest region is known, look well around it for a neighbour.
                around = self._widened(min(_AROUND, float(self.wide.spreads[0])))
                parts.append(dataclasses.replace(around, mean=0.7 * self.regions[0].part.mean))
                sizes.append(int(_LEVEL * min(max(-math.log10(masses.sum() + 1e-300) - 2, 0.5), 3)))
            self._draw(parts, sizes, self._fate)
            self._refit()

    def _spawn(self) -> None:
        """A region for each nearest hit that no component explains, unless it was tried."""
        places = dot(self.leading, self.points)
        radii = np.linalg.norm(places, axis=0)

        def explained(centre: Array) -> NDArray[np.bool_]:
            radius = np.linalg.norm(centre)
            return centre @ places >= radius * (0.9 * radius - 0.8)

        waiting = self.hits & (radii > 0)
        waiting[self._tried] = False
        for region in self.regions:
            # A component near the origin may lie between modes, and explains none.
            if np.linalg.norm(centre := self.leading @ region.part.mean) > 0.5:
                waiting &= ~explained(centre)
        for _ in range(min(4, _MOST_REGIONS - len(self.regions))):
            if not (order := np.flatnonzero(waiting)[np.argsort(radii[waiting])]).size:
                return
            near = order[explained(0.75 * places[:, order[0]])[order]]
            centre = 0.85 * places[:, near[:4]].mean(axis=1)
            self.regions.append(Region(Component.at(self.leading.T @ centre)))
            self._tried += near.tolist()
            waiting[near] = False
            waiting &= ~explained(centre)

    def _refit(self) -> None:
        """Fit each region to the hits that are nearest to it, and drop those that do not count."""
        points, logs = self.points[:, self.hits], -self._log_density[self.hits]
        if not logs.size:
            self.regions = []
            return
        means = np.array([region.part.mean for region in self.regions])
        nearest = (dot(means, points) - (means**2).sum(axis=1, keepdims=True) / 2).argmax(axis=0)
        fitted = []
        for index, old in enumerate(self.regions):
            if (own := nearest == index).any():
                weights, mass = tempered(logs[own], 8), float(np.exp(logs[own]).sum())
                part = (
                    old.part if old.fixed else fit_component(points[:, own], weights, self.leading)
                )
                fitted.append(Region(part, mass, mass < 3 * old.mass, old.fixed))
        total, self.regions = float(np.exp(logs).sum()), []
        for region in sorted(fitted, key=lambda region: (not region.fixed, -region.mass)):
            gaps = [np.linalg.norm(region.part.mean - kept.part.mean) for kept in self.regions]
            if min(gaps, default=math.inf) < 1.3:
                self.regions[int(np.argmin(gaps))].mass += region.mass
            elif region.mass > (_NEGLIGIBLE if region.settled else _NEGLIGIBLE**2) * total:
                self.regions.append(region)


def wide_spread(beta: float) -> float:
    """The spread of a centred normal sample that reaches every region that could matter."""
    # A region with a hundredth of the probability lies at about √(β² + 9): two spreads out.
    return min(math.hypot(max(beta, 0.0), 3.0), NEAR_REACH) / 2


def _opposite(margins: Array) -> Array:
    """Values that are ≤ 0 exactly where the margins are not."""
    return np.where(margins == 0, 1e-300, -margins)
