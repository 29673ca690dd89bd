from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, lognormal_problem
from design_cases import (
    GRANITE_STORMS,
    GRANITE_YEARS,
    PERIODS,
    granite_at,
    gumbel,
    idf_table,
    reservoir,
    reservoir_pf,
    reservoir_problem,
    reservoir_rarities,
)
from result_checks import assert_complete, assert_same

import uqslope as uq

IDF = uq.Idf(idf_table())
pytestmark = pytest.mark.filterwarnings("ignore:Of Pf in:uqslope.errors.UqslopeWarning")


def run(problem, idf=IDF, **options):
    return uq.AnnualFailure(problem, idf, **{"samples": 1000, "seed": 1} | options).run()


def assert_within_error(found, low, high, expected):
    """Within 3.5 standard errors."""
    assert np.all(np.abs(found - np.asarray(expected)) < 0.9 * (np.asarray(high) - low))


def test_the_granite_slope_matches_another_program(tmp_path):
    with pytest.warns(uq.UqslopeWarning, match="last duration, 48 h"):
        result = run(granite_at(30), years=(50, 1, 10), samples=2000)
    assert_within_error(result.pf, result.pf_low, result.pf_high, GRANITE_YEARS)
    storms = result.fragility_interval.loc[[10, 100]]
    assert_within_error(result.fragility[[10, 100]], storms.low, storms.high, GRANITE_STORMS)
    assert list(result.importance.idxmax(axis=1)) == ["cohesion"] * 3
    assert "lower bound" in assert_complete(result, tmp_path)


def test_a_critical_duration_inside_the_table_has_its_closed_form():
    result = run(reservoir_problem(75, 0.2), samples=None)
    assert_within_error(result.pf, result.pf_low, result.pf_high, reservoir_pf(75, 0.2, (1, 50)))
    y, weights = reservoir_rarities(75, 0.2)
    fragility = [weights[y <= gumbel(period)].sum() for period in PERIODS]
    assert_within_error(result.fragility, *result.fragility_interval.T.to_numpy(), fragility)
    beyond = weights @ (-np.expm1(-50 * np.exp(-y)) * (y > gumbel(100)))
    assert result.beyond_table[1] == pytest.approx(beyond / result.pf[1], abs=0.02)
    np.testing.assert_allclose(result.critical_durations[6], 1)
    assert result.gamma.loc[1, "rain"] > 0 > result.gamma.loc[1, "capacity"]
    assert (result.warnings, result.reliable, result.pf_before_rain) == ((), True, 0)


def test_a_soil_without_scatter_has_independent_years():
    capacity = idf_table().loc[6, 50] * 6 * -np.expm1(-1)
    result = run(reservoir_problem(capacity, 1e-6), years=(1, 10, 100))
    np.testing.assert_allclose(result.pf, 1 - 0.98 ** np.array([1, 10, 100]), rtol=0.02)
    np.testing.assert_allclose(result.fragility[[25, 100]], [0, 1], atol=1e-9)


def test_a_small_probability_says_that_it_lies_beyond_the_table():
    result = run(reservoir_problem(250, 0.15))
    assert_within_error(result.pf, result.pf_low, result.pf_high, reservoir_pf(250, 0.15, (1, 50)))
    assert "100 % takes storms rarer than the table's 100 years" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "mean", "message"),
    [
        (idf_table((6, 12, 24)), 75, "first duration, 6 h"),
        (idf_table((1, 3)), 70, "last duration, 3 h"),
        (idf_table(periods=(50, 100)), 50, "more frequent than the table's 50 years"),
    ],
)
def test_the_edges_of_the_table_warn(table, mean, message):
    assert message in " ".join(run(reservoir_problem(mean, 0.2), uq.Idf(table)).warnings)


def test_failure_before_any_rain_is_counted_apart():
    def store(rain, time, capacity):
        return capacity / (60 + 0.2 * rain * 6 * -np.expm1(-time / 6))

    model = uq.Model(store, {"rain": 1, "capacity": uq.Normal(80, std=10)}, time_step=48)
    result = run(uq.Problem(model), samples=4000)
    assert result.pf_before_rain == pytest.approx(0.02275, rel=0.2)  # Φ(−2)
    shares = result.critical_durations.sum(axis=1) + result.pf_before_rain / result.pf
    np.testing.assert_allclose(shares, 1, atol=0.01)


def test_a_function_gets_its_rain_in_the_declared_unit():
    def in_centimetres(rain, time, capacity):
        return reservoir(10 * rain, time, capacity)

    inputs = {"rain": "1 cm/h", "capacity": uq.Lognormal(75, cov=0.2)}
    found = run(uq.Problem(uq.Model(in_centimetres, inputs, time_step=48)))
    np.testing.assert_allclose(found.pf, run(reservoir_problem(75, 0.2)).pf, rtol=1e-6)


def test_a_random_rain_is_replaced_and_may_be_the_only_variable():
    model = uq.Model(reservoir, {"rain": uq.Lognormal(5, cov=0.3), "capacity": 75}, time_step=48)
    with pytest.warns(uq.UqslopeWarning, match="uncertainty of rain is left out"):
        result = run(uq.Problem(model))
    np.testing.assert_allclose(result.pf, reservoir_pf(75, 1e-9, (1, 50)), rtol=0.002)


def test_a_slope_for_which_heavier_rain_is_not_worse_is_distrusted():
    def humped(rain, time, capacity):
        return capacity - (time > 0) * np.exp(-((rain - 35) ** 2) / 50)

    model = uq.Model(humped, {"rain": 1, "capacity": uq.Normal(2, std=0.3)}, time_step=48)
    with pytest.warns(uq.UqslopeWarning):
        result = run(uq.Problem(model))
    assert "not always worse" in " ".join(result.warnings)
    assert not result.reliable


def test_it_is_repeatable_and_sweeps(tmp_path):
    study = uq.AnnualFailure(reservoir_problem(75, 0.2), IDF, 1, samples=1100, seed=3)
    first = study.run(checkpoint=tmp_path / "kept")
    with ThreadPoolExecutor(2) as executor:
        assert_same(study.run(executor=executor), first)
    assert_same(study.run(checkpoint=tmp_path / "kept"), first)
    other = uq.AnnualFailure(study.problem, uq.Idf(idf_table() * 1.1), 1, samples=1100, seed=3)
    with pytest.raises(uq.InputError, match="differs in idf"):
        other.run(checkpoint=tmp_path / "kept")
    assert uq.Sweep(study, {"capacity.mean": [75]}).run()[75].pf == first.pf
    with pytest.raises(uq.InputError, match="its own storms"):
        uq.Sweep(study, {"rain": ["5 mm/h"]})


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (lognormal_problem(), {}, "changes with time"),
        (granite_at(30), {"idf": idf_table()}, "must be an Idf"),
        (granite_at(30), {"years": 0.5}, "at least 1"),
        (granite_at(30), {"after": 6}, "constant rain"),
        (reservoir_problem(75, 0.2, "10 mm"), {}, "length per time"),
    ],
)
def test_bad_input(problem, options, message):
    with pytest.raises(uq.InputError, match=message):
        uq.AnnualFailure(problem, **{"idf": IDF} | options)


@pytest.mark.parametrize("study", ["AnnualFailure", "TargetReliability"])
def test_a_saved_result_opens(study):
    path = ROOT / "tests" / "data" / "saved" / "2" / f"{study}.json"
    table = pd.read_csv(path.with_suffix(".csv"))
    pd.testing.assert_frame_equal(uq.load(path).to_frame(), table, check_dtype=False, rtol=1e-12)
