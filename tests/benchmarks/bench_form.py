"""FORM: its speed on the case of Cho et al., and its accuracy through the storms of Cho 2018.

With --table it also prints the accuracy table of docs/validation.md, which takes some minutes.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from cases import granite_problem
from column_cases import gardner_slope
from timing import best, show

import uqslope as uq

warnings.simplefilter("ignore", uq.UqslopeWarning)
SHARES, DEPTHS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2), (2, 3, 4, 5)
TIMES = (0, 0.25, 0.4, 0.6, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20)


def accuracy(samples):
    """FORM over Monte Carlo, for every case in which Pf is at least 1e-4."""
    rows = []
    for share in SHARES:
        for depth in DEPTHS:
            problem = granite_problem(round(102.6 * share, 2), depth)
            sampled = uq.FailureOverTime(problem, TIMES, samples=samples, seed=1).run().pf
            for time, pf in zip(TIMES, sampled, strict=True):
                if pf >= 1e-4:
                    form = uq.Form(problem, time).run()
                    rows.append((share, depth, time, form.pf / pf, len(form.warnings)))
    return pd.DataFrame(rows, columns=["p/ks", "depth", "time", "ratio", "warnings"])


print("Form")
yardstick = best(uq.FailureOverTime(granite_problem(), range(21), samples=200_000, seed=1).run)
for threshold in (1.3, 1.2, 1.1):
    seconds = best(uq.Form(uq.Problem(gardner_slope(), threshold=threshold), time=10).run)
    show(f"Cho et al., threshold {threshold}", 1000 * seconds, "ms")
    show("    over 200,000 samples of FailureOverTime", seconds / yardstick, "×", at_most=1)
show("Cho 2018 at 5 h, a system of three modes", best(uq.Form(granite_problem(), 5).run, 2), "s")

if "--table" in sys.argv:
    table = accuracy(samples=5_000_000)
    errors = 100 * np.abs(table.ratio - 1)
    print(table.pivot(index=["p/ks", "depth"], columns="time", values="ratio").round(2).to_string())
    show(f"greatest error in {len(table)} cases", errors.max(), "%", at_most=25)
    show("median error", errors.median(), "%", at_most=10)
    show("cases with a warning", (table.warnings > 0).sum())
