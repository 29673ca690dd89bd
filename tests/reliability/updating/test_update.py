"""Posteriors and evidences against closed forms and published values."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from cases import granite_problem, standard_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from result_checks import assert_complete, assert_same
from scipy import stats
from updating_cases import (
    PROOF,
    STORM,
    TESTS,
    frame_likelihood,
    frame_problem,
    margin,
    normal_problem,
    seepage_problem,
)

import uqslope as uq

# Tolerances are four standard errors of a posterior that is worth 1,500 samples.
ERRORS = 4 / np.sqrt(1500)
HARDLY = "The prior can hardly explain"


def updated(problem, observations, **options):
    return uq.Update(problem, observations, **{"seed": 1} | options).run()


def assert_evidence(result, exact):
    assert result.log_evidence == pytest.approx(np.log(exact), abs=4 * result.log_evidence_error)


def test_tests_of_a_normal_variable_give_the_conjugate_posterior():
    result = updated(normal_problem(), TESTS)
    assert result.posterior.shape == (2000, 2)
    assert result.posterior.resistance.mean() == pytest.approx(11.17647, abs=0.485 * ERRORS)
    assert result.posterior.resistance.std() == pytest.approx(0.48507, rel=ERRORS)
    assert_evidence(result, np.exp(-5.90118))
    assert (result.steps, result.calls) == (0, 0)


def test_a_proof_load_cuts_off_the_weak():
    result = updated(normal_problem(), PROOF)
    assert result.posterior.resistance.min() > 8
    assert result.posterior.resistance.mean() == pytest.approx(10.5752, abs=1.6 * ERRORS)
    assert_evidence(result, 0.841345)


def test_both_modes_of_the_frame_are_found():
    result = updated(frame_problem(), uq.Likelihood(frame_likelihood))
    assert result.steps
    assert (result.posterior.x1 < 1).mean() == pytest.approx(0.531, abs=ERRORS / 2)
    assert_evidence(result, 1.5095e-3)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(load=st.floats(6, 14), error=st.sampled_from([0, 0.05, 2]), stood=st.booleans())
def test_a_past_load_that_is_uncertain_is_a_variable_of_its_own(load, error, stood):
    changes = {"load": uq.Normal(load, std=1.5)}
    seen = (uq.Survived if stood else uq.Failed)(changes, error=error)
    result = updated(normal_problem(), seen, samples=500)
    beta = (10 - load) / np.sqrt(4 + 1.5**2 + error**2)
    assert_evidence(result, stats.norm.cdf(beta if stood else -beta))
    assert result.posterior.load.mean() == pytest.approx(7, abs=4 / np.sqrt(300))


def test_one_variable_in_two_events_is_one():
    load = uq.Normal(10, std=2)
    twice = [uq.Survived({"load": load}, error=0), uq.Survived({"load": load}, error=0)]
    assert_evidence(updated(normal_problem(), twice), 0.5)


def weakening(a, time):
    return 5 + a - time


@pytest.mark.parametrize("error", [0, 0.5])
def test_failure_between_two_times(error):
    problem = standard_problem(weakening, "a", time_step=10)
    result = updated(problem, uq.Failed(between=("240 min", 4.5), error=error), samples=600)
    assert_evidence(result, np.diff(stats.norm.cdf([0.5, 1], scale=np.hypot(1, error)))[0])


@pytest.mark.parametrize(
    ("seen", "mean", "evidence"),
    [
        (uq.Survived({"load": 19}, error=0), 19.4086, stats.norm.sf(4.5)),
        (uq.Measured("resistance", 30, 1), 26, stats.norm.pdf(30, 10, np.sqrt(5))),
    ],
)
def test_a_surprise_is_followed_and_warned_of(seen, mean, evidence):
    with pytest.warns(uq.UqslopeWarning, match=HARDLY):
        result = updated(normal_problem(), seen, samples=1000)
    assert result.posterior.resistance.mean() == pytest.approx(mean, abs=0.15)
    assert_evidence(result, evidence)


def test_tests_that_scatter_more_than_their_error_warn():
    with pytest.warns(uq.UqslopeWarning, match=f"{HARDLY} this observation"):
        updated(normal_problem(), uq.Measured("resistance", [6, 14, 9], 0.5), samples=200)


@pytest.mark.parametrize(
    "seen",
    [
        [PROOF, uq.Failed({"load": 7}, error=0)],
        uq.Likelihood(lambda load: np.full_like(load, -np.inf)),
    ],
)
def test_what_cannot_happen_raises(seen):
    with pytest.raises(uq.ConvergenceError, match="No sample can explain"):
        updated(normal_problem(), seen, samples=100)


def test_two_updates_in_turn_are_one():
    first = updated(normal_problem(), uq.Measured("resistance", [11, 12], 1))
    second = updated(first.problem, uq.Measured("resistance", [10.5, 11.5], 1))
    assert second.posterior.resistance.std() == pytest.approx(0.48507, rel=ERRORS)
    assert first.log_evidence + second.log_evidence == pytest.approx(-5.90118, abs=ERRORS)


def rising(depth, time, rate):
    return rate * time * depth


def given_pressure():
    water = uq.PorePressure(rising, inputs={"rate": uq.Normal(1, std=0.3)})
    soil = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=32, unit_weight=19)
    return uq.Problem(uq.InfiniteSlope(soil, 30, 2, water))


@pytest.mark.parametrize("slow", [None, 3])
def test_readings_of_a_linear_model(slow, tmp_path):
    hours, error = np.array([4.0, 1, 2, 2.5, 6, 7]), 0.4
    heads = (1.1 * 1.5 * hours + np.array([0.3, -0.2, 0.1, -0.4, 0.2, np.nan])) / 9.81
    sensor = uq.Readings(
        pd.Series(heads, hours),
        "150 cm",
        error=error / 9.81,
        quantity="head",
        correlation_time=slow,
    )
    result = updated(given_pressure(), sensor, samples=1500)
    times, pressures = hours[:5], 9.81 * heads[:5]
    power = 5 / np.exp(-abs(times - times[:, None]) / slow).sum() if slow else 1
    precision = 1 / 0.3**2 + power * (1.5 * times) @ (1.5 * times) / error**2
    mean = (1 / 0.3**2 + power * 1.5 * times @ pressures / error**2) / precision
    assert result.posterior.rate.mean() == pytest.approx(mean, abs=ERRORS / np.sqrt(precision))
    assert result.posterior.rate.std() == pytest.approx(precision**-0.5, rel=ERRORS)
    assert ("not a true one" in result.headline()["Evidence"]) == bool(slow)
    (band,) = result.predict(uq.Readings(pd.Series([0.0], [10]), 1, error=0.5))
    width = 2 * 1.96 * np.sqrt(100 / precision + 0.25)
    assert (band.high - band.low).item() == pytest.approx(width, rel=0.15)  # from 200 samples
    if slow:
        assert "Readings over their predicted band" in assert_complete(result, tmp_path)


def test_a_dry_piezometer_says_only_that_the_pressure_is_under_its_floor():
    sensor = uq.Readings(pd.Series([1.0], [1]), 1, error=0.001, floor=1)
    rate = updated(given_pressure(), sensor).posterior.rate
    assert rate.mean() == pytest.approx(1 - 0.3 * np.sqrt(2 / np.pi), abs=0.2 * ERRORS)


def test_errors_that_last_are_warned_of():
    hours = np.linspace(0.1, 6, 40)
    sensor = uq.Readings(pd.Series(hours + np.sin(2 * hours), hours), 1, error=0.7)
    with pytest.warns(uq.UqslopeWarning, match="Give them a correlation_time"):
        updated(given_pressure(), sensor, samples=100)


@pytest.mark.filterwarnings("ignore:.*the rain exceeds ks")
def test_dates_are_hours_since_the_start_of_the_past_rain(tmp_path):
    stamps = pd.date_range("2024-07-01 07:00", periods=4, freq="h")
    past = {"rain": uq.Rain.from_series(pd.Series(3.0, stamps), "mm", cumulative=False)}
    problem = seepage_problem().replace({"depth": uq.Normal(3, std=0.05)})

    def result(time, index):
        sensor = uq.Readings(pd.Series([-16.0, -15], index), 0.5, error=10, changes=past)
        return updated(problem, [uq.Survived(past, time), sensor], samples=100)

    dated, plain = result("2024-07-01 09:00", stamps[:2]), result(3, [1, 2])
    assert_same(dated.posterior, plain.posterior)
    assert dated.readings[0].time.tolist() == list(stamps[:2])
    dated.save(tmp_path / "dated.zip")
    again = uq.load(tmp_path / "dated.zip").attach(problem)
    runs = [
        uq.MonteCarlo(x.replace({"threshold": 1.2}), 7, samples=100, seed=1).run().pf
        for x in (dated.problem, again)
    ]
    assert runs[0] == runs[1]


def test_one_seed_gives_one_result_and_a_checkpoint_spares_the_runs(tmp_path):
    batches = []

    def counted(resistance, load):
        batches.append(len(load))
        return resistance - load

    problem, path = normal_problem(counted, batch_size=64), tmp_path / "update.checkpoint"
    study = uq.Update(problem, uq.Failed({"load": 6}), samples=200, seed=2)
    plain = study.run()
    with ThreadPoolExecutor(2) as executor:
        assert_same(study.run(executor=executor, checkpoint=path), plain)
    batches.clear()
    assert_same(study.run(checkpoint=path), plain)
    assert plain.steps
    assert sum(batches) <= 20  # the probes
    with pytest.raises(uq.InputError, match="another run"):
        uq.Update(problem, uq.Failed({"load": 6.5}), samples=200, seed=2).run(checkpoint=path)


def test_a_scalar_function_gives_the_same():
    results = [
        updated(normal_problem(margin, vectorised=x), PROOF, samples=100) for x in (True, False)
    ]
    assert_same(results[0].posterior, results[1].posterior)
    assert results[1].calls == results[1].evaluations


def test_a_design_threshold_is_not_taken_for_the_real_one_in_silence():
    with pytest.warns(uq.UqslopeWarning, match="stands until Fs is 1"):
        uq.Update(granite_problem(threshold=1.3), uq.Survived(STORM, 3))


ONE = pd.Series([1.0], [1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (list, "one or more of Survived"),
        (lambda: uq.Survived(STORM), "give time="),
        (lambda: uq.Survived("40 mm/h", 3), "must be a dict"),
        (lambda: uq.Survived({"rian": "40 mm/h"}, 3), "Did you mean 'rain'"),
        (lambda: uq.Survived(STORM, 3, error=-1), "at least 0"),
        (lambda: uq.Survived(STORM, "2024-07-01"), "rain has none"),
        (lambda: uq.Failed(STORM, (4, 3)), "two rising times"),
        (lambda: uq.Failed(STORM), "two rising times"),
        (lambda: uq.Measured("cohesoin", 5, 1), "Did you mean 'cohesion'"),
        (lambda: uq.Measured("ks", [9, 11], 2), "unit"),
        (lambda: uq.Measured("cohesion", [], 1), "at least one"),
        (lambda: uq.Measured("cohesion", [5, np.nan], 1), "finite"),
        (lambda: uq.Measured("cohesion", 5, 0), "above 0"),
        (lambda: uq.Readings([1, 2], 1, error=1), "pandas Series"),
        (lambda: uq.Readings(ONE * np.nan, 1, error=1), "no readings"),
        (lambda: uq.Readings(ONE, error=1), "depth="),
        (lambda: uq.Readings(ONE, 3, error=1), "at most 2"),
        (lambda: uq.Readings(ONE, 1, error=1, quantity="suction"), "not known"),
        (lambda: uq.Likelihood(lambda c: c), "The variables are"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Update(granite_problem(), make())
