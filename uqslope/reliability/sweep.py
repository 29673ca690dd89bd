"""One study, repeated for several values of its parameters."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameterized, slots, split_moment
from uqslope.plausibility import withheld
from uqslope.protocols import Input, RandomValue
from uqslope.reliability.result import Record
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.study import Study
from uqslope.reliability.sweep_result import SweepResult as SweepResult
from uqslope.reliability.sweep_result import case_label, distinct_texts, identify

# The names that are no parameters of the model, with their units.
_OF_THE_STUDY = {"time": "h", "threshold": ""}


class Sweep(Study[SweepResult]):
    """A study repeated on the same random numbers for several values of a parameter.

    Args:
        study: any study.
        values: lists by name, as in ``{"depth": [2, 3, 4, 5]}``. A name is ``"time"``, or one that
            `Problem.replace` takes, such as ``"cohesion.mean"`` or ``"threshold"``. Several names
            give every combination.

    Examples:
        >>> import uqslope as uq
        >>> clay = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=25, unit_weight=19)
        >>> problem = uq.Problem(uq.InfiniteSlope(clay, angle=35, depth=2))
        >>> sweep = uq.Sweep(uq.Form(problem), {"depth": [1.5, 2]}).run()
        >>> [round(result.beta, 1) for result in sweep]
        [2.6, 1.6]
    """

    takes_updated = True  # if its study does

    def __init__(
        self, study: Study[Any], values: Mapping[str, Iterable[Input | Parameterized]]
    ) -> None:
        if not isinstance(study, Study) or isinstance(study, Sweep):
            raise InputError(f"Sweep takes a study such as MonteCarlo, not {type(study).__name__}.")
        if not isinstance(values, Mapping) or not values:
            raise InputError(f"values={values!r} must be a dict such as {{'depth': [2, 3]}}.")
        self.study = study
        self.values = {name: _as_list(name, options) for name, options in values.items()}
        self.scheme = getattr(study, "scheme", 1)
        super().__init__(study.problem)
        self._check_names()
        cases = itertools.product(*self.values.values())
        made = [self._changed(dict(zip(values, case, strict=True))) for case in cases]
        self._studies, self._case_doubts = zip(*made, strict=True)

    # The base class would compare the problems alone.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __repr__(self) -> str:
        return f"Sweep({self.study!r}, {self.values!r})"

    def _checked(self) -> dict[str, Any]:
        return {}

    @property
    def _input_doubts(self) -> tuple[str, ...]:
        return self.study._input_doubts

    def _check_names(self) -> None:
        """Raise at a name that this study would pass over, or that another name undoes."""
        changed: dict[Any, str] = {}
        for name in self.values:
            if reason := self._passed_over(name):
                raise InputError(
                    f"This {type(self.study).__name__} cannot sweep {name!r}: {reason}."
                )
            moment = split_moment(self.problem.model, name)[1]
            for slot in () if name in _OF_THE_STUDY else self.problem._slots(name):
                if (other := changed.setdefault((slot.path, moment), name)) != name:
                    raise InputError(f"{other!r} and {name!r} are one parameter: sweep one name.")

    def _passed_over(self, name: str) -> str | None:
        """Why the values of this name would give no answers to compare, if they would not."""
        settings, problem = self.study._settings(), self.problem
        if "observations" in settings:
            return "an update gives no Pf to compare; sweep a study of its result's problem"
        if name == "time":
            if "time" not in settings or settings.get("times"):
                return "it takes no single time"
            return None if problem.model.time_dependent else "the model does not change with time"
        if name == "threshold":
            if len(settings.get("thresholds") or ()) > 1:
                return "it has thresholds= of its own"
            blind = settings.get("output") == "factor_of_safety"
            return "it looks at Fs itself, unless output='failure'" if blind else None

        def meaning(name: str) -> tuple[set[Any], str]:
            moment = split_moment(problem.model, name)[1]
            return {slot.path for slot in problem._slots(name)}, moment or "mean"

        if settings.keys() & {"durations", "idf"} and all("rain" in x for x in meaning(name)[0]):
            return "it puts its own storms in place of the rain"
        varied = settings.get("vary", "threshold")
        sought = varied not in _OF_THE_STUDY and meaning(varied) == meaning(name)
        return "it looks for that value itself" if sought else None

    def _changed(self, changes: dict[str, Any]) -> tuple[Study[Any], Iterable[str]]:
        """The study of one case, and the doubts about its arguments."""
        settings = {"time": changes.pop("time")} if "time" in changes else {}
        if "threshold" in changes and getattr(self.study, "thresholds", None):
            settings["thresholds"] = [changes["threshold"]]
        with withheld():  # the problem keeps its own
            problem = self.problem.replace(changes)
        with withheld() as doubts:
            study = dataclasses.replace(self.study, problem=problem, **settings)
        return study, doubts if "time" in settings else vars(self.study)["_doubts"]

    def _unit(self, name: str) -> str:
        if name in _OF_THE_STUDY:
            return _OF_THE_STUDY[name]
        if split_moment(self.problem.model, name)[1] not in (None, "mean"):
            return ""
        return self.problem._slots(name)[0].parameter.kind.unit or ""

    def _fixed_variables(self) -> Iterator[str]:
        """A warning for each variable that the sweep turns into a plain value."""
        held = [{s.path: s.value for s in slots(study.problem.model)} for study in self._studies]
        for marginal in self.problem.marginals:
            slot = marginal.slots[0]
            if not all(isinstance(case.get(slot.path), RandomValue) for case in held):
                yield (
                    f"The sweep fixes {marginal.name}, which was {slot.value!r}, so its "
                    "uncertainty is left out. To move its mean and keep its COV, sweep "
                    f"'{marginal.name}.mean'."
                )

    def _settings(self) -> dict[str, Any]:
        return self.study._settings() | {
            "swept study": self.study.__class__.__name__,
            "values": self.values,
        }

    def _reseeded(self, seed: int) -> Sweep:
        return Sweep(self.study._reseeded(seed), self.values)

    def compute(self, runner: Runner) -> SweepResult:
        results = tuple(study.result(runner) for study in self._studies)
        unit_of = {name: self._unit(name) for name in self.values}
        digests = {k: [identify(x, unit_of[k]) for x in given] for k, given in self.values.items()}
        swept = {k: distinct_texts(given, digests[k]) for k, given in self.values.items()}
        cases = tuple(itertools.product(*swept.values()))
        found = [(*own, *r.warnings) for own, r in zip(self._case_doubts, results, strict=True)]
        # A doubt about the input is said once if it holds in every case, and not if in none.
        shared = [text for text in self._input_doubts if all(text in texts for texts in found)]
        warnings = [
            f"{case_label(swept, unit_of.values(), case)}: {text}"
            for case, texts in zip(cases, found, strict=True)
            for text in texts
            if text not in shared
        ]
        return SweepResult(
            record=_merged([result.record for result in results], swept),
            warnings=tuple(dict.fromkeys([*shared, *self._fixed_variables(), *warnings])),
            reliable=all(result.reliable for result in results),
            parameters=tuple(swept),
            units=tuple(unit_of.values()),
            cases=cases,
            results=results,
            digests=tuple(itertools.product(*digests.values())),
        )


def _merged(records: list[Record], swept: Mapping[str, Any]) -> Record:
    """One record of what the cases really ran."""
    rows = []
    for name, cases in pd.concat([r.inputs for r in records]).groupby("name", sort=False):
        distinct = cases.drop_duplicates()
        if len(distinct) == 1 and len(cases) == len(records):
            rows.append(tuple(distinct.iloc[0]))
            continue
        texts = [
            f"{value:.10g} {unit}".strip() if law == "fixed" else law
            for _, value, unit, law in distinct.itertuples(index=False)
        ]
        unit = distinct["unit"].iloc[0] if distinct["unit"].nunique() == 1 else ""
        how = "swept, fixed at" if (distinct["distribution"] == "fixed").all() else "swept:"
        rows.append((name, math.nan, unit, f"{how} {'; '.join(texts)}"))
    first = records[0]
    pairs = [record.correlation for record in records if len(record.correlation)]
    settings = {**first.settings, **swept}
    if "threshold" in swept:
        settings.pop("thresholds", None)  # a Comparison's, which are the first case's
    return dataclasses.replace(
        first,
        model=" ".join(dict.fromkeys(record.model for record in records)),
        method=f"{first.method} Repeated on the same random numbers for each value of "
        f"{' and '.join(swept)}.",
        inputs=pd.DataFrame(rows, columns=first.inputs.columns),
        correlation=pd.concat(pairs or [first.correlation]).drop_duplicates(ignore_index=True),
        settings=settings,
    )


def _as_list(name: str, options: Any) -> list[Any]:
    values = list(options) if units.is_container(options) else []
    if not values:
        raise InputError(f"The values of {name!r} must be a list of one or more, not {options!r}.")
    return values
