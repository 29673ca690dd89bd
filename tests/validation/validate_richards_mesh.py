"""The default Fs of 300 random columns is within 1 % of a converged one, or it warns.

The converged one has a quarter of the spacing and a sixteenth of the tolerance. The arguments are
the first seed and the number of columns.
"""

import sys
import warnings

import numpy as np
from richards_cases import finer, random_column

from uqslope.parameters import at_means

first, count = map(int, sys.argv[1:3]) if len(sys.argv) > 2 else (1000, 300)
errors, warned = np.zeros(count), np.zeros(count, dtype=bool)
for k in range(count):
    slope, time = random_column(first + k)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = slope.factor_of_safety(time)
    warned[k] = any("mesh" in str(each.message) for each in caught)
    converged = at_means(finer(slope, 4)).solve(1).snapshot(time)["factor_of_safety"][0]
    errors[k] = abs(found / converged - 1)
    if warned[k] or errors[k] > 0.01:
        print(f"  seed {first + k}: {found:.4f} for {converged:.4f}, warned: {warned[k]}")

silent = errors[~warned]
print(f"{count} columns: {warned.sum()} warn of their mesh (target: under 5 %)")
print(f"the others' error: median {np.median(silent):.3%}, most {silent.max():.2%} (target: 1 %)")
sys.exit(int(silent.max() > 0.01 or warned.mean() >= 0.05))
