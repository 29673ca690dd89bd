"""What changes when conductivity or cohesion varies with depth, and not only between slopes?

The slope of Cho 2018, with one property at a time as a random field of the same distribution. The
other hydraulic parameters stay at their means.

    python studies/does_spatial_variability_matter.py [--out DIR] [--quick]
"""

import numpy as np
from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
soil = granite_problem().model.soil.replace(
    {"theta_s": 0.355, "alpha": "0.41 1/kPa", "n": 1.12, "air_entry": "2 cm"}
)
slope = uq.InfiniteSlope(soil, 35, 2.0, uq.Richards("61.56 mm/h", initial_suction=20))
variables = {"ks": soil.hydraulics.ks, "cohesion": soil.cohesion}
scales = [0.5] if quick else [8, 2, 0.5]
times, samples = np.linspace(0, 8, 81), 32 if quick else 3000


def probability(model):
    return uq.FailureOverTime(uq.Problem(model), times, samples=samples, seed=1).run().to_frame()


uniform = probability(slope)
figure, axes = plt.subplots(1, 2, figsize=(11, 4.2), sharey=True)
for ax, (name, variable) in zip(axes, variables.items(), strict=True):
    frames = {"uniform with depth": uniform}
    for scale in scales:
        field = uq.RandomField(variable, scale_of_fluctuation=scale)
        frames[f"scale of fluctuation {scale} m"] = probability(slope.replace({name: field}))
    for label, frame in frames.items():
        ax.plot(frame.time, frame.pf, label=label)
        ax.fill_between(frame.time, frame.pf_low, frame.pf_high, alpha=0.2, linewidth=0)
        print(f"{name}, {label}: Pf = {frame.pf[30]:.3f} by 3 h, {frame.pf[80]:.3f} by 8 h")
    ax.set(xlabel="Time (h)", title=f"{name} as a random field")
axes[0].set_ylabel("Probability of failure")
axes[0].legend()
save(figure, out / "random_fields.png")
