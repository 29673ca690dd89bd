"""The sheets of an xlsx workbook, as rows of text."""

from __future__ import annotations

import io
import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from uqslope.errors import InputError, suggest
from uqslope.files.tables import source
from uqslope.files.tables.cells import AMBIGUOUS, Row, collect


def read_sheets(data: bytes, sheet: str | int | None, name: str) -> dict[str, list[Row]]:
    """The rows of the sheet asked for, or else of each visible sheet, by its title."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            book = openpyxl.load_workbook(
                _unpacked(data, name), read_only=True, data_only=True, keep_links=False
            )
            return {page.title: collect(_rows(page), name) for page in _pick(book, sheet, name)}
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl raise many types
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook ({error}). Save it as CSV or xlsx."
        ) from error


def _unpacked(data: bytes, name: str) -> io.BytesIO:
    """The archive without compression, so that no part can outgrow the size that it declares."""
    stored = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(stored, "w") as copy:
        size = sum(part.file_size for part in packed.infolist())
        if size > source.SIZE_LIMIT:
            raise source.too_large(f"{name} unpacks to", size)
        for part in packed.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unknown compression")
            with packed.open(part) as reader, copy.open(part.filename, "w") as writer:
                shutil.copyfileobj(reader, writer)
            if b"<!ENTITY" in copy.read(part.filename).replace(b"\0", b""):
                raise ValueError("it declares XML entities")
    return stored


def _pick(book: Any, sheet: str | int | None, name: str) -> list[Any]:
    if sheet is None:
        return [page for page in book.worksheets if page.sheet_state == "visible"]
    titles = [page.title for page in book.worksheets]
    if isinstance(sheet, int) and 0 <= sheet < len(titles):
        return [book.worksheets[sheet]]
    for page in book.worksheets:
        if page.title.strip().casefold() == str(sheet).strip().casefold():
            return [page]
    raise InputError(f"{name} has no sheet {sheet!r}. {suggest(sheet, titles)}")


def _rows(page: Any) -> Iterator[tuple[int, list[str]]]:
    page.reset_dimensions()  # some programs declare too few rows, or millions of empty ones
    for line, cells in enumerate(page.iter_rows(), start=1):
        yield line, ["" if cell.value is None else _text(cell) for cell in cells]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.year == 1900:  # 24:00, or more hours, without a date
        value -= datetime(1899, 12, 31)
    if isinstance(value, datetime):
        whole_day = value.time() == time() and "h" not in cell.number_format.lower()
        return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"[: 10 if whole_day else None]
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return source.plain(str(value))
    # A cell that shows 45 % holds 0.45. A percent sign in quotes is only a label.
    percent = "%" in re.sub(r'"[^"]*"|[\\_].', "", cell.number_format or "")
    text = f"{100 * value if percent else value:.15g}"
    # A fourth decimal keeps a stored 1.234 from being taken for thousands.
    return text + "0" * bool(AMBIGUOUS.fullmatch(text)) + "%" * percent
