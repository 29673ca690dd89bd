"""The one table reader: a file's cells as text, with their headings and line numbers."""

from __future__ import annotations

import numbers
import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import InputError, check_choice, suggest, warn
from uqslope.files.tables import cells, source
from uqslope.files.tables.headings import Heading, as_unit, fold
from uqslope.files.tables.layout import Layout, arrange
from uqslope.files.tables.splitting import split
from uqslope.files.tables.workbook import read_sheets
from uqslope.protocols import Array, FilePath
from uqslope.rain.readings import listed

Column = str | int
# Finds the table among a file's rows, as `arrange` does.
Arrange = Callable[[list[cells.Row], re.Pattern[str] | None, str], Layout]

_SAMPLE = 20_000  # rows that show what a column holds
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def open_table(
    path: FilePath,
    expected: re.Pattern[str] | None = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    arranged: Arrange = arrange,
) -> Table:
    """The table in a text file or workbook; ``expected`` matches its likely column names."""
    if decimal is not None:
        check_choice("decimal", decimal, ".,")
    data, name = source.read_bytes(path), os.path.basename(path)
    semicolons = False
    doubts: list[str] = []
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{name} is an xls workbook, or has a password. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        name, layout = _only_table(read_sheets(data, sheet, name), expected, name, arranged)
    elif sheet is not None:
        raise InputError(f"sheet={sheet!r} was given, but {name} is not a workbook.")
    else:
        text, doubts = source.decode(data, encoding, expected, name)
        rows, separator = split(text, name)
        layout, semicolons = arranged(rows, expected, name), separator == ";"
    width, lines = len(layout.headings), [row.line for row in layout.rows]
    grid = [(row.cells + [""] * (width - len(row.cells)))[:width] for row in layout.rows]
    frame = pd.DataFrame(grid, index=lines, dtype=object)
    sections = pd.Series(layout.sections, lines)
    doubts += layout.doubts
    warn(*doubts)
    return Table(name, layout.headings, frame, sections, decimal, semicolons, doubts)


def _only_table(
    sheets: Mapping[str, list[cells.Row]],
    expected: re.Pattern[str] | None,
    name: str,
    arranged: Arrange,
) -> tuple[str, Layout]:
    """The one sheet that holds a table of the expected kind."""
    found, errors = {}, [InputError(f"{name} has no visible sheet.")]
    for title, rows in sheets.items():
        try:
            found[title] = arranged(rows, expected, f"{name}, sheet {title!r}")
        except InputError as error:
            if sum(any(map(cells.is_number, row.cells)) for row in rows[:50]) > 3:
                raise InputError(f"{error} Or choose another sheet=.") from None
            errors.append(error)
    if not found:
        raise errors[-1]

    def merit(layout: Layout) -> tuple[bool, bool]:
        known = expected is not None and any(expected.search(x.key) for x in layout.headings)
        return known, len(layout.rows) > 1

    best = max(map(merit, found.values()))
    titles = [title for title, layout in found.items() if merit(layout) == best]
    if len(titles) > 1:
        raise InputError(
            f"{name} has tables on several sheets: {listed(map(repr, titles))}. "
            f"Choose one, as in sheet={titles[0]!r}."
        )
    return f"{name}, sheet {titles[0]!r}", found[titles[0]]


