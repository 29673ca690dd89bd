"""Which parameters of a curve a fit looks for, and within what limits."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from uqslope.errors import InputError, check_choice
from uqslope.parameters import Parameter, at_means
from uqslope.protocols import Array, RandomValue, Scalar
from uqslope.soil.curves.brooks_corey import BrooksCorey
from uqslope.soil.curves.fredlund_xing import FredlundXing
from uqslope.soil.curves.gardner import Gardner
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.soil.curves.van_genuchten import VanGenuchten

Family = type[RetentionCurve]
CONTENTS = ("theta_s", "theta_r")


@dataclass(frozen=True)
class Shape:
    """A parameter of Se(ψ). It is searched for as the logarithm of its excess over ``floor``.

    Attributes:
        limits: of that excess, far outside any soil.
        trials: the excesses to start from; None for those that follow the measured suctions.
        suction_power: 1 for a suction that places the curve, −1 for the inverse of one.
        on_request: whether it is fitted only when named in ``free``.
    """

    name: str
    limits: tuple[float, float] = (1e-3, 100.0)
    trials: tuple[float, ...] | None = (0.04, 0.08, 0.15, 0.3, 0.5, 0.8, 1.3, 2, 3.5, 6, 10, 25)
    floor: float = 0.0
    suction_power: int = 0
    on_request: bool = False


_ALPHA = Shape("alpha", (1e-7, 1e4), None, suction_power=-1)
_M_TRIALS = (0.05, 0.15, 0.4, 0.8, 1.5, 4, 15)
SHAPES: dict[Family, tuple[Shape, ...]] = {
    VanGenuchten: (_ALPHA, Shape("n", floor=1.0), Shape("m", trials=_M_TRIALS, on_request=True)),
    BrooksCorey: (Shape("air_entry", (1e-4, 1e7), None, suction_power=1), Shape("pore_index")),
    FredlundXing: (
        Shape("a", (1e-4, 1e7), None, suction_power=1),
        Shape("n", trials=(0.2, 0.4, 0.7, 1, 1.5, 2.3, 3.5, 6, 10, 25)),
        Shape("m", trials=_M_TRIALS),
        Shape("residual_suction", (1e-2, 1e7), (3, 100, 3e3, 1e5), on_request=True),
    ),
    Gardner: (_ALPHA,),
}


def check_family(model: Any, known: Iterable[Family] = SHAPES) -> None:
    """Raise unless ``model`` is one of these classes of curve."""
    families = list(known)
    if not any(model is family for family in families):
        choices = ", ".join(f"uqslope.{family.__name__}" for family in families)
        raise InputError(
            f"model={getattr(model, '__name__', model)!r} must be one of the classes {choices}."
        )


def specifications(family: Any) -> dict[str, Parameter]:
    """The parameters of a class of curve, in order."""
    return {field.name: field.metadata["parameter"] for field in dataclasses.fields(family)}


def written(family: Family, name: str, value: float) -> Any:
    """A value in the package's unit, as the curve's constructor takes it."""
    kind = specifications(family)[name].kind
    return f"{float(value)!r} {kind.unit}" if kind.needs_unit else float(value)


class Unknowns:
    """The parameters of one fit.

    Attributes:
        ceiling: the greatest water content that the soil can hold.
        fixed: the values that the user holds, as given.
        held: the same in the package's units.
        contents: which of θs and θr are looked for.
        shapes: the other parameters that are looked for.
    """

    def __init__(self, family: Family, fixed: Any, free: Any, ceiling: float = 1.0) -> None:
        check_family(family)
        self.family, self.ceiling, specs = family, ceiling, specifications(family)
        self.fixed = dict(check_fixed(fixed, specs))
        self.held = {name: specs[name].number(value, name) for name, value in self.fixed.items()}
        freed = check_free(free, [family], self.fixed)
        self.contents = tuple(n for n in CONTENTS if n in specs and n not in self.fixed)
        self.shapes = tuple(
            shape
            for shape in SHAPES[family]
            if shape.name not in self.fixed and (shape.name in freed or not shape.on_request)
        )
        self.names = (*self.contents, *(shape.name for shape in self.shapes))
        self.floors = np.array([shape.floor for shape in self.shapes])
        anything = {"theta_s": 1.0, "theta_r": 0.0}
        self._bound = at_means(self.curve({name: anything.get(name, 2.0) for name in self.names}))

    def curve(self, values: Mapping[str, float]) -> RetentionCurve:
        """The curve with these values of the unknowns."""
        found = {name: written(self.family, name, values[name]) for name in self.names}
        return self.family(**found, **self.fixed)

    def content_limits(self, name: str) -> tuple[float, float]:
        """The range of θs or θr, which is a single value if it is not looked for."""
        if name not in self.contents:
            return (self.held.get(name, 0.0),) * 2
        return self.held.get("theta_r", 0.0), self.held.get("theta_s", self.ceiling)

    def saturation(self, suction: Array, logs: Array) -> Array:
        """Se of shape (points, trials), for search coordinates of shape (shapes, trials)."""
        values = np.exp(logs) + self.floors[:, np.newaxis]
        self._bound._set(**{s.name: row for s, row in zip(self.shapes, values, strict=True)})
        return self._bound.saturation_at(suction[:, np.newaxis])


def check_fixed(fixed: Any, known: Iterable[str]) -> Mapping[str, Any]:
    """The user's ``fixed``, checked against the names that can be held."""
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed={fixed!r} must be a dict such as {{'theta_r': 0}}.")
    for name, value in fixed.items():
        check_choice("fixed", name, known)
        if isinstance(value, RandomValue):
            raise InputError(f"fixed {name}={value!r} must be a value, not a random variable.")
    return fixed


def check_free(free: Any, families: Iterable[Family], fixed: Mapping[str, Scalar]) -> list[str]:
    """The user's ``free`` as a list, checked against the names that can be fitted."""
    names = list(free) if isinstance(free, list | tuple | set) else [] if free is None else [free]
    known = [shape.name for family in families for shape in SHAPES[family]]
    for name in names:
        check_choice("free", name, known)
        if name in fixed:
            raise InputError(f"{name} cannot be both fixed and free.")
    return names
