import pickle

import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from synthetic_curves import MODELS, covered, measure, random_soil, rmse

import uqslope as uq

PUBLIC = ROOT.parent / "shared" / "data" / "retention"
LOAM = uq.VanGenuchten(theta_s=0.42, theta_r=0.07, alpha="0.15 1/kPa", n=1.7)
DATA = measure(LOAM, np.random.default_rng(1))


def public(name, unit):
    if not (PUBLIC / name).exists():
        pytest.skip("the public data files are absent")
    return uq.read_retention(PUBLIC / name, suction_unit=unit)


def water_is(values):
    return DATA.assign(water_content=values)


@pytest.mark.parametrize(
    ("name", "unit", "branch", "points", "alpha", "n", "error"),
    [
        ("unsoda2362_clay_cm.csv", "cm", None, 13, 0.008388, 1.1126, 0.002602),
        ("gilat_loam_cm.csv", "cm", None, 23, 0.17663, 2.3930, 0.017262),
        ("hostun_sand_Sr_hysteresis.dat", "kPa", "drying", 25, 0.5449, 6.70, 0.02153),
        ("fredlund_xing_sand_Sr.dat", "kPa", None, 21, 1.046, 2.400, 0.01689),
    ],
)
def test_public_files(name, unit, branch, points, alpha, n, error):
    fit = uq.fit_retention(public(name, unit), branch=branch)
    assert len(fit.points) == points
    # The answers have four digits, and took 1 cm as 0.0980665 kPa, which moves α by 0.03 %.
    assert fit.parameters.value[["alpha", "n"]].tolist() == pytest.approx([alpha, n], rel=8e-4)
    assert fit.rmse == pytest.approx(error, rel=3e-4)


def test_one_curve_through_hostun_sands_hysteresis_warns():
    with pytest.warns(uq.UqslopeWarning, match="mix drying and wetting|fits badly") as caught:
        fit = uq.fit_retention(public("hostun_sand_Sr_hysteresis.dat", "kPa"))
    assert fit.rmse == pytest.approx(0.161, abs=5e-4)
    assert len(caught) == len(fit.warnings) == 2


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
@pytest.mark.parametrize("model", MODELS)
def test_fits_beat_the_truth_and_their_intervals_cover_it(model):
    rng, hits = np.random.default_rng(2), []
    for _ in range(8):
        curve = random_soil(model, rng)
        data = measure(curve, rng)
        fit = uq.fit_retention(data, model)
        assert fit.rmse == pytest.approx(rmse(fit.curve, data))
        assert fit.rmse <= rmse(curve, data)
        hits += covered(fit, curve).values()
    # Three standard errors under 95 %, for 8 fits whose parameters miss together. The
    # benchmark counts more closely.
    assert np.mean(hits) > 0.72


@settings(max_examples=8)
@given(st.sampled_from(MODELS), st.integers(0, 10**6))
def test_exact_points_give_back_their_curve(model, seed):
    rng = np.random.default_rng(seed)
    curve = random_soil(model, rng)
    values = uq.fit_retention(measure(curve, rng, noise=0), model).parameters.value
    assert values.to_dict() == pytest.approx({n: getattr(curve, n) for n in values.index}, rel=1e-4)


def test_errors_match_scipys_curve_fit():
    def formula(psi, theta_s, theta_r, alpha, n):
        return theta_r + (theta_s - theta_r) * (1 + (alpha * psi) ** n) ** (1 / n - 1)

    values, covariance = optimize.curve_fit(formula, *DATA.to_numpy().T, [0.4, 0.1, 0.1, 2])
    fit = uq.fit_retention(DATA)
    table = fit.to_frame()
    assert table.value.to_numpy() == pytest.approx(values, rel=1e-5)
    assert fit.covariance.to_numpy() == pytest.approx(covariance, rel=1e-3)
    assert table.std_error.to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    expected = stats.t.interval(0.95, 16, values[0], np.sqrt(covariance[0, 0]))
    assert table.loc["theta_s", ["low", "high"]].tolist() == pytest.approx(expected, rel=1e-5)
    assert fit.aic == pytest.approx(20 * np.log(fit.rmse**2) + 8)


def test_parameters_can_be_held_or_freed():
    held = uq.fit_retention(DATA, fixed={"theta_r": 0, "alpha": "0.02 1/cm", "ks": "1 cm/h"})
    assert (held.curve.theta_r, str(held.curve.alpha), held.curve.ks) == (0, "0.02 1/cm", 0.01)
    assert list(held.covariance) == ["theta_s", "n"]
    linear = uq.fit_retention(DATA, fixed={"alpha": LOAM.alpha, "n": 1.7})
    line = np.polyfit(LOAM.saturation(DATA.suction), DATA.water_content, 1)
    assert [linear.curve.theta_s, linear.curve.theta_r] == pytest.approx([line.sum(), line[1]])
    rng = np.random.default_rng(0)
    exact = measure(LOAM.replace({"m": 0.9}), rng, noise=0)
    assert uq.fit_retention(exact, free=["m"]).curve.m == pytest.approx(0.9)
    exact = measure(uq.FredlundXing(theta_s=0.4, a=5, n=2, m=1, residual_suction=60), rng, noise=0)
    fit = uq.fit_retention(exact, uq.FredlundXing, free=["residual_suction"])
    assert fit.curve.residual_suction == pytest.approx(60)


