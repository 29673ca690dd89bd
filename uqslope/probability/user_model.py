"""A user's own function as a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import Doubt, InputError
from uqslope.functions import call, check_inputs, check_signature, name_of, named, takes
from uqslope.models import SolvableModel
from uqslope.parameters import Parameter, setting
from uqslope.probability.histories import follow
from uqslope.protocols import Array, Given, Input, Modes, Scalar, Solution, Track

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

    Examples:
        >>> import uqslope as uq
        >>> model = uq.Model(lambda r, s: r / s, {"r": uq.Lognormal(160, cov=0.2), "s": 100})
        >>> model.factor_of_safety()
        1.6
    """

    function: Callable[..., Any]
    inputs: Given[Mapping[str, Input]] = setting()
    _: KW_ONLY
    time_step: Given[Scalar | None] = setting(None)
    modes: Mapping[str, Sequence[Callable[..., Any]]] | None = None

    def __post_init__(self) -> None:
        check_inputs(self.function, self.inputs, {"time": "studies pass the time under it"})
        if self.modes is not None:
            self._set(modes=self._checked_modes(self.modes))
        if self.time_step is not None:
            self._set(time_step=Parameter(units.TIME, above=0).number(self.time_step, "time_step"))
        super().__post_init__()

    def _checked_modes(self, modes: Any) -> dict[str, tuple[Callable[..., Any], ...]]:
        if not isinstance(modes, Mapping) or not modes:
            raise InputError(f"modes={modes!r} must be a dict of lists of functions, by name.")
        checked = {}
        for name, given in modes.items():
            margins = tuple(given) if isinstance(given, list | tuple) else (given,)
            if not margins or not all(map(callable, margins)):
                raise InputError(f"The mode {name!r} must be a list of functions, not {given!r}.")
            for margin in margins:
                check_signature(margin, named(margin, [*self.inputs, "threshold"]), ["time"])
            checked[str(name)] = margins
        return checked

    def _parameters(self) -> dict[str, tuple[Parameter, Any]]:
        return {name: (_INPUT, value) for name, value in self.inputs.items()}

    def _as_fields(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        return {"inputs": {**self.inputs, **changes}}

    @property
    def time_dependent(self) -> bool:
        return takes(self.function, "time")

    @property
    def thread_safe(self) -> bool:
        return False

    def describe(self) -> str:
        return f"The user's function {name_of(self.function)}."

    def solve(self, count: int) -> Solution:
        return _UserSolution(self, count)

    def factor_of_safety(self, time: Scalar | None = None) -> float:
        """Fs at that instant, with every variable at its declared mean."""
        return self._factor_of_safety(time)


class _UserSolution(Solution):
    def __init__(self, model: Model, count: int) -> None:
        super().__init__(count)
        self.model = model

    def _call(self, function: Callable[..., Any], time: float | None, **extra: float) -> Array:
        clock = {} if time is None else {"time": time}
        values = {**extra, **self.model.inputs}
        return call(function, values, self.count, "The model's function", **clock)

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
