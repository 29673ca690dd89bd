"""A circle, a polyline, and the slip surface that either makes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter
from uqslope.slope.finite.geometry.lines import Polyline, read_polyline

# The methods' names in arguments and in text, in the order of the solver's numbers.
METHODS = {"bishop": "Bishop", "spencer": "Spencer", "morgenstern_price": "Morgenstern-Price"}


class Circle(NamedTuple):
    """The centre and the radius, in metres."""

    x: float
    y: float
    radius: float


def read_circle(circle: Any) -> Circle:
    """A user's (x, y, radius), or the circle of a `SlipSurface`."""
    if isinstance(circle, SlipSurface):
        if circle.circle is None:
            raise InputError("This slip surface is not a circle: give it as polyline=.")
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


def read_surface(points: Any) -> Polyline:
    """A user's polyline, or the points of a `SlipSurface`."""
    return read_polyline(points.points if isinstance(points, SlipSurface) else points, "polyline")


@dataclass(frozen=True, repr=False)
class SlipSurface:
    """What `FiniteSlope.critical_surface` returns. Lengths are in metres.

    Attributes:
        factor_of_safety: on this surface.
        circle: (x, y, radius), also by those names; None if the surface is a polyline.
        entry: (x, y) of the surface's upper end, which is the top of its crack if it has one.
        exit: (x, y) of its lower end.
        depth: its greatest vertical depth below the ground.
        method: ``"bishop"``, ``"spencer"`` or ``"morgenstern_price"``: the one that gave this Fs.
        warnings: every doubt about it, as text.
        points: (x, y) along it from left to right, its crack included.
    """

    factor_of_safety: float
    circle: Circle | None
    entry: tuple[float, float]
    exit: tuple[float, float]
    depth: float
    method: str
    warnings: tuple[str, ...] = ()
    points: Polyline = field(default=(), kw_only=True)

    def describe(self) -> str:
        """Where the surface lies, in words."""
        ends = f"from {_point(*self.entry)} to {_point(*self.exit)}"
        if self.depth < 0.005:
            return f"shallow slip along the ground {ends}"
        if self.circle is None:
            return f"polyline {ends}, {self.depth:.2f} m deep"
        x, y, radius = self.circle
        return (
            f"circle {ends}, {self.depth:.2f} m deep (centre {_point(x, y)}, radius {radius:.2f})"
        )

    def __repr__(self) -> str:
        safety = f"Fs = {self.factor_of_safety:.3f} by {METHODS[self.method]}"
        return f"SlipSurface({safety}: {self.describe()})"


def _point(x: float, y: float) -> str:
    return f"({x:z.2f}, {y:z.2f})"
