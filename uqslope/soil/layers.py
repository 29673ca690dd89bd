"""A layer of soil."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter, Parameterized, at_means, parameter
from uqslope.plausibility import DEPTH
from uqslope.protocols import Array, Given, Input, OptionalValue, Polyline, RandomValue
from uqslope.soil.strength import Soil

_LENGTH = Parameter(units.LENGTH)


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
    thickness: OptionalValue = parameter(units.LENGTH, above=0, default=None)
    _: KW_ONLY
    top: Given[Input | Polyline | None] = parameter(units.LENGTH, at_least=0, default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            raise InputError(f"soil={self.soil!r} of a Layer must be a Soil.")
        if self.thickness is not None and self.top is not None:
            raise InputError("A Layer takes thickness= or top=, not both.")
        if isinstance(self.top, list | np.ndarray):
            self._set(top=tuple(self.top))
        super().__post_init__()

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Any) -> bool:
        polyline = field is not None and field.name == "top" and isinstance(value, tuple)
        return polyline or super()._is_exempt(field, value)

    def _label(self) -> str | None:
        return self.soil.name

    def _doubt_within(self, holder: Any) -> str | None:
        last_of_a_column = hasattr(holder, "slip_depth") and self is holder.soil[-1]
        return _unreached(holder.soil, holder.depth) if last_of_a_column else None


def layer_bases(layers: Sequence[Layer]) -> list[Array]:
    """In a bound column, the depth at which each layer but the last ends."""
    base, bases = np.zeros(()), []
    for upper, lower in itertools.pairwise(layers):
        base = np.maximum(base, lower.top) if upper.thickness is None else base + upper.thickness
        bases.append(base)
    return bases


def check_column(layers: Sequence[Layer], depth: float) -> None:
    """Raise unless these layers, at their means, fill a column of this depth in one way only."""
    for number, layer in enumerate(layers, start=1):
        if isinstance(layer.top, tuple):
            raise InputError(
                f"top of layer {number} is a polyline. In an infinite slope it must be one depth."
            )
    if layers[0].top not in (None, 0):
        raise InputError(f"top={layers[0].top!r} of layer 1 must be 0: it starts at the ground.")
    top, means = 0.0, [at_means(layer) for layer in layers]
    for number, (upper, lower) in enumerate(itertools.pairwise(means), start=1):
        if upper.thickness is None and lower.top is None:
            raise InputError(f"Give layer {number} a thickness=, or layer {number + 1} a top=.")
        if upper.thickness is not None and lower.top is not None:
            raise InputError(
                f"Give layer {number} a thickness= or layer {number + 1} a top=, not both."
            )
        base = lower.top if upper.thickness is None else top + upper.thickness
        if base <= top:
            raise InputError(
                f"top={base:g} of layer {number + 1} must be deeper than the top of layer "
                f"{number}, {top:g} m."
            )
        top = base
    if means[-1].thickness is not None and top + means[-1].thickness < depth * (1 - 1e-9):
        raise InputError(
            f"The layers end at {top + means[-1].thickness:g} m, above depth={depth:g}. Leave out "
            "the thickness of the last layer, which then reaches the base."
        )


def _unreached(layers: Sequence[Layer], depth: Any) -> str | None:
    """The doubt about the layers that start below the base of a column, and so are left out."""
    given = [(upper.thickness, lower.top) for upper, lower in itertools.pairwise(layers)]
    lengths = [top if thickness is None else thickness for thickness, top in given]
    if not all(isinstance(length, float | RandomValue) for length in (depth, *lengths)):
        return None  # `check_column` refuses it
    base = _LENGTH.mean(depth, "depth")
    # Where a length is random, other samples may reach further than the mean does.
    reach = base * (2 if any(isinstance(x, RandomValue) for x in (depth, *lengths)) else 1 + 1e-9)
    tops = layer_bases([at_means(layer) for layer in layers])
    for number, (top, length) in enumerate(zip(tops, lengths, strict=True), start=2):
        if top > reach:
            bare = getattr(length, "unit", None) is None and top > 10 * base
            inside = dataclasses.replace(DEPTH, typical=base / 2, bare=(0, base))
            return (
                f"Layer {number} starts at {top:g} m, below the base of the column at {base:g} m, "
                "so it and any under it are left out."
                + (inside.slip(_LENGTH.mean(length, "")) if bare else "")
            )
    return None
