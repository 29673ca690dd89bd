"""Finite slopes for tests and benchmarks, and slow, plain ways to solve them."""

import dataclasses

import numpy as np
from scipy import optimize

import uqslope as uq
from uqslope.parameters import at_means
from uqslope.slope.finite.search.given import on_circles

ACADS_GROUND = [(20, 25), (30, 25), (50, 35), (70, 35)]


def soil(cohesion, friction_angle, unit_weight=19, **more):
    return uq.Soil(
        cohesion=cohesion, friction_angle=friction_angle, unit_weight=unit_weight, **more
    )


def acads_layered():
    """ACADS 1(c)."""
    layers = [
        uq.Layer(soil(0, 38, 19.5)),
        uq.Layer(soil(5.3, 23, 19.5), top=[(30, 25), (50, 29), (54, 31), (70, 31)]),
        uq.Layer(soil(7.2, 20, 19.5), top=[(30, 25), (40, 27), (52, 24), (70, 24)]),
    ]
    return uq.FiniteSlope.from_section(ACADS_GROUND, layers, base=20)


def random_slope(seed):
    """One to three faces, one to four layers with thin seams among them, and any water."""
    rng = np.random.default_rng(seed)
    points = [(0.0, 0.0)]
    for face in range(rng.integers(1, 4)):
        (x, y), rise = points[-1], rng.uniform(2, 12)
        if face:
            x += rng.uniform(1, 12)
            points.append((x, y))
        run = rise / np.tan(np.radians(rng.uniform(15, 80)))
        points.append((x + run, y - rise if face and rng.random() < 0.2 else y + rise))
    (width, last), heights = points[-1], [y for _, y in points]
    relief, reach = np.ptp(heights), 2 * np.ptp(heights) + width / 2
    x, y = np.array(
        [(-reach, rng.uniform(-1, 0.3)), *points, (width + reach, last + rng.random())]
    ).T

    def random_soil():
        kind = rng.random()
        cohesion = (
            0.0 if kind < 0.08 else rng.uniform(10, 60) if kind > 0.85 else rng.uniform(2, 30)
        )
        return soil(cohesion, 0 if kind > 0.85 else rng.uniform(12, 40), rng.uniform(16, 22))

    count = rng.integers(1, 5)
    if rng.random() < 0.3:
        layers = [uq.Layer(random_soil(), rng.uniform(0.4, 4)) for _ in range(count - 1)]
        layers.append(uq.Layer(random_soil()))
    else:
        dip, level = rng.uniform(-0.1, 0.25), y.max() - rng.uniform(0, 0.7) * relief
        layers = [uq.Layer(random_soil())]
        for _ in range(count - 1):
            top = [(at, level + dip * (at - width / 2)) for at in x[[0, -1]]]
            layers.append(uq.Layer(random_soil(), top=top))
            level -= rng.choice([0.5, rng.uniform(0.1, 0.6) * relief])
    table = np.column_stack([x, y.min() + rng.uniform(0.2, 0.9) * (y - y.min()) - rng.random()])
    water = [{}, {"ru": rng.uniform(0, 0.4)}, {"water_table": table}][rng.integers(3)]
    base = y.min() - rng.uniform(0, 1) * relief
    return uq.FiniteSlope.from_section(np.column_stack([x, y]), layers, base=base, **water)


def brute_force(slope, stations=36, bulges=12, zooms=8):
    """The least Fs on a grid of circles, which then closes in on its best points.

    It shares the solver of a given circle with the search, and nothing else.
    """
    solution = at_means(slope).solve(1)
    strips = solution.section.strips
    x, y = strips.edges[0], strips.levels[0, 0]
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))])

    def safety(points):
        left, right = (np.interp(at, along, x + 1j * y) for at in points.T[:2])
        angle = np.clip(points[:, 2], 1e-3, 1.55)
        centre = (left + right) / 2 + 0.5j * (right - left) / np.tan(angle)
        circles = np.column_stack([centre.real, centre.imag, np.abs(centre - left)])
        batch, count = solution.batch, len(circles)
        many = {"soils": np.repeat(batch.soils, count, axis=0), "ru": np.repeat(batch.ru, count)}
        return on_circles(dataclasses.replace(batch, **many), circles)[0].safety

    def grid(*axes):
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)

    ends = np.union1d(np.linspace(0, along[-1], stations), along)
    points = grid(ends, ends, np.linspace(0, 1.5, bulges))
    points = points[points[:, 0] < points[:, 1]]
    best = points[np.argsort(safety(points))[:40:5]]
    steps = np.array([along[-1] / stations, along[-1] / stations, 1.5 / bulges])
    around = grid(*[np.linspace(-1, 1, 5)] * 3)
    for zoom in range(zooms + 1):
        points = best[:, None] + around * steps * 0.6**zoom
        found = safety(points.reshape(-1, 3)).reshape(len(best), -1)
        best = points[np.arange(len(best)), found.argmin(axis=1)]
    return found.min()


