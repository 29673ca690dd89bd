"""Tables of test results, and tables of correlation."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from uqslope.files.tables.cells import MISSING, STARS, is_number, is_value
from uqslope.files.tables.headings import Heading, fold
from uqslope.files.tables.table import Table, open_table
from uqslope.protocols import Array, FilePath
from uqslope.rain.readings import listed

_MISSING_CODES = (-99, -99.9, -999, -999.9, -9999, -99999)
_ROUNDING = 1e-9
_LABEL = re.compile(
    r"^(?:(?:specimen|sample|test|borehole|station|site)(?: (?:id|no|nr|number))?|id|no|nr)$"
)


def read_table(
    path: FilePath,
    *,
    where: Mapping[str, Any] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table of test results, one row a test, from CSV, TSV, aligned text or xlsx.

    Args:
        path: a local file of at most 50 MB.
        where: keeps the rows that hold these values, as in ``{"soil": "granite"}``.
        sheet: the sheet's name, or its position from 0, where several hold tables.
        encoding: of a text file, where it is not recognised.
        decimal: ``"."`` or ``","``, where the file leaves a number such as 1,234 open.

    Returns:
        Numbers as written, NaN where missing, and other columns as text. The names have lost
        their units, which ``frame.attrs["units"]`` holds by name. ``frame.attrs["warnings"]``
        holds what was doubted.
    """
    table = open_table(path, sheet=sheet, encoding=encoding, decimal=decimal).where(where)
    if not table.has_header:
        raise table.error("no row of column names stands above the numbers. Add one.")
    columns, units = {}, {}
    for name, heading in _names(table).items():
        is_label = _LABEL.search(heading.key) or not heading.key
        if is_label or not _is_measured(table, heading):
            columns[name] = table.text(heading).replace("", None).to_list()
            continue
        columns[name], unit = _without_words(table, heading).numbers(heading)
        _check_codes(table, heading, columns[name])
        if unit:
            units[name] = unit
        elif unit is None and heading.note:
            table.warn(f"{heading.note!r} above {heading} is not a known unit.")
    frame = pd.DataFrame(columns)
    frame.attrs = {"units": units, "warnings": tuple(table.doubts)}
    return frame


def _is_measured(table: Table, heading: Heading) -> bool:
    """Whether a column can be read as numbers. One that should be, and cannot, warns."""
    text = table.text(heading)
    distinct = text.unique()
    other = [x for x in distinct if re.search("[0-9]", x) and not is_value(x)]
    # Leaving out results such as <0.1 would bias the rest.
    bounds = [x for x in other if x[0] in "<>≤≥" and is_value(x.lstrip("<>≤≥= "))]
    if table.holds_numbers(heading) and not bounds:
        return True
    if heading.unit and not other:
        return any(map(is_number, distinct))
    if wrong := bounds or (other if heading.unit else []):
        line = text.eq(wrong[0]).idxmax()
        table.warn(f"{wrong[0][:60]!r} is not a number, so {heading} was kept as text.", line)
    return False


def _without_words(table: Table, heading: Heading) -> Table:
    """The table without words, such as NP for non-plastic, that stand in place of a result."""
    text = table.text(heading)
    words = [x for x in text.unique() if re.fullmatch(r"\D+", x) and not MISSING.fullmatch(x)]
    # A whole row of words may be the header of another table, and is left to be refused.
    rows = table.frame[text.isin(words)]
    if not words or not all(
        any(map(is_number, row)) or re.fullmatch("[A-Z./]{1,4}", row[heading.position])
        for row in rows.to_numpy()
    ):
        return table
    table.warn(f"{listed(map(repr, words), 3)} in {heading} was read as missing.", *rows.index)
    return table.rewritten(heading, lambda cell: "" if cell in words else cell)


def _check_codes(table: Table, heading: Heading, values: Array) -> None:
    """Refuse a code such as -999, unless results lie near it."""
    results = values[~np.isin(values, _MISSING_CODES)]
    for code in _MISSING_CODES:
        found = values == code
        if not np.any((results < code / 2) & (results > 2 * code)):
            cause = "looks like a code for a missing value. Leave the cell empty."
            table.refuse(heading, found, cause)
        elif found.sum() > 1:
            table.warn(
                f"{code:g} in {heading} was read as a result. If it marks a missing value, leave "
                "the cell empty.",
                *table.frame.index[found],
            )


def _names(table: Table) -> dict[str, Heading]:
    """The columns that have a heading or a value, by their names without units."""
    used = [x for x in table.headings if x.text or table.text(x).ne("").any()]
    names = [f"{x.group} {x.name}".strip() or f"column {x.position}" for x in used]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise table.error(f"several columns are named {repeated[0]!r}. Give each its own name.")
    return dict(zip(names, used, strict=True))


