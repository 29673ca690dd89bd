"""What makes a run the same run, so that a checkpoint never serves another."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from uqslope.errors import InputError
from uqslope.probability.problem import Problem
from uqslope.probability.streams import ChosenSeed
from uqslope.protocols import FilePath
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.running.describing import UNSURE, captured, describe, digest
from uqslope.storage.checkpoints import FORMAT_VERSION, UNTOUCHED, Checkpoint, Identity

_PROBES = 16
# A study's ``scheme`` rises when a release changes what its chunks hold or how they are drawn. A
# change to a solver's answers needs nothing: the probe shows it.
_SCHEME, _ANSWERS = "sampling scheme", "model's answers"


def compute_with_checkpoint(study: Any, runner: Runner, path: FilePath) -> Any:
    """A study's result, with its chunks kept in this file. Raises if that is another run's."""
    file, notes = Checkpoint(path), []
    first = next(iter(file.tables.values()), None)
    seed = first.parts.get("seed", "") if first else ""
    if isinstance(study._settings().get("seed"), ChosenSeed) and seed.isdigit():
        study = study._reseeded(int(seed))
    before = _captured(study)
    identity = _without_state(_identify(study, before), before, _captured(study))
    schemes = {stored.parts.get(_SCHEME): name for name, stored in file.tables.items()}
    table = schemes.get(identity.parts[_SCHEME])
    stored = file.tables[table] if table else first
    differences = _differences(study, identity, stored) if stored else []
    if differences == [_ANSWERS] and stored and _is_outdated(study, stored):
        table = None
    elif differences:
        raise InputError(
            f"The checkpoint {file.path} belongs to another run: it differs in "
            f"{', '.join(differences)}. {UNTOUCHED}"
        )
    if stored and table:
        notes += [f"The checkpoint {file.path} {text}" for text in _doubts(identity, stored)]
    elif stored:
        notes.append(
            f"The checkpoint {file.path} is from a release that drew or solved this study's "
            "samples in another way, so the run started afresh. The old chunks are still in "
            "the file."
        )
    table = table or file.add(identity)
    with file.open(table) as chunks:
        runner.store, kept = chunks, file.tables[table]
        try:
            result = study.result(runner)
        finally:
            if kept.captured and (left := _without_state(kept, before, _captured(study))) != kept:
                chunks.describe(left)
    return dataclasses.replace(result, warnings=(*result.warnings, *notes))


def _is_outdated(study: Any, stored: Identity) -> bool:
    """Whether other answers can only be due to a built-in solver that has since been corrected."""
    return stored.version < FORMAT_VERSION and study.problem.model.thread_safe


def _captured(study: Any) -> dict[str, str]:
    return captured([study.problem.model, study._settings(), *_update(study.problem)])


def _update(problem: Any) -> list[Any]:
    """What sets an updated problem apart from its prior."""
    if not hasattr(problem, "observed"):
        return []
    posterior = problem.posterior
    events = posterior.joint.events if posterior.joint else ()
    past = [(event.link.problem.model, event.observations) for event in events]
    return [posterior.observed, np.round(posterior.points, 9), past]


def _without_state(
    identity: Identity, before: Mapping[str, str], after: Mapping[str, str]
) -> Identity:
    """Without what the functions change themselves, such as a count of calls or a cache."""
    same = {k: text for k, text in identity.captured.items() if before.get(k) == after.get(k)}
    return dataclasses.replace(identity, captured=same)


def _identify(study: Any, read: dict[str, str]) -> Identity:
    problem, limits = study.problem, getattr(study, "may_grow", ())
    settings = {name: x for name, x in study._settings().items() if name not in limits}
    parts = {
        "study": type(study).__name__,
        "model": digest("".join(map(describe, [problem.model, *_update(problem)]))),
        "correlation": digest(describe([problem.correlation, problem.correlation_kind])),
        "threshold": repr(problem.threshold),
        **{name: describe(value) for name, value in settings.items()},
        _SCHEME: f"{getattr(study, 'scheme', 1)}, {problem.model.batch_size}",
    }
    probed = [study, *getattr(study, "_studies", ())]
    answers = [part for each in probed for part in _probe(each.problem, each._settings())]
    answers += getattr(study, "_probe", tuple)()
    probe = np.clip(np.nan_to_num(np.hstack([np.empty(0), *answers]), nan=-1e300), -1e300, 1e300)
    return Identity(parts, probe.tolist(), read, FORMAT_VERSION)


def _probe(problem: Problem, settings: Mapping[str, Any]) -> Iterator[Any]:
    """Answers for a few fixed samples. Format version 1 has only the first."""
    if problem.model.expensive:
        return
    moments = [settings.get(name) or () for name in ("time", "times", "durations")]
    last = max([0.0, *np.hstack(moments).tolist()]) if problem.model.time_dependent else None
    values = problem.draw(0, 0, _PROBES)
    least = problem.least_factor_of_safety(values, last)[0]
    yield least
    if not (last and settings.get("times")):
        return
    times, values = np.array(settings["times"]), values[:, : problem.model.batch_size]
    shots = np.unique(np.quantile(times, [0.0, 0.25, 0.5, 0.75], method="lower")).tolist()
    # At the second threshold half of the samples fail, however safe the slope is.
    for threshold in (problem.threshold, 1.001 * float(np.median(np.clip(least, -1e9, 1e9)))):
        track = problem.solve(values).track(times, threshold, shots)
        yield np.where(track.failure_time <= last, track.failure_time, np.inf)
        yield from (shot.get("factor_of_safety", ()) for shot in track.snapshots)
        shots = []


def _differences(study: Any, identity: Identity, stored: Identity) -> list[str]:
    """The names of what differs, the scheme aside."""
    # An argument that is newer than the file had its default then.
    fields = dataclasses.fields(getattr(study, "study", study))
    then = {field.name: describe(field.default) for field in fields} | stored.parts
    if names := [k for k, text in identity.parts.items() if k != _SCHEME and then.get(k) != text]:
        return names
    if read := [name for name in _changed(identity, stored) if not name.endswith(UNSURE)]:
        return [f"model, through {', '.join(read[:5])}"]
    shared = min(len(identity.probe), len(stored.probe))
    return (
        [] if np.allclose(identity.probe[:shared], stored.probe[:shared], 1e-7, 0) else [_ANSWERS]
    )


def _changed(identity: Identity, stored: Identity) -> list[str]:
    return [k for k, text in identity.captured.items() if stored.captured.get(k, text) != text]


def _doubts(identity: Identity, stored: Identity) -> Iterator[str]:
    """Why a checkpoint that is accepted may yet be another computation's."""
    old = stored.version < FORMAT_VERSION
    names = identity.captured if old else _changed(identity, stored)
    if listed := ", ".join(list(dict.fromkeys(name.removesuffix(UNSURE) for name in names))[:5]):
        why = "is of format version 1, which does not record" if old else "was made with another"
        yield f"{why} {listed}. If a change there can alter the answers, delete it and run again."
