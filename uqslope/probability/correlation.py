"""Reading a user's correlation table into checked pairs."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from uqslope.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

Pairs = dict[tuple[str, str], float]
_Table: TypeAlias = "Mapping[tuple[str, str], float] | pd.DataFrame"
Tables: TypeAlias = "_Table | Sequence[_Table | tuple[str, str, float] | None]"

_ROUNDING = 1e-9


def read_pairs(table: Any, names: Sequence[str], *, strict: bool = True) -> Pairs:
    """The non-zero coefficients of a dict of name pairs, a labelled DataFrame, or a list of those.

    Each pair is keyed once, in the order of ``names``. Other names are refused if ``strict``, and
    else left out.
    """
    position = {name: index for index, name in enumerate(names)}
    pairs: Pairs = {}
    if strict:
        _check_names(_names(table), position)
    for first, second, value in (entry for part in _parts(table) for entry in _entries(part)):
        if first not in position or second not in position:
            continue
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
            fault = "tables disagree" if len(_parts(table)) > 1 else "table is asymmetric"
            raise InputError(
                f"The correlation {fault}: {first} and {second} have both "
                f"{pairs[key]:g} and {coefficient:g}."
            )
    return {key: coefficient for key, coefficient in pairs.items() if coefficient}


def _check_names(given: Any, known: Mapping[str, int]) -> None:
    for name in given:
        if name not in known:
            raise InputError(
                f"The correlation table names {name!r}, which is not a variable of the model. "
                + suggest(name, known)
                + " If the table covers more than the model, give Problem unused='ignore'."
            )


def doubts_of(table: Any) -> tuple[str, ...]:
    """Those that readers issued, and left on their tables."""
    return tuple(
        x for part in _parts(table) for x in getattr(part, "attrs", {}).get("warnings", ())
    )


def misspelt(table: Any, names: Sequence[str]) -> Iterator[str]:
    """A doubt about each name that is left out, yet is much like a variable that no table has."""
    given = _names(table)
    lacking = {name.lower(): name for name in names if name not in given}
    for name in (str(name) for name in given if name not in names):
        close = difflib.get_close_matches(name.lower(), lacking, n=1, cutoff=0.8)
        for fold in close or [x for x in lacking if x.endswith(f".{name.lower()}")][:1]:
            yield (
                f"The correlations of {name!r} were left out, since the model has no such "
                f"variable. If {lacking[fold]!r} is meant, rename it in the table."
            )


def _parts(table: Any) -> list[Any]:
    """The tables. In a list, (name, name, coefficient) is a table of one pair."""
    listed = isinstance(table, list | tuple)
    parts = []
    for part in table if listed else [table]:
        is_row = listed and isinstance(part, list | tuple) and len(part) == 3
        if is_row and all(isinstance(name, str) for name in part[:2]):
            parts.append({(part[0], part[1]): part[2]})
        elif isinstance(part, Mapping) or (hasattr(part, "columns") and hasattr(part, "index")):
            parts.append(part)
        elif part is not None:
            raise InputError(
                "correlation must be a dict such as {('ks', 'n'): 0.2}, a DataFrame with the "
                "variables' names on both axes, or a list of those, "
                f"not {'a list that holds a ' * listed}{type(part).__name__}."
            )
    return parts


def _names(table: Any) -> list[Any]:
    found: list[Any] = []
    for part in _parts(table):
        if isinstance(part, Mapping):
            found += [name for entry in _entries(part) for name in entry[:2]]
        else:
            found += [*part.columns, *part.index]
    return list(dict.fromkeys(found))


def _entries(table: Any) -> Iterator[tuple[str, str, Any]]:
    if not isinstance(table, Mapping):
        yield from _cells(table)
        return
    for key, value in table.items():
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"The correlation key {key!r} must be a pair such as ('ks', 'n').")
        yield *key, value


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
