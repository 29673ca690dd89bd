"""The decorator for compiled loops. Importing this module loads Numba."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (uqslope[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _source_digest(module: str) -> str:
    """Of a module, and of all of the package that it imports, directly or not."""
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        path = _ROOT.joinpath(*name.split(".")).with_suffix(".py")
        if name not in sources and path.is_file():
            sources[name] = path.read_text(encoding="utf-8")
            for parent, parts in _IMPORT.findall(sources[name]):
                waiting += [parent, *(f"{parent}.{part}" for part in re.findall(r"\w+", parts))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, without the GIL, and keep the result on disk where that is possible."""
    # Numba looks only at a function's own file to tell whether its cache is stale, but it names
    # the cache after the function.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written to
        return numba.njit(**options)(function)


def inner(function: F, **options: Any) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing."""
    hidden = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    options = {"fastmath": {"contract", "nsz", "arcp"}} | options
    return numba.njit(error_model="numpy", forceinline=True, **hidden, **options)(function)


def summing(function: F) -> F:
    """Like `inner`, for a loop whose sums may be reordered, as vector instructions need."""
    return inner(function, fastmath={"contract", "nsz", "reassoc"})
