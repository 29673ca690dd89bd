"""One study, repeated for several values of its parameters."""

from __future__ import annotations

import dataclasses
import itertools
import numbers
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqslope.errors import InputError, check_choice
from uqslope.parameters import Parameterized, find
from uqslope.protocols import Input
from uqslope.reliability.result import Figures, Record, Result
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.study import SamplingStudy, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Case = tuple[float | str, ...]

_RANKINGS = {
    "importance": "Importance factors",
    "gamma": "Signed importance",
    "shapley": "Shapley effects",
    "first_order": "First-order indices",
    "total": "Total indices",
}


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

    def _quantities(self) -> list[str]:
        columns = self.results[0].to_frame().columns
        rankings = [name for name in _RANKINGS if name in columns]
        return rankings if "shapley" in rankings else ["pf", *rankings]

    def plot(self, ax: Axes | None = None, *, show: str | None = None) -> Axes:
        """Draw the results together.

        Args:
            ax: the axes to draw on.
            show: for `Form`, ``"pf"``, ``"importance"`` or ``"gamma"``; for `Sensitivity`,
                ``"shapley"``, ``"first_order"`` or ``"total"``. The first is the default.
        """
        from uqslope.reporting.plots.sweep import Cases, sweep

        show = show or self._quantities()[0]
        check_choice("show", show, self._quantities())
        name, places = ", ".join(self.parameters), [value for value, _ in self.items()]
        if not all(isinstance(value, int | float) for value in places):
            places = [", ".join(map(str, case)) for case in self.cases]
        elif self.units[0]:
            name += f" ({self.units[0]})"
        frames = [result.to_frame() for result in self.results]
        return sweep(Cases(name, places, self.labels()), frames, show, ax)

    def figures(self) -> Figures:
        captions = {"pf": self.results[0].title, **_RANKINGS}
        return [(captions[name], partial(self.plot, show=name)) for name in self._quantities()]


def _plain(value: Any) -> float | str:
    if isinstance(value, numbers.Real) and not hasattr(value, "unit"):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def _label(parameters: Iterable[str], units: Iterable[str], case: Case) -> str:
    return ", ".join(
        f"{name} = {value}" if isinstance(value, str) else f"{name} = {value:g} {unit}".strip()
        for name, unit, value in zip(parameters, units, case, strict=True)
    )


class Sweep(SamplingStudy[SweepResult]):
    """A study repeated on the same random numbers for several values of a parameter.

    Args:
        study: any study.
        values: lists by name, as in ``{"depth": [2, 3, 4, 5]}``. A name is one of the model's
            parameters, ``"threshold"`` or ``"time"``. Several names give every combination.

    Examples:
        >>> import uqslope as uq
        >>> clay = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=25, unit_weight=19)
        >>> problem = uq.Problem(uq.InfiniteSlope(clay, angle=35, depth=2))
        >>> sweep = uq.Sweep(uq.Form(problem), {"depth": [1.5, 2]}).run()
        >>> [round(result.beta, 1) for result in sweep]
        [2.6, 1.6]
    """

    def __init__(
        self, study: Study[Any], values: Mapping[str, Iterable[Input | Parameterized]]
    ) -> None:
        if not isinstance(study, Study) or isinstance(study, Sweep):
            raise InputError(f"Sweep takes a study such as MonteCarlo, not {type(study).__name__}.")
        if not isinstance(values, Mapping) or not values:
            raise InputError(f"values={values!r} must be a dict such as {{'depth': [2, 3]}}.")
        self.study = study
        self.values = {name: _as_list(name, options) for name, options in values.items()}
        self._cases = list(itertools.product(*self.values.values()))
        self._studies = [self._changed(dict(zip(values, c, strict=True))) for c in self._cases]
        self.scheme = getattr(study, "scheme", 1)
        super().__init__(study.problem)

    # The base class would compare the problems alone.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __repr__(self) -> str:
        return f"Sweep({self.study!r}, {self.values!r})"

    def _checked(self) -> dict[str, Any]:
        return {}

    def _changed(self, changes: dict[str, Any]) -> Study[Any]:
        timed = "time" in changes and hasattr(self.study, "time")
        settings = {"time": changes.pop("time")} if timed else {}
        problem = self.study.problem.replace(changes)
        return dataclasses.replace(self.study, problem=problem, **settings)

    def _unit(self, name: str) -> str:
        if name in ("threshold", "time"):
            return "h" if name == "time" else ""
        variables = {marginal.name: marginal.slots for marginal in self.problem.marginals}
        return (variables.get(name) or find(self.problem.model, name))[0].parameter.kind.unit or ""

    def _settings(self) -> dict[str, Any]:
        return self.study._settings() | {
            "swept study": self.study.__class__.__name__,
            "values": self.values,
        }

    def _reseeded(self, seed: int) -> Sweep:
        return Sweep(dataclasses.replace(self.study, seed=seed), self.values)  # type: ignore[call-arg]

    def compute(self, runner: Runner) -> SweepResult:
        results = tuple(study.compute(runner) for study in self._studies)
        cases = tuple(tuple(map(_plain, case)) for case in self._cases)
        problem, units = self.problem, tuple(map(self._unit, self.values))
        warnings = [
            f"{_label(self.values, units, case)}: {text}"
            for case, result in zip(cases, results, strict=True)
            for text in result.warnings
            if text not in problem.warnings
        ]
        swept = {name: tuple(map(_plain, options)) for name, options in self.values.items()}
        method = (
            f"{results[0].record.method} Repeated on the same random numbers for each value of "
            f"{' and '.join(swept)}, which takes the place of the input listed under that name."
        )
        return SweepResult(
            record=Record.of(problem, method, self.study._settings() | swept),
            warnings=(*problem.warnings, *warnings),
            parameters=tuple(swept),
            units=units,
            cases=cases,
            results=results,
        )


def _as_list(name: str, options: Any) -> list[Any]:
    values = list(options) if isinstance(options, Iterable) and not isinstance(options, str) else []
    if not values:
        raise InputError(f"The values of {name!r} must be a list of one or more, not {options!r}.")
    return values
