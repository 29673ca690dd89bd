"""Every study runs, at a small size, and writes its figures."""

import runpy
import sys

import matplotlib
import pytest
from cases import ROOT

STUDIES = sorted(path for path in (ROOT / "studies").glob("*.py") if path.stem != "common")


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_study(path, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setattr(sys, "argv", [str(path), "--quick", "--out", str(tmp_path)])
    with matplotlib.rc_context():
        runpy.run_path(str(path), run_name="__main__")
    assert list(tmp_path.glob("*.png"))
