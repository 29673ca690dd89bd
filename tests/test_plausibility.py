"""A slip of the pen warns once, by name, and the doubt stays; ordinary input is quiet."""

import io
import pickle
import sys
import warnings
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from cases import lognormal_problem

import uqslope as uq

COLLUVIUM = {
    "cohesion": 6,
    "friction_angle": 35,
    "dry_unit_weight": 15.5,
    "angle": 38,
    "depth": 1.5,
    "rain": "200 mm/day",
    "initial_suction": 20,
    "ks": "1e-5 m/s",
    "alpha": "0.25 1/kPa",
}


def slope(**changes):
    x = COLLUVIUM | changes
    curve = uq.VanGenuchten(
        theta_s=uq.Normal(0.42, cov=0.1), theta_r=0.06, alpha=x["alpha"], n=1.5, ks=x["ks"]
    )
    strength = {name: x[name] for name in ("cohesion", "friction_angle", "dry_unit_weight")}
    water = x.get("water") or uq.GreenAmpt(x["rain"], x["initial_suction"])
    return uq.InfiniteSlope(uq.Soil(hydraulics=curve, **strength), x["angle"], x["depth"], water)


def dry_soil(cohesion=6):
    return uq.Soil(cohesion=cohesion, friction_angle=uq.Normal(35, cov=0.2), unit_weight=19)


def issued(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        outcome = action()
    return outcome, [str(w.message) for w in caught if "samples failed" not in str(w.message)]


@pytest.mark.parametrize("random", [False, True])
@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("dry_unit_weight", 1.58, "'1.58 tf/m^3' or 15.5"),
        ("dry_unit_weight", 1580, "'1580 kgf/m^3' or 15.5"),
        ("dry_unit_weight", 15500, "'15500 N/m^3' or 15.5"),
        ("dry_unit_weight", 99, "'99 pcf' or 15.6"),
        ("dry_unit_weight", "1580 kN/m^3", "'1580 kgf/m^3'"),
        ("friction_angle", 0.61, "0.61 looks like radians: write '0.61 rad' or 35"),
        ("angle", 0.663, "'0.663 rad' or 38"),
        ("cohesion", 0.006, "'0.006 MPa' or 6"),
        ("cohesion", 6000, "'6000 Pa' or 6"),
        ("depth", 1500, "'1500 mm' or 1.5"),
        ("depth", 150, "'150 cm' or 1.5"),
        ("initial_suction", 20000, "'20000 Pa' or 20"),
        ("rain", "8.3 m/h", "'8.3 mm/h'"),
        ("rain", "2.3e-6 mm/h", "'2.3e-06 m/s'"),
        ("ks", "1e-5 m/day", "'1e-05 m/s'"),
        ("ks", "3.6 m/s", "'3.6 cm/h'"),
        ("alpha", "2.5 1/cm", "'2.5 1/m'"),
    ],
)
def test_a_slip_warns_once_and_stays(name, value, advice, random):
    def work():
        given = uq.Lognormal(value, cov=0.05) if random else value
        problem = uq.Problem(slope(**{name: given}).replace({"theta_r": 0.05, "n": 1.4}))
        problem = pickle.loads(pickle.dumps(problem)).replace({"theta_r": 0.04, "phi_b": 15})
        return uq.MonteCarlo(problem, 24, samples=50, seed=1).run()

    result, texts = issued(work)
    (text,) = (text for text in texts if "unusual" in text)
    assert text.startswith(f"{name}=")
    assert advice in text
    assert text in result.warnings


@pytest.mark.parametrize(
    "changes",
    [
        {"friction_angle": 0, "cohesion": 400},
        {"cohesion": 0, "initial_suction": 0, "rain": 0},
        {"cohesion": 8000, "dry_unit_weight": 26, "friction_angle": 55},
        {"cohesion": "6 MPa", "angle": "0.663 deg", "depth": "150 m"},
        {"dry_unit_weight": "1.58 kN/m^3", "friction_angle": "0.61 rad"},
        {"ks": "1e-11 m/s", "rain": "50 mm/year", "initial_suction": 1500},
        {"ks": "0.01 mm/h", "rain": "300 mm/h"},
    ],
)
def test_ordinary_or_confirmed_values_are_quiet(changes):
    assert uq.Problem(slope(**changes)).warnings == ()


def test_a_record_of_rain_in_the_wrong_unit():
    with pytest.warns(uq.UqslopeWarning, match="'8.3 mm/h'"):
        uq.SrivastavaYeh(uq.Rain.steps([2, 1], ["1 m/h", "8.3 m/h"]))
    assert issued(lambda: uq.SrivastavaYeh(uq.Rain.steps(["1 s"], ["1.4 m/h"])))[1] == []


