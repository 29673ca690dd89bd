"""Quantities in, plain floats out.

Inside the package everything is in m, h, kPa, kN/m³ and degrees, so conductivity and rain are in
m/h and alpha is in 1/kPa.
"""

from __future__ import annotations

import contextlib
import math
import numbers
import re
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any

import numpy as np

from uqslope.errors import InputError

WATER_UNIT_WEIGHT = 9.81  # kN/m³


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. ``unit`` is the one used inside; None leaves values as declared."""

    name: str
    unit: str | None
    example: str
    needs_unit: bool = False
    # The power of γw that turns a value written as a head into this kind; 0 if it cannot be one.
    head_power: int = 0


NUMBER = Kind("a plain number", "", "0.35")
LENGTH = Kind("a length", "m", "2 m")
TIME = Kind("a time", "h", "30 min")
ANGLE = Kind("an angle", "deg", "35 deg")
STRESS = Kind("a stress", "kPa", "12 kPa")
UNIT_WEIGHT = Kind("a unit weight (force per volume)", "kN/m^3", "19 kN/m^3")
SUCTION = Kind("a pressure or a head", "kPa", "20 kPa", head_power=1)
INVERSE_SUCTION = Kind("one over a pressure or a head", "1/kPa", "0.41 1/kPa", True, -1)
CONDUCTIVITY = Kind("a length per time", "m/h", "1e-5 m/s", needs_unit=True)
INTENSITY = Kind("a length per time", "m/h", "20 mm/h", needs_unit=True)
AS_DECLARED = Kind("any quantity", None, "100 kN")

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_FACTOR = r"(?:[A-Za-z_µμ°%]+(?:H2O)?(?:(?:\^|\*\*)?-?[1-9])?)"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?{_FACTOR}(?:(?:\s*[/*·]\s*|\s+){_FACTOR}){{0,4}}")
# The number is atomic, or "0.41/kPa" could be read as 0.4 of 1/kPa.
_QUANTITY = re.compile(rf"((?>{_NUMBER}))\s*(.*)")
_PLAIN_DIGITS = str.maketrans("¹²³⁻−", "123--")


class Declared(float):
    """A value in the package's units that remembers how it was written."""

    magnitude: float
    unit: str

    def __str__(self) -> str:
        return f"{self.magnitude:.12g} {self.unit}"

    def __repr__(self) -> str:
        return repr(str(self))


@dataclass(frozen=True)
class Conversion:
    """From a declared unit to the package's, and back. Only pF is logarithmic."""

    scale: float = 1.0
    logarithmic: bool = False

    def inward(self, values: Any) -> Any:
        """Declared values in the package's unit."""
        if self.logarithmic:
            with np.errstate(over="ignore"):
                return self.scale * np.power(10.0, values)
        return values if self.scale == 1.0 else self.scale * values

    def outward(self, values: Any) -> Any:
        """Values of the package in the declared unit."""
        if self.logarithmic:
            with np.errstate(divide="ignore"):
                return np.log10(np.maximum(values, 0.0) / self.scale)
        return values / self.scale


class ForeignUnit(str):
    """A unit that only the user's own registry knows, or that means something else there."""

    factor: float
    root: str


def split(value: object, name: str) -> tuple[float, str | None]:
    """The finite magnitude and the unit (None if bare) of a number, string, span or quantity."""
    if isinstance(value, Declared):
        return value.magnitude, value.unit
    if isinstance(value, np.ndarray) and value.ndim == 0 and type(value) is np.ndarray:
        return split(value[()], name)
    number, unit = _split_text(value, name) if isinstance(value, str) else unwrap(value, name)
    if isinstance(number, np.ndarray) and number.ndim == 0 and not np.ma.is_masked(number):
        number = number[()]
    if not _is_plain(number):
        raise InputError(
            f"{name}={value!r} is not a number, a string such as '2 m', or a pint quantity."
        )
    with contextlib.suppress(OverflowError):
        if math.isfinite(number):
            return float(number), unit
    raise InputError(f"{name}={value!r} must be a finite number.")


