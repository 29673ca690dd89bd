"""The tables of a report, as text with symbols, units and sensible digits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from uqslope.reporting import numbers
from uqslope.reporting.declarations import declaration, in_words
from uqslope.reporting.symbols import Names, Term, capital
from uqslope.reporting.wording import reworded, sentence
from uqslope.summary import cell

_MOST_COLUMNS = 10  # that fit across a page
_NAMING = ("variable", "parameter", "name", "first", "second", "vary")
_SHARES = re.compile(r"(check_gamma|gamma|importance|shapley|first_order|total)(_low|_high)?")
_VALUES = ("value", "mean", "design_point", "design", "characteristic")
_EXACT = ("time", "duration", "threshold")


class Table(NamedTuple):
    """Headings, rows of text, and which columns hold numbers."""

    head: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    whole: bool = False  # whether empty columns stay, so that several tables line up

    def pieces(self) -> Iterator[Table]:
        """Itself without empty columns; if it is too wide, in pieces that share the first."""
        kept = [k for k in range(len(self.head)) if any(r[k] not in ("", "–") for r in self.rows)]
        kept = list(range(len(self.head))) if self.whole else kept
        count = math.ceil((len(kept) - 1) / (_MOST_COLUMNS - 1))
        for others in np.array_split(kept[1:], max(count, 1)) if kept else ():
            shown = [kept[0], *others.tolist()]
            head, numeric, *rows = ([row[k] for k in shown] for row in self._lines())
            yield Table(head, rows, numeric)

    def _lines(self) -> list[list[Any]]:
        return [self.head, self.numeric, *self.rows]


def shown(value: Any, column: str, names: Names, digits: int = 3) -> str:
    """One value of a table or of a study's settings."""
    if isinstance(value, Mapping):
        return "; ".join(f"{names.label(str(k))}: {shown(x, '', names)}" for k, x in value.items())
    if isinstance(value, tuple | list | np.ndarray):
        return cell([shown(part, column, names, digits) for part in value])
    if isinstance(value, str):
        if column in _NAMING:
            return names.title(value)
        return numbers.unit(value) if column == "unit" else reworded(value, names)
    if isinstance(value, float | np.floating):
        if _SHARES.fullmatch(column) and math.isfinite(value):
            return f"{value:z.3f}".replace("-", "−")
        return numbers.number(float(value), digits)
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    return f"{value:,}" if whole and column != "seed" else cell(value)


def table(frame: pd.DataFrame, names: Names, units: Mapping[str, str]) -> Table:
    """A result's table. ``units`` has those of the inputs, by name."""
    indexed = frame.index.name or not pd.api.types.is_integer_dtype(frame.index)
    if indexed:
        frame = frame.reset_index(names=frame.index.name or "variable", allow_duplicates=True)
    keys = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in frame]
    head, columns, numeric = [], [], [kind.kind in "fiu" for kind in frame.dtypes]
    for place, key in enumerate(keys):
        unit = numbers.unit(units.get(key.removeprefix("swept_"), ""))
        head.append(names.heading(key) + (f" ({unit})" if unit and numeric[place] else ""))
        if key == "angle" and "agrees" in keys:
            head[-1] = "Angle between the rankings (°)"
        exact = key in _EXACT or key.removeprefix("swept_") in units.keys() - {"value"}
        digits = 6 if exact else 4 if key in _VALUES else 3
        columns.append([shown(x, key, names, digits) for x in frame.iloc[:, place].tolist()])
    return Table(head, [list(row) for row in zip(*columns, strict=True)], numeric)


class Input(NamedTuple):
    """A row of a record's inputs, with its term and the name that the user gave its variable."""

    term: Term
    called: str
    value: float
    unit: str
    declared: str


def inputs_table(inputs: list[Input], names: Names) -> Table:
    """Each input with its symbol, its mean and its spread."""
    head = ["Quantity", "Symbol", "Value", "Unit", "Std. dev.", "COV", "Distribution"]
    rows = []
    for term, called, value, unit, declared in inputs:
        words = term.words if term.words in names.own else capital(term.words)
        words += f" ({term.owner})" * bool(term.owner) + f", called “{called}”" * bool(called)
        std = cov = math.nan
        if declared.startswith("swept"):
            law = sentence(declared.replace("swept", "varied", 1), names)
        elif declared.startswith("(("):
            law = "Through (x, y) = " + re.sub(r"\.0\b", "", declared[1:-1]) + " m"
        elif math.isnan(value):
            law = capital(in_words(declared))
        else:
            found = declaration(declared)
            std, cov, law = found.std, found.cov, capital(", ".join([found.law, *found.details]))
        # A level is needed to the centimetre, however high it lies.
        digits = 6 if unit == "m" and abs(value) >= 100 else 4
        spread = [numbers.number(std), numbers.number(cov)]
        mean = numbers.number(value, digits)
        rows.append([words, _symbol(term.symbol), mean, numbers.unit(unit), *spread, law])
    return Table(head, rows, [False, False, True, False, True, True, False], whole=True)


def _symbol(text: str) -> str:
    if len(text) < 2 or text[0] == "Δ" or text[1] == "′":
        return escape(text)
    return Markup("{}<sub>{}</sub>").format(text[0], text[1:])
