"""Mixtures and observations as the plain data that a saved result holds."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from uqslope import units
from uqslope.rain.record import Rain
from uqslope.reliability.sampling.mixture import Component, Proposal
from uqslope.reliability.updating.observations import Failed, Measured, Observation, Survived
from uqslope.reliability.updating.readings import Readings

_KINDS = {kind.__name__: kind for kind in (Survived, Failed, Measured, Readings, Rain)}


class _NotDataError(Exception):
    """A function or a variable, which no file holds."""


def mixture_data(mixture: Proposal) -> tuple[Any, ...]:
    """For each component its share, mean, axes and spreads."""
    parts = zip(mixture.shares.tolist(), mixture.parts, strict=True)
    return tuple((share, x.mean, x.axes.ravel(), x.spreads) for share, x in parts)


def mixture_from(data: Sequence[Any]) -> Proposal:
    """What `mixture_data` was given."""
    parts = (Component(mean, axes.reshape(-1, len(mean)), sizes) for _, mean, axes, sizes in data)
    return Proposal(tuple(parts), np.array([share for share, *_ in data]))


def observations_data(observations: Sequence[Observation]) -> tuple[Any, ...]:
    """Resolved observations; none at all if one of them holds a function or a variable."""
    try:
        return _data(tuple(observations))
    except _NotDataError:
        return ()


def observations_from(data: Sequence[Any]) -> tuple[Observation, ...]:
    """What `observations_data` was given."""
    return _rebuilt(tuple(data))


def _data(value: Any) -> Any:
    if isinstance(value, units.Declared) or hasattr(value, "to_root_units"):
        magnitude, unit = units.split(value, "value")
        if isinstance(unit, units.ForeignUnit):
            raise _NotDataError
        return f"{magnitude!r} {unit}"
    if value is None or isinstance(value, str | np.ndarray):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, tuple):
        return tuple(map(_data, value))
    if isinstance(value, Mapping):
        return {"dict": tuple((name, _data(part)) for name, part in value.items())}
    if isinstance(value, pd.Series):
        return {"series": (value.to_numpy(), value.index.to_numpy())}
    if hasattr(value, "isoformat"):
        return {"date": value.isoformat()}
    if type(value) not in _KINDS.values():
        raise _NotDataError
    fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return {type(value).__name__: _data(fields)}


def _rebuilt(data: Any) -> Any:
    if isinstance(data, tuple):
        return tuple(map(_rebuilt, data))
    if not isinstance(data, Mapping):
        return data
    ((kind, content),) = data.items()
    content = _rebuilt(content)
    match kind:
        case "dict":
            return dict(content)
        case "series":
            return pd.Series(*content)
        case "date":
            return pd.Timestamp(content).to_pydatetime()
    return _KINDS[kind](**content)
