"""What results and fits have in common: they print, tabulate and plot."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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

    def __repr__(self) -> str:
        from uqslope.reporting.text import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from uqslope.reporting.html import notebook_view

        return notebook_view(self)
