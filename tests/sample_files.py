"""Small files for the readers' tests."""

import openpyxl
import pytest
from cases import ROOT


def shared(name):
    """A public data file, which is kept outside the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the public data files are not here")
    return path


def written(folder, content, encoding="utf-8"):
    """A file that holds this text, or these bytes."""
    path = folder / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def workbook(folder, formats=None, **sheets):
    """A workbook with these rows on each sheet, and a number format for some columns."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for letter, code in (formats or {}).items():
            for cell in page[letter]:
                cell.number_format = code
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"
