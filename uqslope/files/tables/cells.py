"""What the text of a cell can be: a number, a date or time, a missing value, or words."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from uqslope.errors import InputError

ROW_LIMIT = 2_000_000
COLUMN_LIMIT = 1_000
CELL_LIMIT = 20_000_000
_LONGEST_VALUE = 60  # characters


class Row(NamedTuple):
    """A line's number in the file, and its cells up to the last that holds something."""

    line: int
    cells: list[str]


_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺–", "0123456789-+-")
_POWER = r"10(?:(?:\^|\*\*)[({]?[-–+]?[0-9]+[)}]?|[⁻⁺][⁰¹²³⁴-⁹]+)"
# As computers, Fortran and people write it: 1.2e-5, 1.2D-05, 1.2×10⁻⁵, 1.2 x 10^-5, 1.2·10-5.
_EXPONENT = rf"[eE][+-]?[0-9]+|D[+-][0-9]+| ?[×xX*·⋅] ?(?:{_POWER}|10[-–][0-9]+|10[⁰¹²³⁴-⁹]+)"


def _number(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+|[0-9]++)"
    decimals = rf"[{mark}][0-9]++" if mark == "," else r"\.[0-9]*+"
    return re.compile(
        rf"([+-]?(?:{whole}(?:{decimals})?|[{mark}][0-9]++))({_EXPONENT})?|({_POWER})"
    )


# Numbers by their decimal mark.
NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
WITH_UNIT = re.compile(rf"([-+0-9.,' ]*[0-9](?:{_EXPONENT})?) ?([%°A-Za-zµμ][^ ]*)")
STARS = "*†‡"  # of significance
MISSING = re.compile(
    r"(?i)n/?a|nan|n\.[ad]\.?|nd|null|none|missing|m|[-–—]+|[/*x?×]+|\.|#n/a|#nv|#[a-z/0]+[!?]"
    r"|결측|欠測"
)
DATE = r"[0-9]{1,4}(?:[-/.년年] ?)[0-9]{1,2}(?:[-/.월月] ?)[0-9]{1,4}[.일日]?"
NAMED_DATE = (
    r"(?:[0-9]{1,2}\.?[-/ ]?[^\W\d_]{3,9}\.?[-/ ]?|[^\W\d_]{3,9}\.? [0-9]{1,2},? )[0-9]{2,4}"
)
CLOCK = r"[0-9]{1,3}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
_ZONE = r"(?i: ?[ap]\.?m\.?)?(?: ?(?:Z|UTC|GMT|[A-Z]{2,3}T))?(?: ?[+-][0-9:]{1,5})?"
_STAMP = re.compile(
    rf"(?:{DATE}|{NAMED_DATE}|[0-9]{{8}}(?=[ T]))"
    rf"(?:(?:,? +|[T_])(?:오전 |오후 )?(?:{CLOCK}|[0-9]{{1,6}}[시時h]?){_ZONE})?"
    rf"|(?:{CLOCK}|[0-9]{{4}}(?= UTC)){_ZONE}|[0-9]{{10}}:[0-9]{{2}}"
)
_COMMON_UNIT = re.compile(r"(?i)%|°|[khm]?pa|bar|[cm]?m(?:/[a-z]+)?|in|deg|kn/m.*")


def is_number(cell: str) -> bool:
    """Whether this is a number, with either decimal mark."""
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def number_text(cell: str, mark: str) -> str:
    """A number as `float` takes it. Where both decimal marks fit, ``mark`` is the one."""
    if not NUMBER[mark].fullmatch(cell):
        mark = "," if mark == "." else "."
    digits, exponent, power = NUMBER[mark].fullmatch(cell).groups("")  # type: ignore[union-attr]
    digits = re.sub(rf"[^-+0-9{mark}]", "", digits or "1").replace(",", ".")
    exponent = re.sub(r"^[^eED]*?10|[^-+0-9]", "", (exponent or power).translate(_RAISED))
    return f"{digits}e{exponent or 0}"


def is_stamp(cell: str) -> bool:
    """Whether this looks like a date, a time of day or both."""
    return bool(_STAMP.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether this is a number, perhaps with its unit, a date or a time."""
    if not cell or len(cell) > _LONGEST_VALUE:
        return False
    if is_number(cell.rstrip(STARS)) or is_stamp(cell):
        return True
    match = WITH_UNIT.fullmatch(cell)
    return bool(match and is_number(match[1]) and _COMMON_UNIT.fullmatch(match[2]))


def pattern_of(label: str) -> str:
    """What the labels of a series, such as BH-1 and BH-12, have in common."""
    return re.sub("[0-9]+", "0", label)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 0,5 proves a comma, and 1,234 proves nothing."""
    proved = set()
    for cell in cells:
        fits = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
        if len(fits) == 1:
            proved.add(fits[0])
    return proved


def collect(lines: Iterable[tuple[int, list[str]]], name: str) -> list[Row]:
    """The rows that hold something, trimmed, within the limits on a table's size."""
    rows, count, width = [], 0, 0
    for line, raw in lines:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
        count, width = count + len(raw), max(width, len(cells))
        if line > ROW_LIMIT or width > COLUMN_LIMIT or max(count, width * len(rows)) > CELL_LIMIT:
            raise InputError(
                f"{name}, line {line}: the table passes the limit of {ROW_LIMIT:,} lines, "
                f"{COLUMN_LIMIT:,} columns or {CELL_LIMIT:,} cells."
            )
    return rows
