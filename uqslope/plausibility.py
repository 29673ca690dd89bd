"""The usual range of each parameter, and the slip that a value outside it suggests.

Such a doubt is issued once, where the value is accepted, and never refuses it.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from uqslope import units
from uqslope.errors import warn

F = TypeVar("F", bound=Callable[..., None])
BY_POSITION = "has its spread by position"
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextlib.contextmanager
def withheld() -> Iterator[list[str]]:
    """Gather doubts about input without issuing them, as for values that the package chooses."""
    doubts: list[str] = []
    token = _held.set(doubts)
    try:
        yield doubts
    finally:
        _held.reset(token)


def tell(*doubts: str) -> tuple[str, ...]:
    """Issue doubts about input, unless they are `withheld`. Returns those that were issued."""
    if (held := _held.get()) is not None:
        held += doubts
        return ()
    warn(*doubts)
    return doubts


def tell_once(doubt: str, given: Any, kept: Any) -> None:
    """Issue a doubt about a value, and mark what is kept of it so that copies stay quiet."""
    told: tuple[str, ...] = getattr(given, "_told", ())
    if doubt not in told:
        tell(doubt)
    vars(kept)["_told"] = tuple({*told, doubt})


class Doubted(float):
    """A bare number that can bear the mark of `tell_once`."""


def doubting_position(initialise: F) -> F:
    """Warn of a spread that has no keyword: NumPy and SciPy take a standard deviation there."""

    @functools.wraps(initialise)
    def checked(self: Any, *args: Any, **kwargs: Any) -> None:
        initialise(self, *args, **kwargs)
        if len(args) > 1 and args[1] is not None:
            mean, cov = args
            self.warnings = (
                f"{type(self).__name__}({mean!r}, {cov!r}) {BY_POSITION}, which is read as a COV "
                f"of {100 * self.declared_cov:g} %. Write cov={cov!r} if that is meant, or std= "
                "for a standard deviation.",
            )
            tell(*self.warnings)

    return cast(F, checked)


@dataclass(frozen=True)
class Usual:
    """What is usual for a field, in the package's unit. Signs are left aside.

    Attributes:
        typical: tells which of the ``slips`` is the likeliest.
        slips: the units that may have been meant, with their names.
        bare: the range for a bare number.
        stated: the range for a value with its unit.
        nil: up to here a value stands for zero.
    """

    kind: units.Kind
    typical: float
    slips: Mapping[str, str]
    bare: tuple[float, float] = (0, math.inf)
    stated: tuple[float, float] = (0, math.inf)
    nil: float = 0.0

    def doubt(self, name: str, magnitude: float, unit: str | None) -> str | None:
        """The doubt about a value as it was written, if there is one."""
        if (unit is None and not magnitude) or self.allows(self._size(magnitude, unit), not unit):
            return None
        if unit is not None:
            return f"{name}='{magnitude:g} {unit}' is unusual.{self.slip(magnitude, unit)}"
        own = f"{magnitude:g} {self.kind.unit}"
        text = f"{name}={magnitude:g} is unusual"
        text += f": a bare number is in {self.kind.unit}." if self.kind.unit else "."
        confirm = self.kind.unit and self.allows(abs(magnitude), bare=False)
        return text + self.slip(magnitude) + (f" To confirm it, write '{own}'." if confirm else "")

    def allows(self, size: float, bare: bool) -> bool:
        """Whether a value of this size is usual."""
        low, high = self.bare if bare else self.stated
        return size <= self.nil or low * (1 - 1e-9) <= size <= high * (1 + 1e-9)

    def slip(self, magnitude: float, unit: str | None = None) -> str:
        """A sentence on the unit in which this number would be most usual; empty if none is."""
        sizes = {other: self._size(magnitude, other) for other in self.slips if other != unit}
        usual = [other for other, size in sizes.items() if self.allows(size, not unit) and size]
        if not usual:
            return " Check its unit."
        meant = min(usual, key=lambda other: abs(math.log(sizes[other] / self.typical)))
        plain = "" if unit else f" or {math.copysign(sizes[meant], magnitude):.3g}"
        return (
            f" {magnitude:g} looks like {self.slips[meant]}: write '{magnitude:g} {meant}'{plain}."
        )

    def _size(self, magnitude: float, unit: str | None) -> float:
        return abs(float(units.conversion(unit, self.kind, "").inward(magnitude)))


def _named(*written: str) -> dict[str, str]:
    return {unit: unit for unit in written}


_SHORT, _PRESSURES = _named("cm", "mm"), _named("Pa", "MPa")
_RATES = _named("mm/h", "mm/day", "m/s")
_WEIGHTS = {"tf/m^3": "t/m³ or g/cm³", "kgf/m^3": "kg/m³", "N/m^3": "N/m³", "pcf": "lb/ft³"}
_M_S = 3600  # m/h

_WEIGHT = Usual(units.UNIT_WEIGHT, 18, _WEIGHTS, (3.5, 40), (0.1, 80), nil=1e-3)
_ANGLE = Usual(units.ANGLE, 30, {"rad": "radians"}, (1, 90), nil=1e-3)
_STRESS = Usual(units.STRESS, 10, _PRESSURES, (0.1, 1000), (0, 1e5), nil=1e-4)
DEPTH = Usual(units.LENGTH, 2, _SHORT, (0, 100), (0, 1000))
_HEIGHT = Usual(units.LENGTH, 10, _SHORT, (0, 1000), (0, 5000))
_RAIN = Usual(units.INTENSITY, 0.01, _RATES, stated=(1e-7, 1), nil=1e-12)
_DRYING = Usual(units.INTENSITY, 1.5e-4, _RATES | _named("mm/year"), stated=(0, 2e-3))
_KS_UNITS = _named("m/s", "cm/s", "m/day", "cm/h", "mm/h")
_KS = Usual(units.CONDUCTIVITY, 1e-5 * _M_S, _KS_UNITS, stated=(1e-14 * _M_S, 0.2 * _M_S))
_TIME = Usual(units.TIME, 6, {"s": "seconds", "min": "minutes"}, (0, 2400))

# By the field's name, or by that of its class and its own. Other fields are never doubted.
_USUAL = {
    "unit_weight": _WEIGHT,
    "dry_unit_weight": _WEIGHT,
    "InfiniteSlope.angle": _ANGLE,
    "FiniteSlope.angle": replace(_ANGLE, bare=(1.6, 90)),
    "friction_angle": replace(_ANGLE, bare=(1, 70), stated=(0, 80)),
    "friction_gain": replace(_ANGLE, bare=(0.5, 90)),
    "phi_b": replace(_ANGLE, bare=(0.9, 70)),
    "cohesion": _STRESS,
    "Surcharge.pressure": replace(_STRESS, bare=(0.1, 2000)),
    "initial_suction": Usual(units.SUCTION, 30, _PRESSURES, (0.1, 5000), (0, 1e6), nil=1e-3),
    "InfiniteSlope.depth": DEPTH,
    "slip_depth": DEPTH,
    "min_depth": DEPTH,
    "water_table_rise": DEPTH,
    "Richards.water_table": DEPTH,
    "Weathering.thickness": DEPTH,
    "TensionCrack.depth": replace(DEPTH, bare=(0, 50)),
    "Roots.depth": replace(DEPTH, typical=0.5, bare=(0, 15), stated=(0, 100)),
    "FiniteSlope.height": _HEIGHT,
    "bedrock_depth": _HEIGHT,
    "Layer.thickness": _HEIGHT,
    "rain": _RAIN,
    "antecedent_rain": replace(_RAIN, stated=(0, 1)),
    "rain_factor": Usual(units.NUMBER, 1, {"%": "a percentage"}, (0, 20)),
    "evaporation": _DRYING,
    "transpiration": _DRYING,
    "ks": _KS,
    "LeakyRock.ks": replace(_KS, stated=(0, _KS.stated[1])),
    "alpha": Usual(units.INVERSE_SUCTION, 0.2, _named("1/kPa", "1/m", "1/cm"), stated=(1e-6, 20)),
}
_LIGHTEST_ROCK = 22  # kN/m³
_WETTEST_HOUR = 0.5  # m; more than any gauge has caught


def value_doubts(owner: str, fields: Mapping[str, tuple[units.Kind, Any]]) -> dict[str, str]:
    """The doubts about one object's numeric fields, by their names. ``owner`` is its class's."""
    doubts = {}
    for name, (kind, value) in fields.items():
        usual = _USUAL.get(f"{owner}.{name}") or _USUAL.get(name)
        if usual is None or usual.kind != kind:
            continue
        if hasattr(value, "hyetograph"):
            doubts[name] = _record_doubt(name, value.hyetograph())
        elif written := _written(value):
            if name == "cohesion" and _is_rock(fields):
                usual = replace(usual, bare=(usual.bare[0], 50_000))
            elif usual is _KS and written[0] <= 1e-4 and not str(written[1]).endswith("/s"):
                # Hours and days are chosen to keep numbers near 1, and tight clays come in m/s.
                usual = replace(usual, stated=(5e-9 * _M_S, usual.stated[1]))
            doubts[name] = usual.doubt(name, *written)
    return {name: text for name, text in doubts.items() if text}


def _written(value: Any) -> tuple[float, str | None] | None:
    """The magnitude and unit of a number or of a variable's mean."""
    if isinstance(value, float):
        return units.split(value, "")
    return (value.mean, value.unit) if hasattr(value, "conversion") else None


def _is_rock(fields: Mapping[str, tuple[units.Kind, Any]]) -> bool:
    weights = (_written(value) for kind, value in fields.values() if kind == units.UNIT_WEIGHT)
    return any(_WEIGHT._size(*weight) >= _LIGHTEST_ROCK for weight in weights if weight)


def _record_doubt(name: str, record: Any) -> str | None:
    # A tipping bucket's short steps can rightly be very intense.
    fallen = record.intensities * np.minimum(np.diff(record.edges), 1)
    if fallen.max() <= _WETTEST_HOUR or (peak := record.intensities[fallen.argmax()]) <= 1:
        return None
    return f"{name} of {peak:g} m/h is unusual.{_RAIN.slip(peak, 'm/h')}"


def time_doubts(name: str, hours: float, record: float) -> list[str]:
    """The doubt about a bare time in a model that rain drives, whose record is this long."""
    doubt = replace(_TIME, bare=(0, max(_TIME.bare[1], 10 * record))).doubt(name, hours, None)
    return [doubt] if doubt else []
