"""Richards' equation, as users declare it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.parameters import parameter
from uqslope.protocols import Value
from uqslope.soil.retention import RetentionCurve
from uqslope.water.model import WaterModel

BASES = ("impermeable", "water_table", "free_drainage")


@dataclass(frozen=True)
class Richards(WaterModel):
    """One-dimensional unsaturated flow, normal to the slope.

    Args:
        rain: a vertical intensity with its unit, a variable or a `Rain`.
        initial_suction: uniform suction before the rain. Give this or ``antecedent_rain``.
        antecedent_rain: the steady rain with which the column starts in equilibrium.
        base: ``"impermeable"``, ``"water_table"`` or ``"free_drainage"``.
    """

    rain: Value = parameter(units.INTENSITY, at_least=0)
    initial_suction: Value = parameter(units.SUCTION, at_least=0, default=None)
    _: KW_ONLY
    antecedent_rain: Value = parameter(units.INTENSITY, at_least=0, default=None)
    base: str = "impermeable"

    description = "Richards' equation"
    takes_records = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("base", self.base, BASES)
        if (self.initial_suction is None) == (self.antecedent_rain is None):
            raise InputError("Richards takes exactly one of initial_suction and antecedent_rain.")

    def check_soils(self, curves: Sequence[RetentionCurve]) -> None:
        """Any layers and any curves will do."""

    @property
    def noise(self) -> float:
        """The scatter in Fs that adaptive steps cause between nearly equal samples."""
        return 1e-4
