"""Reading a user's correlation table into checked pairs."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from uqslope.errors import InputError, suggest

Pairs = dict[tuple[str, str], float]

_ROUNDING = 1e-9


def read_pairs(table: Any, names: Sequence[str]) -> Pairs:
    """The non-zero coefficients of a dict of name pairs or of a labelled DataFrame.

    Each pair is keyed once, in the order of ``names``.
    """
    position = {name: index for index, name in enumerate(names)}
    pairs: Pairs = {}
    for first, second, value in _entries(table, position):
        _check_names((first, second), position)
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value):
            raise InputError(f"The correlation of {first} and {second}, {value!r}, is no number.")
        coefficient = float(value)
        if first == second:
            if abs(coefficient - 1) > _ROUNDING:
                raise InputError(f"The correlation of {first} with itself must be 1, not {value}.")
            continue
        if not -1 < coefficient < 1:
            raise InputError(
                f"The correlation of {first} and {second}, {value}, must be above -1 and below 1. "
                "To make two fields equal, put one variable object in both."
            )
        key = (first, second) if position[first] < position[second] else (second, first)
        if abs(pairs.setdefault(key, coefficient) - coefficient) > _ROUNDING:
            raise InputError(
                f"The correlation table is asymmetric: {first} and {second} have both "
                f"{pairs[key]:g} and {coefficient:g}."
            )
    return {key: coefficient for key, coefficient in pairs.items() if coefficient}


def _check_names(given: Any, known: Mapping[str, int]) -> None:
    for name in given:
        if name not in known:
            raise InputError(
                f"The correlation table names {name!r}, which is not a variable of the model. "
                + suggest(name, known)
            )


def _entries(table: Any, known: Mapping[str, int]) -> Iterator[tuple[str, str, Any]]:
    if table is None:
        return
    if isinstance(table, Mapping):
        for key, value in table.items():
            if not (isinstance(key, tuple) and len(key) == 2):
                raise InputError(f"The correlation key {key!r} must be a pair such as ('ks', 'n').")
            yield *key, value
    elif hasattr(table, "columns") and hasattr(table, "index"):
        _check_names([*table.columns, *table.index], known)
        yield from _cells(table)
    else:
        raise InputError(
            "correlation must be a dict such as {('ks', 'n'): 0.2}, or a DataFrame with the "
            f"variables' names on both axes, not {type(table).__name__}."
        )


def _cells(frame: Any) -> Iterator[tuple[str, str, Any]]:
    """The filled cells. A triangle that holds nothing but zeros counts as left empty."""
    cells = frame.to_numpy(dtype=object)
    filled = frame.notna().to_numpy(dtype=bool) & (np.where(frame.notna(), cells, "") != "")
    if list(frame.index) == list(frame.columns):
        upper = np.triu(np.ones(cells.shape, dtype=bool), 1)
        for triangle in (upper, upper.T):
            if not any(cells[filled & triangle]):
                filled &= ~triangle
    for row, column in zip(*np.nonzero(filled), strict=True):
        yield frame.index[row], frame.columns[column], cells[row, column]
