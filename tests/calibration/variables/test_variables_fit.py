import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import uqslope as uq

COPULA = np.array([[1, -0.5, 0.3], [-0.5, 1, 0], [0.3, 0, 1]])


def results(rows, seed=1):
    normal = np.random.default_rng(seed).multivariate_normal([0, 0, 0], COPULA, rows).T
    columns = np.exp(-7 + 0.8 * normal[0]), 30 + 5 * normal[1], 1 + np.exp(-2 + 0.6 * normal[2])
    return pd.DataFrame(dict(zip(("ks", "phi", "n"), columns, strict=True)))


def problem_of(fit):
    model = uq.Model(
        lambda ks, phi, n: phi, {name: fit.variables[name] for name in fit.correlation}
    )
    return uq.Problem(model, fit.correlation)


def test_laws_and_copula_are_recovered():
    fit = uq.fit_variables(results(2000), units={"ks": "cm/s"})
    ks, phi, n = fit.variables.values()
    assert [type(v) for v in (ks, phi, n)] == [uq.Lognormal, uq.Normal, uq.ShiftedLognormal]
    # Three standard errors of 2,000 rows.
    assert (ks.mean, ks.unit) == (pytest.approx(np.exp(-7 + 0.32), rel=0.06), "cm/s")
    assert (phi.mean, phi.std) == pytest.approx((30, 5), abs=0.35)
    assert n.shift == pytest.approx(1, abs=0.01)
    assert problem_of(fit).copula == pytest.approx(COPULA, abs=0.07)


def test_evidence_matches_scipys_maximum_likelihood():
    values = results(200).n
    evidence = uq.fit_variables({"n": values}).evidence
    laws = [
        stats.norm(*stats.norm.fit(values)),
        stats.lognorm(*stats.lognorm.fit(values, floc=0)),
        stats.lognorm(*stats.lognorm.fit(values, 0.6, loc=1, scale=0.1)),
    ]
    assert evidence.log_likelihood.tolist() == pytest.approx([x.logpdf(values).sum() for x in laws])
    assert evidence.p_value[0] == pytest.approx(stats.shapiro(values).pvalue)


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
@settings(max_examples=8)
@given(st.integers(3, 25), st.integers(0, 10**6))
def test_problem_accepts_the_correlation_of_any_small_table_with_gaps(rows, seed):
    table = results(rows, seed)
    table[3:] = table[3:].mask(np.random.default_rng(seed).uniform(size=(rows - 3, 3)) < 0.3)
    assert np.linalg.eigvalsh(problem_of(uq.fit_variables(table)).copula)[0] > 1e-5


def test_a_file_keeps_its_units_and_loses_its_labels(tmp_path):
    table = results(30, seed=2).assign(No=range(30), soil="granite", **{"weight (kN/m3)": 19})
    table.rename(columns={"ks": "ks (cm/s)"}).to_csv(tmp_path / "tests.csv", index=False)
    fit = uq.fit_variables(
        uq.read_table(tmp_path / "tests.csv"), shifts={"n": 1}, distributions={"phi": uq.Lognormal}
    )
    assert list(fit.variables) == ["ks", "phi", "n", "weight"]
    assert (fit.variables["ks"].unit, fit.variables["n"].shift) == ("cm/s", 1)
    assert fit.to_frame().distribution["phi"] == "Lognormal"
    assert (
        uq.Soil(cohesion=1, friction_angle=1, unit_weight=fit.variables["weight"]).unit_weight == 19
    )
    assert "No, soil" in repr(fit)
    assert "cm/s" in fit._repr_html_()
    assert len(fit.plot().lines) == 4


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (results(8), "Too few rows for ks, phi, n: 8"),
        ({"c": np.append(np.linspace(5, 6, 30), np.linspace(20, 21, 30))}, "does not fit c"),
        (results(30).assign(twice=lambda t: 2 * t.phi), "not positive definite"),
        ({"a": results(30).phi, "b": results(60).phi[30:]}, "both a and b"),
    ],
)
def test_doubts(table, message):
    with pytest.warns(uq.UqslopeWarning, match=message):
        assert len(uq.fit_variables(table).warnings) == 1


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (results(2), {}, "Too few rows"),
        ({"c": [1, 2, "3o", 4]}, {}, "Row 2 of the table has c=3o"),
        ({"c": [1, 2, np.inf, 4]}, {}, "finite number"),
        ({"soil": list("abc")}, {}, "no column of numbers"),
        ({"c": [1, 1, 1]}, {}, "No column of the table varies"),
        ("tests.csv", {}, "read_table"),
        (results(30), {"units": {"Ks": "m/s"}}, "Did you mean 'ks'"),
        (results(30), {"units": {"ks": "cmps2x"}}, r"units\[.ks.\]"),
        (results(30), {"shifts": {"n": 1.1}}, "below the least value"),
        (results(30), {"distributions": {"n": "normal"}}, "must be the class"),
        ({"c": [0, 1, 2]}, {"distributions": {"c": uq.Lognormal}}, "values of 0 or less"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(uq.InputError, match=message):
        uq.fit_variables(table, **options)
