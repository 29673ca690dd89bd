import numpy as np
import pytest
from cases import ROOT

import uqslope as uq
from uqslope.cli import main

SHEET = ROOT / "studies" / "data" / "invented_retention.csv"


def declared(capsys, folder, path, *flags):
    """What the printed lines of Python define, and the command's other output."""
    assert main(["fit", str(path), "--out", str(folder), *flags]) == 0
    output, names = capsys.readouterr(), {}
    exec(output.out[output.out.index("import uqslope") :], names)
    assert (folder / f"{path.stem}_fit.png").read_bytes().startswith(b"\x89PNG")
    return names, output


def test_each_branch_is_compared_and_declared(tmp_path, capsys):
    flags = "--specimen", "B", "--model", "FredlundXing", "--ks", "2 cm/h"
    names, output = declared(capsys, tmp_path, SHEET, *flags)
    assert output.out.count("delta_aic") == 2
    for branch in ("drying", "wetting"):
        fit = uq.fit_retention(
            uq.read_retention(SHEET), uq.FredlundXing, branch=branch, specimen="B"
        )
        water = names[branch].water_content(fit.points.suction)
        assert water == pytest.approx(fit.points.fitted.to_numpy(), rel=1e-5)
        assert names[branch].ks == 0.02


def test_several_specimens_are_declared_as_one_random_curve(tmp_path, capsys):
    path = tmp_path / "three.csv"
    path.write_text("".join(SHEET.read_text().splitlines(keepends=True)[: 3 + 3 * 17]))
    flags = (
        "--branch",
        "drying",
        "--fixed",
        "theta_r=0.08",
        "--model",
        "VanGenuchten",
        "--ks",
        "2 cm/h",
    )
    names, output = declared(capsys, tmp_path, path, *flags)
    soil = uq.Soil(hydraulics=names["hydraulics"], cohesion=5, friction_angle=30, unit_weight=19)
    slope = uq.InfiniteSlope(soil, 35, 2, water=uq.GreenAmpt("20 mm/h", 20))
    assert uq.Problem(slope, names["correlation"]).names == ["theta_s", "alpha", "n"]
    assert "warning: Too few rows" in output.err


def test_messages_name_the_flag_that_is_missing(tmp_path, capsys):
    path, heads = tmp_path / "plain.txt", np.geomspace(3, 3000, 9)
    np.savetxt(path, np.c_[heads, 0.1 + 0.3 * np.exp(-0.01 * heads)], header="h theta")
    assert main(["fit", str(path), "--out", str(tmp_path)]) == 1
    assert "Give --suction-unit" in capsys.readouterr().err
    names, _ = declared(capsys, tmp_path, path, "--suction-unit", "cm")
    assert isinstance(names["hydraulics"], uq.Gardner)
    assert names["hydraulics"].alpha == pytest.approx(0.01 / 0.0981, rel=1e-5)


def test_a_branch_too_short_to_fit_is_left_out(tmp_path, capsys):
    path, suction = tmp_path / "short.csv", np.array([1, 3, 10, 30, 100, 300, 1000, 500, 200])
    water = 0.1 + 0.3 / (1 + (0.1 * suction) ** 2) ** 0.5
    np.savetxt(path, np.c_[suction, water], delimiter=",", header="suction (kPa),theta")
    names, output = declared(capsys, tmp_path, path, "--model", "VanGenuchten")
    assert names["hydraulics"].n == pytest.approx(2, rel=1e-4)
    assert "wetting branch" in output.err and "left out" in output.err
