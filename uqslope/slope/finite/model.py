"""The finite slope."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from uqslope import units
from uqslope.errors import InputError, check_choice, describe_doubts
from uqslope.models import SolvableModel
from uqslope.parameters import at_means, parameter, setting, slots
from uqslope.protocols import Given, Input, OptionalValue, Polyline, RandomValue, Scalar
from uqslope.slope.finite.geometry.lines import describe_polyline, read_polyline
from uqslope.slope.finite.geometry.section import Section
from uqslope.slope.finite.geometry.surface import SlipSurface, read_circle
from uqslope.soil.layers import Layer
from uqslope.soil.strength import Soil

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from uqslope.slope.finite.solution import CircleSolution

METHODS = {"bishop": "simplified Bishop", "spencer": "Spencer's method"}


@dataclass(frozen=True)
class FiniteSlope(SolvableModel):
    """A slope that slides on a circle: one plane face between level ground, or `from_section`.

    The toe is at (0, 0) and the face rises to the right. A polyline is a list of (x, y), and goes
    on level past its ends. The methods put every variable at its declared mean.

    Args:
        soil: a soil, or layers from the surface down.
        height: of the crest above the toe (m).
        angle: of the face (degrees), up to 90.
        bedrock_depth: the vertical depth (m) of a plane of rock parallel to the face. It runs on
            past crest and toe.
        method: ``"bishop"`` or ``"spencer"``.
        water_table: a polyline. Pressure is hydrostatic below it; so is suction above it, in
            soils with ``hydraulics`` or ``phi_b``.
        ru: in place of a water table, pore pressure as a share of the vertical stress.
        base: in place of ``bedrock_depth``, the level y of the rock, or a polyline.
        circle: (x, y, radius), the one circle to check. Without it the weakest governs.
        ground: in place of height and angle, a polyline; see `from_section`.

    Examples:
        >>> import uqslope as uq
        >>> soil = uq.Soil(cohesion=10, friction_angle=30, unit_weight=20)
        >>> round(uq.FiniteSlope(soil, height=10, angle=45).factor_of_safety(), 1)
        1.2
    """

    soil: Soil | Sequence[Layer]
    height: OptionalValue = parameter(units.LENGTH, above=0, default=None)
    angle: OptionalValue = parameter(units.ANGLE, above=0, at_most=90, default=None)
    bedrock_depth: OptionalValue = parameter(units.LENGTH, above=0, default=None)
    method: str = "bishop"
    _: KW_ONLY
    water_table: Given[Polyline | None] = setting(None)
    ru: OptionalValue = parameter(units.NUMBER, at_least=0, below=1, default=None)
    base: Given[Input | Polyline | None] = parameter(units.LENGTH, default=None)
    circle: Given[Iterable[Scalar] | None] = setting(None)
    ground: Given[Polyline | None] = setting(None)

    @classmethod
    def from_section(
        cls,
        ground: Polyline,
        layers: Soil | Sequence[Layer],
        water_table: Polyline | None = None,
        ru: Input | None = None,
        base: Input | Polyline | None = None,
        method: str = "bishop",
    ) -> Self:
        """The slope under a ground line, which may face either way or both.

        Args:
            ground: a polyline. Circles start and end on it.
            layers: a soil, or layers from the surface down. Each after the first starts at its
                own ``top``, a polyline, or at the ``thickness`` of the one before.
            water_table: a polyline, nowhere above the ground.
            ru: in place of a water table, pore pressure as a share of the vertical stress.
            base: the level y of the rock, which no circle cuts, or a polyline.
            method: ``"bishop"`` or ``"spencer"``.
        """
        line = read_polyline(ground, "ground")
        return cls(layers, method=method, water_table=water_table, ru=ru, base=base, ground=line)

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        if not isinstance(self.soil, Soil):
            self._set(soil=_read_layers(self.soil))
        for name in ("ground", "water_table", "base"):
            value = getattr(self, name)
            level = name == "base" and not (isinstance(value, list | tuple) or np.ndim(value))
            if value is not None and not level:
                self._set(**{name: read_polyline(value, name)})
        if self.circle is not None:
            self._set(circle=read_circle(self.circle))
        super().__post_init__()
        self._check_shape()
        self._check_soils()
        Section.of(at_means(self)).check(self.layers)

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Any) -> bool:
        polyline = field is not None and field.name == "base" and isinstance(value, tuple)
        return polyline or super()._is_exempt(field, value)

    def _check_shape(self) -> None:
        if self.ground is None:
            if self.height is None or self.angle is None:
                raise InputError("A FiniteSlope needs height and angle, or from_section.")
        elif any(value is not None for value in (self.height, self.angle, self.bedrock_depth)):
            raise InputError(
                "A section takes no height, angle or bedrock_depth: its lines do that."
            )
        elif len({y for _, y in self.ground}) == 1:
            raise InputError("ground is level: there is no slope to slide.")
        for first, second in (("bedrock_depth", "base"), ("water_table", "ru")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"A FiniteSlope takes {first}= or {second}=, not both.")

    def _check_soils(self) -> None:
        for slot in slots(self):
            if isinstance(slot.value, RandomValue) and slot.value.varies_with_depth:
                raise InputError(
                    f"{slot.names[0]} cannot be a RandomField in a FiniteSlope, where it would "
                    "have to vary along the slope as well. Give each layer its own variable."
                )
        for soil in (layer.soil for layer in self.layers if layer.soil.unit_weight is None):
            if self.ru or (self.water_table is not None and soil.hydraulics is None):
                raise InputError(
                    "A soil with dry_unit_weight needs hydraulics= and a water_table=, from which "
                    "its water content follows. Otherwise give its total unit_weight."
                )

    @property
    def layers(self) -> Sequence[Layer]:
        """The layers from the surface down; one, for a single soil."""
        return (Layer(self.soil),) if isinstance(self.soil, Soil) else self.soil

    @property
    def time_dependent(self) -> bool:
        return False

    @property
    def batch_size(self) -> int:
        points = len(self.ground or ())
        searches = 128 if points <= 8 else 32 if points <= 24 else 4
        return searches if self.circle is None else 16 * searches

    @property
    def noise(self) -> float:
        return 1e-8 if self.circle is None else 1e-12

    def describe(self) -> str:
        surface = "the critical circle, searched for in each sample"
        if self.circle is not None:
            surface = "one fixed circle, with centre ({:.10g}, {:.10g}) and radius {:.10g} m"
            surface = surface.format(*self.circle)
        lines = {"Ground": self.ground, "Water table": self.water_table}
        drawn = "".join(f" {name}: {describe_polyline(at)}." for name, at in lines.items() if at)
        return f"Finite slope, by {METHODS[self.method]} on {surface}.{drawn}"

    def solve(self, count: int) -> CircleSolution:
        from uqslope.slope.finite.solution import CircleSolution  # loads Numba

        return CircleSolution(self, count)

    def on_circle(self, circle: Iterable[Scalar]) -> Self:
        """A copy that is checked on this one circle, (x, y, radius), in every study."""
        return dataclasses.replace(self, circle=read_circle(circle))

    def factor_of_safety(self, circle: Iterable[Scalar] | None = None) -> float:
        """The least Fs of any circle, or Fs on the circle (x, y, radius)."""
        return (self if circle is None else self.on_circle(circle))._factor_of_safety(None)

    def critical_surface(self) -> SlipSurface:
        """The circle with the least Fs; or the fixed one, if the slope has one."""

        def ask(solution: CircleSolution) -> SlipSurface:
            surface = solution.surface()
            return dataclasses.replace(surface, warnings=tuple(describe_doubts(solution.doubts, 1)))

        return self._at_means(ask)

    def plot(self, ax: Axes | None = None, *, trials: bool = True) -> Axes:
        """Draw the section, the critical circle, and trial circles coloured by their Fs."""
        from uqslope.slope.finite.drawing import draw

        return self._at_means(lambda solution: draw(solution, ax, trials))


def _read_layers(given: Any) -> tuple[Layer, ...]:
    """The layers with their tops read, each starting in exactly one way."""
    if not (isinstance(given, list | tuple) and given and all(isinstance(x, Layer) for x in given)):
        raise InputError(f"The soil must be a Soil or a list of Layer, not {given!r}.")
    layers = list(given)
    if layers[0].top is not None:
        raise InputError("The first layer starts at the ground, and takes no top.")
    if layers[-1].thickness is not None:
        raise InputError(
            "The last layer goes down to the rock, and takes no thickness: give base= or "
            "bedrock_depth=."
        )
    for index, layer in enumerate(given[1:], start=1):
        if (layer.top is None) == (layers[index - 1].thickness is None):
            raise InputError(
                f"Layer {index + 1} must start in one way: give it a top, or give layer {index} "
                "a thickness."
            )
        if layer.top is not None:
            top = read_polyline(layer.top, f"The top of layer {index + 1}")
            layers[index] = dataclasses.replace(layer, top=top)
    return tuple(layers)
