"""What every result offers, and the record of how it was obtained."""

from __future__ import annotations

import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, reduce
from importlib import metadata
from typing import Any

import pandas as pd

from uqslope import units
from uqslope.parameters import Slot, shortest_name, slots
from uqslope.probability.problem import Problem
from uqslope.protocols import FilePath, Hyetograph, RandomValue
from uqslope.recipe import recipe
from uqslope.storage.encoding import write_document
from uqslope.storage.writing import write_csv
from uqslope.summary import Figures as Figures
from uqslope.summary import Summary


@dataclass(frozen=True, eq=False)
class Record:
    """The inputs, method and software behind a result, as plain data.

    Attributes:
        model: the model in a sentence.
        method: the method in a few sentences.
        inputs: every parameter, with its ``name``, ``value`` (a variable's mean), ``unit`` and
            ``distribution``.
        correlation: each correlated pair, with the coefficient ``given`` and the ``copula``'s.
        correlation_kind: what the given coefficients are.
        settings: the study's arguments, the seed among them, and the threshold.
        versions: of Python and of the packages.
        places: for each input its name, its path in the model, the class that holds it, and the
            name of its soil or other part. Empty in a file of format version 1.
        recipe: the slope at its declared means, from which a report draws it. None for a model
            of the user's own, and in a file of format version 1.
    """

    model: str
    method: str
    inputs: pd.DataFrame
    correlation: pd.DataFrame
    correlation_kind: str
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    places: tuple[tuple[str, str, str, str], ...] = field(default=(), kw_only=True, repr=False)
    recipe: Mapping[str, Any] | None = field(default=None, kw_only=True, repr=False)

    @classmethod
    def of(cls, problem: Problem, method: str, settings: Mapping[str, Any]) -> Record:
        """The record of a study of this problem."""
        filled = [slot for slot in slots(problem.model) if slot.value is not None]
        names = {slot.path: m.name for m in problem.marginals for slot in m.slots}
        inputs = [_input_row(shortest_name(s, filled), names.get(s.path), s) for s in filled]
        at = {marginal.name: marginal.rows.start for marginal in problem.marginals}.__getitem__
        pairs = [
            (a, b, r, problem.copula[at(a), at(b)]) for (a, b), r in problem.correlation.items()
        ]
        margin = {"returns": "margin"} if problem.model.returns_margin else {}
        plain = recipe(problem.model)
        return cls(
            model=problem.model.describe(),
            method=method,
            inputs=pd.DataFrame(inputs, columns=["name", "value", "unit", "distribution"]),
            correlation=pd.DataFrame(pairs, columns=["first", "second", "given", "copula"]),
            correlation_kind=problem.correlation_kind,
            settings={"threshold": problem.threshold, **margin, **settings},
            versions=dict(_versions()),
            places=tuple(
                (row[0], slot.names[-1], _holder(problem.model, slot), slot.owner or "")
                for row, slot in zip(inputs, filled, strict=True)
            ),
            recipe=plain if "part" in plain else None,
        )

    def unit(self, variable: str) -> str:
        """The unit of a variable, or of a random field's cell."""
        declared = variable.partition("[")[0] if variable.endswith("]") else variable
        for name, unit in zip(self.inputs["name"], self.inputs["unit"], strict=True):
            if name in (variable, declared) or name.endswith(f"({declared})"):
                return str(unit)
        return ""


def _input_row(field: str, variable: str | None, slot: Slot) -> tuple[str, float, str, str]:
    name = field if variable in (None, field) else f"{field} ({variable})"
    value, bare = slot.value, slot.parameter.kind.unit or ""
    if isinstance(value, RandomValue):
        return name, value.mean, value.unit or bare, repr(value)
    if isinstance(value, float):
        magnitude, unit = units.split(value, field)
        return name, magnitude, unit or bare, "fixed"
    return name, float("nan"), "", str(value)


def _holder(model: Any, slot: Slot) -> str:
    """The name of the class whose field this is."""
    part = reduce(lambda x, k: x[k] if isinstance(k, int) else getattr(x, k), slot.path[:-1], model)
    return type(part).__name__


@cache
def _versions() -> dict[str, str]:
    import uqslope

    others = {name: metadata.version(name) for name in ("openturns", "numpy", "scipy", "numba")}
    return {"uqslope": uqslope.__version__, "python": platform.python_version(), **others}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Summary):
    """The outcome of a study.

    Attributes:
        record: the inputs, method, settings and package versions.
        reliable: False where a warning doubts the method's own answer, as against the soil or
            the solver.
        calls: every run of the model, those of pilots and checks included.
        errors: how many of them gave no answer, for a `Model` with ``on_error="failure"``.
    """

    record: Record
    reliable: bool | None = None
    calls: int | None = None
    errors: int | None = None

    @property
    def seed(self) -> int | None:
        """The seed that repeats this result."""
        return self.record.settings.get("seed")

    def save(self, path: FilePath) -> None:
        """Write the result for `load`: as JSON if the name ends in ``.json``, else as a zip."""
        write_document(self, path)

    def to_csv(self, path: FilePath) -> None:
        """Write `to_frame` for a spreadsheet, in which text stays text."""
        write_csv(self.to_frame(), path)


def describe_event(record: Record) -> str:
    """The event whose probability a study gives."""
    time = record.settings.get("time")
    output = "margin" if "returns" in record.settings else "Fs"
    by = "" if time is None else f" by {time:g} h"
    updated = ", given the observations" if "updated on" in record.settings else ""
    return f"{output} ≤ {record.settings['threshold']:g}{by}{updated}"


def describe_estimate(pf: float, low: float, high: float) -> str:
    """A probability with its interval."""
    return f"{pf:.4g} (95 % interval {low:.4g} to {high:.4g})"


def errors_line(errors: int | None, pf: float) -> dict[str, str]:
    """The line of a headline about runs that gave no answer, if there were any."""
    return {"Failed runs": f"{errors:,}; without them Pf is {pf:.4g}"} if errors else {}


def rain_table(rain: Hyetograph | None, until: float = math.inf) -> pd.DataFrame | None:
    """The steps of a rain record that start by a time: ``start``, ``end``, ``intensity_mm_h``."""
    if rain is None:
        return None
    steps = {"start": rain.edges[:-1], "end": rain.edges[1:]}
    table = pd.DataFrame(steps | {"intensity_mm_h": 1000 * rain.intensities})
    return table[table["start"] <= until]
