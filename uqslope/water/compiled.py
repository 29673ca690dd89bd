"""The decorator for compiled loops. Importing this module loads Numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, without the GIL, and keep the result on disk where that is possible.

    Numba looks only at a function's own file to tell whether its cache is stale. After editing a
    function that another file calls, delete the ``*.nbi`` files under ``__pycache__``.
    """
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
