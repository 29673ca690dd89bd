"""What must hold for every kind of result."""

import base64
import dataclasses
import html
import re
from collections.abc import Mapping
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import uqslope as uq


def assert_same(found, expected):
    """Equal in every field, to the last bit."""
    if dataclasses.is_dataclass(expected):
        assert type(found) is type(expected)
        for field in dataclasses.fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True, check_dtype=len(found) > 0)
    elif isinstance(expected, pd.Series):
        pd.testing.assert_series_equal(found, expected, check_exact=True)
    elif isinstance(expected, Mapping):
        assert_same(list(found.items()), list(expected.items()))
    elif isinstance(expected, tuple | list):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif isinstance(expected, str):
        assert found == expected
    else:
        np.testing.assert_equal(found, expected)


def assert_complete(result, folder):
    """It prints, plots, exports, saves, loads and reports. Returns the report's text."""
    for name in ("result.json", "result.zip"):
        result.save(folder / name)
        loaded = uq.load(folder / name)
        assert_same(loaded, result)
    assert result.title in repr(loaded)
    assert result.title in loaded._repr_html_()
    ax = Figure().subplots()
    assert loaded.plot(ax=ax) is ax
    assert ax.has_data()
    assert ax.get_xlabel()
    loaded.to_csv(folder / "table.csv")
    assert len(pd.read_csv(folder / "table.csv")) == len(result.to_frame())
    page = checked_report(loaded, folder)
    assert "<img" in page or "nothing to show" in page
    return page


def checked_report(results, folder, **cover):
    """The HTML of a report, which stands alone and shows no Python but in original warnings."""
    uq.report(results, folder / "report.html", **cover)
    page = (folder / "report.html").read_text(encoding="utf-8")
    for link in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert link.startswith("data:") or f'id="{link[1:]}"' in page
    assert "<script" not in page
    assert "could not be solved" not in page
    read = words(re.sub('<p class="original">.*?</p>', "", page)) + " ".join(figure_words(page))
    code = r"(Normal|normal|Rain|Field|array|float64)\(|\b(nan|inf|theta_s|friction_angle)\b|m\^3"
    assert not re.search(code, read)
    return page


def words(page):
    """What a reader sees of HTML, outside its figures."""
    text = re.sub("</?(sub|a|strong)\\b[^>]*>", "", re.sub("(?s)<head>.*</head>", "", page))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", text)).split())


def figure_words(page):
    """The text within each figure."""
    figures = (
        ElementTree.fromstring(base64.b64decode(x)) for x in re.findall('base64,([^"]*)', page)
    )
    return [
        " | ".join("".join(x.itertext()) for x in svg.iterfind(".//{*}text")) for svg in figures
    ]
