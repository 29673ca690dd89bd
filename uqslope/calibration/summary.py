"""What every fit offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fitted(ABC):
    """Something estimated from measurements. It is shown as the result of a study is.

    Attributes:
        warnings: every doubt about it, as text.
    """

    title: ClassVar[str]

    warnings: tuple[str, ...] = ()

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The estimates as a table."""

    @abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimates over the measurements, and return the axes."""

    @abstractmethod
    def headline(self) -> dict[str, str]:
        """The main facts, as labelled text."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The table that is printed under the headline."""
        return {self.title: self.to_frame()}

    def __repr__(self: Any) -> str:
        from uqslope.reporting.text import summary

        return summary(self)

    def _repr_html_(self: Any) -> str:
        from uqslope.reporting.html import notebook_view

        return notebook_view(self)
