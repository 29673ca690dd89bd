"""How much does Pf depend on the slip surface that is assumed?

Pf from the infinite slope, from the critical circle of the mean soil, and from a search for each
sample: for one soil on rock, and for a fill on clay, where two circles compete.

    python studies/which_slip_surface_for_pf.py [--out DIR] [--quick]
"""

import pandas as pd
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
samples = 100 if quick else 10_000


def compare(slope, **others):
    """Pf of this slope on one circle and on the weakest, on the same samples."""
    fixed = slope.on_circle(slope.critical_surface())
    models = {**others, "one fixed circle": fixed, "search for each sample": slope}
    results = {
        name: uq.MonteCarlo(uq.Problem(model), samples=samples, seed=1).run().to_frame().iloc[0]
        for name, model in models.items()
    }
    return pd.DataFrame(results).T.rename_axis("surface")[["pf", "pf_low", "pf_high"]]


def draw(ax, tables, xlabel):
    frame = pd.concat(tables, names=[xlabel])
    print(frame.round(4), "\n")
    for name, rows in reversed(list(frame.groupby("surface"))):
        colour = {"search for each sample": "C0", "one fixed circle": "C1"}.get(name, "C2")
        line = "x--" if name == "one fixed circle" else "o-"
        ax.plot(list(tables), rows.pf.where(rows.pf > 0), line, color=colour, label=name)
        ax.fill_between(list(tables), rows.pf_low, rows.pf_high, color=colour, alpha=0.2, lw=0)
    ax.set(xlabel=xlabel, ylabel="Probability of failure", yscale="log", ylim=(0.5 / samples, 1))
    ax.legend()


figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4))

# Three metres of one soil on rock. The infinite slope takes no notice of the height.
soil = uq.Soil(
    cohesion=uq.Lognormal(10, cov=0.3),
    friction_angle=uq.Lognormal(30, cov=0.1),
    unit_weight=19,
    name="silt",
)
infinite = {"infinite slope": uq.InfiniteSlope(soil, angle=42, depth=3)}
by_height = {
    height: compare(uq.FiniteSlope(soil, height, angle=42, bedrock_depth=3), **infinite)
    for height in ([15] if quick else [8, 10, 15, 20, 30, 50, 80])
}
draw(left, by_height, "Height (m)")
left.set_title("3 m of one soil on rock, at 42°")


# A fill on clay: the mean soil fails in one of the two, and a sample may fail in the other.
def embankment(strength):
    clay = uq.Soil(
        cohesion=uq.Lognormal(strength, cov=0.3), friction_angle=0, unit_weight=18, name="clay"
    )
    layers = [uq.Layer(soil), uq.Layer(clay, top=[(-50, 0), (50, 0)])]
    return uq.FiniteSlope(layers, height=8, angle=42, base=-6)


by_strength = {c: compare(embankment(c)) for c in ([45] if quick else [35, 40, 45, 50, 60, 70])}
draw(right, by_strength, "Mean strength of the clay (kPa)")
right.set_title("8 m of the same soil, as fill on clay")
save(figure, out / "probability.png")

figure, grid = plt.subplots(1, 1 if quick else 2, figsize=(13, 4.6), squeeze=False)
for ax, strength in zip(grid.flat, [45, 35], strict=False):
    embankment(strength).plot(ax)
save(figure, out / "sections.png")
if not quick:
    print(uq.Form(uq.Problem(embankment(60))).run().modes.to_string())
