"""Results as HTML: the self-contained report and the notebook view."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from functools import cache

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uqslope.files.writing import atomic_write
from uqslope.protocols import FilePath
from uqslope.reliability.result import Result
from uqslope.reliability.summary import Summary
from uqslope.reporting import style, text


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("uqslope.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=text.cell, display_table=text.display_table)
    return environment


def _png(draw: Callable[[Axes], object]) -> str:
    """A figure as base64. It is made without pyplot, so no window opens and nothing lingers."""
    figure = Figure(figsize=style.FIGURE_SIZE, layout="constrained")
    draw(figure.subplots())
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    return base64.b64encode(buffer.getvalue()).decode()


def write_report(result: Result, path: FilePath) -> None:
    """Write one HTML file that needs no network and no other file."""
    figures = [(caption, _png(draw)) for caption, draw in result.figures()]
    page = _environment().get_template("report.html").render(result=result, figures=figures)
    with atomic_write(path) as file:
        file.write(page.encode())


def notebook_view(result: Summary) -> str:
    """The headline figures, the first table and the warnings."""
    return _environment().get_template("notebook.html").render(result=result, rows=text.SHOWN_ROWS)
