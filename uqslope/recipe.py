"""A model at its declared means as plain data, from which a report makes it again to draw it."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

import uqslope
from uqslope.errors import InputError
from uqslope.parameters import Parameterized
from uqslope.protocols import RandomValue

# A part is saved under its public name, which never changes.
_PUBLIC = frozenset(dir(uqslope))


class _Unsaved(str):
    """The name of a part that holds the user's code. It has the part until it is saved or sent."""

    part: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def recipe(value: Any) -> Any:
    """A part of a model as plain data. It solves nothing, and raises at what has no such form."""
    if value is None or isinstance(value, str | int | float | np.number | np.ndarray):
        return value
    if isinstance(value, tuple | list):
        return tuple(map(recipe, value))
    if isinstance(value, Mapping):
        return {"items": {key: recipe(part) for key, part in value.items()}}
    if isinstance(value, datetime):
        return {"date": value.isoformat()}
    if not isinstance(value, Parameterized):
        raise TypeError(f"A {type(value).__name__} is not plain data.")
    try:
        return _part(value)
    except TypeError:
        name = _Unsaved(type(value).__name__)
        name.part = value
        return {"unsaved": name}


def _part(part: Parameterized) -> dict[str, Any]:
    public = [kind for kind in type(part).__mro__ if kind.__name__ in _PUBLIC]
    if not (public and type(part).__module__.startswith("uqslope.")):
        raise TypeError(f"{type(part).__name__} is the user's own.")
    means = {}
    for name, (spec, value) in part._parameters().items():
        if isinstance(value, float | RandomValue):
            mean = float(spec.mean(value, name))
            means[name] = f"{mean!r} {spec.kind.unit}" if spec.kind.unit else mean
    fields = [field for field in dataclasses.fields(public[0]) if field.init]
    values = {f.name: x for f in fields if (x := getattr(part, f.name)) is not f.default}
    values |= part._as_fields(means)
    return {"part": public[0].__name__, "fields": {k: recipe(x) for k, x in values.items()}}


def rebuilt(data: Any, lost: list[str]) -> Any:
    """What a recipe describes. A part that was not saved is None, and is named in ``lost``.

    Only the package's own soils, waters and slopes are made, and each checks its input as ever.
    """
    match data:
        case tuple():
            return tuple(rebuilt(part, lost) for part in data)
        case {"items": items}:
            return {key: rebuilt(part, lost) for key, part in items.items()}
        case {"date": text}:
            return datetime.fromisoformat(text)
        case {"unsaved": _Unsaved() as name}:
            return name.part
        case {"unsaved": name}:
            lost.append(name)
            return None
        case {"part": name, "fields": fields}:
            kind = getattr(uqslope, name) if name in _PUBLIC else None
            if not (isinstance(kind, type) and issubclass(kind, Parameterized)):
                raise InputError(f"{name!r} is no part of a model that this uqslope knows.")
            return kind(**{key: rebuilt(part, lost) for key, part in fields.items()})
    return data
