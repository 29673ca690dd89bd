"""What do a pressure-plate sheet and a table of tests say about a slope in the rain?

The two files in studies/data are invented: they show the way, and describe no real soil. With
eight specimens, the study rightly warns that their scatter is poorly known.

    python studies/from_laboratory_to_failure.py [--out DIR] [--quick]
"""

from pathlib import Path

import pandas as pd
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
folder = Path(__file__).parent / "data"
points = uq.read_retention(folder / "invented_retention.csv")
tests = uq.fit_variables(uq.read_table(folder / "invented_tests.csv"))
print(tests, tests.correlation.round(2), sep="\n\n", end="\n\n")

# Which model suits one specimen, and how its two branches differ.
figure, (models, branches, laws) = plt.subplots(1, 3, figsize=(16, 4.4))
comparison = uq.compare_retention(points, specimen="A", branch="wetting")
print(comparison, end="\n\n")
comparison.plot(models).set_title("Four models on one branch")
for branch in ("drying", "wetting"):
    uq.fit_retention(points, specimen="A", branch=branch).plot(branches)
branches.set_title("Hysteresis")
tests.plot(laws).set_title("Strength, weight and conductivity")
figure.suptitle("Invented measurements")
save(figure, out / "fits.png")

# Rain wets a slope, so the wetting branch applies. The drying one is run to show what it changes.
figure, (band, growth) = plt.subplots(1, 2, figsize=(12, 4.4))
variables = tests.variables
for branch in ("wetting", "drying"):
    fitted = uq.random_curve(uq.fit_specimens(points, branch=branch), ks=variables["ks"])
    soil = uq.Soil(
        hydraulics=fitted.curve,
        cohesion=variables["cohesion"],
        friction_angle=variables["friction_angle"],
        dry_unit_weight=variables["dry_unit_weight"],
    )
    water = uq.GreenAmpt(rain="25 mm/h", initial_suction=25)
    slope = uq.InfiniteSlope(soil, angle=33, depth=1.5, water=water)
    problem = uq.Problem(slope, pd.concat([fitted.correlation, tests.correlation]))
    times = [hour / 2 for hour in range(33)]
    result = uq.FailureOverTime(problem, times, samples=2000 if quick else 100_000, seed=1).run()
    frame = result.to_frame()
    growth.plot(frame.time, frame.pf, label=f"{branch.title()} branch")
    growth.fill_between(frame.time, frame.pf_low, frame.pf_high, alpha=0.2)
    if branch == "wetting":
        print(fitted, result, sep="\n\n")
        fitted.plot(band).set_title("Wetting curves of eight specimens")
growth.set(xlabel="Time (h)", ylabel="Pf, with its 95 % interval", title="25 mm/h on 1.5 m at 33°")
growth.legend(loc="lower right", fontsize="small")
figure.suptitle("Invented measurements")
save(figure, out / "failure.png")