def lim_slope(row, on_bedrock):
    """One of the slopes of Lim 1984."""
    clay = soil(f"{row.cohesion_tf_m2} tf/m^2", row.friction_deg, "1.9 tf/m^3")
    return uq.FiniteSlope(clay, 10, row.angle_deg, row.critical_depth_m if on_bedrock else None)


def fredlund_krahn(water, method="bishop"):
    """The slope of Fredlund and Krahn, given in feet, and its circle."""

    def feet(*points):
        return [[f"{length} ft" for length in point] for point in points]

    table = feet((0, 40), (140, 20), (180, 20))
    options = {"dry": {}, "ru": {"ru": 0.25}, "table": {"water_table": table}}[water]
    ground, clay = feet((0, 60), (60, 60), (140, 20), (180, 20)), soil("600 psf", 20, "120 pcf")
    slope = uq.FiniteSlope.from_section(ground, clay, method=method, **options)
    return slope, feet((120, 90, 80))[0]


def plain_slices(slope, circle, count=1500, cells=300):
    """Equal slices of a section that rises to the right, each weighed cell by cell.

    Returns the base angle, base length, weight, tan φ and c − u tan φ of each.
    """
    x0, y0, radius = circle

    def height(line, x):
        return np.interp(x, *np.transpose(line))

    x = np.linspace(x0 - radius, x0 + radius, 200_001)[1:-1]
    under = x[height(slope.ground, x) > y0 - np.sqrt(radius**2 - (x - x0) ** 2)]
    edges = np.linspace(under[0], under[-1], count + 1)
    x, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    angle = np.arcsin((x - x0) / radius)
    base, ground = y0 - radius * np.cos(angle), height(slope.ground, x)
    y = np.vstack([base, base + (ground - base) * (np.arange(cells)[:, None] + 0.5) / cells])
    suction = 9.81 * (y - height(slope.water_table, x)) if slope.water_table else 0 * y
    top, unit_weight, tan, intercept = ground, 0 * y, 0 * x, 0 * x
    for upper, layer in zip([None, *slope.layers], slope.layers, strict=False):
        if upper:
            top = height(layer.top, x) if layer.top else top - upper.thickness
        own, curve, weathering = layer.soil, layer.soil.hydraulics, layer.soil.weathering
        wet = own.unit_weight or own.dry_unit_weight + 9.81 * curve.water_content(suction)
        unit_weight = np.where(y <= top, wet, unit_weight)
        gain = (
            weathering.friction_gain / (1 + weathering.thickness / (ground - base))
            if weathering
            else 0
        )
        own_tan = np.tan(np.radians(own.friction_angle + gain))
        bonus = -curve.suction_stress(suction[0]) * own_tan if curve else 0
        if own.phi_b is not None:
            bonus = suction[0] * np.tan(np.radians(own.phi_b))
        strength = own.cohesion + np.where(suction[0] > 0, bonus, suction[0] * own_tan)
        tan, intercept = np.where(base <= top, [own_tan + 0 * x, strength], [tan, intercept])
    stress = unit_weight[1:].mean(axis=0) * (ground - base)
    intercept -= (slope.ru or 0) * stress * tan
    return angle, width / np.cos(angle), stress * width, tan, intercept


def plain_bishop(slope, circle):
    """The textbook's fixed-point iteration."""
    angle, length, weight, tan, intercept = plain_slices(slope, circle)
    safety = 2.0
    for _ in range(60):
        strength = intercept * length * np.cos(angle) + weight * tan
        resisting = strength / (np.cos(angle) + np.sin(angle) * tan / safety)
        safety = resisting.sum() / (weight * np.sin(angle)).sum()
    return safety


def plain_spencer(slope, circle):
    """From each slice's base forces, which must balance the whole mass."""
    angle, length, weight, tan, intercept = plain_slices(slope, circle)

    def unbalanced(unknowns):
        safety, tilt = unknowns
        # Resolved across the side forces, which then drop out.
        normal = weight * np.cos(tilt) - intercept * length / safety * np.sin(angle - tilt)
        normal /= np.cos(angle - tilt) + tan / safety * np.sin(angle - tilt)
        shear = (intercept * length + normal * tan) / safety
        horizontal = shear * np.cos(angle) - normal * np.sin(angle)
        return horizontal.sum(), (shear - weight * np.sin(angle)).sum()

    return optimize.fsolve(unbalanced, [1.5, 0.3])[0]
