"""Richards' equation, as users declare it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.parameters import Parameter, parameter, setting
from uqslope.protocols import Given, Input, OptionalValue, Scalar
from uqslope.rain.record import Rain
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.water.model import WaterModel

BASES = ("impermeable", "water_table", "free_drainage")

_SPACING = Parameter(units.LENGTH, above=0)
_TOLERANCE = Parameter(units.NUMBER, at_least=1e-6, at_most=0.05)


@dataclass(frozen=True)
class Richards(WaterModel):
    """One-dimensional unsaturated flow, normal to the slope.

    Args:
        rain: a vertical intensity with its unit, a variable or a `Rain`.
        initial_suction: uniform suction before the rain. Give this or ``antecedent_rain``.
        antecedent_rain: the steady rain with which the column starts in equilibrium.
            On an impermeable base it must be zero: the water is at rest, at zero pressure on
            the rock.
        base: ``"impermeable"``, ``"water_table"`` or ``"free_drainage"``.
        spacing: the greatest vertical distance (m) between nodes. By default 1/64 of the depth,
            but at most 5 cm, and no less than gives 1,000 cells.
        tolerance: sets the time steps. The error that they cause falls in proportion to it.

    Examples:
        >>> import uqslope as uq
        >>> soil = uq.published_soil("cho_granite").soil.replace({"air_entry": "2 cm"})
        >>> slope = uq.InfiniteSlope(soil, 35, 2, uq.Richards("20.52 mm/h", 20))
        >>> round(slope.factor_of_safety(time=8), 2)
        1.02
    """

    rain: Given[Input | Rain] = parameter(units.INTENSITY, at_least=0)
    initial_suction: OptionalValue = parameter(units.SUCTION, at_least=0, default=None)
    _: KW_ONLY
    antecedent_rain: OptionalValue = parameter(units.INTENSITY, at_least=0, default=None)
    base: str = "impermeable"
    spacing: Given[Scalar | None] = setting(None)
    tolerance: float = 0.002

    description = "Richards' equation"
    transient = takes_records = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("base", self.base, BASES)
        if (self.initial_suction is None) == (self.antecedent_rain is None):
            raise InputError("Richards takes exactly one of initial_suction and antecedent_rain.")
        if self.spacing is not None:
            self._set(spacing=_SPACING.number(self.spacing, "spacing"))
        self._set(tolerance=float(_TOLERANCE.number(self.tolerance, "tolerance")))
        if self.base == "impermeable" and self.antecedent_rain not in (None, 0):
            raise InputError(
                f"antecedent_rain={self.antecedent_rain!r} would fill a column on an impermeable "
                "base to the surface. Give base='water_table' or base='free_drainage', or start "
                "from initial_suction."
            )
        if self.base == "free_drainage" and self.antecedent_rain == 0:
            raise InputError(
                "antecedent_rain=0 has no steady state with base='free_drainage', as the column "
                "drains for ever. Give a rate above zero, or start from initial_suction."
            )

    def describe(self) -> str:
        spacing = (
            "the default spacing" if self.spacing is None else f"a spacing of {self.spacing:g} m"
        )
        return f"{self.description} (base {self.base}, {spacing}, tolerance {self.tolerance:g})"

    def batch_size(self, dry: int) -> int:
        return 128

    def check_soils(self, curves: Sequence[RetentionCurve]) -> None:
        """Any layers and any curves will do."""

    @property
    def noise(self) -> float:
        """The scatter in Fs that adaptive steps cause between nearly equal samples."""
        return self.tolerance / 40
