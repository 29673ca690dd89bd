"""A solver that takes one sample and sleeps for 0.1 s: four workers against one."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor

from timing import best, show

import uqslope as uq

warnings.simplefilter("ignore", uq.UqslopeWarning)


def solver(a, b, c):
    time.sleep(0.1)
    return round(a * b / c, 3)


def seconds(study, workers):
    with ThreadPoolExecutor(workers) as pool:
        return best(lambda: study.run(executor=pool), repeats=1, warm=False)


inputs = {name: uq.Lognormal(mean, cov=0.15) for name, mean in zip("abc", (1.8, 1, 1), strict=True)}
problem = uq.Problem(uq.Model(solver, inputs, vectorised=False, precision=1e-3))
uq.ActiveLearning(uq.Problem(uq.Model(lambda a, b, c: a * b / c, inputs))).run()  # imports

print("A solver that sleeps for 0.1 s: four workers against one")
sampling = uq.MonteCarlo(problem, samples=128, seed=1)
show("MonteCarlo, 128 runs", seconds(sampling, 1) / seconds(sampling, 4), "×", at_least=3)
# These two spend time between their rounds, which a solver of minutes would not notice.
for study in (uq.ActiveLearning(problem, batch=4, seed=1), uq.Form(problem, check_samples=0)):
    show(type(study).__name__, seconds(study, 1) / seconds(study, 4), "×")
