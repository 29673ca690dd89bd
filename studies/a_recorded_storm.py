"""When in a recorded storm does a layered slope fail, and does it recover afterwards?

A loose sand lies on a tighter residual soil. The gauge file and the soils are invented.

    python studies/a_recorded_storm.py [--out DIR] [--quick]
"""

from pathlib import Path

import numpy as np
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
rain = uq.read_rain(Path(__file__).parent / "data" / "invented_storm.csv")
print(rain)

sand = uq.Soil(
    name="sand",
    hydraulics=uq.VanGenuchten(
        theta_s=0.38, theta_r=0.06, alpha="0.35 1/kPa", n=2, ks=uq.Lognormal("6 cm/h", cov=0.6)
    ),
    cohesion=uq.Lognormal(3.5, cov=0.25),
    friction_angle=uq.Lognormal(33, cov=0.07),
    dry_unit_weight=15.5,
)
residual = uq.Soil(
    name="residual",
    hydraulics=uq.VanGenuchten(
        theta_s=0.42, theta_r=0.1, alpha="0.1 1/kPa", n=1.5, ks=uq.Lognormal("2 mm/h", cov=0.8)
    ),
    cohesion=15,
    friction_angle=30,
    dry_unit_weight=16.5,
)
layers = [uq.Layer(sand, thickness=uq.Lognormal(0.7, cov=0.15)), uq.Layer(residual)]
# The gauge stands some way off, so the rain on the slope is uncertain too.
water = uq.Richards(rain * uq.Lognormal(1, cov=0.15), initial_suction=8, base="free_drainage")
slope = uq.InfiniteSlope(layers, angle=36, depth=2.5, water=water)

# The mean slope: water perches on the residual soil, and soaks into it after the rain.
figure, (pressures, safeties) = plt.subplots(1, 2, figsize=(10, 4.5), sharey=True)
for time in (0, 12, 23, 27, 72):
    profile = slope.profile(time)
    pressures.plot(profile.pore_pressure, profile.depth, label=f"{time} h")
    safeties.plot(profile.factor_of_safety, profile.depth)
pressures.set(xlabel="Pore pressure (kPa)", ylabel="Depth (m)", ylim=(2.5, 0))
safeties.set(xlabel="Factor of safety", xlim=(0.8, 3))
safeties.axvline(1, color="grey", linestyle="--", label="Fs = 1")
for ax in (pressures, safeties):
    ax.axhline(0.7, color="black", linewidth=0.6)
    ax.legend()
save(figure, out / "profiles.png")
print(slope.water_balance(72).round(3))

samples = 32 if quick else 4000
result = uq.FailureOverTime(uq.Problem(slope), np.arange(73), samples=samples, seed=1).run()
print(result)
save(result.plot().figure, out / "failure_over_time.png")
if not quick:
    result.report(out / "report.html")
