"""Quantities in, plain floats out.

Inside the package everything is in m, h, kPa, kN/m³ and degrees, so conductivity and rain are in
m/h and alpha is in 1/kPa.
"""

from __future__ import annotations

import math
import numbers
import re
import threading
from dataclasses import dataclass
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
            return self.scale * np.power(10.0, values)
        return values if self.scale == 1.0 else self.scale * values

    def outward(self, values: Any) -> Any:
        """Values of the package in the declared unit."""
        if self.logarithmic:
            with np.errstate(divide="ignore"):
                return np.log10(np.maximum(values, 0.0) / self.scale)
        return values / self.scale


def split(value: object, name: str) -> tuple[float, str | None]:
    """The finite magnitude and the unit (None if bare) of a number, string or pint quantity."""
    unit: str | None = None
    if isinstance(value, Declared):
        return value.magnitude, value.unit
    if isinstance(value, str):
        magnitude, unit = _split_text(value, name)
    elif hasattr(value, "magnitude") and hasattr(value, "units"):
        magnitude, unit = split(value.magnitude, name)[0], f"{value.units:~C}"
    elif isinstance(value, np.ndarray) and value.ndim == 0:
        return split(value.item(), name)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        magnitude = float(value)
    else:
        raise InputError(
            f"{name}={value!r} is not a number, a string such as '2 m', or a pint quantity."
        )
    if not math.isfinite(magnitude):
        raise InputError(f"{name}={value!r} must be a finite number.")
    return magnitude, unit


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


def ratio(unit: str, target: str, name: str = "unit") -> float | None:
    """How many ``target`` make one ``unit``; None if they measure different things."""
    if unit == target:
        return 1.0
    (factor, root), (target_factor, target_root) = _root(unit, name), _root(target, name)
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
    if not unit:
        return converted
    declared = Declared(converted)
    declared.magnitude, declared.unit = magnitude, unit
    return declared


def to_array(values: Any, kind: Kind, name: str) -> np.ndarray[Any, np.dtype[np.float64]]:
    """A value, or a sequence or array of values, in the package's unit; the shape is kept."""
    unit = None
    if hasattr(values, "magnitude") and hasattr(values, "units"):
        values, unit = values.magnitude, f"{values.units:~C}"
    if not isinstance(values, str | np.ndarray) and hasattr(values, "__iter__"):
        values = np.array(list(values), dtype=object)
    array = np.asarray(values, dtype=object if isinstance(values, str | Declared) else None)
    if array.dtype.kind not in "fiu":
        flat = [to_float(value, kind, name) for value in array.ravel().tolist()]
        return np.array(flat, dtype=float).reshape(array.shape)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers, but holds NaN or infinity.")
    if unit is None and not array.any():
        return array.astype(float)
    return np.asarray(conversion(unit, kind, name).inward(array.astype(float)))
