"""Total suction from the humidity of the air in the pores."""

from __future__ import annotations

from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter
from uqslope.protocols import Scalar, Scalars

_GAS_CONSTANT = 8.31432  # J/(mol K)
_WATER_DENSITY = 998.0  # kg/m³
_MOLAR_MASS = 18.016  # kg/kmol

_HUMIDITY = Parameter(units.Kind("a fraction or a percentage", "", "95 %"), above=0, at_most=1)
# For each scale, the size of a degree in kelvins and the reading at absolute zero.
_SCALES = {"K": (1.0, 0.0), "C": (1.0, -273.15), "F": (5 / 9, -459.67)}


def kelvin_suction(relative_humidity: Scalars, temperature: Scalar = "20 degC") -> Any:
    """Total suction in kPa by Kelvin's equation, −(R T ρw/ωv) ln RH.

    Args:
        relative_humidity: a fraction or a string such as ``"95 %"``, or several.
        temperature: with its unit: ``"20 degC"``, ``"293.15 K"`` or ``"68 degF"``.
    """
    humidity = _HUMIDITY.array(relative_humidity, "relative_humidity")
    scale = _GAS_CONSTANT * _kelvins(temperature) * _WATER_DENSITY / _MOLAR_MASS
    return (0.0 - scale * np.log(humidity))[()]


def _kelvins(temperature: Any) -> float:
    reading, unit = units.split(temperature, "temperature")
    scale = _SCALES.get((unit or "").removeprefix("deg").removeprefix("°"))
    if scale is None:
        raise InputError(
            f"temperature={temperature!r} needs the unit degC, K or degF, as in '20 degC'."
        )
    kelvins = scale[0] * (reading - scale[1])
    if not 273.14 < kelvins < 373.16:
        raise InputError(f"temperature={temperature!r} must lie from 0 to 100 degC.")
    return kelvins
