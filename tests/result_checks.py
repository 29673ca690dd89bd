"""What must hold for every kind of result."""

import dataclasses
import re
from collections.abc import Mapping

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
    loaded.report(folder / "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert "<img" in page
    assert "<script" not in page
    return page
