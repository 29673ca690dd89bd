"""What may be known of a slope besides its soil's distributions."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.functions import call, check_signature, name_of, named
from uqslope.parameters import TIME, Parameter, Parameterized, setting
from uqslope.plausibility import tell
from uqslope.probability.marginals import Marginal
from uqslope.probability.problem import Problem
from uqslope.protocols import Array, Date, Given, Input, Scalar, Scalars, Solution
from uqslope.reliability.study import hours_since_start

Changes: TypeAlias = Mapping[str, Input | Parameterized | None]

_MODEL_ERROR = Parameter(units.NUMBER, at_least=0)


class Past:
    """One batch of samples in one past event. The model is solved only if it is asked."""

    def __init__(self, problem: Problem, values: Array) -> None:
        self.problem, self.values = problem, values
        # What the model gives for each sensor, in the shape (readings, samples).
        self.predicted: dict[Observation, Array] = {}

    @cached_property
    def solution(self) -> Solution:
        """The model's."""
        return self.problem.solve(self.values)

    def margin(self, time: float | None) -> Array:
        """The least Fs up to that time, less the threshold."""
        least = self.problem.solved(self.solution.least_factor_of_safety(time), self.values)
        return least - self.problem.threshold


class Score(NamedTuple):
    """For each sample: the log-likelihood, and a misfit that is χ² where the model is right."""

    log_likelihood: Array
    misfit: Array


class Observation(ABC):
    """Base of what `Update` takes. Each is a frozen dataclass."""

    @property
    def _changes(self) -> Changes:
        return getattr(self, "changes", None) or {}

    @property
    def _freedom(self) -> float:
        """The degrees of freedom of its misfit."""
        return 2.0

    @abstractmethod
    def _resolved(self, past: Problem) -> Self:
        """A copy that is checked against its event's problem, with times in hours."""

    @abstractmethod
    def _score(self, past: Past) -> Score:
        """Of a resolved copy."""

    @abstractmethod
    def _describe(self) -> str:
        """A resolved copy in a few words."""

    def _check_changes(self) -> None:
        if not isinstance(changes := getattr(self, "changes", None), Mapping | None):
            raise InputError(f"changes={changes!r} must be a dict such as {{'rain': '40 mm/h'}}.")

    def _event(self) -> str:
        listed = ", ".join(f"{name} = {value}" for name, value in self._changes.items())
        return f" with {listed}" if listed else ""


def hours_of(past: Problem, time: Any, name: str) -> float:
    """A time, or a date where the model's rain has them, in hours."""
    if isinstance(time, str) and time.strip()[:4].isdigit() and time.count("-") == 2:
        try:
            time = pd.Timestamp(time)
        except ValueError:
            raise InputError(f"{name}={time!r} is neither a date nor a time.") from None
    if isinstance(time, Date) and not isinstance(time, str):
        time = past_hours(past, pd.DatetimeIndex([time]), name)[0]
    past.model.check_time(time)
    return float(TIME.number(time, name))


def past_hours(past: Problem, dates: pd.DatetimeIndex, name: str) -> Array:
    """Dates as hours from the start of the event's rain."""
    hours = hours_since_start(past, dates, name)
    if not (hours >= 0).all():
        raise InputError(f"{name} holds {dates[~(hours >= 0)][0]}, before the rain record starts.")
    return hours


class _Fate(Observation):
    """A slope that stood until one time, or fell by another, or both."""

    error: Any

    def __post_init__(self) -> None:
        self._check_changes()
        object.__setattr__(self, "error", float(_MODEL_ERROR.number(self.error, "error")))

    def _doubt_threshold(self, past: Problem) -> None:
        if 1 < past.threshold <= 2 and "threshold" not in self._changes:
            tell(
                f"{type(self).__name__} is judged against the problem's threshold of "
                f"{past.threshold:g}. A real slope stands until Fs is 1: to say so, put "
                "'threshold': 1 into its changes."
            )

    def _standard(self, margin: Array) -> Array:
        """The margin in errors. With none, its size is kept only to lead samples to the limit."""
        margin = np.clip(margin, -1e100, 1e100)
        return margin / self.error if self.error else 1e9 * margin + np.where(margin > 0, 1e4, -1e4)

    def _between(self, stood: Any, fell: Any) -> Score:
        """Φ(F(t₀)/e) − Φ(F(t₁)/e), from the two margins."""
        first, last = np.broadcast_arrays(self._standard(stood), self._standard(fell))
        standing, fallen = special.log_ndtr(first), special.log_ndtr(-last)
        misfit = -2 * np.minimum(standing, fallen)
        if not self.error:
            return Score(standing + fallen, misfit)
        # The difference is taken in whichever tail keeps its digits.
        upper = first > -last
        whole = np.where(upper, fallen, standing)
        part = special.log_ndtr(np.where(upper, -first, last))
        with np.errstate(divide="ignore"):
            return Score(whole + np.log(-np.expm1(np.minimum(part - whole, 0.0))), misfit)


