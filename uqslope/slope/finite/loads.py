"""What acts on a section beside its own weight."""

from __future__ import annotations

from dataclasses import dataclass

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameterized, at_means, parameter
from uqslope.protocols import Value


@dataclass(frozen=True)
class Surcharge(Parameterized):
    """A vertical pressure on the ground, such as traffic. Where loads overlap, they add up.

    Args:
        pressure: over plan area (kPa).
        start: the x (m) of one end.
        end: the x of the other.

    Examples:
        >>> import uqslope as uq
        >>> soil = uq.Soil(cohesion=10, friction_angle=30, unit_weight=20)
        >>> traffic = uq.Surcharge(20, start=11, end=18)
        >>> round(uq.FiniteSlope(soil, 10, 45, surcharges=[traffic]).factor_of_safety(), 2)
        1.16
    """

    pressure: Value = parameter(units.STRESS, at_least=0)
    start: Value = parameter(units.LENGTH)
    end: Value = parameter(units.LENGTH)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (means := at_means(self)).start == means.end:
            raise InputError(
                f"A Surcharge from start={self.start!r} to end={self.end!r} has no width. Spread "
                "a line load over the width on which it bears."
            )

    def _label(self) -> str:
        return "surcharge"


@dataclass(frozen=True)
class TensionCrack(Parameterized):
    """A vertical crack at the head of every slide, where the soil carries nothing.

    A slide that is nowhere as deep as the crack has one down to its own deepest point.

    Args:
        depth: below the ground (m).
        filled: the share of that depth that holds water, which pushes on the slide.
    """

    depth: Value = parameter(units.LENGTH, at_least=0)
    filled: Value = parameter(units.NUMBER, at_least=0, at_most=1, default=0.0)

    def _label(self) -> str:
        return "crack"
