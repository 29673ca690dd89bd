"""What results and fits have in common: they print, show in a notebook, and write a report."""

from __future__ import annotations

import datetime
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from markupsafe import Markup, escape

import uqslope
from uqslope.protocols import FilePath
from uqslope.text import printable, spelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Figures = list[tuple[str, Callable[["Axes"], object]]]

_SHOWN_ROWS = 50


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Summary(ABC):
    """A frozen outcome that shows itself as text, and as a table in a notebook.

    Attributes:
        warnings: every doubt about it, as text.
    """

    title: ClassVar[str]

    warnings: tuple[str, ...] = ()

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The outcome as a table."""

    @abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the main figure, on new axes unless given, and return the axes."""

    @abstractmethod
    def headline(self) -> dict[str, str]:
        """The few figures that answer the question, as labelled text."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tables by heading. The first is printed under the headline, and a report has them all."""
        return {"Results": self.to_frame()}

    def figures(self) -> Figures:
        """The report's figures: each a caption and a function that draws it on given axes."""
        return [(self.title, self.plot)]

    def sentences(self) -> list[str]:
        """Findings of its own for a report's summary, which follow those on Pf and the ranking."""
        return []

    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        project: str | None = None,
        author: str | None = None,
        date: str | datetime.date | None = None,
    ) -> None:
        """Write it as an HTML document for a client. The keywords are those of `uqslope.report`."""
        uqslope.report(self, path, title=title, project=project, author=author, date=date)

    def __repr__(self) -> str:
        return self._text(printable)

    def __str__(self) -> str:
        # What is printed may go to a file, whose encoding cannot be known.
        return self._text(lambda text: printable(spelled(text)))

    def _text(self, shown: Callable[[str], str]) -> str:
        headline = [(shown(key), text) for key, text in self.headline().items()]
        width = max((len(key) for key, _ in headline), default=0)
        lines = [self.title, *(f"  {key:<{width}}  {text}" for key, text in headline)]
        for frame in list(self.tables().values())[:1]:
            table = display_table(frame, _SHOWN_ROWS).map(shown)
            lines += ["", table.rename(columns=lambda x: shown(str(x))).to_string(index=False)]
        for warning in self.warnings:
            lines += ["", textwrap.fill(f"Warning: {warning}", 100)]
        return shown("\n".join(lines))

    def _repr_html_(self) -> str:
        parts = [
            Markup("<p><strong>{}</strong></p>").format(self.title),
            html_pairs(self.headline()),
            html_warnings(self.warnings),
            *(html_table(frame, _SHOWN_ROWS) for frame in list(self.tables().values())[:1]),
        ]
        return "\n".join(["<div>", *parts, "</div>"])


def cell(value: Any) -> str:
    """One value of a table, as it is shown to people."""
    if isinstance(value, tuple | list):
        shown = [*value[:3], "…", value[-1]] if len(value) > 8 else value
        return ", ".join(map(cell, shown)) or "none"
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def display_table(frame: pd.DataFrame, rows: int | None = None) -> pd.DataFrame:
    """A table of text, with a named index as its first column, and at most so many rows."""
    frame = frame.reset_index() if frame.index.name else frame
    if rows is None or len(frame) <= rows:
        return frame.astype(object).map(cell)
    gap = pd.DataFrame([["…"] * frame.shape[1]], columns=frame.columns)
    ends = frame.head(rows // 4), frame.tail(rows // 4)
    return pd.concat([display_table(ends[0]), gap, display_table(ends[1])])


def _each(pattern: str, values: Iterable[Any]) -> Markup:
    """A piece of HTML for each value, in which text stays text."""
    return Markup().join(Markup(pattern).format(value) for value in values)


def html_table(frame: pd.DataFrame, rows: int | None = None) -> Markup:
    """`display_table` as HTML."""
    shown = display_table(frame, rows)
    head = _each("<th>{}</th>", (escape(name).replace("_", Markup("_<wbr>")) for name in shown))
    body = _each("<tr>{}</tr>\n", (_each("<td>{}</td>", row) for row in shown.values))
    table = '<div class="scroll"><table>\n<thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n'
    return Markup(table + "</table></div>").format(head, body)


def html_pairs(values: Mapping[str, Any]) -> Markup:
    """Labelled values as HTML."""
    pairs = ((name, cell(value)) for name, value in values.items())
    rows = _each("<tr><th>{0[0]}</th><td>{0[1]}</td></tr>\n", pairs)
    return Markup('<table class="pairs">\n{}</table>').format(rows)


def html_warnings(warnings: Iterable[str]) -> Markup:
    """A paragraph for each warning."""
    return _each('<p class="warning"><strong>Warning.</strong> {}</p>\n', warnings)
