import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import uqslope as uq

NORMAL = np.tile([50.0, 100, 200], 8)
NOISE = np.random.default_rng(1).normal(0, 3, len(NORMAL))
SHEAR = 12 + 0.6 * NORMAL + NOISE


def strengths(fit, stress):
    model = uq.Model(lambda cohesion, friction_angle: cohesion, fit.variables)
    drawn = uq.Problem(model, fit.correlation).sample(40_000, seed=1)
    return drawn.get("cohesion", 0) + stress * np.tan(np.radians(drawn.friction_angle))


def test_the_line_alone_has_the_errors_of_a_regression():
    fit, line = uq.fit_strength(NORMAL, SHEAR, spread="line"), stats.linregress(NORMAL, SHEAR)
    cohesion, friction = fit.variables["cohesion"], fit.variables["friction_angle"]
    assert (cohesion.mean, cohesion.std) == pytest.approx((line.intercept, line.intercept_stderr))
    assert np.tan(np.radians(friction.mean)) == pytest.approx(line.slope)
    assert np.radians(friction.std) == pytest.approx(line.stderr / (1 + line.slope**2))
    assert fit.correlation.iloc[0, 1] == pytest.approx(-NORMAL.mean() / np.mean(NORMAL**2) ** 0.5)


@pytest.mark.parametrize("stress", [20, 200])
def test_by_default_strength_has_the_variance_of_one_more_test(stress):
    line, count = stats.linregress(NORMAL, SHEAR), len(NORMAL)
    variance = np.sum((SHEAR - line.intercept - line.slope * NORMAL) ** 2) / (count - 2)
    variance *= 1 + (1 + (stress - NORMAL.mean()) ** 2 / NORMAL.var()) / count
    assert strengths(uq.fit_strength(NORMAL, SHEAR), stress).var() == pytest.approx(variance, 0.03)


def test_a_negative_cohesion_is_fixed_at_zero_and_the_doubt_travels():
    with pytest.warns(uq.UqslopeWarning, match="fixed at zero"):
        fit = uq.fit_strength(NORMAL, SHEAR - 15)
    assert fit.variables["cohesion"] == 0
    assert strengths(fit, np.mean(NORMAL**2) ** 0.5).std() == pytest.approx(NOISE.std(), rel=0.4)
    slope = uq.InfiniteSlope(uq.Soil(**fit.variables, unit_weight=19), 25, 2)
    assert uq.Problem(slope, fit.correlation).warnings == fit.warnings


def test_a_correlation_that_lognormals_cannot_have_still_gives_a_problem():
    with pytest.warns(uq.UqslopeWarning, match="cannot have the correlation"):
        fit = uq.fit_strength(NORMAL, SHEAR - np.polyfit(NORMAL, SHEAR, 1)[1] + 0.5, spread="line")
    assert strengths(fit, 100).mean() == pytest.approx(60, rel=0.03)


def test_points_on_a_line_give_numbers():
    with pytest.warns(uq.UqslopeWarning):
        fit = uq.fit_strength([50, 100, 200], [60, 110, 210])
    assert fit.variables == pytest.approx({"cohesion": 10, "friction_angle": 45})
    assert "no spread" in repr(fit)


def test_columns_bring_their_units(tmp_path):
    rows = "".join(f"{x / 1000},{y}\n" for x, y in zip(NORMAL, SHEAR, strict=True))
    (tmp_path / "shear.csv").write_text(f"sigma (MPa),tau (kPa)\n{rows}")
    table = uq.read_table(tmp_path / "shear.csv")
    fit = uq.fit_strength(table["sigma"], table["tau"], name="clay")
    np.testing.assert_allclose(fit.points["normal_stress"], NORMAL)
    assert list(fit.correlation) == ["clay.cohesion", "clay.friction_angle"]
    assert fit.plot(Figure().subplots()).has_data()


@pytest.mark.parametrize(
    ("normal", "shear", "message"),
    [
        ([50, 100], [40, 70], "at least 3"),
        ([50, 100, 200], [40, 70], "one length"),
        ([50, 50, 50], [40, 42, 45], "two or more normal stresses"),
        ([50, 100, 200], [40, np.nan, 130], "finite"),
        (["5 m", "6 m", "7 m"], [40, 70, 130], "a stress"),
    ],
)
def test_bad_input(normal, shear, message):
    with pytest.raises(uq.InputError, match=message):
        uq.fit_strength(normal, shear)
