"""Columns for the tests and benchmarks of Richards' equation, and a solver that shares no code."""

import numpy as np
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
