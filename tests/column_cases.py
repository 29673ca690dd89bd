"""The published slopes above a water table."""

import uqslope as uq


def gardner_slope(rain="0.9 cm/h", antecedent_rain="1e-9 cm/h"):
    """The case of Cho et al.: the plane at 0.5 m, over a water table at 5 m."""
    curve = uq.Gardner(
        theta_s=uq.Normal(0.4, cov=0.1),
        theta_r=uq.Normal(0.06, cov=0.1),
        alpha=uq.Normal("0.1 1/cm", cov=0.1),
        ks=uq.Normal("1 cm/h", cov=0.1),
    )
    soil = uq.Soil(hydraulics=curve, cohesion=1, friction_angle=35, phi_b=35, unit_weight=19)
    water = uq.SrivastavaYeh(rain, antecedent_rain=antecedent_rain)
    return uq.InfiniteSlope(soil, angle=40, depth=5, water=water, slip_depth=0.5)


def sand_slope(path="drying", rain_cm_s=0.0):
    """The Jumunjin sand of Song 2013."""
    alpha, n, theta_s = {"drying": (0.399, 8.586, 0.43), "wetting": (0.548, 5.625, 0.40)}[path]
    curve = uq.VanGenuchten(
        theta_s=theta_s, theta_r=0.03, alpha=f"{alpha} 1/kPa", n=n, ks="1.998e-3 cm/s"
    )
    soil = uq.Soil(
        hydraulics=curve,
        cohesion=0,
        friction_angle=39.98,
        unit_weight=14.75,
        weathering=uq.Weathering(friction_gain=6, thickness=0.5),
    )
    return uq.InfiniteSlope(soil, angle=45, depth=5, water=uq.SteadyFlow(rain=f"{rain_cm_s} cm/s"))


def varied_problem(water, varies=None, *, phi_b=None, dry=False, slip_depth=None):
    """A slope in which nearly everything is random, and strength ``varies`` with depth."""
    curve = uq.Gardner(
        theta_s=uq.Normal(0.4, cov=0.1),
        theta_r=0.05,
        alpha=uq.Lognormal("0.5 1/kPa", cov=1.2),
        ks=uq.Lognormal("30 mm/h", cov=1),
    )
    cohesion, friction = uq.Lognormal(1, cov=2), uq.Normal(32, std=3)
    weathering = uq.Weathering(friction_gain=uq.Lognormal(9, cov=0.4), thickness=0.6)
    if varies in {"field", "both"}:
        cohesion, friction = (uq.RandomField(x, 2, spacing=0.4) for x in (cohesion, friction))
    soil = uq.Soil(
        hydraulics=curve,
        cohesion=cohesion,
        friction_angle=friction,
        phi_b=phi_b,
        weathering=weathering if varies in {"weathering", "both"} else None,
        **({"dry_unit_weight": 15} if dry else {"unit_weight": 18}),
    )
    angle, depth = uq.Normal(37, std=3), uq.Lognormal(2.5, cov=0.1)
    return uq.Problem(uq.InfiniteSlope(soil, angle, depth, water, slip_depth=slip_depth))


def storm():
    """Two bursts with a pause, the second of random intensity."""
    return uq.Rain.steps([3, 2, 1.5], ["15 mm/h", 0, uq.Lognormal("25 mm/h", cov=0.3)])
