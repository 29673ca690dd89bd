"""Rain that changes with time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter, Parameterized, at_means, parameter
from uqslope.protocols import Array, Hyetograph, RandomValue, Value

INTENSITY = Parameter(units.INTENSITY, at_least=0)
_DURATION = Parameter(units.TIME, above=0)


@dataclass(frozen=True, eq=False, repr=False)
class Rain(Parameterized):
    """A record of rain, constant within each step. After its end it is dry.

    Make one with `Rain.steps`. ``rain * 1.2`` or ``rain * uq.Lognormal(1, cov=0.2)`` scales it.

    Attributes:
        edges: the hours at which steps start and end, from zero.
        intensities: of each step in m/h, before scaling; a variable's step holds zero.
        start: the date and time of hour zero, if the record has dates.
        rain_factor: multiplies every intensity.
        random_steps: the intensities that are variables, as ``intensity_1`` for the first step.
    """

    edges: Array
    intensities: Array
    start: datetime | None = None
    rain_factor: Value = parameter(units.NUMBER, at_least=0, default=1.0)
    random_steps: Mapping[str, Value] = field(default_factory=dict)

    __array_ufunc__ = None  # so that a NumPy number times a Rain is a Rain

    @classmethod
    def steps(cls, durations: Value, intensities: Value) -> Rain:
        """Rain in steps: ``Rain.steps([2, "30 min"], ["10 mm/h", "45 mm/h"])``.

        An intensity may be a variable.
        """
        hours = np.atleast_1d(_DURATION.array(durations, "durations"))
        random: dict[str, Value] = {}
        if isinstance(intensities, RandomValue):
            intensities = [intensities]
        if isinstance(intensities, list | tuple):
            numbered = enumerate(intensities, start=1)
            random = {f"intensity_{k}": x for k, x in numbered if isinstance(x, RandomValue)}
            intensities = [0 if isinstance(x, RandomValue) else x for x in intensities]
        rates = np.atleast_1d(INTENSITY.array(intensities, "intensities"))
        if hours.ndim > 1 or hours.shape != rates.shape or not hours.size:
            raise InputError(
                f"Rain.steps needs one intensity for each duration, but has {hours.size} "
                f"durations and {rates.size} intensities."
            )
        return cls(np.append(0.0, np.cumsum(hours)), rates, random_steps=random)

    def _parameters(self) -> dict[str, tuple[Parameter, Value]]:
        steps = {name: (INTENSITY, value) for name, value in self.random_steps.items()}
        return super()._parameters() | steps

    def _as_fields(self, changes: Mapping[str, Value]) -> Mapping[str, Any]:
        steps = {name: changes.get(name, old) for name, old in self.random_steps.items()}
        return {"rain_factor": changes.get("rain_factor", self.rain_factor), "random_steps": steps}

    def __mul__(self, factor: Value) -> Rain:
        old = self.rain_factor
        if not isinstance(old, RandomValue):
            return replace(self._times(old), rain_factor=factor)
        if isinstance(factor, RandomValue):
            raise InputError("A Rain can be scaled by one variable only.")
        return self._times(self._parameters()["rain_factor"][0].number(factor, "factor"))

    __rmul__ = __mul__

    def _times(self, number: float) -> Rain:
        if self.random_steps and number != 1:
            raise InputError("A Rain whose steps are variables can be scaled only once.")
        return replace(self, intensities=self.intensities * number)

    @property
    def duration(self) -> float:
        """The length of the record, in hours."""
        return float(self.edges[-1])

    def hyetograph(self) -> Hyetograph:
        """The steps, with every variable at its declared mean."""
        steps = RainSteps.of(at_means(self))
        return Hyetograph(self.edges, steps.intensities[:-1, 0] * steps.factor, self.start)

    @property
    def total_mm(self) -> float:
        """The depth of all the rain, with every variable at its declared mean."""
        return 1000 * float(np.diff(self.edges) @ self.hyetograph().intensities)

    def __repr__(self) -> str:
        since = "" if self.start is None else f" from {self.start:%Y-%m-%d %H:%M}"
        return (
            f"Rain({self.total_mm:.6g} mm in {self.duration:g} h{since}, "
            f"peak {1000 * self.hyetograph().intensities.max():.4g} mm/h)"
        )


@dataclass(frozen=True)
class RainSteps:
    """Any rain, as solvers take it: step k starts at ``starts[k]``, and the last never ends.

    Attributes:
        starts: hours, from zero.
        intensities: shape (steps, 1), or (steps, samples) where a step is a variable.
        factor: for each sample, or for all. Times ``intensities`` it gives the rain in m/h. It
            is kept apart so that a long record is not copied for every sample.
    """

    starts: Array
    intensities: Array
    factor: Array

    @classmethod
    def of(cls, rain: Rain | Array) -> RainSteps:
        """The steps of the ``rain`` field of a bound water model."""
        if not isinstance(rain, Rain):
            return cls(np.zeros(1), np.ones((1, 1)), rain)
        width = max((np.size(value) for value in rain.random_steps.values()), default=1)
        intensities = np.repeat(np.append(rain.intensities, 0.0)[:, np.newaxis], width, axis=1)
        for name, values in rain.random_steps.items():
            intensities[int(name.rpartition("_")[2]) - 1] = values
        return cls(rain.edges, intensities, rain.rain_factor)
