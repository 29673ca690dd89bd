"""The sampling methods on the slope of Cho et al.: cost, and how often their intervals cover."""

import warnings

import numpy as np
from column_cases import gardner_slope
from timing import show

import uqslope as uq

warnings.simplefilter("ignore", uq.UqslopeWarning)
SEEDS = range(200)


def measure(study, threshold, truth, **options):
    problem = uq.Problem(gardner_slope(), threshold=threshold)
    results = [study(problem, time=10, seed=seed, **options).run() for seed in SEEDS]
    covered = np.mean([low <= truth <= high for low, high in (r.interval for r in results)])
    show(
        f"{study.__name__}, Pf = {truth:g}: intervals that cover it",
        100 * covered,
        "%",
        at_least=90,
    )
    show("    mean estimate over the truth", np.mean([r.pf for r in results]) / truth, "×")
    return np.median([(r.cov, r.evaluations) for r in results], axis=0)


print(f"Sampling, over {len(SEEDS)} seeds")
measure(uq.MonteCarlo, 1.2, 4.74e-3, samples=20_000)
cov, evaluations = measure(uq.ImportanceSampling, 1.1, 7.74e-8)
show("    median CoV", 100 * cov, "%", at_most=5)
show("    median evaluations", evaluations, at_most=6000)
cov, evaluations = measure(uq.SubsetSimulation, 1.1, 7.74e-8, samples=5000)
show("    median CoV", 100 * cov, "%")
show("    median evaluations", evaluations)