def _is_plain(number: Any) -> bool:
    return isinstance(number, numbers.Real) and not isinstance(
        number, bool | np.timedelta64 | Declared
    )


def unwrap(value: Any, name: str) -> tuple[Any, str | None]:
    """The numbers and the unit of a quantity or of time spans; anything else as it is, and None."""
    if type(value) in (float, int):
        return value, None
    if hasattr(value, "to_root_units"):
        return value.magnitude, _unit_of(value)
    if isinstance(value, timedelta):
        return value / timedelta(hours=1), "h"
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind == "m":
        spans = np.asarray(value)
        tick = np.datetime_data(spans.dtype)[0]
        if tick not in ("W", "D", "h", "m", "s", "ms", "us", "ns") or np.ma.is_masked(value):
            raise InputError(f"{name}={value!r} has no fixed length: give hours or days.")
        return spans / np.timedelta64(1, "h"), "h"
    if kind == "M":
        raise InputError(f"{name} holds dates, which it cannot take.")
    if kind and any(getattr(value, label, None) is not None for label in ("unit", "units")):
        raise InputError(
            f"{name} has a unit that cannot be read from a {type(value).__name__}: give a pint "
            "quantity, or strings such as '2 m'."
        )
    return value, None


def _unit_of(quantity: Any) -> str:
    """A pint quantity's unit, with the meaning that its own registry gives it."""
    text = f"{quantity.units:~C}"
    root = type(quantity)(1, quantity.units).to_root_units()
    foreign = ForeignUnit(text)
    foreign.factor, foreign.root = float(root.magnitude), f"{root.units:~C}"
    try:
        (factor, base), (own_factor, own_base) = _meaning(foreign, "unit"), _root(text)
    except InputError:
        return foreign
    return text if base == own_base and math.isclose(factor, own_factor) else foreign


def _split_text(text: str, name: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.translate(_PLAIN_DIGITS).strip())
    if match is None or (match[2] and not _UNIT.fullmatch(match[2])):
        comma = " Write decimals with a point, and no comma." if "," in text else ""
        raise InputError(
            f"{name}={text!r} is not one number followed by one unit, such as '1.5 m'.{comma}"
        )
    if match[2] not in ("", "pF"):
        _root(match[2], name)
    return float(match[1]), re.sub(r"^/", "1/", match[2])


# A worker's threads can meet their first unit together, and must not each build a registry.
_PINT_LOCK = threading.Lock()


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("psf = force_pound / foot ** 2")
    registry.define("pcf = force_pound / foot ** 3")
    return registry


@cache
def _root(unit: str, name: str = "unit") -> tuple[float, Any]:
    """The factor to pint's root units, and those units, in which an angle is not a number."""
    text = unit.translate(_PLAIN_DIGITS).strip().replace("·", "*").replace("°", "deg")
    if text and not _UNIT.fullmatch(text):
        raise InputError(f"{name}: {unit!r} is not a unit, such as 'kPa' or 'mm/h'.")
    text = re.sub(r"(?<=[A-Za-z])(-?[1-9])(?!O)", r"**\1", re.sub(r"^/", "1/", text))
    with _PINT_LOCK:
        registry = _registry()
        try:
            root = registry.Quantity(1.0, text).to_root_units()
        except Exception as error:  # pint's parser raises many types
            raise InputError(f"{name}: the unit {unit!r} is not known.") from error
    return float(root.magnitude), root.units


def _meaning(unit: str, name: str) -> tuple[float, Any]:
    if not isinstance(unit, ForeignUnit):
        return _root(unit, name)
    factor, root = _root(unit.root, name)
    return unit.factor * factor, root


def ratio(unit: str, target: str, name: str = "unit") -> float | None:
    """How many ``target`` make one ``unit``; None if they measure different things."""
    if unit == target and getattr(unit, "__dict__", None) == getattr(target, "__dict__", None):
        return 1.0
    (factor, root), (target_factor, target_root) = _meaning(unit, name), _meaning(target, name)
    # Rounding removes the noise of the detour through root units.
    return float(f"{factor / target_factor:.15g}") if root == target_root else None


