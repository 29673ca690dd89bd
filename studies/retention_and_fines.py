"""How do three retention models describe six soils, and how do fines change their parameters?

The printed parameters of Kim 1996, for three sands and a weathered granite soil with 10, 30 and
50 % fines. The paper's measured points are not used.

    python studies/retention_and_fines.py [--out DIR] [--quick]
"""

import numpy as np
import pandas as pd
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
names = uq.catalogue().query("source == 'Kim 1996'").index
soils = [uq.published_soil(name) for name in names]

# The three models of each soil.
figure, grid = plt.subplots(2, 3, figsize=(13, 7), sharex="row", sharey="row")
for soil, ax in zip(soils, grid.flat, strict=True):
    suctions = (0.2, 30) if soil.fines is None else (0.5, 300)
    uq.plot_curves(soil.curves, ax, suctions=suctions).set_title(soil.description)
    ax.legend(loc="upper right", fontsize="small")
save(figure, out / "three_models.png")
entries = {
    soil.description: {model: curve.air_entry_value() for model, curve in soil.curves.items()}
    for soil in soils
}
print("Air-entry value (kPa)", pd.DataFrame(entries).T.round(2), sep="\n", end="\n\n")

# Each parameter against the fines content: printed, and as curve_from_fines estimates it.
panels = [
    (uq.VanGenuchten, "theta_s", "θs"),
    (uq.VanGenuchten, "theta_r", "θr"),
    (uq.BrooksCorey, "air_entry", "Brooks-Corey ψb (kPa)"),
    (uq.BrooksCorey, "pore_index", "Brooks-Corey λ"),
    (uq.VanGenuchten, "alpha", "van Genuchten α (1/kPa)"),
    (uq.VanGenuchten, "n", "van Genuchten n"),
    (uq.FredlundXing, "a", "Fredlund-Xing a (kPa)"),
    (uq.FredlundXing, "n", "Fredlund-Xing n"),
    (uq.FredlundXing, "m", "Fredlund-Xing m"),
]
granites = [soil for soil in soils if soil.fines is not None]
contents = np.linspace(10, 50, 3 if quick else 41)
figure, grid = plt.subplots(3, 3, figsize=(11, 8), sharex=True)
for (model, name, label), ax in zip(panels, grid.flat, strict=True):
    estimates = [getattr(uq.curve_from_fines(fines, model), name) for fines in contents]
    printed = [getattr(soil.curves[model.__name__], name) for soil in granites]
    ax.plot(contents, estimates, label="Estimate")
    ax.plot([soil.fines for soil in granites], printed, "o", label="Printed")
    ax.set(ylabel=label)
for ax in grid[-1]:
    ax.set(xlabel="Fines content (%)")
grid[0, 0].legend()
save(figure, out / "parameters_against_fines.png")
