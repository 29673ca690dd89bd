import numpy as np
import pandas as pd
import pytest
from cases import granite_problem, lognormal_problem
from column_cases import gardner_slope
from result_checks import assert_complete
from scipy import stats

import uqslope as uq


def bucket(capacity, rain, time):
    return capacity - rain * time


def bucket_problem(function=bucket):
    inputs = {"capacity": uq.Lognormal(100, cov=0.3), "rain": "1 mm/h"}
    return uq.Problem(uq.Model(function, inputs, time_step=99), threshold=0)


def test_a_bucket_has_a_closed_form():
    study = uq.RainfallThreshold(bucket_problem(), [1, "2 d"], [0.05, 0.5], samples=20_000, seed=1)
    table = study.run().to_frame()
    capacity = stats.lognorm(np.log(1.09) ** 0.5, scale=100 / 1.09**0.5)
    exact = capacity.ppf(table.probability) / table.duration
    assert table.intensity_mm_h.tolist() == pytest.approx(exact.tolist(), rel=0.012)
    assert ((table.intensity_low < exact) & (exact < table.intensity_high)).all()


def test_each_point_of_a_curve_gives_its_probability(tmp_path):
    problem = granite_problem()
    with pytest.warns(
        uq.UqslopeWarning, match="0.6 is not reached by any intensity; the most is 0.4"
    ):
        result = uq.RainfallThreshold(problem, [12], [0.02, 0.3, 0.6], samples=5000, seed=1).run()
    *reached, beyond = result.to_frame().itertuples()
    assert np.isnan(beyond.intensity_mm_h)
    for row in reached:
        wet = problem.replace({"rain": f"{row.intensity_mm_h} mm/h"})
        pf = uq.FailureOverTime(wet, [row.duration], samples=5000, seed=1).run().pf[0]
        assert pf == pytest.approx(row.probability, abs=4e-4)
    assert_complete(result, tmp_path)


def test_a_slope_that_needs_no_rain():
    with pytest.warns(uq.UqslopeWarning, match="reached without rain, where it is 0.03"):
        result = uq.RainfallThreshold(granite_problem(depth=5), [3], [0.01], seed=1).run()
    assert result.to_frame().intensity_mm_h.tolist() == [0]
    assert "needs no rain" in result.plot().get_legend().texts[0].get_text()


@pytest.mark.filterwarnings("ignore:.*In .* samples")
def test_failures_after_the_rain_lower_the_threshold():
    storm = uq.Rain.steps([6, 6], ["4 mm/h", "8 mm/h"])
    problem = uq.Problem(gardner_slope().replace({"rain": storm}), threshold=1.4)
    during, after = (
        uq.RainfallThreshold(problem, [10], [0.2], after=hours, samples=300, seed=1).run()
        for hours in (0, 24)
    )
    intensity = after.to_frame().intensity_mm_h[0]
    assert intensity < 0.95 * during.to_frame().intensity_mm_h[0]
    point = problem.replace({"rain": uq.Rain.steps([10], [f"{intensity} mm/h"])})
    assert uq.MonteCarlo(point, 34, samples=300, seed=1).run().pf == pytest.approx(0.2, abs=0.004)
    assert after.plot().lines[-1].get_ydata()[0] == pytest.approx((6 * 8 + 4 * 4) / 10)


def test_heavier_rain_that_is_not_worse_is_reported():
    def odd(capacity, rain, time):
        return np.where((capacity < 80) & (rain > 1000), 1, bucket(capacity, rain, time))

    with pytest.warns(uq.UqslopeWarning, match="not always worse"):
        uq.RainfallThreshold(bucket_problem(odd), [1], [0.3], samples=500, seed=1).run()


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        (granite_problem, {"after": 5}, "use Richards"),
        (granite_problem, {"probabilities": [1e-6]}, "take at least 10,000,000"),
        (granite_problem, {"probabilities": [5]}, "below 1"),
        (bucket_problem, {"after": 5}, "leave after=0"),
        (lognormal_problem, {}, "changes with time"),
    ],
)
def test_bad_arguments(problem, arguments, message):
    with pytest.raises(uq.InputError, match=message):
        uq.RainfallThreshold(problem(), [1], **arguments)


@pytest.mark.filterwarnings("ignore:.*In .* samples")
def test_a_dated_storm_is_drawn_above_the_probability_on_calendar_time(tmp_path):
    start = pd.Timestamp("2024-07-01 06:00")
    rain = uq.Rain(np.array([0, 6, 12.0]), np.array([0.004, 0.008]), start.to_pydatetime())
    problem = uq.Problem(gardner_slope().replace({"rain": rain}), threshold=1.4)
    times = pd.date_range(start, periods=4, freq="8h")
    result = uq.FailureOverTime(problem, times, samples=200, seed=1).run()
    assert result.times.tolist() == [0, 8, 16, 24]
    ax = result.plot()
    assert ax.lines[0].get_xdata()[0] == (start - pd.Timestamp(0)) / pd.Timedelta(days=1)
    assert ax.figure.axes[1].patches[0].get_data().values.tolist() == [4, 8]
    assert "2024-07-01 06:00" in assert_complete(result, tmp_path)
    with pytest.raises(uq.InputError, match="rain has none"):
        uq.FailureOverTime(granite_problem(), times)


def test_a_users_function_gets_its_rain_in_the_declared_unit():
    inputs = {"room": uq.Normal(10, std=1), "rain": "1 cm/h"}
    model = uq.Model(lambda room, rain, time: room - rain * time, inputs, returns="margin")
    result = uq.RainfallThreshold(uq.Problem(model), [5], [0.5], samples=1000, seed=1).run()
    assert result.table.intensity_mm_h[0] == pytest.approx(20, rel=0.02)
