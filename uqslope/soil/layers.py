"""A layer of soil."""

from __future__ import annotations

import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameterized, parameter
from uqslope.protocols import Value
from uqslope.soil.strength import Soil


@dataclass(frozen=True)
class Layer(Parameterized):
    """One soil in a list of layers, which runs from the surface down.

    Args:
        soil: the soil.
        thickness: its vertical thickness (m). The last layer reaches the base, and needs none.
        top: in place of thicknesses, where it starts: in a section a polyline of (x, y), and in
            an infinite slope a depth. The first layer starts at the ground, and needs none.
    """

    soil: Soil
    thickness: Value = parameter(units.LENGTH, above=0, default=None)
    _: KW_ONLY
    top: Value = parameter(units.LENGTH, at_least=0, default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            raise InputError(f"soil={self.soil!r} of a Layer must be a Soil.")
        if self.thickness is not None and self.top is not None:
            raise InputError("A Layer takes thickness= or top=, not both.")
        if isinstance(self.top, list | np.ndarray):
            self._set(top=tuple(self.top))
        super().__post_init__()

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Value) -> bool:
        polyline = field is not None and field.name == "top" and isinstance(value, tuple)
        return polyline or super()._is_exempt(field, value)

    def _label(self) -> str | None:
        return self.soil.name
