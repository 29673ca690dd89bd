"""What every water model offers."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

from uqslope.errors import InputError
from uqslope.parameters import Parameterized
from uqslope.protocols import RandomValue, Value
from uqslope.soil.retention import RetentionCurve
from uqslope.water.rain import Rain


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
                "For rain that changes or stops, use Richards."
            )
        super().__post_init__()

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Value) -> bool:
        record = field is not None and field.name == "rain" and isinstance(value, Rain)
        return record or super()._is_exempt(field, value)

    @property
    def noise(self) -> float:
        """See `SolvableModel.noise`."""
        return 1e-12

    def check_soils(self, curves: Sequence[RetentionCurve]) -> None:
        """Raise unless the model suits these layers. Most need one uniform soil."""
        ks = curves[0].ks
        if len(curves) > 1 or (isinstance(ks, RandomValue) and ks.varies_with_depth):
            raise InputError(
                f"{type(self).__name__} needs one uniform soil. "
                "For layers, or for a ks that varies with depth, use Richards."
            )
