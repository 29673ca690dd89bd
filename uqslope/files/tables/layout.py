"""Telling titles, names, units, data and totals apart among a file's rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from uqslope.errors import InputError
from uqslope.files.tables import summaries
from uqslope.files.tables.cells import MISSING, Row, collect, is_number, is_value, pattern_of
from uqslope.files.tables.headings import Heading, as_unit, fold

_SAMPLE = 400  # rows in which the header is looked for
_TITLE_LINES = 30
_LIKE_A_UNIT = re.compile(r"(?i)[(\[].*[)\]]|.*(?:yy|hh:).*|ts|rn|units?:?|utc|volts|\S*[/°]\S*")


@dataclass(frozen=True)
class Layout:
    """A table's headings and data rows, the title of each row's block, and what was doubted."""

    headings: list[Heading]
    rows: list[Row]
    sections: list[str]
    doubts: list[str]


def arrange(rows: list[Row], expected: re.Pattern[str] | None, name: str) -> Layout:
    """The table among these rows. ``expected`` matches names that its header is likely to hold."""
    start, columns = _first_data(rows[:_SAMPLE], name)
    block: list[Row] = []
    for row in reversed(rows[:start]):
        if _kind(row) == "data":
            break
        block.insert(0, row)
    while any(_covers(x, columns) for x in block[:-1]) and _lacks_values(rows, start, columns):
        start -= 1
        block.pop()
    candidates = [row for row in block if _covers(row, columns)]
    passed = [x.line for x in rows[: start - len(block)] if columns <= _values(x)]
    if not candidates and _names_numbers(rows[start], columns) and len(rows) > start + 1:
        block = candidates = [rows[start]]
        start += 1
    rows, notes = _without_footer(rows, start)
    doubts = [f"{name}, line {x.line} was taken for a note below the table." for x in notes]
    if block and len(passed) > 2:
        doubts.append(f"{name}: the numbers above line {block[0].line} were left out as notes.")
    if not candidates:
        if block and expected and len(expected.findall(fold(block[-1].cells)[:500])) > 1:
            doubts.append(
                f"{name}, line {block[-1].line} was taken for a title. If it names the columns, "
                "part the names as the values are parted, or by two spaces."
            )
        width = max(len(row.cells) for row in rows[start:])
        return _body([Heading(k) for k in range(width)], rows[start:], block, [], doubts, name)
    names = max(candidates, key=lambda row: _merit(row, row is candidates[0], expected))
    above, below = block[: block.index(names)], block[block.index(names) + 1 :]
    cornerless = names.cells == [row.cells[0] for row in rows[start : start + _SAMPLE]]
    headings = _headings(Row(names.line, [""] * cornerless + names.cells), above, below)
    header = [names, *(row for row in below if _filled(row) > 1 or _is_units(row))]
    titles = [row for row in block if row not in header]
    return _body(*_without_margin(headings, rows[start:]), titles, header, doubts, name)


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _values(row: Row) -> set[int]:
    return {index for index, cell in enumerate(row.cells) if is_value(cell)}


def _form(row: Row) -> list[tuple[bool, bool]]:
    return [(is_value(cell), is_number(cell)) for cell in row.cells]


def _kind(row: Row) -> str:
    if _values(row):
        return "data"
    codes = all(len(cell) > 1 and MISSING.fullmatch(cell) for cell in row.cells if cell)
    return "data" if codes and not _is_units(row) else "words"


def _covers(row: Row, columns: set[int]) -> bool:
    """Whether this row has words above the columns of values; an index column may lack them."""
    named = sum(index < len(row.cells) and bool(row.cells[index]) for index in columns)
    return named >= min(len(columns), max(2, len(columns) // 2)) or (
        named == len(columns) - 1 > 0 and not row.cells[0]
    )


def _first_data(rows: Sequence[Row], name: str) -> tuple[int, set[int]]:
    """The index of the first row of data, and the columns that usually hold values."""
    found = [values for row in rows if (values := _values(row))]
    if not found:
        raise InputError(f"{name} has no rows of numbers." if rows else f"{name} is empty.")
    late = found[len(found) // 3 :]
    counts = Counter(index for values in late for index in values)
    columns = {index for index, count in counts.items() if count > max(counts.values()) / 2}
    runs = []  # of rows with values: the start, the names above, and the typical rows
    index, named = 0, set()
    for kind, group in groupby(rows, _kind):
        run = list(group)
        if kind == "words":
            named = {cell for row in run if _covers(row, columns) for cell in row.cells if cell}
        else:
            runs.append((index, named, sum(columns <= _values(row) for row in run)))
        index += len(run)
    for number, (first, named, typical) in enumerate(runs):
        later = [count for _, names, count in runs[number + 1 :] if names]
        # A block about the place is followed by a longer table, which has other names.
        if named and later and runs[number + 1][2] > typical:
            second, names, _ = runs[number + 1]
            unlike = _form(rows[first]) != _form(rows[second])
            apart = typical == 1 and rows[second].line - rows[first].line > second - first
            if names and named.isdisjoint(names) and (unlike or apart):
                continue
        # Details above a table, such as "Altitude; 920", can look like a row or two of data.
        if typical > 2 or (typical and ((named and len(columns) > 1) or not any(later))):
            start = runs[number][0]
            break
    else:
        start = runs[0][0]
    while rows[start].cells[0].endswith(":") and start + 1 < len(rows):
        start += 1
    return start, columns


def _lacks_values(rows: list[Row], start: int, columns: set[int]) -> bool:
    """Whether the row before ``start`` is labelled as the data are, and only lacks its numbers."""
    data = (row for row in rows[start : start + 50] if _values(row))
    labels = {pattern_of(cell) for row in data for cell in row.cells if cell and not is_value(cell)}
    cells = rows[start - 1].cells
    known = {k for k, cell in enumerate(cells) if pattern_of(cell) in labels}
    named = {k for k in known & columns if not MISSING.fullmatch(cells[k])}
    units = any(as_unit(cell) for k, cell in enumerate(cells) if k in columns)
    return len(cells) > 1 and bool(known - columns) and not (named or units)


def _names_numbers(row: Row, columns: set[int]) -> bool:
    """Whether this is a header in which some names are numbers, such as those of stations."""
    words = [row.cells[k] for k in columns - _values(row) if k < len(row.cells) and row.cells[k]]
    return bool(words) and not any(MISSING.fullmatch(x) or re.search(r"\d", x) for x in words)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    like = sum(as_unit(x[:50]) is not None or bool(_LIKE_A_UNIT.fullmatch(x[:50])) for x in cells)
    letters = sum(len(x) == 1 and x.isalpha() for x in cells)  # n and m are names as well
    return like > len(cells) / 2 and (like > letters or len(cells) == 1)


def _merit(row: Row, first: bool, expected: re.Pattern[str] | None) -> tuple[int, ...]:
    keys = {Heading.parse(0, cell).key for cell in row.cells if cell}
    known = sum(bool(expected.search(key)) for key in keys) if expected else 0
    return first or not _is_units(row), min(known, 2), _filled(row), row.line


def _headings(names: Row, above: list[Row], below: list[Row]) -> list[Heading]:
    def padded(row: Row | None) -> list[str]:
        cells = row.cells if row else []
        return (cells + [""] * len(names.cells))[: len(names.cells)]

    texts = [re.sub(r"^#+\s*(?=\S)", "", names.cells[0]), *names.cells[1:]]
    others = [row for row in below if _filled(row) > 1]
    units = next((row for row in below if _is_units(row)), None)
    if units is None and others and any(as_unit(cell) for cell in others[0].cells):
        units = others[0]
    over = padded(above[-1] if above else None)
    for index in range(1, len(over)):
        over[index] = over[index] or over[index - 1]  # a merged cell fills only its first column
    under = [padded(row) for row in others if row is not units]
    repeated = Counter(texts)
    headings = []
    for index, (text, unit) in enumerate(zip(texts, padded(units), strict=True)):
        parts = [over[index], *(cells[index] for cells in under)] if repeated[text] > 1 else []
        headings.append(Heading.parse(index, text, unit, " ".join(filter(None, parts))))
    return headings


def _without_footer(rows: list[Row], start: int) -> tuple[list[Row], list[Row]]:
    """The rows above any details at the foot, such as "Depth, 1.5", and those details."""
    end = len(rows)
    for index in range(len(rows) - 1, start, -1):
        row = rows[index]
        detail = len(row.cells) == 2 and not _values(rows[start]) <= _values(row)
        if not re.fullmatch(r"\D+", row.cells[0]) or (_values(row) and not detail):
            break
        if row.line > rows[index - 1].line + 1:  # an empty line parts them from the table
            end = index
    return rows[:end], [row for row in rows[end:] if _values(row)]


def _without_margin(headings: list[Heading], rows: list[Row]) -> tuple[list[Heading], list[Row]]:
    """The table without notes beside it: values that run past the names, beyond an empty column."""
    width = len(headings)
    beside = [row for row in rows if len(row.cells) > width and max(_values(row) | {0}) >= width]
    if beside:
        used = {k for row in rows for k, cell in enumerate(row.cells) if cell}
        used |= {heading.position for heading in headings if heading.text}
        if gap := max(set(range(min(used), width + 1)) - used, default=0):
            kept = collect(((row.line, row.cells[:gap]) for row in rows), "")
            return headings[:gap], kept
    return headings, rows


def _body(
    headings: list[Heading],
    rows: list[Row],
    titles: list[Row],
    header: list[Row],
    doubts: list[str],
    name: str,
) -> Layout:
    blocks = [[_title(row) for row in titles if _filled(row) == 1]]
    repeats = [row.cells for row in header]
    labelled = not any(is_value(row.cells[0]) for row in rows[:_SAMPLE])
    data: list[Row] = []
    block_of: dict[int, int] = {}
    for row in rows:
        first = row.cells[0] or next(filter(None, row.cells))
        if (first[0].isdigit() and len(row.cells) > 1) or not (
            row.cells in repeats
            or _is_comment(row, first, labelled)
            or (len(headings) > 1 and _filled(row) == 1 and _is_title(first))
        ):
            data.append(row)
            block_of[row.line] = len(blocks) - 1
        elif _filled(row) == 1 and not summaries.is_labelled(row, ()):
            if data and block_of[data[-1].line] == len(blocks) - 1:
                blocks.append([])
            blocks[-1].append(_title(row))
    while data and _kind(data[-1]) == "words" and re.search(r"\w \w", data[-1].cells[0]):
        del data[-1]  # a footnote that holds a separator
    lines, unsure = summaries.find(data, {heading.key for heading in headings})
    data = [row for row in data if row.line not in lines]
    if not data:
        raise InputError(f"{name} has no rows of numbers.")
    if lines and min(lines) < data[-1].line:
        doubts.append(
            f"{name}, line {min(lines)}: rows of totals or means among the data were left out."
        )
    doubts += [f"{name}, line {line} {doubt}" for line, doubt in unsure.items()]
    _check_widths(data, len(headings), name)
    unnamed = range(len(headings), min(len(row.cells) for row in data))
    names = _block_names(blocks[: block_of[data[-1].line] + 1])
    sections = [names[block_of[row.line]] for row in data]
    return Layout([*headings, *map(Heading, unnamed)], data, sections, doubts)


def _block_names(blocks: list[list[str]]) -> list[str]:
    """For each block of rows, the line or lines of its title that tell it from the others.

    A block with fewer lines keeps the upper ones of the block before.
    """
    titles = [[""] * min(max(1, *map(len, blocks)), _TITLE_LINES)]
    for block in blocks:
        own = block[-_TITLE_LINES:]
        titles.append(titles[-1][: len(titles[-1]) - len(own)] + own)
    levels = list(zip(*titles[1:], strict=True))
    varying = [level for level in levels if len(set(level)) > 1] or levels[-1:]
    joined = [" ".join(parts).strip() for parts in zip(*varying, strict=True)]
    return list(max([levels[-1], *levels, joined], key=lambda names: len(set(names))))


def _is_comment(row: Row, first: str, labelled: bool) -> bool:
    """Whether a row is commented out. In a column of labels, #1 is a label."""
    label = labelled and _filled(row) > 1 and re.match(r"#\w", first)
    return first[0] == "#" and not label and not MISSING.fullmatch(first)


def _title(row: Row) -> str:
    return next(filter(None, row.cells)).strip("#: ")


def _is_title(text: str) -> bool:
    """Whether a lone cell is words, rather than a row that was cut at the wrong separator."""
    pieces = re.split(r"[;|\t ]+|,(?![0-9]+(?:[;\s]|$))", text[:200])
    values = sum(map(is_value, pieces))
    return not (is_value(text) or is_value(pieces[0]) or is_value(text.split(",")[0])) and (
        values < 2 or ":" in text or values < len(pieces) / 2
    )


def _check_widths(rows: list[Row], width: int, name: str) -> None:
    """Refuse a row whose values have slid past the header. Remarks may stand there."""
    long = [row for row in rows if len(row.cells) > width]
    if not long:
        return
    ends_in_number = any(len(row.cells) == width and is_value(row.cells[-1]) for row in rows)
    fitting = len(long) < len(rows)
    for row in long:
        last, extra = row.cells[width - 1 : width + 1]
        if is_value(extra) or (fitting and is_number(last) and not ends_in_number):
            raise InputError(
                f"{name}, line {row.line}: there are {len(row.cells)} cells under {width} names. "
                "Name every column; if numbers hold commas, part the cells with semicolons."
            )
