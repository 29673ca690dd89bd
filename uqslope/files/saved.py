"""Loading saved results."""

from __future__ import annotations

import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import uqslope
from uqslope.errors import InputError
from uqslope.protocols import Array, FilePath
from uqslope.reliability.result import Record, Result
from uqslope.storage.encoding import read_document


def load(path: FilePath) -> Any:
    """Read a result that ``save`` wrote. Nothing in the file is ever run."""
    result = read_document(path, _build)
    if not isinstance(result, Result):
        raise InputError(f"{path} is damaged: it holds no result.")
    return result


def _build(kind: str, fields: dict[str, Any]) -> Result | Record:
    """A result from its fields. One that an older file lacks takes its default."""
    made = _class_named(kind)
    annotations = typing.get_type_hints(made)
    for name, value in fields.items():
        if name not in annotations or not _fits(value, annotations[name]):
            raise TypeError(f"a {kind} cannot hold a {type(value).__name__} like this as {name!r}")
    built = made(**fields)
    if isinstance(built, Result):
        # Lengths that disagree, or a lost column, must show now and not at some later use.
        with np.errstate(all="ignore"):
            built.headline()
            built.tables()
    return built


def _class_named(kind: str) -> type[Result] | type[Record]:
    if kind == "Record":
        return Record
    # A result is saved under its public name, which never changes.
    result_type = getattr(uqslope, kind, None) if kind.endswith("Result") else None
    if not (isinstance(result_type, type) and issubclass(result_type, Result)):
        raise TypeError(f"{kind!r} is no kind of result that this uqslope knows")
    return result_type


def _fits(value: Any, annotation: Any) -> bool:
    """Whether a value that was read is what its annotation says."""
    origin, parts = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin in (types.UnionType, typing.Union):
        return any(_fits(value, part) for part in parts)
    if origin is typing.Literal:
        return value in parts
    if origin in (np.ndarray, typing.get_origin(Array)):
        return isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.kind in "fib"
    if origin in (int, float):
        return isinstance(value, int | origin) and not isinstance(value, bool)
    if origin is Any or not isinstance(origin, type):
        return True
    if not isinstance(value, origin):
        return False
    if parts and isinstance(value, Mapping):
        return all(_fits(pair, tuple[parts]) for pair in value.items())  # type: ignore[valid-type]
    if parts and isinstance(value, Sequence):
        if origin is not tuple or parts[-1] is ...:
            parts = parts[:1] * len(value)
        return len(value) == len(parts) and all(map(_fits, value, parts))
    return True
