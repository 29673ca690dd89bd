"""Columns for the tests and benchmarks of Richards' equation, and a solver that shares no code."""

import dataclasses

import numpy as np
import pandas as pd
from cases import granite_soil, reference
from column_cases import gardner_slope
from scipy import integrate, sparse

import uqslope as uq

BURSTS = uq.Rain.steps([3, 2, 1, 4, 6], ["30 mm/h", 0, "120 mm/h", "2 mm/h", "15 mm/h"])


def bedrock_slope(air_entry="2 cm", rain="20.52 mm/h", **settings):
    """The granite slope of Cho 2018."""
    soil = granite_soil().replace({"air_entry": air_entry})
    return uq.InfiniteSlope(soil, 35, 2.0, uq.Richards(rain, 20, **settings))


def head_error(**settings):
    """The greatest error (m) behind the front in Srivastava and Yeh's case, on level ground."""
    water = uq.Richards("0.9 cm/h", antecedent_rain="1e-9 cm/h", base="water_table", **settings)
    slope = uq.InfiniteSlope(gardner_slope().soil, 0, 5, water)
    rows = reference("srivastava_yeh_heads").query("time_h >= 1 and pressure_head_m > -0.3")
    return max(
        abs(slope.profile(time, at.depth_m).pore_pressure / 9.81 - at.pressure_head_m.values).max()
        for time, at in rows.groupby("time_h")
    )


def soil_of(curve, name=None, cohesion=4.0, **more):
    return uq.Soil(
        hydraulics=curve,
        cohesion=cohesion,
        friction_angle=32,
        dry_unit_weight=16,
        name=name,
        **more,
    )


def _van_genuchten(name, theta_s, theta_r, alpha, n, ks):
    curve = uq.VanGenuchten(
        theta_s=theta_s,
        theta_r=theta_r,
        alpha=uq.Lognormal(alpha, cov=0.3),
        n=uq.ShiftedLognormal(n, shift=1, excess_cov=0.2),
        ks=uq.Lognormal(ks, cov=1),
    )
    return soil_of(curve, name)


def clay():
    return _van_genuchten("clay", 0.38, 0.068, "0.008 1/cm", 1.09, "0.2 cm/h")


def sand():
    return _van_genuchten("sand", 0.43, 0.03, "0.399 1/kPa", 8.6, "7.2 cm/h")


def hard_slopes(base="impermeable", **settings):
    """Columns that stall common solvers, under bursts of up to 120 mm/h."""
    thickness = uq.Lognormal(0.5, cov=0.3)
    soils = {
        "ponded clay": clay(),
        "dry sand": sand(),
        "sand over clay": [uq.Layer(sand(), thickness), uq.Layer(clay())],
        "clay over sand": [uq.Layer(clay(), thickness), uq.Layer(sand())],
    }
    water = uq.Richards(BURSTS, 100, base=base, **settings)
    return {name: uq.InfiniteSlope(soil, 35, 1.5, water) for name, soil in soils.items()}


def method_of_lines(layers, angle, rain, suction, times, cells, drains=False, rtol=1e-4):
    """Cell depths and pore pressures (kPa) at the times, from SciPy's BDF.

    The head form on even cells with mean conductivities, a little elastic storage and a ponded
    surface half a cell above the first centre. ``layers`` holds (base, θs, θr, α, n, ks, ψe) of
    van Genuchten soils in m, h and kPa, and ``rain`` is a function of time.
    """
    bases, *columns = np.array(layers).T
    size = bases[-1] / cells
    depths = (np.arange(cells) + 0.5) * size
    theta_s, theta_r, alpha, n, ks, entry = (c[np.searchsorted(bases, depths)] for c in columns)
    m, rise = 1 - 1 / n, size * np.cos(np.radians(angle)) ** 2

    def plain(psi):
        se = (1 + (alpha * psi) ** n) ** -m
        return se, np.sqrt(se) * (1 - (1 - se ** (1 / m)) ** m) ** 2

    entry_se, entry_kr = plain(entry)

    def rates(time, head):
        psi = np.maximum(-9.81 * head, entry)
        se, kr = plain(psi)
        k = ks * kr / entry_kr
        slope = 9.81 * m * n * alpha * (alpha * psi) ** (n - 1) * se ** (1 + 1 / m) / entry_se
        capacity = (theta_s - theta_r) * slope * (psi > entry) + 1e-4
        inner = (k[1:] + k[:-1]) / 2 * (1 - np.diff(head) / rise)
        top = min(rain(time), (ks[0] + k[0]) / 2 * (1 - 2 * head[0] / rise))
        return -np.diff(np.concatenate([[top], inner, [k[-1] * drains]])) / (size * capacity)

    pattern = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(cells, cells))
    start = np.full(cells, -suction / 9.81)
    solved = integrate.solve_ivp(
        rates, (0, times[-1]), start, "BDF", times, rtol=rtol, atol=rtol / 10, jac_sparsity=pattern
    )
    assert solved.success
    return depths, 9.81 * solved.y.T


