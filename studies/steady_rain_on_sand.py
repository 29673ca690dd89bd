"""At which depths is a weathered sand slope unstable under steady rain?

The analyses of Song 2013: Jumunjin sand at 45°, 5 m above a water table, on its drying and its
wetting curve. The last figure goes beyond the paper, and makes the sand uncertain.

    python studies/steady_rain_on_sand.py [--out DIR] [--quick]
"""

import numpy as np
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
soils = {path: uq.published_soil(f"song_sand_{path}").soil for path in ("drying", "wetting")}
slopes = {
    path: uq.InfiniteSlope(soil, angle=45, depth=5, water=uq.SteadyFlow())
    for path, soil in soils.items()
}
rains = ["0 cm/s", "1.0e-3 cm/s", "1.5e-3 cm/s", "1.8e-3 cm/s"]

# The sand: retention, suction stress, and the friction that it gains below the weathered zone.
figure, (retention, stress, friction) = plt.subplots(1, 3, figsize=(13, 4))
curves = {path: soil.hydraulics for path, soil in soils.items()}
uq.plot_curves(curves, retention)
uq.plot_curves(curves, stress, quantity="suction_stress")
depths = np.linspace(0, 5, 201)
friction.plot(soils["drying"].friction_angle_at(depths), depths)
friction.axvline(45, color="grey", linestyle="--", label="Slope angle")
friction.set(xlabel="Friction angle (deg)", ylabel="Vertical depth (m)", ylim=(5, 0))
friction.legend()
save(figure, out / "sand.png")

# The profiles under each rain, and where they are unstable.
quantities = ["pore_pressure", "water_content", "suction_stress", "factor_of_safety"]
for path, slope in slopes.items():
    figure, row = plt.subplots(1, 4, figsize=(14, 4.5), sharey=True)
    for rain in rains:
        wet = slope.replace({"rain": rain})
        for quantity, ax in zip(quantities, row, strict=True):
            wet.plot(ax=ax, quantity=quantity, label=rain if ax is row[0] else None)
        ranges = [f"{top:.2f} to {bottom:.2f} m" for top, bottom in wet.unstable_depths()]
        print(
            f"{path:8} rain {rain:12} least Fs {wet.factor_of_safety():.3f}; "
            f"Fs < 1: {', '.join(ranges) or 'nowhere'}"
        )
    row[0].set_xlim(-6, 0.2)
    for ax in row:
        ax.label_outer()
    figure.suptitle(f"The {path} curve")
    save(figure, out / f"profiles_{path}.png")

# With little rain the dry surface ravels; with nearly ks, the suction stress is gone.
figure, (safeties, risks) = plt.subplots(1, 2, figsize=(11, 4))
shares = np.linspace(0, 1, 5 if quick else 81) ** 2
for path, slope in slopes.items():
    least = [slope.replace({"rain": f"{1.998e-3 * x} cm/s"}).factor_of_safety() for x in shares]
    safeties.plot(shares, least, label=path)
safeties.axhline(1, color="grey", linestyle="--", label="Fs = 1")
safeties.set(xlabel="Rain as a share of ks", ylabel="Least factor of safety")
safeties.legend()

uncertain = slopes["wetting"].replace(
    {
        "rain": rains[1],
        "friction_angle": uq.Normal(39.98, std=0.5),
        "alpha": uq.Lognormal("0.548 1/kPa", cov=0.2),
    }
)
study = uq.MonteCarlo(uq.Problem(uncertain), samples=200 if quick else 20_000, seed=1)
shares = np.linspace(0.05, 0.95, 2 if quick else 19)
sweep = uq.Sweep(study, {"rain": [f"{1.998e-3 * x} cm/s" for x in shares]}).run().to_frame()
risks.plot(shares, sweep.pf, color="C1")
risks.fill_between(shares, sweep.pf_low, sweep.pf_high, color="C1", alpha=0.2)
risks.set(xlabel="Rain as a share of ks", ylabel="Probability of failure", ylim=(0, 1.02))
risks.set_title("Wetting curve, with uncertain φ0 and α")
save(figure, out / "against_rain.png")
