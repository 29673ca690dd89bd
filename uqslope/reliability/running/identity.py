"""What makes a run the same run, so that a checkpoint never serves another."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from uqslope.errors import InputError
from uqslope.probability.problem import Problem
from uqslope.probability.streams import ChosenSeed
from uqslope.protocols import FilePath, RandomValue
from uqslope.reliability.running.chunks import Runner
from uqslope.storage.checkpoints import FORMAT_VERSION, UNTOUCHED, Checkpoint, Identity

_PROBES = 16
# A study's ``scheme`` rises when a release changes what its chunks hold or how they are drawn. A
# change to a solver's answers needs nothing: the probe shows it.
_SCHEME = "sampling scheme"
_DECLARED = (
    *("name", "unit", "mean", "std", "shift", "bounds", "distribution"),
    *("variable", "scale_of_fluctuation", "spacing"),
)


def compute_with_checkpoint(study: Any, runner: Runner, path: FilePath) -> Any:
    """A study's result, with its chunks kept in this file. Raises if that is another run's."""
    file, notes = Checkpoint(path), []
    first = next(iter(file.tables.values()), None)
    seed = first.parts.get("seed", "") if first else ""
    if isinstance(study._settings().get("seed"), ChosenSeed) and seed.isdigit():
        study = study._reseeded(int(seed))
    identity = _identify(study)
    schemes = {stored.parts.get(_SCHEME): name for name, stored in file.tables.items()}
    table = schemes.get(identity.parts[_SCHEME])
    stored = file.tables[table] if table else first
    if stored and (differences := _differences(study, identity, stored)):
        raise InputError(
            f"The checkpoint {file.path} belongs to another run: it differs in "
            f"{', '.join(differences)}. {UNTOUCHED}"
        )
    if stored and not table:
        notes.append(
            f"The checkpoint {file.path} is from a release that drew this study's samples in "
            "another way, so the run started afresh. The old chunks are still in the file."
        )
    with file.open(table or file.add(identity)) as runner.store:
        result = study.compute(runner)
    return dataclasses.replace(result, warnings=(*result.warnings, *notes))


def _identify(study: Any) -> Identity:
    problem, settings = study.problem, study._settings()
    parts = {
        "study": type(study).__name__,
        "model": _digest(problem.model),
        "correlation": _digest([problem.correlation, problem.correlation_kind]),
        "threshold": repr(problem.threshold),
        **{name: _text(value) for name, value in settings.items()},
        _SCHEME: f"{getattr(study, 'scheme', 1)}, {problem.model.batch_size}",
    }
    return Identity(parts, _probe(problem, settings), version=FORMAT_VERSION)


def _differences(study: Any, identity: Identity, stored: Identity) -> list[str]:
    """The names of what differs, the scheme aside."""
    # An argument that is newer than the file had its default then.
    fields = dataclasses.fields(getattr(study, "study", study))
    then = {field.name: _text(field.default) for field in fields} | stored.parts
    names = [name for name, text in identity.parts.items() if then.get(name) != text]
    shared = min(len(identity.probe), len(stored.probe))
    same = np.allclose(identity.probe[:shared], stored.probe[:shared], 1e-9, 0)
    return [name for name in names if name != _SCHEME] or ([] if same else ["model"])


def _probe(problem: Problem, settings: Mapping[str, Any]) -> list[float]:
    if getattr(problem.model, "expensive", False):
        return []
    moments = [settings.get(name) or () for name in ("time", "times", "durations")]
    time = max([0.0, *np.hstack(moments).tolist()]) if problem.model.time_dependent else None
    safety = problem.least_factor_of_safety(problem.draw(0, 0, _PROBES), time)[0]
    return list(np.clip(safety, -1e300, 1e300).tolist())


def _digest(value: Any) -> str:
    return hashlib.sha256(_text(value).encode()).hexdigest()


def _text(value: Any, seen: list[Any] | None = None) -> str:
    """A full description that is the same in every process."""
    seen = [] if seen is None else seen
    text = functools.partial(_text, seen=seen)
    if isinstance(value, RandomValue):
        # One variable in two fields differs from two variables that are declared alike.
        seen += [] if value in seen else [value]
        declared = [getattr(value, name, None) for name in _DECLARED]
        return f"{type(value).__name__}#{seen.index(value)}{text(declared)}"
    if isinstance(value, np.ndarray):
        return f"{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, Mapping):
        return text(list(value.items()))
    if isinstance(value, frozenset):
        return text(sorted(map(repr, value)))
    if isinstance(value, list | tuple):
        return f"({', '.join(map(text, value))})"
    if isinstance(value, types.FunctionType):
        return text([value.__code__, value.__defaults__, value.__kwdefaults__])
    if isinstance(value, types.CodeType):
        return text([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, functools.partial):
        return text([value.func, value.args, value.keywords])
    if dataclasses.is_dataclass(value):
        # Fields at their defaults are left out, so that a new option leaves old checkpoints valid.
        given = ((f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value))
        fields = {name: part for name, part, default in given if repr(part) != repr(default)}
        return f"{type(value).__name__}{text(fields)}"
    written = repr(value)
    return type(value).__name__ if " at 0x" in written else written
