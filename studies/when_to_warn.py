"""How hard must it rain, and for how long, before a warning is due?

Intensity-duration thresholds for 3 m of the granite soil of Cho 2018, by Green-Ampt and by
Richards' equation, with an invented storm drawn over them.

    python studies/when_to_warn.py [--out DIR] [--quick]
"""

from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
durations = [6] if quick else [2, 3, 6, 12, 24, 48]
probabilities = [0.3] if quick else [0.01, 0.1, 0.5]
storm = uq.Rain.steps(
    [6, 3, 2, 1, 2, 10], ["2 mm/h", "8 mm/h", "25 mm/h", "55 mm/h", "20 mm/h", "3 mm/h"]
)

front = granite_problem().replace({"depth": 3})
soil = front.model.soil.replace({"air_entry": "2 cm"})
flow = uq.InfiniteSlope(soil, 35, 3, water=uq.Richards(storm, initial_suction=20))
studies = {
    "Green-Ampt, by the end of the rain": uq.RainfallThreshold(
        front, durations, probabilities, samples=100 if quick else 100_000, seed=1
    ),
    "Richards, by 12 h after the rain": uq.RainfallThreshold(
        uq.Problem(flow, front.correlation),
        durations,
        probabilities,
        after=12,
        samples=30 if quick else 2000,
        seed=1,
    ),
}

figure, row = plt.subplots(1, 2, figsize=(11, 4.4), sharey=True)
for ax, (title, study) in zip(row, studies.items(), strict=True):
    result = study.run()
    print(f"{title}\n{result}\n")
    result.plot(ax, storm=storm).set_title(title)
save(figure, out / "thresholds.png")
if not quick:
    result.report(out / "report.html")