def test_awkward_data_still_fit():
    zeros = pd.DataFrame({"suction": 0.0, "water_content": np.linspace(0.415, 0.425, 40)})
    negative = pd.DataFrame({"suction": [1e5], "water_content": [-0.002]})
    sand = LOAM.replace({"theta_r": 0.0, "n": 3})
    data = measure(sand, np.random.default_rng(3), noise=0.002)
    awkward = pd.concat([zeros, data, data, negative])
    fit = uq.fit_retention(awkward)
    assert fit.rmse <= rmse(sand, awkward)
    assert fit.curve.n == pytest.approx(3, rel=0.05)
    assert uq.fit_retention(awkward.sample(frac=1, random_state=1)).curve == fit.curve


def test_any_form_of_table_gives_the_same_fit():
    expected = uq.fit_retention(DATA).parameters.value.to_numpy()
    declared = DATA * [10, 100]
    declared.attrs["units"] = {"suction": "hPa", "water_content": "%"}
    forms = (DATA.to_dict("list"), tuple(DATA.to_numpy().T), DATA[::-1].rename(columns=str.title))
    for form in (*forms, declared):
        assert uq.fit_retention(form).parameters.value.to_numpy() == pytest.approx(expected)


def test_degrees_of_saturation_need_a_porosity_before_they_make_a_soil():
    data = water_is(DATA.water_content / 0.42)
    plain = uq.fit_retention(data)
    with pytest.warns(uq.UqslopeWarning, match="porosity="):
        curve = plain.curve
    with pytest.raises(uq.InputError, match="porosity="):
        uq.random_curve(plain)
    scaled = uq.fit_retention(data, porosity=0.3).curve
    assert (scaled.theta_s, scaled.n) == pytest.approx((0.3 * curve.theta_s, curve.n))


def test_points_that_miss_the_bend_warn():
    with pytest.warns(uq.UqslopeWarning, match="do not determine"):
        uq.fit_retention(DATA[DATA.suction > 60])


def test_specimens_are_never_pooled_in_silence():
    other = water_is(0.8 * DATA.water_content)
    both = pd.concat([DATA.assign(specimen=1), other.assign(specimen=2)])
    with pytest.raises(uq.InputError, match=r"2 specimens \(1, 2\)"):
        uq.fit_retention(both.rename(columns={"specimen": "Sample"}))
    relabelled = both.rename(columns={"specimen": "core"}).sort_values("suction")
    for unmarked in (both.drop(columns="specimen"), relabelled):
        with pytest.warns(uq.UqslopeWarning, match="fall into 2 groups"):
            uq.fit_retention(unmarked)
    fits = uq.fit_specimens(both)
    assert fits[2].curve == uq.fit_retention(both, specimen=2).curve
    assert fits[2].curve.theta_s == pytest.approx(0.8 * fits[1].curve.theta_s)
    with pytest.raises(uq.InputError, match="Specimen 2: Too few points"):
        uq.fit_specimens(both[:23])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA[:4], {}, "Too few points.*at least 5"),
        (DATA[:0], {}, "no rows"),
        (DATA.assign(suction=[0, 10] * 10), {}, "20 at 2"),
        (DATA[["suction"]], {}, "column called 'water_content'"),
        ("points.csv", {}, "read_retention"),
        (water_is(100 * DATA.water_content), {}, "Row 0 .* not a percentage"),
        (water_is(DATA.water_content.mask(DATA.index == 3)), {}, "Row 3 .* finite number"),
        (DATA.assign(suction=-DATA.suction), {}, "Suction is positive"),
        (water_is(0.5 - DATA.water_content), {}, "does not fall"),
        (water_is(0.3), {}, "does not fall"),
        (DATA, {"model": "vg"}, "uqslope.VanGenuchten"),
        (DATA, {"method": "graphic"}, "Did you mean 'graphical'"),
        (DATA, {"fixed": {"thetar": 0}}, "Did you mean 'theta_r'"),
        (DATA, {"fixed": {"alpha": 0.1}}, "alpha needs a unit"),
        (DATA, {"fixed": {"theta_r": 0.6}}, "No falling curve"),
        (DATA, {"fixed": {"n": uq.Normal(2, cov=0.1)}}, "not a random variable"),
        (DATA, {"fixed": {"m": 1}, "free": ["m"]}, "both fixed and free"),
        (DATA, {"porosity": 0.4}, "these are water contents"),
        (DATA, {"specimen": "A"}, "no specimen column"),
        (DATA, {"method": "graphical", "model": uq.Gardner}, "no graphical method"),
        (DATA, {"method": "graphical", "fixed": {"n": 2}}, "alpha and n together"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(uq.InputError, match=message):
        uq.fit_retention(data, **options)


def test_comparison_ranks_the_true_model_first_and_shows_it():
    data = DATA.assign(specimen="<b>$x$")
    comparison = pickle.loads(pickle.dumps(uq.compare_retention(data, fixed={"theta_r": 0.07})))
    table = comparison.to_frame()
    assert table.index[0] == "VanGenuchten"
    assert table.aic.is_monotonic_increasing
    assert table.weight.sum() == pytest.approx(1)
    assert table.parameters.to_dict() == {
        m.__name__: k for m, k in zip(MODELS, (3, 3, 4, 2), strict=True)
    }
    assert len(comparison.plot().lines) == 5
    for shown in (comparison, comparison.best):
        assert "VanGenuchten" in repr(shown)
        assert "&lt;b&gt;" in shown._repr_html_()
    suction, water = comparison.best.plot().lines[-1].get_data()
    assert water == pytest.approx(comparison.best.curve.water_content(suction))


def test_comparison_says_which_models_had_too_few_points():
    with pytest.warns(uq.UqslopeWarning) as caught:
        assert list(uq.compare_retention(DATA[::5]).fits) == ["Gardner"]
    assert sum("is left out. Too few points" in str(doubt.message) for doubt in caught) == 3
