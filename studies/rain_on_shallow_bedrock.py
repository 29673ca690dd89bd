"""How does the probability of failure grow as rain soaks a thin soil over bedrock?

The analyses of Cho 2018, on a slope of weathered granite soil.

    python studies/rain_on_shallow_bedrock.py [--out DIR] [--quick]
"""

import numpy as np
from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
samples = 2000 if quick else 50_000
problem = granite_problem()
slope = problem.model
rains = {share: f"{share * 102.6:.2f} mm/h" for share in (0.2, 0.4, 0.6, 0.8, 1.0, 1.2)}

# The mean soil under six intensities, given as shares of the mean ks.
figure, (fronts, safeties) = plt.subplots(1, 2, figsize=(11, 4))
times = np.linspace(0, 10, 11 if quick else 201)
for share, rain in rains.items():
    wet = slope.replace({"rain": rain})
    fronts.plot(times, [wet.front_depth(time) for time in times], label=f"p = {share} ks")
    safeties.plot(times, [wet.factor_of_safety(time) for time in times])
fronts.set(xlabel="Time (h)", ylabel="Depth of the wetting front (m)", ylim=(2.05, 0))
safeties.set(xlabel="Time (h)", ylabel="Factor of safety")
safeties.axhline(1, color="grey", linestyle="--", label="Fs = 1")
fronts.legend()
safeties.legend()
save(figure, out / "mean_soil.png")

# Which samples pond: those whose ks lies below the rain.
figure, ax = plt.subplots()
ks = 10 * problem.sample(samples, seed=1).ks
ax.hist(ks, bins=np.linspace(0, 400, 81), color="#bbbbbb")
for index, share in enumerate(rains):
    ponding = (ks < share * 102.6).mean()
    ax.axvline(share * 102.6, color=f"C{index}", label=f"p = {share} ks: {ponding:.0%} pond")
ax.set(xlabel="Saturated conductivity ks (mm/h)", ylabel="Samples")
ax.legend()
save(figure, out / "conductivity.png")

# How many samples are enough.
figure, ax = plt.subplots()
uq.MonteCarlo(problem, time=7, samples=samples, seed=1).run().plot(ax)
ax.set_title("Failure by 7 h, p = 0.2 ks")
save(figure, out / "convergence.png")

# Pf(t) and the failures in each hour, for four intensities and for four depths of bedrock.
storm = uq.FailureOverTime(problem, times=range(21), samples=samples, seed=1)
for name, values in {"rain": list(rains.values())[:4], "depth": [2, 3, 4, 5]}.items():
    sweep = uq.Sweep(storm, {name: values}).run()
    figure, (growth, hourly) = plt.subplots(1, 2, figsize=(11, 4))
    sweep.plot(growth)
    for result in sweep:
        hourly.stairs(result.to_frame().failures[1:], result.times, linewidth=1.5)
    hourly.set(xlabel="Time (h)", ylabel=f"Failures in each hour, of {samples:,} samples")
    save(figure, out / f"by_{name}.png")
    sweep.report(out / f"by_{name}.html")
    print(sweep.to_frame().pivot(index="time", columns=name, values="pf").round(4), "\n")

# The distributions behind the probability, at four moments.
moments = [5, 7, 10, 15]
result = uq.FailureOverTime(problem, range(21), samples=samples, seed=1, snapshots=moments).run()
columns = {
    "factor_of_safety": ("Factor of safety", np.linspace(0.5, 2.8, 70)),
    "front_depth": ("Depth of the wetting front (m)", np.linspace(0, 2, 41)),
    "slip_depth": ("Depth of the slip plane (m)", np.linspace(0, 2, 41)),
}
figure, grid = plt.subplots(2, 3, figsize=(13, 7), sharex="col")
for (column, (label, edges)), (histogram, cumulative) in zip(columns.items(), grid.T, strict=True):
    for time in moments:
        values = result.snapshot(time)[column]
        histogram.hist(values, edges, histtype="step", linewidth=1.5, label=f"{time} h")
        cumulative.ecdf(values)
    histogram.set(ylabel="Samples", yscale="linear" if column == "factor_of_safety" else "log")
    cumulative.set(xlabel=label, ylabel="Cumulative probability", xlim=(edges[0], 1.02 * edges[-1]))
for ax in grid[:, 0]:
    ax.axvline(1, color="grey", linestyle="--", label="Fs = 1")
grid[0, 0].legend()
save(figure, out / "distributions.png")
result.report(out / "report.html")
