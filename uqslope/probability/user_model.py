"""A user's own function as a model."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import Doubt, InputError
from uqslope.histories import follow
from uqslope.models import SolvableModel
from uqslope.parameters import Parameter
from uqslope.protocols import Array, Modes, Solution, Track, Value

_INPUT = Parameter(units.AS_DECLARED)
_STEPS = 64

COARSE_STEPS = Doubt(
    "Fs dips sharply between the times at which the function was called, so a failure may have "
    "been missed. Give the Model a shorter time_step.",
    tolerated=0.001,
)


@dataclass(frozen=True)
class Model(SolvableModel):
    """A vectorised function that returns factors of safety.

    Args:
        function: takes each input as a keyword array, in the unit in which it was declared, and
            returns one factor of safety for each sample. If it has a parameter ``time`` it gets
            one number there, in hours.
        inputs: numbers and variables by name.
        time_step: the longest step (h) between the calls that look for the least Fs up to a
            time. Without it there are 64 steps.
        modes: for `Form`, where the function has jumps or kinks: the same failure, as lists of
            smooth margins by name. A mode fails where all its margins are ≤ 0, and the model
            where any mode does. A margin is a function of those inputs that it names, and of
            ``time`` and ``threshold`` if it names them. With a time it means failure by then.
    """

    function: Callable[..., Any]
    inputs: Mapping[str, Value]
    _: KW_ONLY
    time_step: Value = None
    modes: Mapping[str, Sequence[Callable[..., Any]]] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.inputs, Mapping) or not all(isinstance(k, str) for k in self.inputs):
            raise InputError(f"inputs={self.inputs!r} must be a dict of values by name.")
        if "time" in self.inputs:
            raise InputError("An input cannot be called 'time': studies pass the time under it.")
        self._check_signature(self.function, self.inputs)
        if self.modes is not None:
            self._set(modes=self._checked_modes(self.modes))
        if self.time_step is not None:
            self._set(time_step=Parameter(units.TIME, above=0).number(self.time_step, "time_step"))
        super().__post_init__()

    def _check_signature(self, function: Callable[..., Any], names: Iterable[str]) -> None:
        try:
            given = [*names, *(["time"] if _takes_time(function) else [])]
            inspect.signature(function).bind(**dict.fromkeys(given))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{_name(function)} cannot be called with the inputs {list(self.inputs)}: {error}."
            ) from None

    def _checked_modes(self, modes: Any) -> dict[str, tuple[Callable[..., Any], ...]]:
        if not isinstance(modes, Mapping) or not modes:
            raise InputError(f"modes={modes!r} must be a dict of lists of functions, by name.")
        checked = {}
        for name, given in modes.items():
            margins = tuple(given) if isinstance(given, list | tuple) else (given,)
            if not margins or not all(map(callable, margins)):
                raise InputError(f"The mode {name!r} must be a list of functions, not {given!r}.")
            for margin in margins:
                self._check_signature(margin, _named(margin, [*self.inputs, "threshold"]))
            checked[str(name)] = margins
        return checked

    def _parameters(self) -> dict[str, tuple[Parameter, Value]]:
        return {name: (_INPUT, value) for name, value in self.inputs.items()}

    def _as_fields(self, changes: Mapping[str, Value]) -> Mapping[str, Any]:
        return {"inputs": {**self.inputs, **changes}}

    @property
    def time_dependent(self) -> bool:
        return _takes_time(self.function)

    @property
    def thread_safe(self) -> bool:
        return False

    def describe(self) -> str:
        return f"The user's function {_name(self.function)}."

    def solve(self, count: int) -> Solution:
        return _UserSolution(self, count)

    def factor_of_safety(self, time: Value = None) -> float:
        """Fs at that instant, with every variable at its declared mean."""
        return self._factor_of_safety(time)


def _takes_time(function: Callable[..., Any]) -> bool:
    return "time" in inspect.signature(function).parameters


def _named(function: Callable[..., Any], names: Iterable[str]) -> list[str]:
    """Those of these names that the function takes."""
    parameters = inspect.signature(function).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    return [name for name in names if takes_any or name in parameters]


def _name(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", type(function).__name__)


class _UserSolution(Solution):
    def __init__(self, model: Model, count: int) -> None:
        super().__init__(count)
        self.model = model

    def _call(self, function: Callable[..., Any], time: float | None, **extra: float) -> Array:
        given = {**extra, **self.model.inputs}
        # Fresh arrays each time, so that a function may change them in place.
        inputs = {name: np.full(self.count, given[name]) for name in _named(function, given)}
        clock = {"time": time} if _takes_time(function) else {}
        where = f"The model's function {_name(function)}" + (
            f", at time={time:g}," if clock else ""
        )
        try:
            answer = np.asarray(function(**inputs, **clock))
        except Exception as error:
            raise InputError(
                f"{where} raised {type(error).__name__}: {error}. "
                f"It was given arrays of {self.count:,} values."
            ) from error
        if answer.dtype.kind not in "fiu" or answer.shape not in {(self.count,), (self.count, 1)}:
            raise InputError(
                f"{where} must return one real number for each of its {self.count:,} samples, "
                f"but returned {answer.dtype} values of shape {answer.shape}."
            )
        values = answer.astype(float).ravel()
        if np.isnan(values).any():
            row = np.flatnonzero(np.isnan(values))[0]
            sample = ", ".join(
                f"{name}={np.broadcast_to(value, values.shape)[row]:.6g}"
                for name, value in self.model.inputs.items()
            )
            raise InputError(f"{where} returned NaN for {sample}.")
        return values

    def factor_of_safety(self, time: float | None) -> Array:
        return self._call(self.model.function, time)

    def modes(self, time: float | None, threshold: float) -> Modes | None:
        if self.model.modes is None:
            return None
        return {
            name: [self._call(margin, time, threshold=threshold) for margin in margins]
            for name, margins in self.model.modes.items()
        }

    def _follow(self, times: Array, threshold: float) -> tuple[Track, Array]:
        step = self.model.time_step
        steps = _STEPS if step is None else math.ceil(times[-1] / step)
        grid = np.linspace(0.0, times[-1], steps + 1)
        history = follow(self.factor_of_safety, grid, times, threshold)
        self.doubt(COARSE_STEPS, history.unresolved)
        return Track(history.failure_time, history.failing_now), history.least

    def least_factor_of_safety(self, time: float | None) -> Array:
        if time is None:
            return self.factor_of_safety(None)
        return self._follow(np.array([time]), -math.inf)[1]

    def track(self, times: Array, threshold: float, snapshots: Sequence[float]) -> Track:
        track = self._follow(times, threshold)[0]
        shots = [{"factor_of_safety": self.factor_of_safety(time)} for time in snapshots]
        return Track(track.failure_time, track.failing_now, shots)