def read_correlation(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of correlation coefficients, for `Problem`.

    The table is full or triangular, with the variables' names above it and, unless it is square,
    to its left. A list of pairs in three columns (name, name, coefficient) is read too. The
    options are those of `read_table`.

    Returns:
        The full symmetric table, with the names on both axes. A pair left out has zero.
        ``frame.attrs["warnings"]`` holds what was doubted.
    """
    table = open_table(path, sheet=sheet, encoding=encoding)
    used = [x for x in table.headings if x.text or table.text(x).ne("").any()]
    labels = [x for x in used if _holds_names(table, x)]
    values = {x: _coefficients(table, x) for x in used if x not in labels}
    if as_pairs := _pair_columns(table, labels, list(values)):
        named = [x for x in values if re.search(r"^(?:r|rho|ρ)$|corr|coef|pearson", x.key)]
        if len(values) > 1 and len(named) != 1:
            raise table.error("a list of pairs needs one column of coefficients. Name it 'r'.")
        rows = (*map(table.text, as_pairs), values[(named or [*values])[0]], table.frame.index)
        entries = list(zip(*rows, strict=True))
        names = list(dict.fromkeys(name for entry in entries for name in entry[:2]))
    else:
        names, entries = _matrix(table, labels, values)
    result, rank = np.full((len(names),) * 2, np.nan), {name: k for k, name in enumerate(names)}
    for first, second, value, line in entries:
        i, j = rank[first], rank[second]
        if np.isnan(value):
            continue
        if i == j and abs(value - 1) > _ROUNDING:
            raise table.error(f"{first} with itself must have 1, not {value:g}.", line)
        if i != j and abs(value) >= 1:
            raise table.error(
                f"{first!r} and {second!r} have {value:g}, but two variables need a coefficient "
                "above -1 and below 1. Are the names the same above and to the left?",
                line,
            )
        if abs(result[i, j] - value) > _ROUNDING:
            both = f"{result[i, j]:g} and {value:g}"
            raise table.error(f"the table is asymmetric: {first} and {second} have {both}.", line)
        result[i, j] = result[j, i] = value
    np.fill_diagonal(result, 1.0)
    empty = [f"{names[i]} and {names[j]}" for i, j in np.argwhere(np.isnan(result)) if i < j]
    if as_pairs:  # only those that are listed
        empty = [f"{first} and {second}" for first, second, value, _ in entries if np.isnan(value)]
    if empty:
        table.warn(f"there is no coefficient for {listed(empty)}, so zero is used.")
    frame = pd.DataFrame(np.nan_to_num(result), index=names, columns=names)
    frame.attrs["warnings"] = tuple(table.doubts)
    return frame


def _pair_columns(
    table: Table, labels: list[Heading], values: list[Heading]
) -> tuple[Heading, ...]:
    """In a list of pairs, the two columns of names: those that have most names in common."""
    names = {x: set(table.text(x)) for x in labels}
    if len(labels) < 2 or not values:
        return ()
    first, second = max(combinations(labels, 2), key=lambda x: len(names[x[0]] & names[x[1]]))
    heads_a_row = any(x.name in own for x in values for own in names.values())
    is_list = len(values) == 1 or names[first] & names[second]
    return (first, second) if is_list and not heads_a_row else ()


def _holds_names(table: Table, heading: Heading) -> bool:
    words = table.text(heading).str.match(r"[^\W\d]").all()
    return bool(words) and not table.holds_numbers(heading)


def _coefficients(table: Table, heading: Heading) -> Any:
    # No coefficient has thousands. "sym." only marks the empty triangle, and stars significance.
    marks = re.compile(rf"(?i)^sym\w*\.?$|(?<=[0-9]) ?\(?(?:[{STARS}]+|n\.?s\.?|[a-cᵃᵇᶜ])\)?$")
    bare = table.rewritten(heading, lambda cell: marks.sub("", cell).replace(",", "."))
    pointed = replace(bare, decimal=".")
    values, unit = pointed.numbers(replace(heading, unit=None))
    if unit not in (None, "%"):
        raise table.error(f"the cells of {heading} are in {unit}, but a coefficient has no unit.")
    values = values / 100 if unit == "%" else values
    table.refuse(heading, np.abs(values) > 1 + _ROUNDING, "must lie between -1 and 1.")
    return values


def _matrix(
    table: Table, labels: list[Heading], values: Mapping[Heading, Any]
) -> tuple[list[str], list[tuple[str, str, Any, int]]]:
    """The names, and each cell's row, column, value and line."""
    lines = table.frame.index
    across = [heading.name for heading in values]
    # Of several columns of words, the names are in the one that repeats the header.
    labels = sorted(labels, key=lambda x: -table.text(x).isin(across).sum())
    down = [Heading.parse(0, text).name for text in table.text(labels[0])] if labels else across
    if not table.has_header:
        across = down[: len(values)]
    if (
        (len(down), len(across)) != (len(lines), len(values))
        or not values
        or not all(across + down)
    ):
        raise table.error(
            "a correlation table needs the variables' names above its columns and to the left of "
            f"its rows. {table.describe_columns()}"
        )
    # One name in two letter cases is one variable, unless one axis holds both.
    spelling = {fold(name): name for name in down}
    if len(spelling) == len(down):
        across = [spelling.get(fold(name), name) for name in across]
    for axis in (across, down):
        if len(set(axis)) < len(axis):
            raise table.error(f"{Counter(axis).most_common(1)[0][0]!r} is named twice.")
    grid = np.column_stack(list(values.values()))
    names = list(dict.fromkeys(down + across if set(across) <= set(down) else across + down))
    rank = {name: index for index, name in enumerate(names)}
    side = np.sign(np.subtract.outer([rank[x] for x in down], [rank[x] for x in across]))
    for sign in (1, -1):
        # A triangle of zeros that faces a filled one was left empty.
        if not np.nansum(np.abs(grid[side == sign])) and np.nansum(np.abs(grid[side == -sign])):
            grid[side == sign] = np.nan
    return names, [(down[i], across[j], grid[i, j], lines[i]) for i, j in np.ndindex(grid.shape)]
