"""Richards' equation solves every sample of the hard soils, and converges at second order.

An unsolved sample raises. The first argument divides the numbers of samples.
"""

import itertools
import math
import sys
import warnings

from cases import GRANITE_CORRELATION
from richards_cases import bedrock_slope, hard_slopes, head_error
from timing import show

import uqslope as uq
from uqslope.water.richards.model import BASES

warnings.simplefilter("ignore", uq.UqslopeWarning)  # what counts here is that every sample solves

fewer = int(sys.argv[1]) if len(sys.argv) > 1 else 1

print("Richards against Srivastava-Yeh, halving the spacing and quartering the tolerance")
errors = [head_error(spacing=0.04 / 2**k, tolerance=0.001 / 4**k) for k in range(4)]
show("error in head at a spacing of 4 cm", 1000 * errors[0], "mm")
for coarse, fine in itertools.pairwise(errors):
    show(f"    order, down to {1000 * fine:.3f} mm", math.log2(coarse / fine), at_least=1.8)

for air_entry in ("2 cm", None):
    problem = uq.Problem(bedrock_slope(air_entry), GRANITE_CORRELATION)
    result = uq.FailureOverTime(problem, [5, 7, 10, 20], samples=20_000 // fewer, seed=1).run()
    print(f"{result.samples:,} samples of the granite soil solved, air entry {air_entry}")
    for time, pf in zip(result.times, result.pf, strict=True):
        show(f"Pf by {time:g} h", pf)

print("Hard soils under bursts of rain, on each kind of base")
for base in BASES:
    for name, slope in hard_slopes(base).items():
        result = uq.FailureOverTime(uq.Problem(slope), [30], samples=256 // fewer, seed=1).run()
        show(f"{name}, {base}: samples solved", result.samples)
