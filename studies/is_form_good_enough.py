"""Is FORM good enough for a slope under a Green-Ampt front?

FORM on the slope's failure modes against sampling, through the storms of Cho 2018.

    python studies/is_form_good_enough.py [--out DIR] [--quick]
"""

from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
problem = granite_problem()
storms = {"20.52 mm/h": [0, 1, 2, 3, 4, 5, 7, 10, 15], "82.08 mm/h": [0.25, 0.5, 1, 1.5, 2, 3, 5]}
if quick:
    storms = {"20.52 mm/h": [7]}

figure, grid = plt.subplots(1, len(storms), figsize=(11, 4.2), sharey=True, squeeze=False)
for ax, (rain, times) in zip(grid[0], storms.items(), strict=True):
    wet = problem.replace({"rain": rain})
    result = uq.Comparison(wet, times, samples=2000 if quick else 1_000_000, seed=1).run()
    print(f"Rain of {rain}\n{result}\n")
    result.plot(ax).set_title(f"Rain of {rain}")
    if not quick:
        result.report(out / f"rain_{rain.split()[0]}.html")
save(figure, out / "form_against_sampling.png")
