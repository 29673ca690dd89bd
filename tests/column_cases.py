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
