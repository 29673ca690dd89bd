"""Cutting text into rows of cells, at whichever separator it uses."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from uqslope.errors import InputError
from uqslope.files.tables.cells import CLOCK, DATE, ROW_LIMIT, Row, collect, is_value

_SAMPLE = 300  # lines
_LONGEST_LINE = 100_000  # characters
_BRACKETS = r"\([^()]*\)|\[[^\[\]]*\]"
_WORD = rf'"[^"]*"|(?:{_BRACKETS})(?=\s|$)|\S+'
# Ways to find the cells of aligned text: words; words, with a date and its time as one; and
# phrases between wider gaps. A unit in brackets stays with the word before it.
_NAME = rf"[^\s(\[\"]+ ?(?:{_BRACKETS})(?=\s|$)"
_ALIGNED = (
    re.compile(rf"{_NAME}|{_WORD}"),
    re.compile(rf"{DATE} {CLOCK}|{_NAME}|{_WORD}"),
    re.compile(r"\S+(?: \S+)*"),
)
_UP_TO_UNIT = re.compile(r"(?:\S*[^\s)\]] )*\S+")  # names of several words, each ending in a unit
_RUN_TOGETHER = re.compile(r"[-+0-9.eE:/]*+[,;|\s][-+0-9.eE:/,;|\s]*+")
# A line such as "Depth = 1.5 m" or "Sample: B" is one title, however its words are spaced.
_DETAIL = re.compile(
    r"\s*(?!(?i:units?)\b)[^\W\d]+(?: [^\s\d=:]+)* *(?:=|: ) *[^\s=]+(?: [^\s=]+)*\s*"
)
_RULE = re.compile(r"```\w*|[-=_+|: ]*[-=_]{3}[-=_+|: ]*")


def split(text: str, name: str) -> tuple[list[Row], str | None]:
    """The rows of CSV, TSV or aligned text, and their separator, which is None for spaces."""
    if text.count("\n") > ROW_LIMIT:
        raise InputError(f"{name} passes the limit of {ROW_LIMIT:,} lines.")
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise InputError(
            f"{name}, line {lines.index(longest) + 1}: the line passes the limit of "
            f"{_LONGEST_LINE:,} characters."
        )
    lines = ["" if len(line) < 500 and _RULE.fullmatch(line) else line for line in lines]
    if declared := re.match(r'(?i)"?sep=(.)', lines[0]):
        lines[0] = ""
        separator: str | None = declared[1]
    else:
        separator = _separator([line[:5000] for line in islice(filter(None, lines), _SAMPLE)])
    if separator is None:
        return collect(_aligned(lines), name), None
    rows = collect(_separated(lines, separator, name), name)
    return _without_padding(rows) if separator == "\t" else rows, separator


def _separator(lines: Sequence[str]) -> str | None:
    """The separator that sets most values apart; None for spaces."""
    scores = {
        mark: sum(_score(next(csv.reader([line], delimiter=mark))) for line in lines)
        for mark in "\t;|,"
    }
    best = max(*scores.values(), sum(_score(line.split()) for line in lines), 1)
    # Commas and spaces also stand inside cells, where cutting at them finds values too.
    needed = {"\t": 0.4, ";": 0.4, "|": 0.4, ",": 0.6}
    found = next((mark for mark in scores if scores[mark] >= needed[mark] * best), None)
    if found is None and best == 1:  # no values at all, so only the header can tell
        return next((mark for mark in scores if lines and mark in lines[-1]), None)
    return found


def _score(raw: Sequence[str]) -> int:
    cells = [cell.strip().strip('"') for cell in raw]
    values = [is_value(cell) for cell in cells]
    pairs = zip(cells, values, strict=True)
    uncut = sum(bool(_RUN_TOGETHER.fullmatch(cell)) for cell, value in pairs if not value)
    return max(sum(values) - 2 * uncut, 0) if len(cells) > 1 else 0


def _separated(lines: Sequence[str], separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quotation mark that is never closed would swallow rows in silence.
            inside = (part for cell in cells if "\n" in cell for part in cell.split("\n"))
            if reader.line_num > line and any(_score(x.split(separator)) > 1 for x in inside):
                raise csv.Error("a quotation mark is not closed")
            details = cells and "=" in cells[0] and all("=" in cell for cell in cells if cell)
            yield line, [", ".join(filter(None, cells))] if details else cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}.") from None


def _without_padding(rows: list[Row]) -> list[Row]:
    """Rows without the extra tabs that line columns up, if every row is then equally long."""
    if len({len(row.cells) for row in rows[:_SAMPLE] if len(row.cells) > 1}) < 2:
        return rows
    packed = [Row(row.line, [cell for cell in row.cells if cell]) for row in rows]
    pairs = zip(rows, packed, strict=True)
    widths = {len(new.cells) for old, new in pairs if len(old.cells) > 1}
    return packed if len(widths) == 1 else rows


def _aligned(lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """Cells between spaces. In a row that lacks some, each goes to the column it stands under."""
    lines, comments = _uncommented(lines)
    sample = [line[:5000] for line in islice(filter(str.strip, lines), _SAMPLE)]
    pattern = max(_ALIGNED, key=lambda way: _agreement(way, sample))
    if triangle := _triangle(lines):
        yield from triangle
        return
    data = [found for line in sample if _holds_values(found := list(pattern.finditer(line)))]
    counts = Counter(map(len, data))
    named = {len(way.findall(line)) for line in sample[:20] for way in _ALIGNED}
    usual = max(counts, key=lambda count: (counts[count], count), default=1)
    width = max((n for n in counts if n > usual and n in named and counts[n] > 1), default=usual)
    full = [row for row in data if len(row) == width]
    spans = [
        (min(cell.start() for cell in column), max(cell.end() for cell in column))
        for column in zip(*full, strict=True)
    ]
    for number, line in enumerate(lines, start=1):
        if number in comments:
            yield number, [comments[number]]
            continue
        found = list(pattern.finditer(line))
        if len(found) != width and not _holds_values(found):
            ways = (list(way.finditer(line)) for way in (*_ALIGNED, _UP_TO_UNIT))
            found = next((x for x in ways if len(x) == width), list(_ALIGNED[-1].finditer(line)))
        cells = [cell[0].strip('"') for cell in found]
        if len(cells) != width and (len(cells) > 1 or _holds_values(found)):
            # Cells that fit no column stay as one, which is refused if it is asked for a number.
            cells = _placed(found, spans) or (cells if len(cells) > width else [line])
        yield number, cells


def _uncommented(lines: Sequence[str]) -> tuple[list[str], dict[int, str]]:
    """The lines without comments and details, and those by line number.

    Above the data, a comment of words alone is a header.
    """
    kept, comments, started = list(lines), {}, False
    for index, line in enumerate(lines):
        if mark := re.match(r"\s*(?:#+(?!N/A|[A-Z/0]+[!?])|%)", line):
            kept[index] = " " * mark.end() + line[mark.end() :]
            if started or any(map(is_value, kept[index].split())):
                comments[index + 1], kept[index] = f"# {kept[index].strip()}", ""
        elif len(line) < 500 and _DETAIL.fullmatch(line) and _score(line.split()) < 2:
            comments[index + 1], kept[index] = " ".join(line.split()), ""
        elif not started:
            started = _holds_values(list(_ALIGNED[0].finditer(line)))
    return kept, comments


def _triangle(lines: Sequence[str]) -> list[tuple[int, list[str]]]:
    """The rows of a table whose columns and rows have the same names, if it is full or a half."""
    words = ((number, line.split()) for number, line in enumerate(lines[:_SAMPLE], start=1))
    rows = [(number, cells) for number, cells in words if cells]
    for index, (line, header) in enumerate(rows):
        body = rows[index + 1 :]
        names = [cells[0] for _, cells in body]
        if names and names in (header, header[1:]) and not any(map(is_value, names)):
            upper = len(body[0][1]) > len(body[-1][1])
            padded = [
                (number, [name, *[""] * (upper * (len(names) - len(values))), *values])
                for number, (name, *values) in body
            ]
            return [(line, ["", *names]), *padded]
    return []


def _holds_values(found: Sequence[re.Match[str]]) -> bool:
    values = sum(is_value(cell[0].strip('"')) for cell in found)
    return values > 1 or (values == 1 and len(found) < 3)


def _agreement(pattern: re.Pattern[str], sample: Sequence[str]) -> tuple[bool, int, int]:
    """Whether this way of cutting fits some header, the values it finds, and the rows that fit."""
    rows = [list(pattern.finditer(line)) for line in sample]
    widths = Counter(len(row) for row in rows if _holds_values(row))
    words = [line for line, row in zip(sample, rows, strict=True) if not _holds_values(row)]
    headers = {len(way.findall(line)) for line in words[-3:] for way in (pattern, _ALIGNED[-1])}
    fitting = sum(count for width, count in widths.items() if width in headers)
    values = sum(is_value(cell[0]) for row in rows for cell in row)
    return fitting > widths.total() / 4, values, fitting


def _placed(found: Sequence[re.Match[str]], spans: Sequence[tuple[int, int]]) -> list[str] | None:
    cells = [""] * len(spans)
    for cell in found:
        under = [
            k for k, (low, high) in enumerate(spans) if cell.start() < high and cell.end() > low
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = cell[0].strip('"')
    return cells
