"""How likely is failure in a lifetime, and how steep may the slope be?

The granite slope of Cho 2018 under invented storms: Pf by years beside what independent years
would give, and the angle at which β is 3 in the 100-year storm of 48 h.

    python studies/how_steep_for_a_lifetime.py [--out DIR] [--quick]
"""

import numpy as np
import pandas as pd
from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
hours = np.array([48] if quick else [1, 3, 6, 12, 24, 48])
hourly = pd.Series({2: 27.9, 5: 37.0, 10: 43.0, 25: 50.6, 50: 56.2, 100: 61.8})  # mm/h, by years
idf = uq.Idf(pd.DataFrame(np.outer(hours**-0.6, hourly), hours, hourly.index))
problem = granite_problem().replace({"angle": 30})

years = [1] if quick else [1, 2, 5, 10, 20, 50, 100]
lifetime = uq.AnnualFailure(problem, idf, years, samples=100 if quick else 20_000, seed=1).run()
print(lifetime, "\n")

in_storm = problem.replace({"rain": f"{idf.intensity(100, 48)} mm/h"})
design = uq.TargetReliability(
    in_storm, "angle", beta=3, between=(20, 35), time=48, samples=500 if quick else 60_000, seed=1
).run()
print(design)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4))
left.plot(
    years, 1 - (1 - lifetime.pf[0]) ** lifetime.years, "k:", label="If years were independent"
)
lifetime.plot(left).set_title("At 30°")
design.plot(right).set_title("In the 100-year storm of 48 h")
save(figure, out / "lifetime.png")
if not quick:
    lifetime.report(out / "lifetime.html")
    design.report(out / "design.html")