def bare_unit(unit: str) -> str | None:
    """The unit that a bare number would have beside a value in ``unit``, if there is one."""
    kinds = (NUMBER, LENGTH, TIME, ANGLE, STRESS, UNIT_WEIGHT)
    return next((kind.unit for kind in kinds if ratio(unit, kind.unit or "")), None)


def conversion(unit: str | None, kind: Kind, name: str) -> Conversion:
    """The conversion of ``kind`` from ``unit``, where None stands for a bare number."""
    if unit is None and kind.needs_unit:
        raise InputError(f"{name} needs a unit: write it as in {name}={kind.example!r}.")
    if unit is None or kind.unit is None:
        return Conversion()
    if unit == "pF" and kind.head_power == 1:
        return Conversion(0.01 * WATER_UNIT_WEIGHT, logarithmic=True)
    if scale := ratio(unit, kind.unit, name):
        return Conversion(scale)
    if kind.head_power and (scale := ratio(unit, f"m^{kind.head_power}", name)):
        return Conversion(scale * WATER_UNIT_WEIGHT**kind.head_power)
    found = f"the unit {unit!r}" if unit else "a string without a unit"
    raise InputError(f"{name} must be {kind.name}, such as {kind.example!r}, but has {found}.")


def to_float(value: object, kind: Kind, name: str) -> float:
    """One value in the package's unit for ``kind``."""
    magnitude, unit = split(value, name)
    if unit is None and magnitude == 0:
        return 0.0
    try:
        converted = float(conversion(unit, kind, name).inward(magnitude))
    except InputError as error:
        raise InputError(f"{error} It was given as {value!r}.") from None
    if not math.isfinite(converted):
        raise InputError(f"{name}={value!r} must be a finite number.")
    if not unit:
        return converted
    declared = Declared(converted)
    declared.magnitude, declared.unit = magnitude, unit
    return declared


def to_array(values: Any, kind: Kind, name: str) -> np.ndarray[Any, np.dtype[np.float64]]:
    """A value, or any container of values, in the package's unit; the shape is kept."""
    if not is_container(values):
        return np.array(float(to_float(values, kind, name)))
    inner, unit = unwrap(values, name)
    if isinstance(inner, Mapping | bytes | bytearray) or np.ma.is_masked(inner):
        raise InputError(f"{name}={values!r} must be a list or an array, with no value missing.")
    dtype = getattr(inner, "dtype", None)
    if not (isinstance(dtype, np.dtype) and dtype.kind in "fiu"):
        # A table would give its headings.
        rows = list(inner.itertuples(index=False) if hasattr(inner, "itertuples") else inner)
        if unit is None:
            parts = [to_array(row, kind, name) for row in rows]
            if len({part.shape for part in parts}) > 1:
                raise InputError(f"{name} must hold rows of one length.")
            return np.array(parts, dtype=float)
        if not is_bare(rows):
            raise InputError(f"{name}={values!r} must hold plain numbers, as it has a unit itself.")
        inner = to_array(rows, AS_DECLARED, name)
    array = np.array(inner, dtype=float)
    if np.isfinite(array).all() and (unit is not None or array.any()):
        with np.errstate(over="ignore"):
            array = np.asarray(conversion(unit, kind, name).inward(array))
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers, but holds NaN or infinity.")
    return array


def is_container(value: Any) -> bool:
    """Whether this holds values, and is not one itself."""
    inner = value.magnitude if hasattr(value, "to_root_units") else value
    return (
        isinstance(inner, Iterable) and not isinstance(inner, str) and getattr(inner, "ndim", 1) > 0
    )


def is_bare(values: Any) -> bool:
    """Whether a value, or all in a container, is a plain number."""
    if hasattr(values, "to_root_units"):
        return False
    if getattr(getattr(values, "dtype", None), "kind", "O") != "O":
        return values.dtype.kind in "fiu"
    return all(map(is_bare, values)) if is_container(values) else _is_plain(values)
