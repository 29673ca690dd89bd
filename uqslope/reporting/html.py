"""The self-contained HTML report."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uqslope.protocols import FilePath
from uqslope.reporting.plots import style
from uqslope.storage.writing import atomic_write
from uqslope.summary import html_pairs, html_table, html_warnings


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("uqslope.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(pairs=html_pairs, table=html_table, warnings=html_warnings)
    return environment


def _png(draw: Callable[[Axes], object]) -> str:
    """A figure as base64. It is made without pyplot, so no window opens and nothing lingers."""
    figure = Figure(figsize=style.FIGURE_SIZE, layout="constrained")
    draw(figure.subplots())
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    return base64.b64encode(buffer.getvalue()).decode()


def write_report(
    path: FilePath, figures: Iterable[tuple[str, Callable[[Axes], object]]], **content: Any
) -> None:
    """Write one HTML file that needs no network and no other file.

    Args:
        path: of the file.
        figures: each a caption, and a function that draws on given axes.
        content: the text and the tables that ``report.html`` names.
    """
    drawn = [(caption, _png(draw)) for caption, draw in figures]
    page = _environment().get_template("report.html").render(figures=drawn, **content)
    with atomic_write(path) as file:
        file.write(page.encode())