# Carsel and Parrish's textures, from sand to clay: θs, θr, α (1/m), n and ks (mm/h).
TEXTURES = [
    (0.43, 0.045, 14.5, 2.68, 297),
    (0.41, 0.065, 7.5, 1.89, 44.2),
    (0.43, 0.078, 3.6, 1.56, 10.4),
    (0.45, 0.067, 2.0, 1.41, 4.5),
    (0.41, 0.095, 1.9, 1.31, 2.6),
    (0.38, 0.1, 2.7, 1.23, 1.2),
    (0.38, 0.068, 0.8, 1.09, 2.0),
    (0.38, 0.068, 0.8, 1.09, 2.0),
]


def random_column(seed):
    """A slope 0.5 to 15 m deep, and a time. A quarter are of clay, and most of those pond."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def soil():
        theta_s, theta_r, alpha, n, ks = TEXTURES[rng.integers(len(TEXTURES))]
        curve = uq.VanGenuchten(
            theta_s=theta_s,
            theta_r=theta_r,
            alpha=f"{alpha * between(0.6, 1.6)} 1/m",
            n=1 + (n - 1) * between(0.7, 1.4),
            ks=f"{ks * between(0.3, 3)} mm/h",
            air_entry="2 cm" if rng.random() < 0.5 else None,
        )
        cohesion = between(0.5, 15) * (rng.random() < 0.9)
        return soil_of(curve, cohesion=cohesion).replace({"friction_angle": rng.uniform(25, 38)})

    depth, time, rain = between(0.5, 15), between(1, 72), f"{between(2, 60)} mm/h"
    ground = soil()
    if rng.random() < 0.25:
        ground = [uq.Layer(ground, depth * rng.uniform(0.1, 0.7)), uq.Layer(soil())]
    if rng.random() < 0.3:
        rain = uq.Rain.steps([time * rng.uniform(0.3, 1)], [rain])
    base = ("impermeable", "water_table", "free_drainage")[rng.integers(3)]
    water = uq.Richards(rain, between(5, 1000), base=base)
    return uq.InfiniteSlope(ground, rng.uniform(20, 45), depth, water), time


def finer(slope, times):
    """The slope with its spacing divided by ``times``, and its tolerance by the square."""
    spacing = slope.water.default_spacing(slope.depth) / times
    water = dataclasses.replace(slope.water, spacing=spacing, tolerance=0.002 / times**2)
    return dataclasses.replace(slope, water=water)


def shallow_fronts():
    """Two deep clays in which a front of some centimetres governs, each with its time."""
    curve = uq.VanGenuchten(theta_s=0.38, theta_r=0.068, alpha="0.008 1/cm", n=1.09, ks="2 mm/h")
    soil = soil_of(curve, cohesion=1)
    other = soil.replace({"air_entry": 0.1962, "friction_angle": 30})
    return [
        (uq.InfiniteSlope(other, 40, 15, uq.Richards("10 mm/h", 1000, base="free_drainage")), 3),
        (uq.InfiniteSlope(soil, 43, 8, uq.Richards("2 mm/h", 400, base="free_drainage")), 7.56),
    ]


def seasonal_slope(angle=0, base="free_drainage", **settings):
    """The loam of ``richards_evaporation_roots.csv``."""
    curve = uq.VanGenuchten(theta_s=0.43, theta_r=0.078, alpha="3.6 1/m", n=1.56, ks="24.96 cm/day")
    rain = uq.Rain.steps([240, 48, 312, 24], [0, "30 mm/day", 0, "60 mm/day"])
    losses = {"evaporation": "2 mm/day", "roots": uq.Roots(0.5, "3 mm/day")}
    water = uq.Richards(rain, "1 m", base=base, **losses | settings)
    return uq.InfiniteSlope(soil_of(curve), angle, 1, water)


def monitored_slope(rain):
    """The Cleveland Corral column, with a trial's values, under a dated daily rain."""
    curve = uq.VanGenuchten(
        theta_s=0.348, theta_r=0.05, alpha="7.72 1/m", n=1.175, ks="26.9 mm/h", air_entry="2 cm"
    )
    days = pd.date_range(rain.start, periods=round(rain.duration / 24) + 1)[1:]
    season = 1 + 0.8 * np.cos(2 * np.pi * (days.day_of_year - 196) / 365.25)
    demand = uq.Rain.from_series(pd.Series(season, days), "mm", cumulative=False) * 1.455
    roots = uq.Roots(1.765, demand, feddes=[0, 0, "4 m", "150 m"])
    water = uq.Richards(rain, "3 m", base=uq.LeakyRock("0.059 mm/h"), roots=roots)
    return uq.InfiniteSlope(soil_of(curve), 18, 5, water)


def invented_days(years):
    """Daily rain with wet winters: some 1,100 mm a year, on 100 days."""
    rng, days = np.random.default_rng(1), pd.date_range("2002-10-02", periods=round(365.25 * years))
    chance = 0.27 - 0.25 * np.cos(2 * np.pi * (days.day_of_year - 196) / 365.25)
    depths = rng.gamma(0.7, 16, len(days)) * (rng.random(len(days)) < chance)
    return uq.Rain.from_series(pd.Series(depths, days), "mm")
