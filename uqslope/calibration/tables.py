"""What a user's table brings besides its numbers: units and doubts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from uqslope import units


def from_columns(data: Mapping[Any, Any], wrap: Callable[[Any], Any] = lambda x: x) -> pd.DataFrame:
    """A table that keeps the units of quantities, which pandas would strip."""
    columns = {name: units.unwrap(column, str(name)) for name, column in data.items()}
    frame = pd.DataFrame({name: wrap(cells) for name, (cells, _) in columns.items()})
    frame.attrs["units"] = {name: unit for name, (_, unit) in columns.items() if unit}
    return frame


def table_doubts(table: Any) -> tuple[str, ...]:
    """Those that a reader issued, and left on its table."""
    return tuple(getattr(table, "attrs", {}).get("warnings", ()))
