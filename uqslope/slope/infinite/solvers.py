"""Which solver an infinite slope takes for its water.

A `FlowModel` needs no entry here: its depths and times are searched.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

from uqslope.errors import InputError
from uqslope.slope.infinite.column import Column, ColumnSolution
from uqslope.slope.infinite.green_ampt.searched import SearchedFrontSolution
from uqslope.slope.infinite.green_ampt.stability import FrontSolution
from uqslope.slope.infinite.searched import SearchedSolution, TransientSolution
from uqslope.slope.infinite.srivastava_yeh import InfiltrationSolution
from uqslope.soil.strength import Soil
from uqslope.water.green_ampt import GreenAmpt, WettingFront
from uqslope.water.model import FlowModel, Ground, NoWater
from uqslope.water.richards.model import Richards
from uqslope.water.srivastava_yeh.model import SrivastavaYeh


def solve_column(water: object, column: Column) -> ColumnSolution:
    """The solution of a batch of columns with this bound water model."""
    check_solvable(water, column.soils)
    return _solver(water, column)


@singledispatch
def _solver(water: object, column: Column) -> ColumnSolution:
    raise _unknown(water)


def check_solvable(water: object, soils: Sequence[Soil]) -> None:
    """Raise unless `solve_column` knows this kind of water, and all that these soils have."""
    if _solver.dispatch(type(water)) is _solver.dispatch(object):
        raise _unknown(water)
    for soil in soils:
        if soil.cohesion_gain is not None:
            raise InputError(
                "Only a FiniteSlope takes cohesion_gain. In an InfiniteSlope, give layers that "
                "grow stronger with depth."
            )
        if isinstance(soil.unit_weight, float) and soil.unit_weight == 0:
            raise InputError("unit_weight=0 must be above 0 kN/m^3 in an InfiniteSlope.")


def _unknown(water: object) -> InputError:
    return InputError(
        f"water={water!r} must be a water model, such as GreenAmpt or PorePressure. "
        "A new kind is a subclass of PressureModel or of FlowModel."
    )


def _ground(column: Column) -> Ground:
    return Ground(column.soils, column.bases, column.angle, column.count)


@_solver.register
def _dry(water: None, column: Column) -> ColumnSolution:
    return SearchedSolution(column, NoWater(len(column.soils)))


@_solver.register
def _any_flow(water: FlowModel, column: Column) -> ColumnSolution:
    solution = TransientSolution if water.transient else SearchedSolution
    return solution(column, water.flow(_ground(column)))


@_solver.register
def _infiltration(water: SrivastavaYeh, column: Column) -> ColumnSolution:
    return InfiltrationSolution(column, water.flow(_ground(column)))


@_solver.register
def _front(water: GreenAmpt, column: Column) -> ColumnSolution:
    curve: Any = column.soils[0].hydraulics
    front = WettingFront(water, curve, column.depth, column.angle, column.count)
    if not column.uniform:
        return SearchedFrontSolution(column, front)
    return FrontSolution(column.soils[0], front, column.slip_depth)


@_solver.register
def _richards(water: Richards, column: Column) -> ColumnSolution:
    from uqslope.slope.infinite.richards.stability import RichardsSolution  # loads Numba

    return RichardsSolution(column, water)
