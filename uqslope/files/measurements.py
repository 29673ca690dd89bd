"""Tables of test results, and tables of correlation."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import warn
from uqslope.files.tables.headings import Heading, fold
from uqslope.files.tables.table import Table, open_table
from uqslope.protocols import FilePath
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
        their units, which ``frame.attrs["units"]`` holds by name.
    """
    table = open_table(path, sheet=sheet, encoding=encoding, decimal=decimal).where(where)
    if not table.has_header:
        raise table.error("no row of column names stands above the numbers. Add one.")
    columns, units = {}, {}
    for name, heading in _names(table).items():
        if _LABEL.search(heading.key) or not heading.key or not table.holds_numbers(heading):
            columns[name] = table.text(heading).replace("", None).to_list()
            continue
        columns[name], unit = table.numbers(heading)
        cause = "looks like a code for a missing value. Leave the cell empty."
        table.refuse(heading, np.isin(columns[name], _MISSING_CODES), cause)
        if unit:
            units[name] = unit
        elif unit is None and heading.note:
            warn(f"{table.name}: {heading.note!r} above {heading} is not a known unit.")
    frame = pd.DataFrame(columns)
    frame.attrs["units"] = units
    return frame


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
    """
    table = open_table(path, sheet=sheet, encoding=encoding)
    used = [x for x in table.headings if x.text or table.text(x).ne("").any()]
    labels = [x for x in used if _holds_names(table, x)]
    values = {x: _coefficients(table, x) for x in used if x not in labels}
    if as_pairs := len(labels) == 2 and len(values) == 1:
        rows = (*(table.text(x) for x in labels), *values.values(), table.frame.index)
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
    if empty and not as_pairs:
        warn(f"{table.name} has no coefficient for {listed(empty)}: zero is used.")
    return pd.DataFrame(np.nan_to_num(result), index=names, columns=names)


def _holds_names(table: Table, heading: Heading) -> bool:
    words = table.text(heading).str.match(r"[^\W\d]").all()
    return bool(words) and not table.holds_numbers(heading)


def _coefficients(table: Table, heading: Heading) -> Any:
    # No coefficient has thousands, and "sym." only marks the empty triangle.
    column = table.frame[[heading.position]]
    cells = column.replace({",": ".", r"(?i)^sym\w*\.?$": ""}, regex=True)
    pointed = replace(table, frame=cells, decimal=".")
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
