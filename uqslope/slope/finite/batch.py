"""The one compiled entry point, which solves a batch of samples."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from uqslope.protocols import Array
from uqslope.slope.finite import search, simplex, slices
from uqslope.slope.finite.chords import trial_arc
from uqslope.slope.finite.equilibrium import arc_safety
from uqslope.slope.finite.given import circle_safety
from uqslope.slope.finite.site import Site
from uqslope.slope.finite.strips import GROUND, Strips
from uqslope.units import WATER_UNIT_WEIGHT


class Answers(NamedTuple):
    """For each sample: Fs, its arc in the solver's frame, and how it came out.

    Attributes:
        depth: the arc's greatest vertical depth below the ground.
        outcome: one of those in `equilibrium`.
        partial: 1 where the tallest mass that a given circle cuts off had no solution.
    """

    safety: Array
    x: Array
    y: Array
    radius: Array
    left: Array
    right: Array
    depth: Array
    outcome: Array
    partial: Array


def _compile() -> Callable[..., None]:
    # Numba's cache overlooks edits to other files, but its key includes a function's closure.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    version = zlib.crc32(sources) + WATER_UNIT_WEIGHT

    def solve(
        strips: Strips,
        soils: Array,
        tables: Array,
        ru: Array,
        spencer: bool,
        circles: Array,
        work: tuple[Array, ...],
        answers: Array,
    ) -> float:
        columns, stations, points, room, log = work
        for sample in range(len(soils)):
            row = sample % len(strips.edges)
            edges, count = strips.edges[row], 1
            while edges[count] < edges[-1]:
                count += 1
            site = Site(
                edges,
                strips.levels[row],
                strips.along[row],
                count,
                strips.relief[row],
                soils[sample],
                tables[sample % len(tables)],
                ru[sample],
                spencer,
                columns,
                log,
            )
            if len(circles):
                x, y, radius = circles[sample, 0], circles[sample, 1], circles[sample, 2]
                safety, outcome, arc, partial = circle_safety(site, x, y, radius)
            else:
                corners = strips.corners[row]
                count = search.place_stations(corners, site.relief, stations)
                table = np.empty((count, count))
                point = points[search.search(site, corners, stations[:count], table, points, room)]
                arc = trial_arc(site, int(point[simplex.FLOOR]), point[0], point[1], point[2])
                safety, outcome = arc_safety(site, arc)
                safety, partial = safety if point[simplex.SAFETY] < math.inf else math.inf, False
            depth = slices.deepest_below(site, arc, GROUND)
            found = (safety, *arc[:], depth, 1.0 * outcome, 1.0 * partial)
            for index in range(len(found)):
                answers[index, sample] = found[index]
        return version

    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(solve)
    except RuntimeError:  # there is nowhere to write a cache
        return numba.njit(nogil=True, error_model="numpy")(solve)


_solve = _compile()


def solve_batch(
    strips: Strips,
    soils: Array,
    tables: Array,
    ru: Array,
    spencer: bool,
    circles: Array | None,
    log: Array | None,
) -> Answers:
    """Solve each sample on its row (x, y, radius) of ``circles``, or search if there are none.

    The search's trials go into ``log``; see `Site`.
    """
    count, layers = soils.shape[:2]
    work = (
        np.empty((slices.ROWS, slices.most_slices(strips.edges.shape[1], layers))),
        np.empty(search.STATIONS_A_STRETCH * strips.corners.shape[1]),
        np.empty((search.STARTS * layers, simplex.ROOM[1])),
        np.empty(simplex.ROOM),
        np.zeros((1, 1)) if log is None else log,
    )
    given = np.empty((0, 3)) if circles is None else np.array(circles, order="C")
    answers = np.empty((len(Answers._fields), count))
    _solve(strips, soils, tables, np.full(count, ru), spencer, given, work, answers)
    return Answers(*answers)
