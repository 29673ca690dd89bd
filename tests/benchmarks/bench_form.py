"""FORM's speed, with its check. The gauntlet measures its accuracy."""

import warnings

from cases import granite_problem
from column_cases import gardner_slope
from timing import best, show

import uqslope as uq

warnings.simplefilter("ignore", uq.UqslopeWarning)

print("Form")
yardstick = best(uq.FailureOverTime(granite_problem(), range(21), samples=200_000, seed=1).run)
for threshold in (1.3, 1.2, 1.1):
    seconds = best(uq.Form(uq.Problem(gardner_slope(), threshold=threshold), time=10).run)
    show(f"Cho et al., threshold {threshold}", 1000 * seconds, "ms")
    show("    over 200,000 samples of FailureOverTime", seconds / yardstick, "×", at_most=1)
show("Cho 2018 at 5 h, a system of three modes", best(uq.Form(granite_problem(), 5).run, 2), "s")
