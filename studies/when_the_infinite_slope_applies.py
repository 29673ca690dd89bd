"""How high must a slope be for the infinite slope to describe it?

The 18 dry slopes of Lim 1984, each 10 m high: on bedrock at the critical depth Hc, where the
infinite slope has Fs = 1, and free of rock.

    python studies/when_the_infinite_slope_applies.py [--out DIR] [--quick]
"""

import numpy as np
import pandas as pd
from common import options, save
from matplotlib import pyplot as plt
from scipy.optimize import curve_fit

import uqslope as uq

out, quick = options(__doc__)
HEIGHT = 10.0
# Angle, cohesion (tf/m²) and friction angle; then the printed Fs on bedrock and free.
CASES = {
    "5a": (50, 1, 30, 1.32, 1.13),
    "5b": (50, 2, 30, 1.58, 1.51),
    "5c": (50, 2.5, 30, 1.72, 1.69),
    "6a": (50, 2, 25, 1.48, 1.36),
    "6b": (50, 2, 35, 1.67, 1.67),
    "6c": (50, 2, 40, 1.84, 1.84),
    "7a": (40, 2, 30, 1.79, 1.79),
    "7b": (50, 2, 30, 1.58, 1.51),
    "7c": (60, 2, 30, 1.47, 1.00),
    "8a": (50, 0.7, 30, 1.26, 1.00),
    "8b": (50, 2.9, 30, 1.82, 1.82),
    "8c": (50, 4.8, 30, 2.45, 2.45),
    "9a": (50, 2, 13, 1.45, 1.00),
    "9b": (50, 2, 34.5, 1.65, 1.65),
    "9c": (50, 2, 43.14, 1.97, 1.97),
    "10a": (75, 2, 30, 1.40, 1.00),
    "10b": (45, 2, 30, 1.64, 1.64),
    "10c": (36.5, 2, 30, 1.92, 1.92),
}


def depth_below_face(surface, angle):
    """The greatest vertical depth of a circle below the plane of the face."""
    x, y, radius = surface.circle
    return x * np.tan(np.radians(angle)) - y + radius / np.cos(np.radians(angle))


def arc(surface):
    x0, y0, radius = surface.circle
    x = np.linspace(surface.exit[0], surface.entry[0], 200)
    return x, y0 - np.sqrt(np.maximum(radius**2 - (x - x0) ** 2, 0))


rows, circles = {}, {}
for case, (angle, cohesion, friction, printed_on_bedrock, printed_free) in CASES.items():
    soil = uq.Soil(cohesion=f"{cohesion} tf/m^2", friction_angle=friction, unit_weight="1.9 tf/m^3")
    critical_depth = uq.InfiniteSlope(soil, angle, depth=1).critical_depth()
    on_bedrock = uq.FiniteSlope(soil, HEIGHT, angle, critical_depth).critical_surface()
    free = uq.FiniteSlope(soil, HEIGHT, angle).critical_surface()
    failure_depth = depth_below_face(free, angle)
    circles[case] = on_bedrock, free
    rows[case] = {
        "angle": angle,
        "critical_depth": critical_depth,
        "on_bedrock": on_bedrock.factor_of_safety,
        "printed_on_bedrock": printed_on_bedrock,
        "free": free.factor_of_safety,
        "printed_free": printed_free,
        "failure_depth": failure_depth,
        "plane": uq.InfiniteSlope(soil, angle, failure_depth).factor_of_safety(),
    }
table = pd.DataFrame(rows).T.rename_axis("case")
table.to_csv(out / "slopes.csv")
print(table.round(3).to_string(), "\n")

# The circles.
shown = list(CASES)[: 3 if quick else None]
figure, grid = plt.subplots(
    len(shown) // 3, 3, figsize=(10, 0.75 * len(shown)), sharex=True, sharey=True
)
for ax, case in zip(grid.flat, shown, strict=True):
    grade, x = np.tan(np.radians(table.angle[case])), np.array([-3, 22])
    ax.fill_between([-3, 0, HEIGHT / grade, 22], -3, [0, 0, HEIGHT, HEIGHT], color="#f0e3c4")
    rock = np.array([-3, HEIGHT])
    ax.plot((rock + table.critical_depth[case]) / grade, rock, color="grey", label="rock at Hc")
    for surface, name, line in zip(circles[case], ("on rock", "free"), ("-", "--"), strict=True):
        ax.plot(*arc(surface), line, label=f"{name}: Fs = {surface.factor_of_safety:.2f}")
    ax.set(title=case, xlim=x, ylim=(-3, 11), aspect="equal")
    ax.legend(fontsize="x-small", loc="lower right")
figure.supxlabel("x (m)")
figure.supylabel("y (m)")
save(figure, out / "circles.png")

# Fs(finite)/Fs(infinite) = 1 + a/(H/Hc)^b, fitted by least squares.
figure, ax = plt.subplots()
ratio, span = HEIGHT / table.critical_depth, np.linspace(0.9, 12, 200)
for name, values, marker in [
    ("printed", table.printed_on_bedrock, "s"),
    ("computed", table.on_bedrock, "o"),
]:
    a, b = curve_fit(lambda x, a, b: 1 + a / x**b, ratio, values)[0]
    label = f"{name}: 1 + {a:.2f}/(H/Hc)^{b:.2f}, 20 % at H/Hc = {(a / 0.2) ** (1 / b):.1f}"
    (curve,) = ax.plot(span, 1 + a / span**b)
    ax.plot(ratio, values, marker, color=curve.get_color(), fillstyle="none", label=label)
    print(label)
ax.axhline(1.2, color="grey", linestyle=":", label="20 % above the infinite slope")
ax.axvspan(ratio.max(), 12, color="#eeeeee", label="beyond the data")
ax.set(xlabel="H/Hc", ylabel="Fs(finite) / Fs(infinite)", xlim=(0, 12), ylim=(1, None))
ax.legend()
save(figure, out / "ratio.png")
