"""What all studies share."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from uqslope.errors import InputError, warn
from uqslope.parameters import TIME
from uqslope.probability.problem import Problem
from uqslope.protocols import Value
from uqslope.reliability.chunks import Runner
from uqslope.reliability.result import Record, Result

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Study(ABC, Generic[R]):
    """A question about a problem. Construction checks the arguments; `run` does the work."""

    problem: Problem

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise InputError(
                f"{type(self).__name__} takes a Problem, not {type(self.problem).__name__}: "
                "wrap the model as Problem(model)."
            )
        for name, value in self._checked().items():
            object.__setattr__(self, name, value)

    @abstractmethod
    def _checked(self) -> dict[str, Any]:
        """The arguments, checked and converted to plain values."""

    @abstractmethod
    def compute(self, runner: Runner) -> R:
        """The result, without issuing its warnings."""

    def run(self, *, progress: bool | None = None) -> R:
        """Do the work.

        Args:
            progress: whether to show a progress bar. By default long runs do.
        """
        return self._run(Runner(progress))

    def _run(self, runner: Runner) -> R:
        result = self.compute(runner)
        # The problem issued its own when it was made.
        warn(*(text for text in result.warnings if text not in self.problem.warnings))
        return result

    def _shared(self, method: str, warnings: Iterable[str]) -> dict[str, Any]:
        """The fields that every result has."""
        settings = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        del settings["problem"]
        return {
            "record": Record.of(self.problem, method, settings),
            "warnings": tuple(dict.fromkeys([*self.problem.warnings, *warnings])),
        }


@dataclass(frozen=True)
class SamplingStudy(Study[R]):
    """A study whose samples can be shared out in chunks."""

    def run(self, *, progress: bool | None = None, executor: Any = None) -> R:
        """Do the work. One seed gives one result, however it is run.

        Args:
            progress: whether to show a progress bar. By default long runs do.
            executor: a ``concurrent.futures.Executor``. By default the built-in models use a
                thread on each core, and a `Model` uses the calling thread.
        """
        return self._run(Runner(progress, executor))


def check_times(problem: Problem, times: Value, name: str) -> tuple[float, ...]:
    """One time or several, in hours, which must rise."""
    if not problem.model.time_dependent:
        raise InputError(f"{name}= needs a model that changes with time, and this one is steady.")
    hours = np.atleast_1d(TIME.array(times, name))
    if hours.ndim > 1 or not hours.size or (np.diff(hours) <= 0).any():
        raise InputError(f"{name}={times!r} must be one or more times in rising order.")
    return tuple(hours.tolist())
