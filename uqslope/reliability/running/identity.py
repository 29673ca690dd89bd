"""What makes a run the same run, so that a checkpoint never serves another."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from uqslope.probability.problem import Problem
from uqslope.protocols import RandomValue
from uqslope.storage.checkpoints import Identity

_PROBES = 16
# Raise this when a release changes what a study's chunks hold or how they are drawn. A change to a
# solver's answers needs nothing here: the probe shows it.
_SCHEME = 1
_DECLARED = (
    *("name", "unit", "mean", "std", "shift", "bounds", "distribution"),
    *("variable", "scale_of_fluctuation", "spacing"),
)


def identify(kind: str, problem: Problem, settings: Mapping[str, Any]) -> Identity:
    """The identity of a study with these arguments."""
    parts = {
        "study": kind,
        "model": _digest(problem.model),
        "correlation": _digest([problem.correlation, problem.correlation_kind]),
        "threshold": repr(problem.threshold),
        **{name: _text(value) for name, value in settings.items()},
        "sampling scheme": f"{_SCHEME}, {problem.model.batch_size}",
    }
    moments = [settings.get(name) or () for name in ("time", "times", "durations")]
    time = problem.model.check_time(max([0.0, *np.hstack(moments).tolist()]))
    safety = problem.least_factor_of_safety(problem.draw(0, 0, _PROBES), time)[0]
    return Identity(parts, np.clip(safety, -1e300, 1e300).tolist())


def _digest(value: Any) -> str:
    return hashlib.sha256(_text(value).encode()).hexdigest()


def _text(value: Any, seen: list[Any] | None = None) -> str:
    """A full description that is the same in every process."""
    seen = [] if seen is None else seen
    text = functools.partial(_text, seen=seen)
    if isinstance(value, RandomValue):
        # One variable in two fields differs from two variables that are declared alike.
        seen += [] if value in seen else [value]
        declared = [getattr(value, name, None) for name in _DECLARED]
        return f"{type(value).__name__}#{seen.index(value)}{text(declared)}"
    if isinstance(value, np.ndarray):
        return f"{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, Mapping):
        return text(list(value.items()))
    if isinstance(value, frozenset):
        return text(sorted(map(repr, value)))
    if isinstance(value, list | tuple):
        return f"({', '.join(map(text, value))})"
    if isinstance(value, types.FunctionType):
        return text([value.__code__, value.__defaults__, value.__kwdefaults__])
    if isinstance(value, types.CodeType):
        return text([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, functools.partial):
        return text([value.func, value.args, value.keywords])
    if dataclasses.is_dataclass(value):
        # Fields at their defaults are left out, so that a new option leaves old checkpoints valid.
        given = ((f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value))
        fields = {name: part for name, part, default in given if repr(part) != repr(default)}
        return f"{type(value).__name__}{text(fields)}"
    written = repr(value)
    return type(value).__name__ if " at 0x" in written else written
