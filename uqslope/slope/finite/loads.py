"""What acts on a section beside its own weight."""

from __future__ import annotations

from dataclasses import dataclass

from uqslope import units
from uqslope.parameters import Parameterized, parameter
from uqslope.protocols import Value


@dataclass(frozen=True)
class Surcharge(Parameterized):
    """A vertical pressure (kPa) on the ground, from x = ``start`` to x = ``end`` (m)."""

    pressure: Value = parameter(units.STRESS, at_least=0)
    start: Value = parameter(units.LENGTH)
    end: Value = parameter(units.LENGTH)


@dataclass(frozen=True)
class TensionCrack(Parameterized):
    """A crack of this ``depth`` (m) at the head of a slide, with the share ``filled`` by water."""

    depth: Value = parameter(units.LENGTH, at_least=0)
    filled: Value = parameter(units.NUMBER, at_least=0, at_most=1, default=0.0)
