import numpy as np
import pandas as pd
import pytest
from synthetic_curves import MODELS, measure, random_soil

import uqslope as uq

LOAM = uq.VanGenuchten(theta_s=0.42, theta_r=0.07, alpha="0.15 1/kPa", n=1.7)
KS = uq.Lognormal("3 cm/h", cov=0.5)


def problem_of(found):
    soil = uq.Soil(hydraulics=found.curve, cohesion=5, friction_angle=30, unit_weight=19)
    water = uq.GreenAmpt(rain="20 mm/h", initial_suction=30)
    return uq.Problem(uq.InfiniteSlope(soil, angle=35, depth=2, water=water), found.correlation)


def fit_of(curve, seed=1, noise=0.003, **options):
    data = measure(curve, np.random.default_rng(seed), noise=noise)
    return uq.fit_retention(data, type(curve), **options)


@pytest.fixture(scope="module")
def specimens():
    """Parameters in which ks rises with α, and the fits of exact points on their curves."""
    normal = np.random.default_rng(4).standard_normal((3, 20))
    table = pd.DataFrame({"alpha": np.exp(-2 + 0.4 * normal[0]), "n": 1 + np.exp(0.2 * normal[1])})
    table["ks"] = 1e-5 * table.alpha * np.exp(0.3 * normal[2])
    curves = [LOAM.replace({"alpha": f"{a} 1/kPa", "n": n}) for a, n, _ in table.to_numpy()]
    fixed = {"theta_s": 0.42, "theta_r": 0.07}
    return table, {f"S{i}": fit_of(curve, noise=0, fixed=fixed) for i, curve in enumerate(curves)}


@pytest.mark.parametrize("model", MODELS)
def test_one_fit_keeps_its_values_and_covariance(model):
    fit = fit_of(random_soil(model, np.random.default_rng(3)))
    found = uq.random_curve(fit, ks=KS)
    assert found.curve.water_content([1, 30]) == pytest.approx(fit.curve.water_content([1, 30]))
    samples = problem_of(found).sample(20_000, seed=1)[list(fit.covariance)]
    std = fit.parameters.std_error[samples.columns].to_numpy()
    # Four standard errors of 20,000 samples, on the scale of a correlation.
    assert ((samples.cov() - fit.covariance) / np.outer(std, std)).abs().max(axis=None) < 0.04


def test_a_residual_at_its_limit_is_held_and_the_curves_stay_on_the_points():
    fit = fit_of(LOAM.replace({"theta_r": 0.0, "n": 1.12}))
    found = uq.random_curve(fit)
    assert found.curve.theta_r == fit.curve.theta_r
    assert "Not random  theta_r" in repr(found)
    suction, median = found.plot().lines[0].get_data()
    assert median == pytest.approx(fit.curve.water_content(suction), abs=fit.rmse)


def test_specimens_give_their_scatter_and_the_correlation_with_ks(specimens):
    table, fits = specimens
    ks = {name: f"{value} m/s" for name, value in zip(fits, table.ks, strict=True)}
    found = uq.random_curve(fits, ks=dict(reversed(ks.items())), name="loam")
    problem, logs = problem_of(found), np.log(table - [0, 1, 0])
    assert problem.names == list(found.to_frame().index) == ["loam.alpha", "loam.n", "loam.ks"]
    assert problem.copula == pytest.approx(logs.corr().to_numpy(), abs=1e-5)
    drawn = np.log(problem.sample(20_000, seed=1) - [0, 1, 0])
    assert drawn.mean().tolist() == pytest.approx(logs.mean().tolist(), abs=0.02)
    assert drawn.std().tolist() == pytest.approx(logs.std().tolist(), rel=0.02)


def test_few_specimens_warn(specimens):
    with pytest.warns(uq.UqslopeWarning, match="Too few rows for alpha, n: 5"):
        found = uq.random_curve(list(specimens[1].values())[:5], ks="3 cm/h")
    assert problem_of(found).names == ["alpha", "n"]


def test_residuals_that_crowd_zero_warn():
    fits = [fit_of(LOAM, fixed={"theta_r": theta_r}) for theta_r in (0, 0, 0.06)]
    with pytest.warns(uq.UqslopeWarning) as caught:
        assert uq.random_curve(fits).curve.theta_r.bounds == (0, 1)
    assert any("theta_r crowds its limit" in str(doubt.message) for doubt in caught)


def test_bad_input(specimens):
    fits = list(specimens[1].values())
    gardner = fit_of(uq.Gardner(theta_s=0.4, theta_r=0.1, alpha="0.1 1/kPa"))
    points = measure(LOAM, np.random.default_rng(1))
    branches = [uq.fit_retention(points.assign(branch=b), branch=b) for b in ("drying", "wetting")]
    cases = [
        (LOAM, None, "what fit_retention"),
        (fits[:2], None, "at least 3 fits"),
        ([*fits, gardner], None, "one model"),
        ([*fits, *branches], None, "mix drying and wetting"),
        (fit_of(LOAM, method="graphical"), None, "no covariance"),
        (fits, ["1 cm/h"] * 3, "3 values for 20"),
        (fits, np.full(20, 1e-5), "ks needs a unit"),
        (specimens[1], {"S0": "1 cm/h"}, "no value for the specimens S1"),
    ]
    for given, ks, message in cases:
        with pytest.raises(uq.InputError, match=message):
            uq.random_curve(given, ks=ks)
