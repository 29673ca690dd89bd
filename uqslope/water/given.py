"""Pore pressures that users bring."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.functions import Function, call, check_inputs, check_signature, name_of, takes
from uqslope.parameters import Parameter, setting
from uqslope.protocols import Array, Given, Input, Scalar
from uqslope.soil.strength import Soil
from uqslope.water.pressure import PressureModel
from uqslope.water.pressure_table import PressureTable, SectionTable, read_table

if TYPE_CHECKING:
    import pandas as pd

_PLACES = dict.fromkeys(("depth", "time"), "the slope passes its points under that name")
_IN_SECTION = ("x", "y")  # places too, unless they are inputs


@dataclass(frozen=True)
class PorePressure(PressureModel):
    """Pore pressure from your own formula, or `from_table` from another program or from gauges.

    Suction is negative pressure, and counts only in a soil with ``hydraulics`` or ``phi_b``.

    Args:
        function: takes the arrays that it names of ``depth`` (m, vertical), ``time`` (h) and, in
            a section, ``x`` and ``y`` (m); and its inputs, each in the unit in which it was
            declared. It returns kPa.
        inputs: numbers and variables by name.
        time_step: the longest step (h) in the search for the least Fs up to a time. Without it
            there are 64 steps, and a shorter peak of pressure can be missed.

    Examples:
        >>> import uqslope as uq
        >>> water = uq.PorePressure(lambda depth, ru: ru * 20 * depth, {"ru": 0.25})
        >>> sand = uq.Soil(cohesion=0, friction_angle=45, unit_weight=20)
        >>> round(uq.InfiniteSlope(sand, angle=45, depth=2, water=water).factor_of_safety(), 3)
        0.5
    """

    function: Function
    inputs: Given[Mapping[str, Input] | None] = setting(None)
    _: KW_ONLY
    time_step: Given[Scalar | None] = setting(None)

    @classmethod
    def from_table(cls, frame: pd.DataFrame, *, offset: Input | None = None) -> Self:
        """Pressure that is linear between the rows of a table, and is never extrapolated.

        Args:
            frame: has the columns ``depth`` (m), ``pore_pressure`` (kPa) and, if the pressure
                changes, ``time`` (h). For a section it may have ``x`` and ``y`` (m) in place of
                ``depth``, at any points that cover the soil. A pressure may be a variable.
            offset: a pressure or a variable that is added everywhere, for the table's error.
        """
        table, cells = read_table(frame)
        return cls(table, {**cells, **({} if offset is None else {"offset": offset})})

    def __post_init__(self) -> None:
        if self.inputs is None:
            self._set(inputs={})
        if self._table is None:
            free = [name for name in _IN_SECTION if name not in _names(self.inputs)]
            check_inputs(self.function, self.inputs, _PLACES | dict.fromkeys(free, ""))
        if self.time_step is not None:
            self._set(time_step=Parameter(units.TIME, above=0).number(self.time_step, "time_step"))
        super().__post_init__()

    @property
    def _table(self) -> PressureTable | SectionTable | None:
        return self.function if isinstance(self.function, PressureTable | SectionTable) else None

    def _parameters(self) -> dict[str, tuple[Parameter, Any]]:
        kind = Parameter(units.SUCTION if self._table else units.AS_DECLARED)
        return {name: (kind, value) for name, value in self.inputs.items()}

    def _as_fields(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        return {"inputs": {**self.inputs, **changes}}

    @property
    def description(self) -> str:
        source = "a table" if self._table else f"the user's function {name_of(self.function)}"
        return f"pore pressures from {source}"

    @property
    def transient(self) -> bool:
        return "time" in self._table.axes if self._table else takes(self.function, "time")

    @property
    def thread_safe(self) -> bool:
        return self._table is not None

    def check_column(self, soils: Sequence[Soil], depth: Array) -> None:
        needs_section = isinstance(self._table, SectionTable)
        if self._table is None:
            try:
                check_signature(self.function, self.inputs, _PLACES)
            except InputError:
                needs_section = True
        if needs_section:
            raise InputError(
                "These pore pressures depend on x and y, which only a FiniteSlope has. In an "
                "InfiniteSlope, give them against depth."
            )
        super().check_column(soils, depth)

    def kinks(self) -> Sequence[float]:
        return self._table.axes["depth"].tolist() if self._table else ()

    def moments(self, hours: float) -> tuple[Array, int]:
        if self._table:
            # Between two of its times, the pressure on each plane only rises or only falls.
            times = self._table.axes["time"]
            return np.union1d([0.0, hours], times[times < hours]), 0
        edges, steps = super().moments(hours)
        return edges, steps if self.time_step is None else math.ceil(hours / self.time_step)

    def pressure(self, depth: Array, time: Array, angle: Array) -> Array:
        return self._at({"depth": depth, "time": time}, self.inputs)

    def in_section(self, x: Array, y: Array, depth: Array, time: Array | float) -> Array:
        """In kPa, at points of shape (points, samples or 1), at one time or one for each sample."""
        if isinstance(self._table, SectionTable):
            return self._table(x, y, time, self.inputs) + self.inputs.get("offset", 0.0)
        places: dict[str, Any] = {"x": x, "y": y, "depth": depth, "time": time}
        shape = np.broadcast_shapes(*map(np.shape, (x, time, *self.inputs.values())))
        places, inputs = (
            {name: np.broadcast_to(value, shape).ravel() for name, value in values.items()}
            for values in (places, self.inputs)
        )
        return self._at(places, inputs).reshape(shape)

    def _at(self, places: Mapping[str, Any], inputs: Mapping[str, Any]) -> Array:
        """At points given as flat arrays."""
        if isinstance(self._table, PressureTable):
            return self._table(**places, **inputs) + inputs.get("offset", 0.0)
        taken = {name: at for name, at in places.items() if takes(self.function, name)}
        depth = places["depth"]
        found = call(self.function, {**taken, **inputs}, len(depth), "The pressure function")
        if np.isinf(found).any():
            raise InputError(
                f"The pressure function {name_of(self.function)} is infinite at a depth of "
                f"{depth[np.isinf(found)][0]:g} m."
            )
        return found


def _names(inputs: object) -> list[Any]:
    return list(inputs) if isinstance(inputs, Mapping) else []
