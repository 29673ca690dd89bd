"""Retention fits: speed against unsatfit, and the quality of fits to synthetic curves."""

import warnings

import numpy as np
import pandas as pd
import unsatfit
from synthetic_curves import MODELS, covered, measure, random_soil, rmse
from timing import best, show

import uqslope as uq

PRESSURE_PLATE = np.array([0, 1, 3, 6, 10, 33, 100, 300, 500, 1500.0])
FITS = 150


def with_unsatfit(data):
    """Its own way to fit van Genuchten's curve with no starting values."""
    fit = unsatfit.Fit()
    fit.swrc = (data.suction.to_numpy(), data.water_content.to_numpy())
    theta_s, theta_r, alpha, m, _ = fit.get_wrf_vg()
    saturation = fit.vg_se((alpha, m, 1), fit.swrc[0])
    return np.sqrt(np.mean((theta_r + (theta_s - theta_r) * saturation - fit.swrc[1]) ** 2))


def speed():
    rng = np.random.default_rng(1)
    sets = [measure(random_soil(uq.VanGenuchten, rng), rng) for _ in range(20)]
    ours = best(lambda: [uq.fit_retention(data) for data in sets], repeats=3) / len(sets)
    theirs = best(lambda: [with_unsatfit(data) for data in sets], repeats=3) / len(sets)
    excess = max(uq.fit_retention(data).rmse / with_unsatfit(data) for data in sets)
    show("a van Genuchten fit of 20 points, with its errors", 1000 * ours, "ms")
    show("    over the time that unsatfit takes", ours / theirs, "×", at_most=1)
    show("    greatest RMSE over unsatfit's", round(excess, 6), "×", at_most=1)


def quality(model, design, suction):
    rng, hits, worse = np.random.default_rng(2), [], 0
    for _ in range(FITS):
        curve = random_soil(model, rng)
        data = measure(curve, rng, suction=suction)
        fit = uq.fit_retention(data, model)
        worse += fit.rmse > rmse(curve, data)
        hits.append(covered(fit, curve))
    coverage = 100 * pd.DataFrame(hits).mean()
    show(f"{model.__name__}, {design}: fits worse than the truth", worse, at_most=0)
    show("    95 % intervals that cover it", coverage.mean(), "%", at_least=90)
    show(f"    for the least covered parameter, {coverage.idxmin()}", coverage.min(), "%")


if __name__ == "__main__":
    warnings.simplefilter("ignore", uq.UqslopeWarning)
    print(f"Retention fits, on curves from sand to clay with noise of 0.005 ({FITS} a row)")
    speed()
    for model in MODELS:
        quality(model, "20 points", None)
        quality(model, "10 fixed suctions", PRESSURE_PLATE)