@dataclass(frozen=True, eq=False)
class Table:
    """Cells of text, indexed by line number and by column position.

    Attributes:
        name: of the file, for messages.
        sections: for each row, the title of its block.
        decimal: the decimal mark, if the user gave it.
        semicolons: whether they part the cells, as they do where decimals have commas.
        doubts: the warnings so far, shared with every table that is made from this one.
    """

    name: str
    headings: list[Heading]
    frame: pd.DataFrame
    sections: pd.Series
    decimal: str | None = None
    semicolons: bool = False
    doubts: list[str] = field(default_factory=list)

    @property
    def has_header(self) -> bool:
        """Whether any column has a name."""
        return any(heading.text for heading in self.headings)

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error that names the file, and the line if there is one."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def warn(self, message: str, *lines: int) -> None:
        """Issue and keep a warning that names the file and these lines, unless it was issued."""
        place = f", line{'s' * (len(lines) > 1)} {listed(lines)}" if lines else ""
        if (doubt := f"{self.name}{place}: {message}") not in self.doubts:
            self.doubts.append(doubt)
            warn(doubt)

    def refuse(self, heading: Heading, wrong: Any, cause: str) -> None:
        """Raise for the first row at which ``wrong`` is true, if there is one."""
        if np.any(wrong):
            line = self.frame.index[np.argmax(wrong)]
            raise self.error(f"{self.text(heading)[line][:60]!r} in {heading} {cause}", line)

    def describe_columns(self) -> str:
        """A sentence that lists the columns."""
        if self.has_header:
            return f"The columns are {listed(self.headings, 20)}."
        return f"There is no header: count the {len(self.headings)} columns from 0."

    def text(self, heading: Heading) -> pd.Series:
        """A column's cells."""
        return self.frame[heading.position]

    def matching(self, pattern: str | re.Pattern[str]) -> list[Heading]:
        """The columns in whose folded name the pattern is found."""
        return [heading for heading in self.headings if re.search(pattern, heading.key)]

    def _count(self, heading: Heading) -> Counter[str]:
        counts: Counter[str] = Counter()
        for text, count in self.text(heading).iloc[:_SAMPLE].value_counts(sort=False).items():
            counts[_kind(text)] += count
        return counts

    def holds_numbers(self, heading: Heading) -> bool:
        """Whether a column holds numbers, and no more words than those."""
        counts = self._count(heading)
        return counts["number"] >= max(counts["words"], 1)

    def holds_words(self, heading: Heading) -> bool:
        """Whether a column holds more words or dates than numbers."""
        counts = self._count(heading)
        return counts["words"] > counts["number"]

    def fill_down(self, heading: Heading) -> pd.Series:
        """Repeat, in this table, a label that is written only where it changes."""
        text = self.text(heading)
        self.frame[heading.position] = text.where(text != "").ffill().fillna("")
        return self.text(heading)

    def rewritten(self, heading: Heading, change: Callable[[str], str]) -> Table:
        """A copy in which each cell of a column is changed."""
        frame, text = self.frame.copy(deep=False), self.text(heading)
        frame[heading.position] = text.map({x: change(x) for x in text.unique()}).astype(object)
        return replace(self, frame=frame)

    def column(self, given: Column, option: str) -> Heading:
        """The column that the user named, or counted from zero."""
        if isinstance(given, numbers.Integral) and 0 <= given < len(self.headings):
            return self.headings[int(given)]
        for tidy in (lambda text: source.plain(str(text)).strip(), fold):
            for part in ("label", "text", "name", "key", "group"):
                found = [x for x in self.headings if tidy(getattr(x, part)) == tidy(given) != ""]
                if found:
                    return self.only(found, option)
        names = [heading.label for heading in self.headings if heading.text]
        advice = suggest(given, names) if names else self.describe_columns()
        raise self.error(f"{option} names {given!r}, which is not a column. {advice}")

    def only(self, found: Sequence[Heading], option: str) -> Heading:
        """The one column found; of several, the user must choose."""
        if len(found) > 1:
            choices = listed(f"{x} (column {x.position})" if x.text else x for x in found)
            raise self.error(
                f"several columns could be meant: {choices}. Give {option}= a name or a number."
            )
        return found[0]

    def take(self, keep: Any) -> Table:
        """The rows at which ``keep`` is true."""
        return replace(self, frame=self.frame[keep].copy(), sections=self.sections[keep])

    def where(
        self, wanted: Mapping[Any, Any] | None, roles: Mapping[str, Heading] | None = None
    ) -> Table:
        """The rows that hold the wanted values. A role stands for its column, whatever its name."""
        table = self
        for key, value in check_where(wanted).items():
            heading = (roles or {}).get(key) or self.column(key, "where")
            labels = self.text(heading) if str(value) == "" else self._labels(heading)
            table = table.take(table.equal(labels[table.frame.index], value, str(heading)))
        return table

    def _labels(self, heading: Heading) -> pd.Series:
        """A column's cells; if they are labels written only where they change, each row's label."""
        text = self.text(heading)
        written = text[text != ""]
        if len(written) > 0.7 * len(text) or not text.iloc[0] or written.eq(written.shift()).any():
            return text
        # It is certain where some other column starts again beside each label.
        heads = self.frame.loc[written.index]
        again = (heads.nunique() == 1) & (heads.iloc[0] != "") & (self.frame.nunique() > 2)
        if len(written) < 2 or not again.any():
            self.warn(
                f"each label in {heading} was taken to hold for the empty cells below it. "
                "If it does not, write '-' in those."
            )
        return self.fill_down(heading)

    def equal(self, texts: pd.Series, value: Any, what: str) -> Any:
        """Which texts equal the value, or one of a list of values, as text or as a number."""
        keep = np.zeros(len(texts), dtype=bool)
        present = list(texts.unique())
        for one in value if isinstance(value, list | tuple | set | range) else [value]:
            same = [text for text in present if text == str(one)]
            same = same or [text for text in present if _same(text, one)]
            if not same:
                raise self.error(
                    f"no row has {one!r} in {what}, which holds {listed(map(repr, present))}."
                )
            keep |= texts.isin(same).to_numpy()
        return keep

    def numbers(self, heading: Heading) -> tuple[Array, str | None]:
        """A column's numbers, NaN where missing, and the unit in its heading or its cells."""
        codes, found = pd.factorize(self.text(heading))
        parts = [_number_and_unit(text) for text in found]
        unreadable = np.array([part is None for part in parts])
        self.refuse(heading, unreadable[codes], "is not a number.")
        texts, units = zip(*filter(None, parts), strict=True)
        # A unit that only some cells carry says nothing about the others. The fewer are blamed.
        counts = Counter[str | None]()
        for text, own, count in zip(texts, units, np.bincount(codes), strict=True):
            counts[own or None] += count * bool(text)
        usual = max(counts, key=lambda x: (counts[x], bool(x)))
        unit = heading.unit or usual or heading.unit
        allowed = (unit, None) if heading.unit else (unit or None,)
        stray = np.array([bool(x) and u not in allowed for x, u in zip(texts, units, strict=True)])
        cause = f"is not in {unit}, as" if unit else "is not a bare number, as"
        self.refuse(heading, stray[codes], f"{cause} the rest of the column is.")
        mark = self._decimal_mark(heading, texts, codes)
        values = np.array([_to_float(text, mark) for text in texts])[codes]
        self.refuse(heading, np.isinf(values), "is too large.")
        return values, unit

    def _decimal_mark(self, heading: Heading, texts: Sequence[str], codes: Any) -> str:
        """The mark by which to read a number such as 1,234."""
        if self.decimal:
            other = np.array(
                [bool(x) and not cells.NUMBER[self.decimal].fullmatch(x) for x in texts]
            )
            self.refuse(heading, other[codes], f"does not fit decimal={self.decimal!r}.")
            return self.decimal
        doubtful = np.array([bool(cells.AMBIGUOUS.fullmatch(text)) for text in texts])
        if not doubtful.any():
            return "."
        used = {mark for text in np.array(texts)[doubtful] for mark in ".," if mark in text}
        own = cells.decimal_marks(texts)
        marks = own or cells.decimal_marks(set(self.frame[:2000].to_numpy().ravel()))
        # Where cells are parted by semicolons, or 1.500 stands among whole numbers, the point
        # may well mark thousands.
        padded = any(text.endswith("0") for text in np.array(texts)[doubtful])
        among_whole = padded and any(text.isdigit() for text in texts)
        if not marks and used == {"."} and not (self.semicolons or among_whole):
            return "."
        if len(marks) != 1:
            cause = "could hold decimals or thousands. Give decimal='.' or decimal=','."
            self.refuse(heading, doubtful[codes], cause)
        (mark,) = marks
        if not own and used != marks:
            line = self.frame.index[np.argmax(doubtful[codes])]
            self.warn(
                f"{self.text(heading)[line]!r} in {heading} was read as thousands, since other "
                f"columns have decimal={mark!r}. Give that to confirm it.",
                line,
            )
        return mark


