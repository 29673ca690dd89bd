"""Seeded retention measurements with known parameters, from sand to clay."""

import numpy as np
import pandas as pd

import uqslope as uq

MODELS = [uq.VanGenuchten, uq.BrooksCorey, uq.FredlundXing, uq.Gardner]


def random_soil(model, rng):
    """A curve whose air entry rises, and whose steepness falls, from sand to clay."""
    clay = rng.uniform()
    scale = 10 ** (2 * clay + rng.uniform(-0.3, 0.3))
    steepness = 5 * 0.03**clay * 10 ** rng.uniform(-0.15, 0.15)
    theta_s, theta_r = rng.uniform(0.33, 0.55), rng.uniform(0.02, 0.12)
    if model is uq.FredlundXing:
        return model(theta_s=theta_s, a=scale, n=0.8 + steepness, m=rng.uniform(0.4, 1.5))
    shapes = {
        uq.VanGenuchten: {"alpha": f"{1 / scale} 1/kPa", "n": 1 + steepness},
        uq.BrooksCorey: {"air_entry": scale, "pore_index": 0.6 * steepness},
        uq.Gardner: {"alpha": f"{1 / scale} 1/kPa"},
    }
    return model(theta_s=theta_s, theta_r=theta_r, **shapes[model])


def measure(curve, rng, points=20, noise=0.005, suction=None):
    """Noisy points that span the curve's fall, or that lie at the given suctions."""
    if suction is None:
        entry = curve.air_entry_value()
        drained = curve.suction(curve.theta_r + 0.02 * (curve.theta_s - curve.theta_r))
        suction = np.geomspace(entry / 7, np.clip(drained, 10 * entry, 1000 * entry), points)
    water = curve.water_content(suction) + rng.normal(0, noise, len(suction))
    return pd.DataFrame({"suction": suction, "water_content": water})


def rmse(curve, data):
    return np.sqrt(np.mean((curve.water_content(data.suction) - data.water_content) ** 2))


def covered(fit, curve):
    """For each fitted parameter, whether its 95 % interval holds the true value."""
    table = fit.parameters.loc[fit.covariance.index]
    return {n: row.low <= getattr(curve, n) <= row.high for n, row in table.iterrows()}
