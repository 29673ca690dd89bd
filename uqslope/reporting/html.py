"""The self-contained HTML report, and the text, tables and figures that it is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import jinja2

from uqslope.protocols import FilePath
from uqslope.reporting.figures import Picture
from uqslope.reporting.tables import Table
from uqslope.storage.writing import atomic_write


@dataclass
class Subject:
    """A model and its inputs, which several studies may share."""

    heading: str
    paragraphs: list[str]
    inputs: dict[str, Table]
    correlation: Table
    correlation_kind: str
    at_means: str = ""
    cautions: list[str] = field(default_factory=list)
    drawings: list[Picture] = field(default_factory=list)
    curves: list[Picture] = field(default_factory=list)


@dataclass
class Chapter:
    """A study or a fit. ``cautions`` pairs each reworded warning with its original."""

    heading: str
    kind: str
    sentences: list[str]
    reliable: bool | None
    headline: list[tuple[str, str]]
    cautions: list[tuple[str, str]]
    pictures: list[Picture]
    left_out: list[str]
    tables: dict[str, Table]
    method: str = ""
    settings: list[tuple[str, str]] = field(default_factory=list)
    subject: Subject | None = None


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("uqslope.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def write_report(
    path: FilePath,
    title: str,
    cover: dict[str, str],
    subjects: Sequence[Subject],
    chapters: Sequence[Chapter],
    software: Sequence[str],
) -> None:
    """Write one HTML file that needs no network and no other file."""
    content = {"subjects": subjects, "chapters": chapters, "software": software}
    page = _environment().get_template("report.html").render(title=title, cover=cover, **content)
    with atomic_write(path) as file:
        file.write(page.encode(errors="replace"))
