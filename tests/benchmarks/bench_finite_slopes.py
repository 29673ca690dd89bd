"""Finite slopes: speed beside pyslope, Monte Carlo's rate, and the search against a grid.

With the argument "speed" or "grid", only that part runs.
"""

import contextlib
import io
import sys
import time
import warnings

import numpy as np
import pyslope
from finite_cases import acads_layered, brute_force, random_slope, soil
from timing import best, show

import uqslope as uq


def beside_pyslope(cohesion, friction, angle):
    theirs = pyslope.Slope(height=10, angle=angle, length=None)
    theirs.set_materials(pyslope.Material(19, friction, cohesion, 50))
    theirs.update_analysis_options(slices=50, iterations=10_000)
    with contextlib.redirect_stderr(io.StringIO()):
        start = time.perf_counter()
        theirs.analyse_slope()
        seconds = time.perf_counter() - start

    def solve():
        return uq.FiniteSlope(soil(cohesion, friction), 10, angle).factor_of_safety()

    ours = best(solve, repeats=20)
    show(f"c = {cohesion} kPa, φ = {friction}°, β = {angle}°: build and search", 1e3 * ours, "ms")
    show("    faster than pyslope", seconds / ours, "×", at_least=300)
    show("    Fs above pyslope's", 100 * (solve() / theirs.get_min_FOS() - 1), "%", at_most=0.2)


def monte_carlo(label, slope, samples, target=None):
    study = uq.MonteCarlo(uq.Problem(slope), samples=samples, seed=1)
    show(
        f"Monte Carlo, {label}", samples / best(study.run, repeats=3), "samples/s", at_least=target
    )


def speed():
    beside_pyslope(10, 30, 45)
    beside_pyslope(3, 19.6, 27)
    slope = uq.FiniteSlope(soil(uq.Lognormal(10, cov=0.3), uq.Lognormal(30, cov=0.1)), 10, 45)
    monte_carlo("a search for each sample", slope, 8192, target=2500)
    rock = slope.replace({"angle": uq.Normal(45, std=2), "bedrock_depth": uq.Lognormal(3, cov=0.2)})
    monte_carlo("the same, with random angle and bedrock", rock, 4096)
    layered = acads_layered().replace({"layer2.cohesion": uq.Lognormal(5.3, cov=0.3)})
    monte_carlo("a search in three layers", layered, 1024)
    monte_carlo("one fixed circle", slope.on_circle(slope.critical_surface()), 65_536)


def grid():
    slopes = map(random_slope, range(200))
    found, least = np.transpose([(s.factor_of_safety(), brute_force(s)) for s in slopes])
    excess = 100 * (found - least) / np.maximum(least, 1e-6)
    show("200 random slopes: the search's worst Fs above a grid", excess.max(), "%", at_most=0.5)
    show("    slopes where it is over 0.5 % below the grid", (excess < -0.5).sum())


warnings.simplefilter("ignore", uq.UqslopeWarning)
print("Finite slopes")
for part in (speed, grid):
    if part.__name__ in (sys.argv[1:] or [part.__name__]):
        part()
