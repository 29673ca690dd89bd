"""Rows of totals, means and other statistics, known by their label or by their numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from uqslope.files.tables.cells import MISSING, Row, is_number, number_text, pattern_of
from uqslope.files.tables.headings import fold
from uqslope.protocols import Array

_LABEL = re.compile(
    r"(?i)(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|std\.?(?: ?dev\.?)?|stdev|cov"
    r"|standard deviation|min|max|minimum|maximum|count|summe|gesamt|mittelwert|soma|média"
    r"|합계|평균|合計|平均) ?:?"
)
_MOST_ROWS = 2000  # in a longer table only labels are looked at
_FOOT = 12  # rows
# The chance that a test equals a statistic: enough beside an odd label, and enough by itself.
_RARE, _UNLIKELY = 0.05, 1e-3
_LEFT = "was left out as a row of statistics. If it is a measurement, label it as the others are."
_KEPT = "is labelled unlike the rows above, but was kept. If it holds statistics, delete it."


def find(rows: Sequence[Row], names: Collection[str]) -> tuple[set[int], dict[int, str]]:
    """The lines that hold statistics, and what is to be said of those that leave a doubt.

    A row is judged by its numbers if it lacks the number, date or numbered label that the other
    rows have, or if it stands at the foot without continuing such a series.
    """
    found = {row.line for row in rows if is_labelled(row, names)}
    doubts: dict[int, str] = {}
    if not 0 < len(rows) <= _MOST_ROWS:
        return found, doubts
    rest = [row for row in rows[1:] if row.line not in found]
    if _is_odd(rows[0], rest) and _chance(rows[0], rest) < _RARE:
        found.add(rows[0].line)
    data: list[Row] = []
    index = group = 0
    while index < len(rows):
        at_foot = index >= len(rows) - _FOOT
        run = list(_suspects(rows[index : index + _FOOT], found, data, group, at_foot))
        together = math.prod(x.chance for x in run)
        to_end = index + len(run) == len(rows)
        if to_end and together == 1:
            doubts |= {x.line: _KEPT for x in run}
            break
        striking = together < _UNLIKELY and any(x.chance < 0.01 for x in run)
        if not (to_end and (striking or all(x.odd for x in run))):
            run = list(takewhile(lambda x: x.odd and x.chance < 1, run))
        found |= {x.line for x in run}
        doubts |= {x.line: _LEFT for x in run if not x.odd or x.chance == 1 or together > _RARE}
        if run:
            group = len(data)
        else:
            data.append(rows[index])
        index += len(run) or 1
    return found, doubts


class _Suspect(NamedTuple):
    line: int
    odd: bool  # whether its label breaks a series
    chance: float


def _suspects(
    rows: Sequence[Row], labelled: set[int], data: Sequence[Row], group: int, at_foot: bool
) -> Iterator[_Suspect]:
    """The first rows, as long as they could be statistics of the data or of their last group."""
    for row in rows:
        if row.line in labelled:
            yield _Suspect(row.line, True, 0.0)
            continue
        odd = _is_odd(row, data)
        if odd is False or (odd is None and not at_foot):
            return
        chance = min(_chance(row, data[first:]) for first in {0, group})
        if chance == 1 and not odd:
            return
        yield _Suspect(row.line, bool(odd), chance)


def is_labelled(row: Row, names: Collection[str]) -> bool:
    """Whether a row starts with a word such as "mean", which is not among these names."""
    first = row.cells[0] or next(filter(None, row.cells))
    return bool(_LABEL.fullmatch(first)) and fold(first) not in names


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _is_odd(row: Row, data: Sequence[Row]) -> bool | None:
    """Whether a row's label breaks the series above it; None if the labels do not tell."""
    digit = re.compile(r"^(?![0-9]+ ?% \w).*[0-9]").search  # "5 % fractile" numbers nothing
    if len(data) < 3:
        return False
    column = next((k for k, cell in enumerate(data[-1].cells) if digit(cell)), 0)
    label, last = _cell(row, column), _cell(data[-1], column)
    if digit(label) and not is_number(last):
        return False if pattern_of(label) == pattern_of(last) else None
    if digit(label):
        return None
    if not all(digit(_cell(x, column)) for x in data):
        return None
    # An empty cell in a column of measurements is a missing value, and no label.
    measured = is_number(last) and np.any(np.diff(_numbers(data, column)) < 0)
    return None if measured and (not label or MISSING.fullmatch(label)) else True


def _numbers(rows: Sequence[Row], column: int) -> Array:
    cells = (_cell(row, column).rstrip("% ") for row in rows)
    return np.array([float(number_text(cell, ".")) for cell in cells if is_number(cell)])


def _chance(row: Row, above: Sequence[Row]) -> float:
    """Roughly, how often a test would equal one statistic in every column; 1 if it does not."""
    chances = np.ones(1)
    for column, cell in enumerate(row.cells):
        own = _numbers([row], column)
        if not own.size or (values := _numbers(above, column)).size < 3:
            continue
        value, step = own[0], values[-1] - values[-2]
        if not 1e-30 < np.abs([value, *values]).max() < 1e30:
            continue
        if step and value - values[-1] == step == values[-2] - values[-3]:
            return 1.0  # it counts on
        last_digit = int(Decimal(number_text(cell.rstrip("% "), ".")).as_tuple().exponent)
        precision = max(0.6 * 10.0 ** min(last_digit, 30), 1e-9 * abs(value))
        low, high, mean = values.min(), values.max(), values.mean()
        spreads = np.array([values.std(ddof=1), values.std()])
        ratios = spreads / (abs(mean) or np.nan)
        error = spreads[0] / np.sqrt(values.size)
        statistics = [low, high, np.median(values), mean, values.sum(), values.size, high - low]
        statistics += [error, *spreads, *spreads**2, *ratios, *100 * ratios]
        # Near the data a match can be luck, above all where values are coarse or repeat.
        span, beyond = high - low or precision, max(low - value, value - high, 0)
        luck = min(5 * precision / span, 0.99) * max(np.exp(-beyond / span), 0.01)
        luck = max(luck, np.mean(values == value), 0.3 * (value in values))
        equal = np.abs(np.array(statistics) - value) <= precision
        chances = chances * np.where(equal, luck, np.nan)
        if np.isnan(chances).all():
            break
    return float(np.fmin.reduce(chances, initial=1.0))
