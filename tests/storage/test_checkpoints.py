"""A checkpoint serves only the same computation."""

import contextlib
import shutil
import sqlite3

import pytest
from cases import ROOT, granite_problem

import uqslope as uq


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
