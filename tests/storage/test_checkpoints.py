"""A checkpoint serves only the same computation."""

import contextlib
import dataclasses
import functools
import logging
import shutil
import sqlite3

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, granite_problem, standard_problem

import uqslope as uq
from uqslope.storage.checkpoints import Checkpoint, Identity


@pytest.fixture
def released(tmp_path):
    return shutil.copy(ROOT / "tests/data/saved/1/MonteCarlo.checkpoint", tmp_path)


def rows(path, table):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(f"SELECT * FROM {table}").fetchall()


def test_another_scheme_starts_afresh_beside_the_old_chunks(released, monkeypatch):
    study, before = (
        uq.MonteCarlo(granite_problem(), 7, samples=70_000, seed=1),
        rows(released, "entries"),
    )
    monkeypatch.setattr(uq.MonteCarlo, "scheme", 99, raising=False)
    with pytest.raises(uq.InputError, match="differs in time"):
        uq.MonteCarlo(granite_problem(), 8, samples=70_000, seed=1).run(checkpoint=released)
    with pytest.warns(uq.UqslopeWarning, match="started afresh"):
        result = study.run(checkpoint=released)
    assert "started afresh" in result.warnings[-1]
    assert (rows(released, "entries"), len(rows(released, "entries_2"))) == (before, 4)
    assert study.run(checkpoint=released).pf == result.pf


# Each form hides a number that alters only samples too rare for the probe to meet.
def margin(a, b, rare):
    return 2 - a - rare * (a > 3.5)


def closure(rare):
    return lambda a, b: margin(a, b, rare)


def decorated(rare):
    def decorate(function):
        @functools.wraps(function)
        def wrapper(a, b):
            return function(a, b)

        return wrapper

    first, second = (lambda a, b: margin(a, b, 1)), (lambda a, b: margin(a, b, 2))
    return decorate(first if rare == 1 else second)


class Solver:
    def __init__(self, rare):
        self.table, self.calls = {"rare": np.array([rare])}, 0

    def __call__(self, a, b):
        self.calls += 1
        return margin(a, b, self.table["rare"][0])

    def method(self, a, b):
        return self(a, b)


def through_a_global(rare):
    namespace = {"margin": margin, "RARE": rare}
    exec("def inner(a, b): return margin(a, b, RARE)\ndef f(a, b): return inner(a, b)", namespace)
    return namespace["f"]


def through_a_cache(rare):
    value = functools.cache(lambda: rare)
    return lambda a, b: margin(a, b, value())


def through_a_table(rare):
    table = pd.DataFrame({"x": [0] * 100 + [rare] + [0] * 100})
    return lambda a, b: margin(a, b, table.x[100])


FORMS = [closure, decorated, Solver, lambda rare: Solver(rare).method, through_a_global]
FORMS += [through_a_cache, through_a_table]


def run(function, path):
    return uq.MonteCarlo(standard_problem(function), samples=2000, seed=1).run(checkpoint=path)


@pytest.mark.parametrize("form", FORMS)
def test_a_change_to_what_a_function_reads_is_another_run(form, tmp_path):
    function = form(1)
    first = run(function, tmp_path / "run")
    assert run(function, tmp_path / "run").pf == run(form(1), tmp_path / "run").pf == first.pf
    with pytest.raises(uq.InputError, match="differs in model, through"):
        run(form(2), tmp_path / "run")


def test_what_a_function_changes_itself_is_no_part_of_the_run(tmp_path):
    sizes, calls, log = [], 0, logging.getLogger("solver")

    def counted(a, b):
        nonlocal calls
        calls += 1
        log.debug("called")
        sizes.extend([len(a)] if len(a) > 100 else [])
        return 2 - a

    assert run(counted, tmp_path / "run").pf == run(counted, tmp_path / "run").pf
    assert sum(sizes) == 2000


def test_another_folder_warns_and_carries_on(tmp_path):
    def solver(folder):
        return lambda a, b: 2 - a + 0 * len(folder.name)

    first = run(solver(tmp_path / "one"), tmp_path / "run")
    with pytest.warns(uq.UqslopeWarning, match=r"made with another <lambda>\.folder"):
        assert run(solver(tmp_path / "two"), tmp_path / "run").pf == first.pf


def test_a_solver_whose_failure_times_have_changed(tmp_path, monkeypatch):
    study = uq.FailureOverTime(granite_problem(), [3, 7, 20], samples=500, seed=1)
    study.run(checkpoint=tmp_path / "run")
    solution = type(study.problem.solve(study.problem.draw(0, 0, 1)))
    track = solution.track

    def earlier(self, *arguments):
        found = track(self, *arguments)
        return dataclasses.replace(found, failure_time=0.99 * found.failure_time)

    monkeypatch.setattr(solution, "track", earlier)
    with pytest.raises(uq.InputError, match="differs in model"):
        study.run(checkpoint=tmp_path / "run")


def test_version_1_warns_where_it_cannot_be_sure(tmp_path):
    def as_released(function, path):
        run(function, path)
        file = Checkpoint(path)
        now = file.tables["entries"]
        with file.open("entries") as chunks:
            chunks.describe(Identity(now.parts, now.probe[:16]))

    as_released(closure(1), tmp_path / "closure")
    with pytest.warns(uq.UqslopeWarning, match=r"version 1, which does not record.*rare"):
        run(closure(2), tmp_path / "closure")
    as_released(lambda a, b: 2 - np.sinh(a), tmp_path / "plain")
    assert run(lambda a, b: 2 - np.sinh(a), tmp_path / "plain").warnings == ()


def test_a_scalar_model_is_not_probed(tmp_path):
    solver = Solver(1)
    study = uq.MonteCarlo(standard_problem(solver, vectorised=False), samples=500, seed=1)
    first, second = (study.run(checkpoint=tmp_path / "run") for _ in range(2))
    assert (first.pf, solver.calls) == (second.pf, 500)


def test_version_1_of_a_corrected_solver_starts_afresh(tmp_path):
    study = uq.MonteCarlo(granite_problem(), 7, samples=500, seed=1)
    expected, file = study.run(checkpoint=tmp_path / "run"), Checkpoint(tmp_path / "run")
    now = file.tables["entries"]
    with file.open("entries") as chunks:
        chunks.describe(Identity(now.parts, [1.01 * x for x in now.probe]))
    with pytest.warns(uq.UqslopeWarning, match="started afresh"):
        assert study.run(checkpoint=tmp_path / "run").pf == expected.pf
    assert not study.run(checkpoint=tmp_path / "run").warnings