def check_where(wanted: Mapping[Any, Any] | None) -> dict[Any, Any]:
    """The ``where`` argument as a dict."""
    if wanted is not None and not isinstance(wanted, Mapping):
        raise InputError(f"where must be a dict such as {{'station': 184}}, not {wanted!r}.")
    return dict(wanted or {})


def _number_and_unit(text: str) -> tuple[str, str | None] | None:
    """The number's text, empty if it is missing, and its unit; None if this is something else."""
    if not text or cells.MISSING.fullmatch(text):
        return "", None
    if cells.is_number(text):
        return text, None
    match = cells.WITH_UNIT.fullmatch(text[:100])
    if match and cells.is_number(match[1]) and (unit := as_unit(match[2])):
        return match[1], unit
    return None


def _kind(text: str) -> str:
    if not text or cells.MISSING.fullmatch(text):
        return "missing"
    return "number" if cells.is_value(text) and not cells.is_stamp(text) else "words"


def _to_float(text: str, mark: str) -> float:
    return float(cells.number_text(text, mark)) if text else np.nan


def _same(text: str, value: object) -> bool:
    if cells.is_number(text) and cells.is_number(str(value)):
        return _to_float(text, ".") == _to_float(str(value), ".")
    return text.casefold() == source.plain(str(value)).strip().casefold()
