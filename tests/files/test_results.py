import io
import json
import os
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from cases import granite_problem, lognormal_problem
from result_checks import assert_complete, words

import uqslope as uq
from uqslope.storage.writing import atomic_write


def over_time():
    return uq.FailureOverTime(granite_problem(), range(12), samples=2000, seed=1, snapshots=[5, 7])


def test_failure_over_time(tmp_path):
    page = words(assert_complete(over_time().run(), tmp_path))
    for text in ("10.26 cm/h", "kN/m³", "−0.409 −0.426", "Clopper-Pearson", "OpenTURNS", "seed"):
        assert text in page


def test_monte_carlo_with_a_warning_and_infinite_values(tmp_path):
    with pytest.warns(uq.UqslopeWarning):
        result = uq.MonteCarlo(lognormal_problem(strength=9), samples=100, seed=1).run()
    assert "None of the 100 samples failed" in assert_complete(result, tmp_path)


def test_sweep(tmp_path):
    assert_complete(uq.Sweep(over_time(), {"rain": ["20 mm/h", "40 mm/h"]}).run(), tmp_path)


def test_users_text_stays_text(tmp_path):
    name = "=1+<script>$\\frac$"
    problem = lognormal_problem().replace({"load": uq.Lognormal(1, cov=0.2, name=name)})
    result = uq.Sweep(
        uq.MonteCarlo(problem, samples=999, seed=1), {f"{name}.mean": [1.3, 1.4]}
    ).run()
    assert "=1+&lt;script&gt;" in assert_complete(result, tmp_path)
    assert "<script>" not in result._repr_html_()
    assert pd.read_csv(tmp_path / "table.csv").columns[0] == f"'{name}.mean"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["result.json", "result.zip"])
def test_a_truncated_file(tmp_path, name):
    over_time().run().save(tmp_path / name)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:3000])
    with pytest.raises(uq.InputError, match="damaged or truncated"):
        uq.load(tmp_path / name)


def test_a_newer_version(tmp_path):
    path = tmp_path / "result.json"
    over_time().run().save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 3}))
    with pytest.raises(uq.InputError, match=r"format version 3.*upgrade"):
        uq.load(path)


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"[1]", b'{"a": 1}', b"\x80\x04K\x01."])
def test_some_other_file(tmp_path, content):
    (tmp_path / "other").write_bytes(content)
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("sheet.xml", content)
    for name in ("other", "other.zip"):
        with pytest.raises(uq.InputError, match="not a saved uqslope result"):
            uq.load(tmp_path / name)


def test_a_file_cannot_name_anything_but_a_result(tmp_path):
    document = {"format": "uqslope-result", "format_version": 1}
    (tmp_path / "f").write_text(json.dumps(document | {"result": {"type": "load", "fields": {}}}))
    with pytest.raises(uq.InputError, match="no kind of result"):
        uq.load(tmp_path / "f")


def test_a_soil_named_script_shows_as_text(tmp_path):
    def soil(name):
        return uq.Soil(
            cohesion=uq.Lognormal(3, cov=0.3), friction_angle=30, unit_weight=19, name=name
        )

    slope = uq.InfiniteSlope([uq.Layer(soil("<script>"), 1), uq.Layer(soil("=A1"))], 35, 2)
    result = uq.Sensitivity(uq.Problem(slope), samples=500, seed=1).run()
    page = assert_complete(result, tmp_path)
    assert "cohesion c′ (&lt;script&gt;)" in page
    assert "Layer 1: &lt;script&gt;" in page
    assert pd.read_csv(tmp_path / "table.csv").variable[1] == "'=A1.cohesion"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    result = uq.FailureOverTime(granite_problem(), [5, 7], samples=1001, seed=1, snapshots=7).run()
    result.save(folder / "zip")
    uq.MonteCarlo(lognormal_problem(), samples=2000, seed=1).run().save(folder / "result.json")
    return {"zip": (folder / "zip").read_bytes(), "json": (folder / "result.json").read_bytes()}


def opens(path, content):
    """Whether it loads, within 10 MB. Any error but an InputError escapes."""
    path.write_bytes(content)
    tracemalloc.start()
    try:
        return bool(repr(uq.load(path)))
    except uq.InputError:
        return False
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 10e6


@pytest.mark.parametrize("kind", ["zip", "json"])
def test_a_flipped_bit_loads_or_is_refused(saved, kind, tmp_path):
    # A zip's structure is at its end.
    places = np.random.default_rng(1).integers(-8 * 1000, 8 * 300, 30) % (8 * len(saved[kind]))
    outcomes = set()
    for place in places.tolist():
        content = bytearray(saved[kind])
        content[place // 8] ^= 1 << place % 8
        outcomes.add(opens(tmp_path / "flipped", content))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("pf", "x"),
        ("pf", None),
        ("failures", 1.5),
        ("interval", [0.1]),
        ("warnings", [1]),
        ("record", 3),
        ("no_such_field", 1),
        ("convergence", {"type": "table", "index": None, "columns": [["pf", 1]]}),
        ("pf", {"type": "array", "dtype": "(125000000,)f8", "values": [0]}),
        ("pf", {"type": "array", "dtype": "U250000000", "values": ["x"]}),
        ("pf", {"type": "array", "dtype": "int8", "values": [1000]}),
    ],
)
def test_a_field_of_the_wrong_kind_is_refused(saved, field, value, tmp_path):
    document = json.loads(saved["json"])
    document["result"]["fields"][field] = value
    assert not opens(tmp_path / "changed", json.dumps(document).encode())


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content.replace(b"(1001,), }      ", b"(1001000000,), }"),
        lambda content: content + bytes(30_000_000),
    ],
)
def test_an_array_larger_than_the_file_is_refused(saved, change, tmp_path):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(saved["zip"])) as old,
        zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "/0" in name else old.read(name))
    assert not opens(tmp_path / "changed", changed.getvalue())


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode(tmp_path, mode):
    (tmp_path / "file").touch()
    (tmp_path / "file").chmod(mode)
    with atomic_write(tmp_path / "file") as file:
        file.write(b"new")
    assert (tmp_path / "file").stat().st_mode & 0o777 == mode
