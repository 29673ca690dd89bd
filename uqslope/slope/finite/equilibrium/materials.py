"""Soils as the numbers and tables that the compiled code reads.

The tables are filled by the soils' own methods, so any retention curve will do.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uqslope.protocols import Array
from uqslope.soil.strength import Soil
from uqslope.units import WATER_UNIT_WEIGHT

# A soil's constants. The unit weight is that below the water table; the last two are flags.
COHESION, TAN_FRICTION, UNIT_WEIGHT, GAIN, WEATHERED, UNSATURATED = range(6)
# Its tables: tan φ against depth; and against height above the water table, the strength that
# suction adds (a part of its own and a multiple of tan φ) and the weight of the water that
# has drained from the soil down to the table.
FRICTION_BY_DEPTH, SUCTION_COHESION, SUCTION_PRESSURE, DRAINED_WEIGHT = range(4)
# On a grid of given pressures: the pressure and, if any soil feels suction, the two parts of the
# strength for each unit of it, and the weight that drained soil above the point lacks.
PRESSURE, ADHESION, GRIP, DRAINED = range(4)

# Entry i of a table is at the length h with i = TABLE_SIZE √(h/(h + TABLE_SCALE)).
TABLE_SIZE, TABLE_SCALE = 384, 5.0
_SHARES = (np.arange(TABLE_SIZE) / TABLE_SIZE) ** 2
TABLE_LENGTHS = TABLE_SCALE * _SHARES / (1 - _SHARES)


def tabulate(soils: Sequence[Soil], wet: bool, has_table: bool, count: int) -> tuple[Array, Array]:
    """The constants (samples, soils, 6) and tables (samples or 1, soils, 4, entries) of soils.

    A random field's constant is the mean of its cells.
    """
    constants = np.empty((count, len(soils), 6))
    columns: dict[tuple[int, int], Array] = {}
    for index, soil in enumerate(soils):
        curve = soil.hydraulics if wet else None
        unsaturated = has_table and (curve is not None or soil.phi_b is not None)
        own = constants[:, index]
        own[:, COHESION] = _over_cells(soil.cohesion)
        own[:, TAN_FRICTION] = tangent(_over_cells(soil.friction_angle))
        own[:, GAIN] = 0.0 if soil.cohesion_gain is None else soil.cohesion_gain
        own[:, UNIT_WEIGHT] = soil.weight(1.0, 0.0 if curve is None else curve.theta_s)
        own[:, WEATHERED], own[:, UNSATURATED] = soil.weathering is not None, unsaturated
        if soil.weathering is not None:
            columns[index, FRICTION_BY_DEPTH] = tangent(soil.friction_at(TABLE_LENGTHS[:, None]))
        if unsaturated:
            columns |= {(index, kind): values for kind, values in _above_table(soil).items()}
    rows = max((values.shape[1] for values in columns.values()), default=1)
    tables = np.zeros((rows, len(soils), 4, TABLE_SIZE if columns else 0))
    for (index, kind), values in columns.items():
        tables[:, index, kind] = values.T
    return constants, tables


def tangent(degrees: Array) -> Array:
    """Of angles in degrees."""
    return np.tan(np.radians(degrees))


def _over_cells(value: Array) -> Array:
    return np.ascontiguousarray(value.T).mean(axis=1) if np.ndim(value) == 2 else value


def suction_parts(soil: Soil, suction: Array, saturation: Array) -> tuple[Array, Array]:
    """The strength that suction adds: a part of its own, and a multiple of tan φ."""
    own = soil.suction_strength(suction, saturation, np.zeros(1))
    return own, soil.suction_strength(suction, saturation, np.ones(1)) - own


def _above_table(soil: Soil) -> dict[int, Array]:
    """The tables for hydrostatic suction."""
    height, curve = TABLE_LENGTHS[:, None], soil.hydraulics
    suction = WATER_UNIT_WEIGHT * height
    saturation = air = np.zeros_like(height)
    if curve is not None:
        saturation = curve.saturation_at(suction)
        air = curve.theta_s - curve.content_at_saturation(saturation)
    water = np.zeros_like(air)
    water[1:] = np.cumsum((air[1:] + air[:-1]) / 2 * np.diff(height, axis=0), axis=0)
    own, multiple = suction_parts(soil, suction, saturation)
    return {
        SUCTION_COHESION: own,
        SUCTION_PRESSURE: multiple,
        DRAINED_WEIGHT: soil.weight(np.zeros_like(height), water),
    }
