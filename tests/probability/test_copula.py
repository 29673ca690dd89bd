import ast
import math

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from cases import GRANITE_CORRELATION, granite_problem, granite_slope
from hypothesis import given
from hypothesis import strategies as st

import uqslope as uq


def joined(correlation, kind="pearson", **inputs):
    return uq.Problem(uq.Model(lambda **values: sum(values.values()), inputs), correlation, kind)


def test_copula_values_of_the_granite_soil():
    problem = granite_problem()
    at = problem.names.index
    found = [problem.copula[at(a), at(b)] for a, b in GRANITE_CORRELATION]
    assert found == pytest.approx([0.1357, -0.1181, 0.2249, 0.2420, 0.0010, -0.4264], abs=6e-5)


def test_a_million_samples_show_the_pearson_table():
    table = granite_problem().sample(1_000_000, seed=1).corr()
    for (first, second), value in GRANITE_CORRELATION.items():
        assert table.loc[first, second] == pytest.approx(value, abs=0.005)
    assert table.loc["cohesion", "ks"] == pytest.approx(0, abs=0.005)


@given(st.floats(0.05, 3), st.floats(0.05, 3), st.floats(-0.95, 0.95))
def test_nataf_matches_the_closed_form_for_lognormals(first, second, copula):
    sigmas = math.sqrt(math.log1p(first**2) * math.log1p(second**2))
    pearson = math.expm1(copula * sigmas) / (first * second)
    problem = joined({("a", "b"): pearson}, a=uq.Lognormal(1, first), b=uq.Lognormal(5, second))
    assert problem.copula[0, 1] == pytest.approx(copula, abs=1e-7)


def test_nataf_matches_the_closed_form_for_uniforms():
    a, b = uq.Variable(ot.Uniform(0, 1)), uq.Variable(ot.Uniform(3, 9))
    assert joined({("a", "b"): 0.7}, a=a, b=b).copula[0, 1] == pytest.approx(
        2 * math.sin(math.pi * 0.7 / 6)
    )


def test_spearman_and_copula_kinds():
    inputs = {"a": uq.Lognormal(1, 2), "b": uq.Lognormal(1, 2)}
    sample = joined({("a", "b"): -0.6}, "spearman", **inputs).sample(200_000, seed=1)
    assert sample.corr("spearman").a.b == pytest.approx(-0.6, abs=0.005)
    sample = joined({("a", "b"): -0.6}, "copula", **inputs).sample(200_000, seed=1)
    assert np.log(sample).corr().a.b == pytest.approx(-0.6, abs=0.005)


@pytest.mark.parametrize("empty", [None, 0.0, np.nan])
@pytest.mark.parametrize("transposed", [False, True])
def test_full_and_triangular_frames(empty, transposed):
    names = ["ks", "theta_s", "alpha", "n"]
    frame = pd.DataFrame(np.eye(4), index=names, columns=names)
    for (first, second), value in GRANITE_CORRELATION.items():
        frame.loc[first, second], frame.loc[second, first] = (
            value,
            value if empty is None else empty,
        )
    problem = uq.Problem(granite_slope(), frame.T if transposed else frame)
    assert problem.copula == pytest.approx(granite_problem().copula)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({("alfa", "n"): 0.1}, "'alfa'.*Did you mean 'alpha'"),
        ({("Ks", "n"): 0.1}, "Did you mean 'ks'"),
        ({("ks", "n"): 0.1, ("n", "ks"): 0.2}, "asymmetric: n and ks have both 0.1 and 0.2"),
        (pd.DataFrame([[1, 0.1], [0.2, 1]], ["ks", "n"], ["ks", "n"]), "asymmetric"),
        (pd.DataFrame([[2, 0.1], [0.1, 1]], ["ks", "n"], ["ks", "n"]), "itself must be 1"),
        ({("ks", "n"): 1.2}, "above -1 and below 1"),
        ({("ks", "n"): math.nan}, "no number"),
        ({"ks": 0.1}, "must be a pair"),
        (np.eye(6), "DataFrame with the variables' names"),
        ({("ks", "alpha"): -0.9}, "between alpha and ks is unreachable.*allow -0.7"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Problem(granite_slope(), table)


def test_an_indefinite_table_is_offered_a_valid_one():
    table = {("ks", "n"): 0.8, ("ks", "alpha"): 0.8, ("alpha", "n"): -0.8}
    with pytest.raises(uq.InputError, match="not positive definite") as error:
        uq.Problem(granite_slope(), table)
    offered = ast.literal_eval(str(error.value).split("valid table is ")[1])
    assert np.linalg.eigvalsh(uq.Problem(granite_slope(), offered).copula)[0] > 0


def test_unknown_kind():
    with pytest.raises(uq.InputError, match="Did you mean 'spearman'"):
        uq.Problem(granite_slope(), correlation_kind="Spearmann")
