"""Files of format version 1, as released. They must open, whole, in every later release.

Never regenerate them. Beside each saved result is its table, as it was when it was saved.
"""

import contextlib
import shutil
import sqlite3

import pandas as pd
import pytest
from cases import ROOT, granite_problem

import uqslope as uq

FOLDER = ROOT / "tests" / "data" / "saved" / "1"
FILES = sorted([*FOLDER.glob("*.json"), *FOLDER.glob("*.zip")])


def test_there_is_a_file_of_each_kind():
    saved = [*FOLDER.parent.glob("*/*.json"), *FOLDER.parent.glob("*/*.zip")]
    kinds = {name for name in uq.__all__ if name.endswith("Result")}
    assert {f"{path.stem}Result" for path in saved} == kinds


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_saved_result_opens(path):
    result, table = (
        uq.load(path),
        pd.read_csv(path.with_suffix(".csv"), keep_default_na=False, na_values="nan"),
    )
    assert type(result).__name__ == f"{path.stem}Result"
    found = result.to_frame().reset_index()[table.columns]
    pd.testing.assert_frame_equal(found, table, check_dtype=False, rtol=1e-12, atol=0)
    assert result.record.versions["uqslope"] == "0.1.0"
    assert result.record.inputs.set_index("name").unit["ks"] == "cm/h"
    assert result.title in repr(result)


def test_arrays_in_a_zip_open():
    result = uq.load(FOLDER / "FailureOverTime.zip")
    failing = (result.snapshot(12).factor_of_safety <= 1.4).mean()
    assert (len(result.snapshot(12)), failing) == (1100, result.failing_now[2])
    assert result.rain.intensity_mm_h.tolist() == [4, 8]
    assert result.start == "2024-07-01T06:00:00"


def test_a_checkpoint_carries_on(tmp_path):
    path = shutil.copy(FOLDER / "MonteCarlo.checkpoint", tmp_path)
    study = uq.MonteCarlo(granite_problem(), time=7, samples=70_000, seed=1)

    def chunks():
        with contextlib.closing(sqlite3.connect(path)) as database:
            return database.execute("SELECT count(*) FROM entries WHERE pass = 0").fetchone()[0]

    assert chunks() == 2
    assert study.run(checkpoint=path).pf == study.run().pf
    assert chunks() == 3
