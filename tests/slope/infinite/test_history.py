import numpy as np
import pandas as pd
import pytest
from column_cases import gardner_slope
from richards_cases import bedrock_slope, invented_days, monitored_slope, seasonal_slope

import uqslope as uq


@pytest.fixture(scope="module")
def dated():
    return monitored_slope(invented_days(0.2))


@pytest.mark.filterwarnings("ignore:.*does not change with time")
@pytest.mark.parametrize("water", ["richards", "green_ampt", "srivastava_yeh", "dry"])
def test_history_is_the_profile_at_each_time(water):
    soil = bedrock_slope().soil
    slope = {
        "richards": bedrock_slope(),
        "green_ampt": uq.InfiniteSlope(soil, 35, 2, uq.GreenAmpt("20 mm/h", 20)),
        "srivastava_yeh": gardner_slope(),
        "dry": uq.InfiniteSlope(soil, 35, 2),
    }[water]
    times, depths = [6.0, 0.0, 2.5, 6.0], [1.5, 0.2, 2]
    profiles = pd.concat([slope.profile(time, depths) for time in times], ignore_index=True)
    profiles.insert(0, "time", np.repeat(times, 3))
    pd.testing.assert_frame_equal(slope.history([6, 0, "150 min", 6], depths), profiles)


def test_the_weight_above_a_plane_is_that_of_soil_and_water():
    slope = seasonal_slope(35)
    rows = slope.history(288, np.linspace(0, 0.7, 701))
    weight, plane = 16 * 0.7 + 9.81 * np.trapezoid(rows.water_content, rows.depth), rows.iloc[-1]
    angle, friction = np.radians(35), np.tan(np.radians(32))
    strength = 4 + (weight * np.cos(angle) ** 2 - plane.suction_stress) * friction
    expected = strength / (weight * np.sin(angle) * np.cos(angle))
    assert plane.factor_of_safety == pytest.approx(expected, rel=1e-4)


def test_dates_are_taken_in_any_form_and_given_back(dated):
    days = pd.date_range("2002-10-11", periods=2)
    expected = dated.history([240, 264], 0.3)
    for times in (days, days.to_numpy(), list(days), days.date, ["2002-10-11", "2002-10-12"]):
        found = dated.history(times, 0.3)
        assert found.time.tolist() == days.tolist()
        assert found.pore_pressure.tolist() == expected.pore_pressure.tolist()


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "at least one"),
        ([-1], "-1"),
        ("2001-01-01", "2001-01-01"),
        (pd.DatetimeIndex(["2002-11-01", None]), "NaT"),
        (pd.date_range("2002-11-01", periods=2, tz="UTC"), "time zone"),
    ],
)
def test_bad_times(dated, times, message):
    with pytest.raises(uq.InputError, match=message):
        dated.history(times)


@pytest.mark.parametrize("times", [["2002-11-01"], pd.date_range("2002-11-01", periods=2)])
@pytest.mark.parametrize("slope", [seasonal_slope(), bedrock_slope()])
def test_dates_need_a_dated_rain(slope, times):
    with pytest.raises(uq.InputError, match="has none"):
        slope.history(times)


def test_the_figure_shows_rain_pressure_and_the_weakest_plane(dated):
    days = pd.date_range("2002-10-05", "2002-12-05")
    rain, pressure, safety = dated.plot_history(days, [0.5, 2])
    peak = dated.water.rain.between(days[0], days[-1]).peak_mm_h
    assert rain.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(peak)
    assert pressure.lines[1].get_ydata() == pytest.approx(dated.history(days, 2).pore_pressure)
    assert safety.lines[0].get_ydata()[-1] == pytest.approx(dated.factor_of_safety(24 * 65))
    assert safety.get_xlabel() == "Date"
    assert gardner_slope().plot_history([0, 5, 10])[2].get_xlabel() == "Time (h)"
