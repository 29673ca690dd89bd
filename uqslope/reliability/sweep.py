"""One study, repeated for several values of its parameters."""

from __future__ import annotations

import dataclasses
import itertools
import numbers
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqslope.errors import InputError, warn
from uqslope.parameters import find
from uqslope.protocols import Value
from uqslope.reliability.chunks import Runner
from uqslope.reliability.result import Record, Result
from uqslope.reliability.study import SamplingStudy, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Case = tuple[float | str, ...]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SweepResult(Result):
    """What `Sweep` returns. ``sweep[3]`` is the result for the value 3.

    Iterating over it gives the results in order, and `items` gives them with their values.

    Attributes:
        parameters: the names that were swept.
        units: for each of them, the unit of a bare number.
        cases: for each result, the parameters' values; anything but a number is kept as text.
        results: one for each case.
    """

    title = "Sweep"

    parameters: tuple[str, ...]
    units: tuple[str, ...]
    cases: tuple[Case, ...]
    results: tuple[Any, ...]

    def items(self) -> list[tuple[Any, Any]]:
        """Each value with its result. With several parameters the value is a tuple."""
        keys = [case if len(case) > 1 else case[0] for case in self.cases]
        return list(zip(keys, self.results, strict=True))

    def __getitem__(self, value: Any) -> Any:
        case = tuple(map(_plain, value if isinstance(value, tuple) else (value,)))
        if case not in self.cases:
            raise KeyError(
                f"{value!r} is not among the swept values {[key for key, _ in self.items()]}. "
                "To pick a result by its position, use .results."
            )
        return self.results[self.cases.index(case)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def labels(self) -> list[str]:
        """Each case in words."""
        return [_label(self.parameters, self.units, case) for case in self.cases]

    def to_frame(self) -> pd.DataFrame:
        """The results' tables one under another, with the swept values in front."""
        frames = []
        for case, result in zip(self.cases, self.results, strict=True):
            frame = result.to_frame()
            frame = frame.reset_index() if frame.index.name else frame
            for name, value in reversed(list(zip(self.parameters, case, strict=True))):
                frame.insert(0, f"swept_{name}" if name in frame else name, value)
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)

    def headline(self) -> dict[str, str]:
        lines = {"Study": self.results[0].title}
        for label, result in zip(self.labels(), self.results, strict=True):
            answers = [f"{key}: {text}" for key, text in result.headline().items() if "Pf" in key]
            lines |= {label: answers[0]} if answers else {}
        return lines

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the results together."""
        from uqslope.reporting.sweep_plots import sweep

        return sweep(self, ax)


def _plain(value: Value) -> float | str:
    if isinstance(value, numbers.Real) and not hasattr(value, "unit"):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def _label(parameters: Iterable[str], units: Iterable[str], case: Case) -> str:
    return ", ".join(
        f"{name} = {value}" if isinstance(value, str) else f"{name} = {value:g} {unit}".strip()
        for name, unit, value in zip(parameters, units, case, strict=True)
    )


class Sweep:
    """A study repeated on the same random numbers for several values of a parameter.

    Args:
        study: any study.
        values: lists by name, as in ``{"depth": [2, 3, 4, 5]}``. A name is one of the model's
            parameters, ``"threshold"`` or ``"time"``. Several names give every combination.
    """

    def __init__(self, study: Study[Any], values: Mapping[str, Iterable[Value]]) -> None:
        if not isinstance(study, Study):
            raise InputError(f"Sweep takes a study such as MonteCarlo, not {type(study).__name__}.")
        if not isinstance(values, Mapping) or not values:
            raise InputError(f"values={values!r} must be a dict such as {{'depth': [2, 3]}}.")
        self.study = study
        self.values = {name: _as_list(name, options) for name, options in values.items()}
        self._cases = list(itertools.product(*self.values.values()))
        self._studies = [
            self._changed(dict(zip(values, case, strict=True))) for case in self._cases
        ]

    def _changed(self, changes: dict[str, Value]) -> Study[Any]:
        timed = "time" in changes and hasattr(self.study, "time")
        settings = {"time": changes.pop("time")} if timed else {}
        problem = self.study.problem.replace(changes)
        return dataclasses.replace(self.study, problem=problem, **settings)

    def _unit(self, name: str) -> str:
        if name in ("threshold", "time"):
            return "h" if name == "time" else ""
        return find(self.study.problem.model, name)[0].parameter.kind.unit or ""

    def run(self, *, progress: bool | None = None, executor: Any = None) -> SweepResult:
        """Run the study for each value. The arguments are those of the study's own ``run``."""
        if executor is not None and not isinstance(self.study, SamplingStudy):
            raise InputError(f"{type(self.study).__name__} takes no executor.")
        runner = Runner(progress, executor)
        results = tuple(study.compute(runner) for study in self._studies)
        cases = tuple(tuple(map(_plain, case)) for case in self._cases)
        problem, units = self.study.problem, tuple(map(self._unit, self.values))
        warnings = [
            f"{_label(self.values, units, case)}: {text}"
            for case, result in zip(cases, results, strict=True)
            for text in result.warnings
            if text not in problem.warnings
        ]
        warn(*warnings)
        first = results[0].record
        swept = {name: tuple(map(_plain, options)) for name, options in self.values.items()}
        method = (
            f"{first.method} Repeated on the same random numbers for each value of "
            f"{' and '.join(swept)}, which takes the place of the input listed under that name."
        )
        return SweepResult(
            record=Record.of(problem, method, {**first.settings, **swept}),
            warnings=(*problem.warnings, *warnings),
            parameters=tuple(swept),
            units=units,
            cases=cases,
            results=results,
        )


def _as_list(name: str, options: Any) -> list[Value]:
    values = list(options) if isinstance(options, Iterable) and not isinstance(options, str) else []
    if not values:
        raise InputError(f"The values of {name!r} must be a list of one or more, not {options!r}.")
    return values
