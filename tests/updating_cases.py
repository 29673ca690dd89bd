"""Updates whose answers are known."""

import numpy as np
import pandas as pd

import uqslope as uq

STORM = {"rain": "40 mm/h"}
# The granite slope: the evidence, and Pf by 5, 7 and 10 h, from 4×10⁶ independent samples.
GRANITE = {
    "survived, no error": (uq.Survived(STORM, 3, error=0), 0.9336, [0.00281, 0.0988, 0.3342]),
    "survived": (uq.Survived(STORM, 3), 0.9333, [0.00737, 0.1082, 0.3437]),
    "failed, no error": (uq.Failed(STORM, (3, 4), error=0), 0.1400, [0.0133, 0.581, 1]),
}
TESTS = uq.Measured("resistance", [11, 12, 10.5, 11.5], error=1)
PROOF = uq.Survived({"load": 8}, error=0)


def margin(resistance, load):
    return resistance - load


def normal_problem(function=margin, **options):
    inputs = {"resistance": uq.Normal(10, std=2), "load": uq.Normal(7, std=1)}
    return uq.Problem(uq.Model(function, inputs, returns="margin", **options))


def frame_likelihood(x1, x2):
    """Of the two natural frequencies of Beck's two-storey frame."""
    k1, k2, m1, m2 = 29.7e6 * x1, 29.7e6 * x2, 16_500, 16_100
    trace = (k1 + k2) / m1 + k2 / m2
    gap = np.sqrt(trace**2 - 4 * k1 * k2 / (m1 * m2))
    squares = np.array([trace - gap, trace + gap]) / 2 / (2 * np.pi) ** 2
    return -128 * ((squares / np.array([[3.13], [9.83]]) ** 2 - 1) ** 2).sum(axis=0)


def first_stiffness(x1, x2):
    return x1


def frame_problem():
    """It fails where x₁ ≤ 1, which is one of the posterior's two modes."""
    logs = {"x1": (0.51024, 0.49787), "x2": (0.16958, 0.62667)}
    inputs = {
        name: uq.Lognormal(np.exp(mean + std**2 / 2), cov=np.sqrt(np.expm1(std**2)))
        for name, (mean, std) in logs.items()
    }
    return uq.Problem(uq.Model(first_stiffness, inputs))


def seepage_problem():
    """Five variables, of which pore pressures depend on the first three."""
    curve = uq.Gardner(
        theta_s=uq.Normal(0.4, cov=0.08),
        theta_r=0.05,
        alpha=uq.Lognormal("0.1 1/kPa", cov=0.4),
        ks=uq.Lognormal("2 cm/h", cov=0.5),
    )
    strength = {"cohesion": uq.Lognormal(5, cov=0.3), "friction_angle": uq.Lognormal(31, cov=0.06)}
    soil = uq.Soil(hydraulics=curve, unit_weight=19, **strength)
    return uq.Problem(uq.InfiniteSlope(soil, 35, 3, uq.SrivastavaYeh("4 mm/h")))


def synthetic_readings(problem, seed, times, depths, error):
    """A soil drawn from the prior, and what noisy tensiometers read in it."""
    truth, rng = problem.sample(1, seed).iloc[0], np.random.default_rng(seed)
    units = {m.name: m.variable.unit for m in problem.marginals}
    slope = problem.model.replace(
        {k: f"{x} {units[k]}" if units[k] else x for k, x in truth.items()}
    )
    history = slope.history(times, depths).pivot(index="time", columns="depth")["pore_pressure"]
    noisy = history + rng.normal(0, error, history.shape)
    return truth, [uq.Readings(pd.Series(noisy[z]), depth=z, error=error) for z in depths]
