"""Checking and calling the functions that users write."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from uqslope.errors import InputError
from uqslope.protocols import Array

Function: TypeAlias = Callable[..., Any]


def takes(function: Function, name: str) -> bool:
    """Whether the function has a parameter of this name."""
    return name in inspect.signature(function).parameters


def named(function: Function, names: Iterable[str]) -> list[str]:
    """Those of these names that the function takes."""
    parameters = inspect.signature(function).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    return [name for name in names if takes_any or name in parameters]


def name_of(function: Function) -> str:
    """What messages call the function."""
    return getattr(function, "__name__", type(function).__name__)


def check_inputs(function: Function, inputs: object, reserved: Mapping[str, str]) -> None:
    """Raise unless the function takes these inputs. ``reserved`` says who passes other names."""
    if not isinstance(inputs, Mapping) or not all(isinstance(name, str) for name in inputs):
        raise InputError(f"inputs={inputs!r} must be a dict of values by name.")
    for name in inputs.keys() & reserved.keys():
        raise InputError(f"An input cannot be called {name!r}: {reserved[name]}.")
    check_signature(function, inputs, reserved)


def check_signature(function: Function, names: Iterable[str], optional: Iterable[str]) -> None:
    """Raise unless the function can be called with these names, and any of the optional ones."""
    try:
        given = [*names, *(name for name in optional if takes(function, name))]
        inspect.signature(function).bind(**dict.fromkeys(given))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name_of(function)} cannot be called with the inputs {list(names)}: {error}."
        ) from None


def call(
    function: Function,
    values: Mapping[str, Any],
    count: int,
    role: str,
    allow_nan: bool = False,
    **scalars: float,
) -> Array:
    """One number for each sample, from arrays of the values and the scalars that it names."""
    # Fresh arrays each time, so that a function may change them in place.
    arrays = {name: np.full(count, values[name]) for name in named(function, values)}
    scalars = {name: value for name, value in scalars.items() if takes(function, name)}
    where = f"{role} {name_of(function)}" + "".join(f", at {k}={x:g}," for k, x in scalars.items())
    try:
        answer = np.asarray(function(**arrays, **scalars))
    except Exception as error:
        raise InputError(
            f"{where} raised {type(error).__name__}: {error}. "
            f"It was given arrays of {count:,} values."
        ) from error
    if answer.dtype.kind not in "fiu" or answer.shape not in {(count,), (count, 1)}:
        raise InputError(
            f"{where} must return one real number for each of its {count:,} samples, "
            f"but returned {answer.dtype} values of shape {answer.shape}."
        )
    answers = answer.astype(float).ravel()
    if np.isnan(answers).any() and not allow_nan:
        row = np.flatnonzero(np.isnan(answers))[0]
        sample = ", ".join(f"{k}={np.broadcast_to(x, count)[row]:.6g}" for k, x in values.items())
        raise InputError(f"{where} returned NaN for {sample}.")
    return answers


def call_once(function: Function, values: Mapping[str, float], role: str, forgiving: bool) -> float:
    """The answer of a function of plain numbers; if ``forgiving``, NaN where it has none."""
    where = f"{role} {name_of(function)}"
    sample = ", ".join(f"{name}={value:.6g}" for name, value in values.items())
    try:
        answer = np.asarray(function(**values))
    except Exception as error:
        if forgiving:
            return math.nan
        advice = "To count such a run as a failure, give the Model on_error='failure'."
        raise InputError(
            f"{where} raised {type(error).__name__} for {sample}: {error}. {advice}"
        ) from error
    if answer.dtype.kind not in "fiu" or answer.size != 1:
        raise InputError(f"{where} must return one real number, but gave {answer!r} for {sample}.")
    if np.isnan(answer).any() and not forgiving:
        raise InputError(f"{where} returned NaN for {sample}.")
    return float(answer.item())
