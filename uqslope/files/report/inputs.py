"""The part of a report that says what was analysed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from uqslope.files.report.slopes import add_slope
from uqslope.reliability.result import Record, Result
from uqslope.reporting.html import Subject
from uqslope.reporting.symbols import Names, Term, field_term, owner_words
from uqslope.reporting.tables import Input, inputs_table, table
from uqslope.reporting.wording import reworded
from uqslope.summary import Summary

_KINDS = {"pearson": "Pearson’s", "spearman": "Spearman’s", "copula": "the copula’s own"}
_USERS_CLASSES = ("Model", "PorePressure")


def _split(name: str) -> tuple[str, str]:
    """A record's ``"cohesion (c_top)"`` as the field, and its variable if that has another name."""
    found = re.fullmatch(r"((?:.*?\.)?\w+) \((.*)\)", name, re.DOTALL)
    return (found[1], found[2]) if found else (name, "")


def _places(record: Record) -> Iterator[tuple[str, str, str, str]]:
    """`Record.places`, with what can be told of the inputs that it lacks."""
    yield from record.places
    known = {name for name, *_ in record.places}
    kind = "Model" if record.model.startswith("The user's function") else ""
    yield from ((name, "", kind, "") for name in record.inputs["name"] if name not in known)


def names_of(summary: Summary) -> Names:
    """What a result or a fit calls its inputs."""
    if not isinstance(summary, Result):
        fitted = [str(name) for name in getattr(summary, "variables", ())]
        return Names({}, [name for name in fitted if not field_term(name.rpartition(".")[2])])
    kinds, own, owners = {}, [], defaultdict(set)
    for name, path, kind, owner in _places(summary.record):
        field, variable = _split(name)
        kinds[field] = kinds[variable or field] = kind
        if path.startswith("soil."):
            owners[variable or field].add(owner)
        if kind in _USERS_CLASSES:
            own += [field, variable or field]
        elif variable and variable.rpartition(".")[2] != field.rpartition(".")[2]:
            own.append(variable)
    several = len(set().union(*owners.values())) > 1
    soils = {name: min(held) for name, held in owners.items() if several and len(held) == 1}
    return Names(kinds, own, soils, bounds=hasattr(summary, "runs"))  # those of a surrogate


def same_inputs(first: Result, second: Result) -> bool:
    """Whether two results are of one model with the same inputs."""
    a, b = first.record, second.record
    try:
        np.testing.assert_equal(a.recipe, b.recipe)
    except (AssertionError, ValueError):
        return False
    tables = a.inputs.equals(b.inputs) and np.array_equal(a.correlation, b.correlation)
    return tables and (a.model, a.correlation_kind) == (b.model, b.correlation_kind)


def subject_of(results: Sequence[Result]) -> Subject:
    """The model that these results share."""
    record, names = results[0].record, names_of(results[0])
    rows = {name: rest for name, *rest in record.inputs.itertuples(index=False)}
    groups: dict[str, list[Input]] = {}
    for name, path, kind, owner in _places(record):
        if name not in rows or (name.endswith("rain_factor") and rows[name][::2] == [1, "fixed"]):
            continue
        field, variable = _split(name)
        term, heading = names.term(field) or Term(field), _heading(path, kind, owner)
        if heading.startswith(("Soil", "Layer")):
            term = term._replace(owner="")
        elif kind == "Demand":
            term = term._replace(owner=owner)
        called = variable if variable in names.own else ""
        groups.setdefault(heading, []).append(Input(term, called, *rows[name]))
    pairs = record.correlation.rename(columns={"copula": "in the copula"})
    subject = Subject(
        "The slope" if "slope" in record.model.partition(",")[0].lower().split() else "The model",
        [reworded(record.model, names)],
        {heading: inputs_table(inputs, names) for heading, inputs in groups.items()},
        table(pairs, names, {}),
        _KINDS.get(record.correlation_kind, record.correlation_kind),
    )
    add_slope(subject, results, names)
    return subject


def _heading(path: str, kind: str, owner: str) -> str:
    """That of the table in which an input stands."""
    steps = path.split(".")
    if steps[0] == "soil" and len(steps) > 1:
        if not steps[1].isdigit():
            return f"Soil: {owner}" if owner else "Soil"
        layer = f"Layer {int(steps[1]) + 1}"
        return layer if owner_words(owner) == layer.lower() else f"{layer}: {owner}"
    if steps[0] == "water" and len(steps) > 1:
        return "Water"
    return "Geometry and loads" if kind.endswith("Slope") or len(steps) > 1 else "Inputs"
