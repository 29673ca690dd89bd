"""A circle, and the slip surface that it makes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter


class Circle(NamedTuple):
    """The centre and the radius, in metres."""

    x: float
    y: float
    radius: float


def read_circle(circle: Any) -> Circle:
    """A user's (x, y, radius), or the circle of a `SlipSurface`."""
    if isinstance(circle, SlipSurface):
        return circle.circle
    try:
        x, y, radius = circle
    except (TypeError, ValueError):
        raise InputError(f"circle={circle!r} must be (x, y, radius).") from None
    return Circle(
        float(units.to_float(x, units.LENGTH, "circle's x")),
        float(units.to_float(y, units.LENGTH, "circle's y")),
        float(Parameter(units.LENGTH, above=0).number(radius, "circle's radius")),
    )


@dataclass(frozen=True, repr=False)
class SlipSurface:
    """What `FiniteSlope.critical_surface` returns. Lengths are in metres.

    Attributes:
        factor_of_safety: on this surface.
        circle: (x, y, radius), also by those names.
        entry: (x, y) of the surface's upper end.
        exit: (x, y) of its lower end.
        depth: its greatest vertical depth below the ground.
        method: ``"bishop"`` or ``"spencer"``.
        warnings: every doubt about it, as text.
    """

    factor_of_safety: float
    circle: Circle
    entry: tuple[float, float]
    exit: tuple[float, float]
    depth: float
    method: str
    warnings: tuple[str, ...] = ()

    def describe(self) -> str:
        """Where the surface lies, in words."""
        ends = f"from {_point(*self.entry)} to {_point(*self.exit)}"
        if self.depth < 0.005:
            return f"shallow slip along the ground {ends}"
        x, y, radius = self.circle
        return (
            f"circle {ends}, {self.depth:.2f} m deep (centre {_point(x, y)}, radius {radius:.2f})"
        )

    def __repr__(self) -> str:
        safety = f"Fs = {self.factor_of_safety:.3f} by {self.method.title()}"
        return f"SlipSurface({safety}: {self.describe()})"


def _point(x: float, y: float) -> str:
    return f"({x:z.2f}, {y:z.2f})"
