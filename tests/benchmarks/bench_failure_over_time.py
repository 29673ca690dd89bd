"""The main job: speed against NumPy and against the usual way, memory, and start-up."""

import subprocess
import sys
import tempfile

import numpy as np
import openturns as ot
import pointwise
from cases import granite_problem
from timing import best, show

import uqslope as uq

TIMES = np.linspace(0, 20, 41)
MEMORY = """
import resource, uqslope as uq, cases
uq.FailureOverTime(cases.granite_problem(), range(21), samples=10**7, snapshots=[5, 7]).run()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


def compare(rain, target):
    problem = granite_problem(rain)
    ours = best(uq.FailureOverTime(problem, TIMES, samples=10**6, seed=1).run)
    function = ot.PythonFunction(6, 41, lambda sample: pointwise.granite(TIMES, sample, rain))
    usual = 500 * best(lambda: function(problem.distribution.getSample(2000)), repeats=1)
    show(f"p = {rain / 102.6:.1f} ks: 10⁶ samples at 41 times", ours, "s")
    show("    over the time of 6×10⁶ standard normals", ours / normals, "×", at_most=target)
    show("    faster than a point-by-point PythonFunction with SciPy", usual / ours, "×")


print("FailureOverTime on the granite slope of Cho 2018")
show("peak memory for 10⁷ samples", float(python("-c", MEMORY)), "MB", at_most=600)
normals = best(lambda: np.random.default_rng(1).standard_normal(6_000_000))
compare(20.52, target=10)
compare(82.08, target=20)
show("python -c 'import uqslope'", best(lambda: python("-c", "import uqslope")), "s", at_most=0.5)
with tempfile.TemporaryDirectory() as folder:
    demo = best(lambda: python("-m", "uqslope", "demo", "--out", folder), repeats=1)
show("uqslope demo", demo, "s", at_most=10)
