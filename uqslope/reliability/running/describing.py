"""Descriptions of models and of users' functions that are the same in every process."""

from __future__ import annotations

import dataclasses
import datetime
import dis
import functools
import hashlib
import inspect
import numbers
import os
import sys
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from uqslope.protocols import RandomValue

# Ends the name of something that can differ between two runs of the same computation.
UNSURE = "?"

_DECLARED = (
    *("name", "unit", "mean", "std", "shift", "bounds", "distribution"),
    *("variable", "scale_of_fluctuation", "spacing"),
)
_PLAIN = (numbers.Number, str, bytes, range, np.generic, datetime.date, datetime.timedelta)
_CALLED = ("__call__", "__getattr__", "__getitem__")
# Packages whose objects serve a run, and hold nothing that an answer depends on.
_MACHINERY = {"logging", "threading", "_thread", "_io", "concurrent", "multiprocessing", "queue"}
_MACHINERY |= {"tqdm", "distributed", "tempfile", "subprocess", "sqlite3"}
_DEEPEST, _DEEPEST_IN_A_LIBRARY = 40, 4


def digest(text: str) -> str:
    """A short stand-in for a description."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def describe(value: Any, seen: list[Any] | None = None) -> str:
    """A value in full, and a function by its code. Saved files hold these: never change one."""
    seen = [] if seen is None else seen
    text = functools.partial(describe, seen=seen)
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
        return f"{type(value).__name__}{text(_given_fields(value))}"
    written = repr(value)
    return type(value).__name__ if " at 0x" in written else written


def _given_fields(value: Any) -> dict[str, Any]:
    # Fields at their defaults are left out, so that a new option leaves old checkpoints valid.
    given = ((f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value))
    return {name: part for name, part, default in given if repr(part) != repr(default)}


def captured(value: Any) -> dict[str, str]:
    """A digest, by name, of all that the user's functions in a value read besides their arguments.

    That is closures, globals, attributes, and the user's other functions that they call.
    """
    walk = _Walk()
    walk.text("", value, _DEEPEST)
    return walk.found


class _Walk:
    def __init__(self) -> None:
        self.found: dict[str, str] = {}
        self._seen: dict[int, Any] = {}

    def note(self, name: str, value: Any, depth: int) -> None:
        """Give a value an entry of its own."""
        self._add(name, self.text(name, value, depth - 1))

    def _add(self, name: str, text: str) -> None:
        self.found[name] = digest(self.found.get(name, "") + text)

    def text(self, name: str, value: Any, depth: int) -> str:
        """What a value holds, but for the parts that get entries of their own."""
        if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isabs(value)):
            self._add(name + UNSURE, str(value))  # as likely a scratch folder as a source of data
            return "path"
        if value is None or isinstance(value, (*_PLAIN, RandomValue)):
            return describe(value)
        if isinstance(value, np.ndarray) and value.dtype != object:
            return describe(value)
        if depth <= 0 or id(value) in self._seen:
            return type(value).__name__
        if (parts := _contents(value)) is not None:
            return f"({', '.join(self.text(name, part, depth - 1) for part in parts)})"
        self._seen[id(value)] = value
        if isinstance(value, types.FunctionType):
            return self._function(name, value, depth)
        return self._object(name, value, depth)

    def _function(self, name: str, function: types.FunctionType, depth: int) -> str:
        name = name or function.__name__
        code, own = function.__code__, _is_users(function.__globals__.get("__name__"))
        read = {}
        for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if cell != types.CellType():
                read[variable] = cell.cell_contents
        if not own:
            # A library's wrapper matters for the function that it wraps.
            read = {key: value for key, value in read.items() if callable(value)}
        steps = list(_instructions(code)) if own else []
        for step in steps:
            if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
                read[step.argval] = function.__globals__[step.argval]
        for variable, value in read.items():
            if not isinstance(value, types.ModuleType):
                self.note(f"{name}.{variable}", value, depth)
            elif _is_users(value.__name__):
                used = {step.argval for step in steps if step.opcode in dis.hasname}
                for key in sorted(used & vars(value).keys()):
                    self.note(f"{name}.{variable}.{key}", vars(value)[key], depth)
        if not own:
            return f"{function.__module__}.{function.__qualname__}"
        defaults = [function.__defaults__, function.__kwdefaults__]
        return describe(code) + self.text(name, defaults, depth - 1)

    def _object(self, name: str, value: Any, depth: int) -> str:
        kind = type(value)
        name = name or getattr(value, "__name__", kind.__name__)
        if isinstance(value, types.MethodType):
            self.note(name, value.__func__, depth)
            self.note(f"{name}.self", value.__self__, depth)
        elif isinstance(value, type):
            for parent in (p for p in value.__mro__ if _is_users(p.__module__)):
                for key, member in vars(parent).items():
                    if key in _CALLED or not key.startswith("__"):
                        self.note(f"{name}.{key}", member, depth)
            return value.__qualname__
        elif _is_users(kind.__module__):
            self.note(name, kind, depth)
            for key, member in _attributes(value).items():
                self.note(f"{name}.{key}", member, depth)
        elif wrapped := _wrapped(value):
            self.note(name, wrapped, depth)
        elif inspect.isroutine(value) or isinstance(value, np.ufunc | types.ModuleType):
            return str(getattr(value, "__name__", ""))
        elif kind.__module__.partition(".")[0] not in _MACHINERY:
            # A library's object may hold a table of data, and also caches and counters.
            held = self.text(name, _attributes(value), min(depth - 1, _DEEPEST_IN_A_LIBRARY))
            self._add(name + UNSURE, describe(value) + held)
        return kind.__qualname__


def _contents(value: Any) -> list[Any] | None:
    """What a container holds; None for anything else."""
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
        return [value.to_numpy(), *getattr(value, "axes", ())]
    if isinstance(value, np.ndarray):
        return [value.shape, *value.flat]
    if hasattr(type(value), "to_root_units"):
        return [value.magnitude, str(value.units)]
    if isinstance(value, Mapping):
        return [part for pair in list(value.items()) for part in pair]
    if isinstance(value, set | frozenset):
        return sorted(value, key=describe)
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("uqslope."):
        return [type(value).__name__, _given_fields(value)]
    return None


def _attributes(value: Any) -> dict[str, Any]:
    members = (pair for parent in type(value).__mro__ for pair in vars(parent).items())
    slots = [key for key, member in members if isinstance(member, types.MemberDescriptorType)]
    filled = {key: getattr(value, key) for key in slots if hasattr(value, key)}
    return filled | dict(getattr(value, "__dict__", {}))


def _wrapped(value: Any) -> Any:
    """The function inside a cache, a property, ``np.vectorize`` or a Numba function."""
    names = ("__wrapped__", "pyfunc", "fget", "func")
    inner = _attributes(value)
    return next((inner[name] for name in names if callable(inner.get(name))), None)


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _is_users(module: str | None) -> bool:
    """Whether a module is neither this package, nor Python's own, nor installed."""
    package = (module or "").partition(".")[0]
    path = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    installed = "site-packages" in path or "dist-packages" in path
    return package == "__main__" or not (
        installed or package == "uqslope" or package in sys.stdlib_module_names
    )
