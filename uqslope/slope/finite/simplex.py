"""Nelder and Mead's descent over a trial circle's two ends and its bulge."""

from __future__ import annotations

import math

from uqslope.protocols import Array
from uqslope.slope.finite.chords import trial_arc
from uqslope.slope.finite.equilibrium import arc_safety
from uqslope.slope.finite.site import Site, inner

# A point is an array of these. The floor stays as it is.
START, END, BULGE, SAFETY, FLOOR = range(5)
# The rows of the room that a descent works in, after the simplex's four.
_REFLECTED, _OTHER, LOW, HIGH, STEP = range(4, 9)
ROOM = (9, 5)


@inner
def trial_safety(site: Site, floor: int, start: float, end: float, bulge: float) -> float:
    """Fs of a trial circle; infinite if it is not admissible."""
    arc = trial_arc(site, floor, start, end, bulge)
    safety = arc_safety(site, arc)[0] if arc.radius > 0 else math.inf
    row = int(site.log[0, 0]) + 1
    if row < len(site.log):
        site.log[0, 0], site.log[row, 0] = row, safety
        for index in range(len(arc)):
            site.log[row, index + 1] = arc[index]
    return safety


@inner
def _evaluate(site: Site, floor: int, room: Array, row: int) -> float:
    for axis in range(3):
        room[row, axis] = min(max(room[row, axis], room[LOW, axis]), room[HIGH, axis])
    room[row, SAFETY] = trial_safety(site, floor, room[row, 0], room[row, 1], room[row, 2])
    return room[row, SAFETY]


@inner
def _beyond(room: Array, row: int, reach: float) -> None:
    """Put a point on the line from the worst vertex through the middle of the others."""
    for axis in range(3):
        middle = (room[0, axis] + room[1, axis] + room[2, axis]) / 3
        room[row, axis] = middle + reach * (middle - room[3, axis])


@inner
def _sort(room: Array) -> None:
    for last in range(1, 4):
        row = last
        while row and room[row, SAFETY] < room[row - 1, SAFETY]:
            for axis in range(4):
                room[row, axis], room[row - 1, axis] = room[row - 1, axis], room[row, axis]
            row -= 1


@inner
def descend(site: Site, point: Array, room: Array, tolerance: float) -> None:
    """Move a point downhill, until Fs across the simplex agrees to this share.

    The rows LOW, HIGH and STEP of ``room`` give the bounds and the first simplex.
    """
    floor = int(point[FLOOR])
    for row in range(4):
        for axis in range(4):
            room[row, axis] = point[axis]
    for axis in range(3):
        step = room[STEP, axis]
        inside = room[LOW, axis] <= point[axis] + step <= room[HIGH, axis]
        room[axis + 1, axis] += step if inside else -step
        _evaluate(site, floor, room, axis + 1)
    for _ in range(400):
        _sort(room)
        if room[3, SAFETY] - room[0, SAFETY] <= tolerance * room[0, SAFETY]:
            break
        _beyond(room, _REFLECTED, 1.0)
        reflected, chosen = _evaluate(site, floor, room, _REFLECTED), _REFLECTED
        if not room[0, SAFETY] <= reflected < room[2, SAFETY]:
            expands = reflected < room[0, SAFETY]
            _beyond(room, _OTHER, 2.0 if expands else 0.5 if reflected < room[3, SAFETY] else -0.5)
            if _evaluate(site, floor, room, _OTHER) < min(reflected, room[3, SAFETY]):
                chosen = _OTHER
            elif not expands:
                for row in range(1, 4):
                    for axis in range(3):
                        room[row, axis] = (room[row, axis] + room[0, axis]) / 2
                    _evaluate(site, floor, room, row)
                continue
        for axis in range(4):
            room[3, axis] = room[chosen, axis]
    _sort(room)
    for axis in range(4):
        point[axis] = room[0, axis]