@dataclass(frozen=True, eq=False)
class Survived(_Fate):
    """The slope stood through a past event.

    Args:
        changes: what `Problem.replace` takes, to turn the problem into that event. A variable
            that is left as it is has the same value then and now.
        time: it stood until this time (h), or this date. Left out for a steady model.
        error: the standard deviation of the model's own error in Fs, or in a margin's unit.
    """

    changes: Changes | None = None
    time: Given[Scalar | Date | None] = setting(None)
    _: KW_ONLY
    error: Given[float] = setting(0.05)

    def _resolved(self, past: Problem) -> Self:
        self._doubt_threshold(past)
        time = None if self.time is None else hours_of(past, self.time, "time")
        if time is None or not past.model.time_dependent:
            time = past.model.check_time(None)
        return dataclasses.replace(self, time=time)

    def _score(self, past: Past) -> Score:
        log_likelihood = special.log_ndtr(self._standard(past.margin(self.time)))
        return Score(log_likelihood, -2 * log_likelihood)

    def _describe(self) -> str:
        until = "" if self.time is None else f" until {self.time:g} h"
        return f"survived{until}{self._event()} (error {self.error:g})"


@dataclass(frozen=True, eq=False)
class Failed(_Fate):
    """The slope failed in a past event.

    Args:
        changes: as in `Survived`.
        between: two times (h) or dates: it stood at the first, and had failed by the second. The
            first is None if it may have failed at once. Left out for a steady model.
        error: as in `Survived`.
    """

    changes: Changes | None = None
    between: Given[tuple[Scalar | Date | None, Scalar | Date] | None] = setting(None)
    _: KW_ONLY
    error: Given[float] = setting(0.05)

    def _resolved(self, past: Problem) -> Self:
        self._doubt_threshold(past)
        if not past.model.time_dependent:
            if self.between is not None:
                raise InputError("between= needs a model that changes with time: leave it out.")
            return self
        given = list(self.between) if units.is_container(self.between) else []
        if len(given) == 2 and given[1] is not None:
            first, last = (x if x is None else hours_of(past, x, "between") for x in given)
            if first is None or first < (last or 0.0):
                return dataclasses.replace(self, between=(first, last or 0.0))
        raise InputError(f"between={self.between!r} must be two rising times, as in (3, 4).")

    def _score(self, past: Past) -> Score:
        first, last = self.between or (None, None)
        return self._between(np.inf if first is None else past.margin(first), past.margin(last))

    def _describe(self) -> str:
        first, last = self.between or (None, None)
        when = "" if last is None else f" by {last:g} h"
        when = when if first is None else f" between {first:g} and {last:g} h"
        return f"failed{when}{self._event()} (error {self.error:g})"


@dataclass(frozen=True, eq=False)
class Measured(Observation):
    """Tests of one variable, each with an independent normal error.

    Args:
        name: of the variable, or of a random field's cell, such as ``"cohesion[3]"``.
        values: one result or several, written as for the parameter itself: a rate needs a unit.
        error: the standard deviation of one result about the value that governs the slope. That
            is the test's own error and the scatter between specimens together.
    """

    name: str
    values: Given[Scalars] = setting()
    error: Given[Scalar] = setting()

    @property
    def _freedom(self) -> float:
        return len(self.values)

    def _marginal(self, past: Problem) -> Marginal:
        check_choice("name", self.name, past.names)
        return next(m for m in past.marginals if self.name in m.names)

    def _declared(self, past: Problem, value: Any, name: str) -> float:
        marginal = self._marginal(past)
        kind = marginal.slots[0].parameter.kind
        return marginal.variable._in_own_unit(value, kind, f"The {name} of {self.name}")

    def _resolved(self, past: Problem) -> Self:
        values = tuple(self.values) if units.is_container(self.values) else (self.values,)
        if not [self._declared(past, value, "value") for value in values]:
            raise InputError(f"Measured({self.name!r}) needs at least one value.")
        if not self._declared(past, self.error, "error") > 0:
            raise InputError(f"error={self.error!r} must be above 0.")
        return dataclasses.replace(self, values=values)

    def _score(self, past: Past) -> Score:
        problem = past.problem
        values = np.array([self._declared(problem, value, "value") for value in self.values])
        offsets = past.values[problem.names.index(self.name)] - values.mean()
        squares = len(values) * (values.var() + offsets**2)
        return normal_score(squares, len(values), self._declared(problem, self.error, "error"))

    def _describe(self) -> str:
        shown = [*self.values[:5], "…"] if len(self.values) > 6 else self.values
        return f"{self.name} measured as {', '.join(map(str, shown))} (error {self.error})"


def normal_score(squares: Array, count: int, error: float, power: float = 1.0) -> Score:
    """Of so many independent normal errors with this sum of squares, raised to a power."""
    misfit = power * squares / error**2
    return Score(-misfit / 2 - power * count * np.log(error * np.sqrt(2 * np.pi)), misfit)


@dataclass(frozen=True, eq=False)
class Likelihood(Observation):
    """Any other knowledge, as your own log-likelihood.

    Args:
        function: takes the variables that it names as keyword arrays, in their declared units, and
            returns the natural logarithm of the likelihood of each sample: ``-inf`` rules one out.
            Names such as ``"rock.ks"`` reach it through ``**others``.
    """

    function: Callable[..., Any]

    def _resolved(self, past: Problem) -> Self:
        if not callable(self.function):
            raise InputError(f"function={self.function!r} must be a function.")
        try:
            check_signature(self.function, named(self.function, past.names), ())
        except InputError as error:
            raise InputError(f"{error} The variables are: {', '.join(past.names)}.") from None
        return self

    def _score(self, past: Past) -> Score:
        values, count = (
            dict(zip(past.problem.names, past.values, strict=True)),
            past.values.shape[1],
        )
        logs = call(self.function, values, count, "The log-likelihood")
        if (logs == np.inf).any():
            raise InputError(f"The log-likelihood {name_of(self.function)} returned +inf.")
        return Score(logs, np.zeros(count))

    def _describe(self) -> str:
        return f"the log-likelihood {name_of(self.function)}"
