from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import granite_problem, lognormal_problem, reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import uqslope as uq

TABLE = reference("green_ampt_probability")
quiet = pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")


@pytest.mark.parametrize(("case", "rows"), list(TABLE.groupby(["rain_mm_h", "bedrock_depth_m"])))
def test_reference_probabilities(case, rows):
    count, times = 200_000, rows.time_h
    study = uq.FailureOverTime(
        granite_problem(*case), times, samples=count, seed=1, snapshots=times
    )
    result = study.run()

    def close(share, expected):
        # Four standard errors of the two runs together, and one sample; the reference had 10⁶.
        error = np.sqrt(max(expected, 1e-6) * (1 - expected) * (1 / count + 1e-6))
        return abs(share - expected) <= 4 * error + 1 / count

    for row, pf in zip(rows.itertuples(), result.pf, strict=True):
        state = result.snapshot(row.time_h)
        assert close(pf, row.pf)
        assert (state.factor_of_safety <= 1).mean() == pf
        assert close((state.front_depth == case[1]).mean(), row.share_front_at_bedrock)
        assert close((state.slip_depth < case[1]).mean(), row.share_slip_above_bedrock)
        assert state.factor_of_safety.mean() == pytest.approx(row.mean_factor_of_safety, abs=0.004)


def test_one_seed_gives_one_result_whatever_the_thread_count():
    study = uq.FailureOverTime(
        granite_problem(82), range(9), samples=150_000, seed=4, snapshots=[2]
    )
    default = study.run()
    for threads in (1, 3):
        with ThreadPoolExecutor(threads) as pool:
            result = study.run(executor=pool)
        assert result.to_frame().equals(default.to_frame())
        assert result.snapshot(2).equals(default.snapshot("120 min"))
    assert uq.MonteCarlo(study.problem, 8, samples=150_000, seed=4).run().pf == default.pf[-1]


def test_density_integrates_to_the_probability():
    result = uq.FailureOverTime(granite_problem(depth=5), range(21), samples=20_000, seed=1).run()
    frame = result.to_frame()
    assert integrate.trapezoid(frame.density, frame.time) == pytest.approx(np.ptp(result.pf))
    assert frame.failures.cumsum().tolist() == np.round(frame.pf * 20_000).tolist()


def test_a_users_function_that_recovers():
    # Fs = strength − sin(πt/10) is least at 5 h, so failure by any later time has one probability.
    def model(strength, time):
        return strength - np.sin(np.pi * time / 10)

    problem = uq.Problem(uq.Model(model, {"strength": uq.Normal(2, std=0.4)}))
    result = uq.FailureOverTime(problem, [0, 2.5, 7, 10], samples=200_000, seed=1).run()
    dip = np.sin(np.pi * result.times / 10)
    by_then = stats.norm.cdf(np.where(result.times > 5, 1, dip), 1, 0.4)
    assert result.pf == pytest.approx(by_then, abs=0.004)
    assert result.failing_now == pytest.approx(stats.norm.cdf(dip, 1, 0.4), abs=0.004)
    rate = stats.norm.pdf(dip[1], 1, 0.4) * np.pi / 10 * np.cos(np.pi / 4)
    assert result.density[1:] == pytest.approx([rate, 0, 0], abs=0.004)
    assert uq.MonteCarlo(problem, time=10, samples=200_000, seed=1).run().pf == result.pf[-1]
    assert problem.function(time=10)([2.0])[0] == pytest.approx(1)


def test_a_dip_too_sharp_for_the_time_steps_warns():
    def model(strength, time):
        return strength - np.exp(-(((time - 5.05) / 0.08) ** 2))

    inputs = {"strength": uq.Normal(2, std=0.4)}
    with pytest.warns(uq.UqslopeWarning, match="shorter time_step"):
        uq.MonteCarlo(uq.Problem(uq.Model(model, inputs)), 10, samples=1000, seed=1).run()
    fine = uq.Problem(uq.Model(model, inputs, time_step="30 s"))
    assert uq.MonteCarlo(fine, 10, samples=4000, seed=1).run().pf == pytest.approx(0.5, abs=0.03)


def curve(rain, depth, threshold):
    problem = granite_problem(rain, depth, threshold)
    return (
        uq.FailureOverTime(problem, [0, 0.5, 1, 2, 5, 10, 40, 1000], samples=2000, seed=1).run().pf
    )


@quiet
@given(st.floats(0, 300), st.floats(0, 100), st.floats(1, 6), st.floats(0.7, 2), st.floats(0, 0.5))
def test_pf_never_falls_with_time_rain_or_threshold(rain, more_rain, depth, threshold, higher):
    pf = curve(rain, depth, threshold)
    assert (np.diff(pf) >= 0).all()
    assert (curve(rain + more_rain, depth, threshold) >= pf).all()
    assert (curve(rain, depth, threshold + higher) >= pf).all()


def test_zero_rain_and_drizzle_leave_the_initial_probability():
    dry = curve(0, 5, 1.0)
    assert (dry == dry[0]).all()
    with pytest.warns(uq.UqslopeWarning, match="lighter than the soil already drains.*Richards"):
        assert (curve(1e-5, 5, 1.0) == dry).all()


def test_random_rain_and_depth():
    changes = {"rain": uq.Lognormal("20.52 mm/h", cov=1e-6), "depth": uq.Normal("300 cm", cov=1e-6)}
    result = uq.FailureOverTime(granite_problem().replace(changes), [10], seed=1).run()
    assert result.pf[0] == pytest.approx(0.30499, abs=0.005)


@pytest.mark.parametrize("times", [[], [2, 1], [1, 1], [-1, 2], [1, np.nan]])
def test_bad_times(times):
    with pytest.raises(uq.InputError, match="times"):
        uq.FailureOverTime(granite_problem(), times)


def test_a_steady_model_has_no_history():
    with pytest.raises(uq.InputError, match="steady"):
        uq.FailureOverTime(lognormal_problem(), [1])


def test_a_missing_snapshot_says_how_to_get_it():
    with pytest.raises(uq.InputError, match="snapshots="):
        uq.FailureOverTime(granite_problem(), [9], samples=100, seed=1).run().snapshot(9)
