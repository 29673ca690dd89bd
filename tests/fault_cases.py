"""Slopes a step away from the published ones, on which a search that follows Fs goes wrong."""

import numpy as np
from cases import GRANITE_CORRELATION, granite_slope, granite_soil, standard_problem

import uqslope as uq


def granite_field():
    field = uq.RandomField(uq.Lognormal(12.1, cov=0.2), 1.0)
    return uq.Problem(granite_slope().replace({"cohesion": field}), GRANITE_CORRELATION)


def granite_on_richards():
    slope = uq.InfiniteSlope(granite_soil(), 35, 2, uq.Richards("20.52 mm/h", 20))
    return uq.Problem(slope, GRANITE_CORRELATION)


def colluvium():
    curve = uq.VanGenuchten(
        theta_s=uq.Normal(0.42, cov=0.1),
        theta_r=uq.Lognormal(0.06, cov=0.25),
        alpha=uq.Lognormal("0.25 1/kPa", cov=0.4),
        n=uq.ShiftedLognormal(1.5, shift=1, std=0.12),
        ks=uq.Lognormal("1e-5 m/s", cov=0.9),
    )
    strength = {"cohesion": uq.Lognormal(6, cov=0.3), "friction_angle": uq.Normal(35, cov=0.08)}
    soil = uq.Soil(hydraulics=curve, dry_unit_weight=15.5, **strength)
    slope = uq.InfiniteSlope(soil, 38, 1.5, uq.GreenAmpt("200 mm/day", 20))
    return uq.Problem(slope, {("alpha", "n"): -0.3, ("cohesion", "friction_angle"): -0.3})


def sand():
    curve = uq.VanGenuchten(
        theta_s=uq.Normal(0.4, cov=0.08),
        theta_r=0.05,
        alpha=uq.Lognormal("0.35 1/kPa", cov=0.3),
        n=uq.ShiftedLognormal(2, shift=1, excess_cov=0.2),
        ks=uq.Lognormal("4 cm/h", cov=0.7),
    )
    strength = {"cohesion": uq.Lognormal(3, cov=0.3), "friction_angle": uq.Lognormal(34, cov=0.08)}
    soil = uq.Soil(hydraulics=curve, dry_unit_weight=15.5, **strength)
    rain = uq.Rain.steps([6, 3, 3, 12], ["10 mm/h", "45 mm/h", "0 mm/h", "8 mm/h"])
    return uq.Problem(uq.InfiniteSlope(soil, 35, 1.5, uq.Richards(rain, 10)))


def weathered_gardner():
    curve = uq.Gardner(
        theta_s=uq.Normal(0.4, cov=0.08),
        theta_r=0.05,
        alpha=uq.Lognormal("0.1 1/kPa", cov=0.4),
        ks=uq.Lognormal("2 cm/h", cov=0.7),
    )
    soil = uq.Soil(
        hydraulics=curve,
        cohesion=uq.Lognormal(0.3, cov=0.4),
        friction_angle=uq.Lognormal(31, cov=0.06),
        unit_weight=19,
        weathering=uq.Weathering(friction_gain=16, thickness=0.8),
    )
    return uq.Problem(uq.InfiniteSlope(soil, 38, 3, uq.SrivastavaYeh("20 mm/h")))


def hundred_variables():
    """The mean point fails, yet Pf is 3.8e-4."""

    def margin(x0, **others):
        return 0.1 * sum(x**2 for x in others.values()) - 4.5 - x0

    return standard_problem(margin, [f"x{index}" for index in range(100)])


def corner():
    return standard_problem(lambda a, b: np.maximum(a**2 - 8 * b + 16, b - 16 * a + 32))
