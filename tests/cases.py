"""The published cases that tests and benchmarks share."""

from pathlib import Path

import pandas as pd

import uqslope as uq

ROOT = Path(__file__).parent.parent

GRANITE_CORRELATION = {
    ("ks", "theta_s"): 0.12,
    ("ks", "alpha"): -0.1,
    ("ks", "n"): 0.2,
    ("theta_s", "alpha"): 0.235,
    ("theta_s", "n"): 0.001,
    ("alpha", "n"): -0.409,
}


def reference(name):
    """A table of values that were computed independently of this package."""
    return pd.read_csv(ROOT / "tests" / "data" / f"{name}.csv")


def granite_soil():
    """The weathered granite soil of Cho 2018."""
    return uq.Soil(
        hydraulics=uq.VanGenuchten(
            theta_s=uq.Normal(0.355, cov=0.216),
            theta_r=0.0,
            alpha=uq.Lognormal("0.41 1/kPa", cov=0.352),
            n=uq.ShiftedLognormal(1.12, shift=1.0, excess_cov=0.12),
            ks=uq.Lognormal("10.26 cm/h", cov=0.779),
        ),
        cohesion=uq.Lognormal(12.1, cov=0.2),
        friction_angle=uq.Lognormal(28.0, cov=0.1),
        dry_unit_weight=17.01,
    )


def granite_slope(rain_mm_h=20.52, depth=2.0):
    water = uq.GreenAmpt(rain=f"{rain_mm_h} mm/h", initial_suction=20)
    return uq.InfiniteSlope(granite_soil(), angle=35, depth=depth, water=water)


def granite_problem(rain_mm_h=20.52, depth=2.0, threshold=1.0):
    return uq.Problem(granite_slope(rain_mm_h, depth), GRANITE_CORRELATION, threshold=threshold)


def load_and_strength(load, strength):
    return strength / load


def lognormal_problem(strength=1.6, threshold=1.0):
    """Strength over load, both lognormal with a COV of 0.2, so that Pf has a closed form."""
    inputs = {"load": uq.Lognormal(1.0, cov=0.2), "strength": uq.Lognormal(strength, cov=0.2)}
    return uq.Problem(uq.Model(load_and_strength, inputs), threshold=threshold)


def standard_problem(margin, names="ab", **options):
    """A margin of independent standard normal variables, which fails at or below zero."""
    inputs = {name: uq.Normal(0, std=1) for name in names}
    return uq.Problem(uq.Model(margin, inputs, **options), threshold=0)