@pytest.mark.parametrize(
    "study",
    [
        lambda problem: uq.MonteCarlo(problem, 86400, samples=50),
        lambda problem: uq.FailureOverTime(problem, np.array([3600, 86400]), samples=50),
        lambda problem: uq.Sweep(uq.MonteCarlo(problem, 86400, samples=50), {"angle": [30, 35]}),
        lambda problem: uq.Sweep(uq.MonteCarlo(problem, 1, samples=50), {"time": [1, 86400]}),
    ],
)
def test_a_time_in_seconds(study):
    result, texts = issued(lambda: study(uq.Problem(slope())).run())
    (text,) = (text for text in texts if "unusual" in text)
    assert "'86400 s' or 24" in text
    assert text in result.warnings


def test_long_times_that_are_meant():
    problem = uq.Problem(slope())
    for time in ("86400 h", timedelta(days=3600)):
        sweep = uq.Sweep(uq.MonteCarlo(problem, time, samples=50), {"angle": [30]})
        assert not any("unusual" in text for text in issued(sweep.run)[1])
    record = uq.Richards(uq.Rain.steps([20_000], ["0.1 mm/h"]), 20)
    ageing = uq.Model(lambda r, time: r - time / 1e6, {"r": 2})
    assert slope(water=record).check_time(26_000) == ageing.check_time(26_000) == 26_000


def test_a_time_that_a_steady_model_ignores():
    problem = uq.Problem(uq.InfiniteSlope(dry_soil(1), 35, 2))
    result, texts = issued(lambda: uq.MonteCarlo(problem, time=24, samples=500, seed=1).run())
    assert list(result.warnings) == texts
    assert len(texts) == 1
    assert texts[0].startswith("time=24 is ignored")


def test_a_layer_below_the_base():
    def column(thickness):
        layers = [uq.Layer(dry_soil(20), thickness), uq.Layer(dry_soil(0))]
        return uq.Problem(uq.InfiniteSlope(layers, 35, 2).replace({"angle": 36}))

    problem, texts = issued(lambda: column(800))
    assert list(problem.warnings) == texts
    assert len(texts) == 1
    assert "Layer 2 starts at 800 m" in texts[0]
    assert "'800 mm' or 0.8" in texts[0]
    assert column("800 mm").warnings == ()


def test_a_spread_by_position():
    problem, texts = issued(lambda: uq.Problem(slope(cohesion=uq.Lognormal(6, 2))))
    assert list(problem.warnings) == texts
    assert len(texts) == 1
    assert "COV of 200 %" in texts[0]
    assert problem.replace({"cohesion.cov": 0.3}).warnings == ()


def test_replace_issues_what_is_new():
    with pytest.warns(uq.UqslopeWarning, match="COV of 30"):
        problem = lognormal_problem().replace({"load": uq.Lognormal(1, cov=30)})
    assert "COV of 30" in problem.replace({"strength": 2}).warnings[0]


def test_doubts_travel_from_a_table_to_the_report(tmp_path):
    table = pd.DataFrame({"cohesion": [1, 2, 1.5, 3, 2.2], "friction_angle": [30, 33, 35, 31, 34]})
    table.attrs["warnings"] = ("Row 9 was left out.",)

    def work():
        fit = uq.fit_variables(table)
        soil = uq.Soil(**fit.variables, unit_weight=19)
        problem = uq.Problem(uq.InfiniteSlope(soil, 35, 2)).replace({"cohesion.mean": 2})
        return fit, uq.MonteCarlo(problem, samples=500, seed=1).run()

    (fit, result), texts = issued(work)
    assert fit.warnings[0] == "Row 9 was left out."
    assert set(fit.warnings) <= set(result.warnings)
    assert [sum(word in text for text in texts) for word in ("Row 9", "Too few rows")] == [0, 1]
    result.report(tmp_path / "report.html")
    assert "Too few rows" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_doubts_travel_with_a_fitted_curve_and_a_correlation_table():
    suction = np.geomspace(0.5, 1000, 15)
    water = slope().soil.hydraulics.water_content(suction) + 0.002 * np.sin(np.arange(15) * 2)
    data = pd.DataFrame({"suction": suction, "water_content": water})
    data.attrs["warnings"] = ("The unit was assumed.",)
    fit, table = uq.fit_retention(data), pd.DataFrame()
    table.attrs["warnings"] = ("Stars were dropped.",)
    for curve in (fit.curve, uq.random_curve(fit).curve):
        hydraulics = curve.replace({"ks": "1e-5 m/s"})
        soil = uq.Soil(
            hydraulics=hydraulics,
            cohesion=uq.Lognormal(5, cov=0.2),
            friction_angle=30,
            unit_weight=19,
        )
        problem = uq.Problem(uq.InfiniteSlope(soil, 35, 2), table).replace({"depth": 3})
        assert problem.warnings == ("The unit was assumed.", "Stars were dropped.")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_result_prints_in_any_encoding(encoding, monkeypatch):
    problem = lognormal_problem().replace({"load": uq.Lognormal(1, cov=0.2, name="荷重")})
    result, output = uq.Form(problem).run(), io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", output)
    print(result, problem, [result], flush=True)
    assert output.buffer.getvalue().decode(encoding).replace("≤", "<=").count("Fs <= 1") == 3


def test_a_result_prints_to_a_windows_file():
    result = uq.Form(lognormal_problem()).run()
    assert b"Fs <= 1" in str(result).encode("cp1252")
