"""How reliable is a slope above a water table after ten hours of rain, and which parameter rules?

The reliability table of Cho et al., with the profiles of suction and water content behind it.

    python studies/reliability_above_a_water_table.py [--out DIR] [--quick]
"""

import numpy as np
import pandas as pd
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)

soil = uq.Soil(
    hydraulics=uq.Gardner(
        theta_s=uq.Normal(0.4, cov=0.1),
        theta_r=uq.Normal(0.06, cov=0.1),
        alpha=uq.Normal("0.1 1/cm", cov=0.1),
        ks=uq.Normal("1 cm/h", cov=0.1),
    ),
    cohesion=1,
    friction_angle=35,
    phi_b=35,
    unit_weight=19,
)
water = uq.SrivastavaYeh(rain="0.9 cm/h", antecedent_rain="1e-9 cm/h")
slope = uq.InfiniteSlope(soil, angle=40, depth=5, water=water, slip_depth=0.5)
problem, thresholds = uq.Problem(slope), [1.3, 1.2, 1.1]
print(f"Fs at the means, after 10 h: {slope.factor_of_safety(time=10):.4f}\n")

figure, (suctions, contents) = plt.subplots(1, 2, figsize=(10, 4.5), sharey=True)
for time in (0, 1, 5, 10, 25, 50, 100):
    profile = slope.profile(time, depths=np.linspace(0, 5, 501))
    suctions.plot(-profile.pore_pressure, profile.depth, label=f"{time} h")
    contents.plot(profile.water_content, profile.depth)
suctions.set(xlabel="Suction (kPa)", ylabel="Depth (m)", ylim=(5, 0))
contents.set(xlabel="Volumetric water content")
figure.legend(loc="outside right upper")
save(figure, out / "profiles.png")

forms = uq.Sweep(uq.Form(problem, time=10), {"threshold": thresholds}).run()
table = pd.DataFrame({x: {"beta": r.beta, "pf": r.pf, **r.gamma} for x, r in forms.items()}).T
print(table.rename_axis("threshold").to_string(float_format="{:.5g}".format), "\n")
figure, row = plt.subplots(1, 3, figsize=(14, 3.6))
for ax, (threshold, result) in zip(row, forms.items(), strict=True):
    result.plot(ax).set_title(f"Threshold {threshold}: β = {result.beta:.3f}")
save(figure, out / "gamma.png")

samples = 2000 if quick else 1_000_000
comparison = uq.Comparison(problem, thresholds=thresholds, time=10, samples=samples, seed=1).run()
print(comparison)
if not quick:
    comparison.report(out / "comparison.html")
    forms.report(out / "form.html")
