"""For each sampled soil, the mildest year that fails it; and the sums that follow from that."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uqslope.errors import ConvergenceError, Doubt, InputError
from uqslope.probability import streams
from uqslope.protocols import Array, Tally
from uqslope.rain.idf import rarity
from uqslope.reliability.design.storms import MILDEST, RAREST, Storms
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.mixture import Component, Proposal
from uqslope.reliability.sampling.pilot import Pilot
from uqslope.reliability.sampling.sums import add_up
from uqslope.reliability.sampling.weighted import find_failures
from uqslope.reliability.standard_space import StandardSpace

# How many of the first samples meet one more year, which tests the bisection and gives the doubts.
_CHECKED = 1000
_GOLDEN = (math.sqrt(5) - 1) / 2
# The rarities that are told apart. A step changes a soil's yearly probability by 0.1 to 0.7 %.
_GRID = np.append(np.linspace(MILDEST, 12, 12_000, endpoint=False), np.linspace(12, RAREST, 4000))


def soils_to_sample(storms: Storms, years: Sequence[float], runner: Runner, seed: int) -> Proposal:
    """Where the soils lie that fail in the fewest and the most years, and at the table's ends."""
    pilots = []
    for number, count in enumerate(sorted({years[0], years[-1]})):
        space = StandardSpace(storms.of(years=count), 1.0, runner)
        pilots.append((find_failures(space, seed, number), 3.0))
    for number, y in enumerate(rarity(storms.idf.return_periods[[0, -1]]), start=2):
        # If such a storm fails only absurd soils, the solver need not be able to take them.
        with contextlib.suppress(ConvergenceError, InputError):
            space = StandardSpace(storms.of(fixed=y), 1.0, runner)
            pilots.append((Pilot(space, streams.generator(seed, 0, number)), 1.0))
    parts, shares = [], []
    for pilot, share in pilots:
        proposal = pilot.proposal()
        parts += [_without(part, storms.row) for part in proposal.parts[:-2]]
        shares += (share * proposal.shares[:-2]).tolist()
    return Proposal.of(parts, np.array(shares), _without(pilots[0][0].wide, storms.row))


def _without(part: Component, row: int) -> Component:
    """The law of the other variables."""
    mean = np.delete(part.mean, row)
    if not (len(part.axes) and len(mean)):
        return Component.at(mean, part.across)
    basis, turned = np.linalg.qr(np.delete(part.axes, row, axis=1).T)
    extra, turns = np.linalg.eigh(turned * (part.spreads**2 - part.across**2) @ turned.T)
    return Component(mean, (basis @ turns).T, np.sqrt(part.across**2 + extra), part.across)


@dataclass(frozen=True)
class _Critical:
    """Each soil survives the rarity ``low`` and fails at ``high``, in the marked ``durations``."""

    low: Array
    high: Array
    durations: NDArray[np.bool_]
    dry: NDArray[np.bool_]

    @property
    def rarity(self) -> Array:
        ends = np.where(np.isinf(self.high), self.high, self.low)
        return (ends + self.high) / 2


def _bisect(storms: Storms, values: Array) -> _Critical:
    """A duration drops out once another has failed the soil in a year that it did not."""
    grid = np.union1d(_GRID, rarity(storms.idf.return_periods))
    values, dry = values.copy(), storms.fails_dry(values)
    low, high = np.full(len(dry), -1), np.where(dry, 0, len(grid))
    alive, middle = np.tile(~dry, (len(storms.ends), 1)), np.full(len(dry), len(grid) - 1)
    while (unknown := high - low > 1).any():
        values[storms.row] = grid[middle]
        failed = storms.fails_in(values, alive & unknown)
        fell = failed.any(axis=0)
        alive = np.where(fell, failed, alive)
        low, high = np.where(unknown & ~fell, middle, low), np.where(fell, middle, high)
        middle = (low + high) // 2
    ends = np.concatenate([grid, [np.inf, -np.inf]])
    return _Critical(ends[low], ends[high], alive, dry)


def _chance(years: float, y: Any) -> Any:
    """Of a year at least this rare among so many."""
    return -np.expm1(-years * np.exp(-y))


def tally(
    storms: Storms, years: Sequence[float], proposal: Proposal, seed: int, chunk: range
) -> Tally:
    """A chunk's sums for `Sums`: by the years, and for the storms of the table after no rain."""
    soils, weights, wide = proposal.draw(seed, chunk)
    points, places = np.insert(soils, storms.row, 0.0, axis=0), np.array(chunk)
    values = storms.from_standard(points)
    found, knots = _bisect(storms, values), rarity(storms.idf.return_periods)
    y, shares = found.rarity, []
    arrays: dict[str, Any] = {}
    ties = np.maximum(found.durations.sum(axis=0), 1)
    for number, count in enumerate(years):
        # Each soil counts as failed and as standing, with the mean weather of either fate.
        chances = np.array([_chance(count, y), np.exp(-count * np.exp(-y))])
        density = np.exp(-(special.ndtri(chances.min(axis=0)) ** 2) / 2) / math.sqrt(2 * math.pi)
        both = np.tile(points, 2)
        both[storms.row] = (np.array([density, -density]) / np.maximum(chances, 1e-300)).ravel()
        bins = np.repeat([0, 1], len(chunk))
        sums = add_up(both, bins, np.tile(places, 2), (weights * chances).ravel())
        arrays |= {f"{key} {number}": part for key, part in sums.items()}
        failing = weights * chances[0]
        parts = [
            failing,
            failing * found.dry,
            failing * (y > knots[-1]),
            weights * ~found.dry * np.maximum(chances[0] - _chance(count, knots[0]), 0),
            *(failing * found.durations[[0, -1]] * (ties == 1)),
            *(failing * found.durations / ties),
        ]
        shares.append(np.sum(parts, axis=1))
    bins = np.where(found.dry, 0, 1 + np.searchsorted(knots, found.high))
    arrays |= add_up(points[:1], bins, places, weights) | {"shares": np.array(shares)}
    asked = (places < _CHECKED) & ~found.dry & ~wide
    arrays["check"], doubts = _check(storms, values, weights, places, found, asked)
    return Tally(arrays, doubts)


def _check(
    storms: Storms,
    values: Array,
    weights: Array,
    places: NDArray[np.intp],
    found: _Critical,
    asked: NDArray[np.bool_],
) -> tuple[Array, Counter[Doubt]]:
    """The samples that met one more year, their yearly Pf, and how much of it was misjudged."""
    if not asked.any():
        return np.zeros(3), Counter()
    knots = rarity(storms.idf.return_periods)
    width = knots[-1] - knots[0] + 4
    y = values[storms.row] = knots[0] - 1 + width * (places * _GOLDEN % 1)
    failed = np.zeros(len(y), dtype=bool)
    failed[asked], doubts = storms.fails(values[:, asked], 1.0)
    wrong = np.where(failed, y <= found.low, y >= found.high) * width * np.exp(-y - np.exp(-y))
    parts = np.array([np.ones(len(y)), weights * _chance(1, found.rarity), weights * wrong])
    return parts[:, asked].sum(axis=1), doubts
