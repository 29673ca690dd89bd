"""What takes water out of a column."""

from __future__ import annotations

from dataclasses import dataclass

from uqslope import units
from uqslope.parameters import Parameterized, parameter
from uqslope.protocols import Value


@dataclass(frozen=True)
class LeakyRock(Parameterized):
    """A base that lets water through at its own ``ks``."""

    ks: Value = parameter(units.CONDUCTIVITY, at_least=0)


@dataclass(frozen=True)
class Roots(Parameterized):
    """Roots that reach this ``depth`` (m), with a potential ``transpiration``."""

    depth: Value = parameter(units.LENGTH, above=0)
    transpiration: Value = parameter(units.INTENSITY, at_least=0)
