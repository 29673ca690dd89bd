"""What every water model offers."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import Doubt, InputError
from uqslope.parameters import Parameterized
from uqslope.protocols import Array, RandomValue, Value
from uqslope.soil.retention import RetentionCurve
from uqslope.water.rain import Rain

# For each point of a flat list, the sample to which it belongs; never falling.
Rows: TypeAlias = NDArray[np.intp]

# Rates that differ by no more than this share are equal: it is the noise of converting units.
ROUNDING = 1e-12


class WaterModel(Parameterized):
    """Base of the frozen dataclasses that say how water moves through a column."""

    # Completes "Infinite slope, with ...".
    description: ClassVar[str]
    transient: ClassVar[bool] = True
    # Whether ``rain`` may be a `Rain`.
    takes_records: ClassVar[bool] = False

    rain: Value

    def __post_init__(self) -> None:
        if isinstance(self.rain, Rain) and not self.takes_records:
            raise InputError(
                f"{type(self).__name__} needs a constant rain, such as '20 mm/h'. "
                "For rain that changes or stops, use Richards or SrivastavaYeh."
            )
        super().__post_init__()

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Value) -> bool:
        record = field is not None and field.name == "rain" and isinstance(value, Rain)
        return record or super()._is_exempt(field, value)

    def describe(self) -> str:
        """The model, with those of its settings that are not parameters."""
        return self.description

    @property
    def noise(self) -> float:
        """See `SolvableModel.noise`."""
        return 1e-12

    @property
    def flows(self) -> bool:
        """Whether water moves, so that the soil needs a ks."""
        return True

    def check_means(self, curve: RetentionCurve, depth: Array) -> None:
        """On a copy bound to the means, raise unless the column has a solution."""

    def check_soils(self, curves: Sequence[RetentionCurve]) -> None:
        """Raise unless the model suits these layers. Most need one uniform soil."""
        ks = curves[0].ks
        if len(curves) > 1 or (isinstance(ks, RandomValue) and ks.varies_with_depth):
            raise InputError(
                f"{type(self).__name__} needs one uniform soil. "
                "For layers, or for a ks that varies with depth, use Richards."
            )


class WaterState(NamedTuple):
    """The water at some points. ``stored`` is ∫θ dz (m) above them, within each layer."""

    suction: Array
    saturation: Array
    stored: Sequence[Array | float]


class Flow(ABC):
    """The water in a batch of columns, at any points (depth, hours, sample)."""

    wet = True
    # Whether there is suction that changes with depth, above a water table at the base.
    above_table = False

    @abstractmethod
    def state(self, depths: Array, hours: Array, rows: Rows) -> WaterState:
        """The state at points given as flat arrays."""

    def jumps(self, hours: Array, rows: Rows) -> list[Array]:
        """The depths below which the state jumps, in these samples at these times."""
        return []

    def detail(self, rows: Rows) -> Array | float:
        """How many intervals, even in √depth, resolve the state of each of these columns."""
        return 0.0

    def doubts(self, hours: float) -> dict[Doubt, Any]:
        """The doubts that have arisen by this time, each with the samples that it marks."""
        return {}


class NoWater(Flow):
    """Dry columns."""

    wet = False

    def __init__(self, layers: int) -> None:
        self.layers = layers

    def state(self, depths: Array, hours: Array, rows: Rows) -> WaterState:
        zero = np.zeros(len(rows))
        return WaterState(zero, zero, [0.0] * self.layers)


def of_rows(value: Array, rows: Rows | int) -> Array:
    """A bound value for each of these points; one that all samples share stays as it is."""
    return value[rows] if np.ndim(value) else value
