"""The search for the critical circle.

For each floor, a survey tries circles between pairs of stations on the ground. Rough descents
start from the best of them that lie apart, and those that end near the least Fs are polished.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.protocols import Array
from uqslope.slope.finite.simplex import (
    BULGE,
    END,
    FLOOR,
    HIGH,
    LOW,
    SAFETY,
    START,
    STEP,
    descend,
    trial_safety,
)
from uqslope.slope.finite.site import Site, inner, interval_of
from uqslope.slope.finite.strips import GROUND

BULGES = np.array([1.0, 0.7, 0.45, 0.2])
STARTS = 5  # for each floor
STATIONS_A_STRETCH = 48  # at most; a stretch of ground runs from one corner to the next
_WORTH_A_DESCENT, _WORTH_POLISH = 1.35, 1.02  # times the least Fs so far
_ROUGH, _FINE = 3e-4, 1e-12


@inner
def place_stations(corners: Array, relief: float, stations: Array) -> int:
    """Fill in distances along the ground, closer near short stretches, and return how many."""
    stretches = 1
    while corners[stretches] < corners[-1]:
        stretches += 1
    parts = 4 if stretches <= 16 else 2
    count = 0
    for index in range(stretches):
        start, end = corners[index], corners[index + 1]
        before = start - corners[index - 1] if index else math.inf
        after = corners[index + 2] - end if index + 1 < stretches else math.inf
        if index == 0 or index == stretches - 1:
            widest = (end - start) / (2 if stretches > 2 else parts)
        else:
            widest = (end - start) / parts
        at, step = start, 0.0
        for _ in range(STATIONS_A_STRETCH - 1):
            stations[count] = at
            count += 1
            step = min(widest, before / 6 + (at - start), (after / 6 + (end - at)) / 2)
            at += max(step, 0.01 * relief)
            if end - at < 0.3 * step:
                break
    stations[count] = corners[-1]
    return count + 1


@inner
def _is_level(site: Site, start: float, end: float) -> bool:
    strip = interval_of(site.along, site.strips, start)
    while strip < site.strips and site.along[strip] < end:
        if abs(site.levels[GROUND, strip + 1] - site.levels[GROUND, strip]) > 1e-12 * site.relief:
            return False
        strip += 1
    return True


@inner
def _survey(site: Site, floor: int, stations: Array, table: Array) -> None:
    """Put each pair's least Fs above the diagonal of the table, and its bulge below."""
    for first in range(len(stations)):
        for second in range(first + 1, len(stations)):
            start, end = stations[first], stations[second]
            table[first, second] = math.inf
            stride = max((second - first) // 16, 1)  # long circles need fewer neighbours
            if first % stride or second % stride or _is_level(site, start, end):
                continue
            # Neighbours also try the plane under them: the limit of a cohesionless soil.
            for index in range(len(BULGES) + (second == first + 1)):
                bulge = BULGES[index] if index < len(BULGES) else 0.0
                safety = trial_safety(site, floor, start, end, bulge)
                if safety < table[first, second]:
                    table[first, second], table[second, first] = safety, bulge


@inner
def _take_best(stations: Array, table: Array, point: Array) -> None:
    """Make the table's best pair the point, and strike it out with its neighbours."""
    count, safety, first, second = len(stations), math.inf, 0, 1
    for row in range(count):
        for column in range(row + 1, count):
            if table[row, column] < safety:
                safety, first, second = table[row, column], row, column
    point[START], point[END] = stations[first], stations[second]
    point[BULGE], point[SAFETY] = table[second, first], safety
    reach = max((second - first) // 16, 1)
    for row in range(max(first - reach, 0), min(first + reach + 1, count)):
        for column in range(max(second - reach, row + 1), min(second + reach + 1, count)):
            table[row, column] = math.inf


@inner
def _refine(site: Site, point: Array, corners: Array, room: Array, polish: bool) -> None:
    """One rough descent; or fine ones, each between the nearest corners, while they gain."""
    for attempt in range(12 if polish else 1):
        size = (0.03 if attempt < 2 else 0.01) * (-1) ** attempt if polish else 0.12
        for axis in (START, END):
            low, high = corners[0], corners[-1]
            for corner in corners:
                if polish and corner < point[axis]:
                    low = corner
                if polish and point[axis] < corner < high:
                    high = corner
            step = min(abs(size) * (point[END] - point[START]), (high - low) / 2)
            room[LOW, axis], room[HIGH, axis] = low, high
            room[STEP, axis] = math.copysign(step, size if axis == START else -size)
        room[LOW, BULGE], room[HIGH, BULGE], room[STEP, BULGE] = 0.0, 1.0, size
        before = point[SAFETY]
        descend(site, point, room, _FINE if polish else _ROUGH)
        if attempt and before - point[SAFETY] <= 100 * _FINE * before:
            break


@inner
def _repeats(points: Array, index: int) -> bool:
    """Whether a better point lies beside this one, on the same floor."""
    point = points[index]
    near = 0.02 * (point[END] - point[START])
    for other in points:
        apart = abs(other[START] - point[START]) + abs(other[END] - point[END])
        alike = apart < near and abs(other[BULGE] - point[BULGE]) < 0.03
        if alike and other[FLOOR] == point[FLOOR] and other[SAFETY] < point[SAFETY]:
            return True
    return False


@inner
def search(
    site: Site, corners: Array, stations: Array, table: Array, points: Array, room: Array
) -> int:
    """Fill ``points`` with local minima, `STARTS` for each floor, and return the least's row."""
    for floor in range(1, len(site.soils) + 1):
        _survey(site, floor, stations, table)
        for index in range((floor - 1) * STARTS, floor * STARTS):
            _take_best(stations, table, points[index])
            points[index, FLOOR] = floor
    best = 0
    for stage in range(3):
        worth = points[best, SAFETY] * (_WORTH_A_DESCENT if stage == 1 else _WORTH_POLISH)
        for index in range(len(points)):
            if stage and points[index, SAFETY] < worth and not _repeats(points, index):
                _refine(site, points[index], corners, room, stage == 2)
            if points[index, SAFETY] < points[best, SAFETY]:
                best = index
    return best
