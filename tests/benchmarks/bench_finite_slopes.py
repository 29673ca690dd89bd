"""Finite slopes: speed beside pyslope, Monte Carlo's rate, and the search against a grid.

With the argument "speed", "sections" or "grid", only that part runs. Where xslope is installed, its
search on a weak seam is shown beside ours.
"""

import contextlib
import io
import sys
import tempfile
import time
import warnings

import numpy as np
import pyslope
from finite_cases import (
    acads_layered,
    acads_seam,
    brute_force,
    cho_fields,
    random_slope,
    soil,
    surveyed,
)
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
    problem = slope if isinstance(slope, uq.Problem) else uq.Problem(slope)
    study = uq.MonteCarlo(problem, samples=samples, seed=1)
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


def beside_xslope(ours):
    """ACADS 3(a), from the surface of 3(b), which xslope needs as a start."""
    try:
        from xslope import fileio, search
    except ImportError:
        print("  xslope is not installed")
        return
    tops = [acads_seam().ground, *(layer.top for layer in acads_seam().layers[1:])]
    start = [
        (41.85, 27.75, "Free"),
        (44, 26.51, "Horiz"),
        (63.5, 26.51, "Horiz"),
        (73.31, 40, "Free"),
    ]
    model = {
        "unit_system": "si",
        "gamma_water": 9.81,
        "max_depth": 20,
        **dict.fromkeys(("tcrack_depth", "tcrack_water", "k_seismic"), 0.0),
        "materials": [
            {"name": name, "gamma": 18.84, "option": "mc", "c": c, "phi": phi, "u": "none"}
            for name, c, phi in (("fill", 28.5, 20), ("seam", 0, 10), ("below", 28.5, 20))
        ],
        "profile_lines": [{"mat_id": index, "coords": top} for index, top in enumerate(tops)],
        "non_circ": [{"X": x, "Y": y, "Movement": move} for x, y, move in start],
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        fileio.save_slope_data_to_xlsx(model, f"{folder}/seam.xlsx")
        model = fileio.load_slope_data(f"{folder}/seam.xlsx")
        begun = time.process_time()
        found = search.noncircular_search(model, "spencer", diagnostic=False)[0]
        seconds = time.process_time() - begun
    show(
        f"    xslope, from a given start: Fs = {min(x['FS'] for x in found):.3f}",
        1e3 * seconds,
        "ms",
    )
    show("    faster than xslope", seconds / ours, "×")


def sections():
    slope = acads_seam(surface="any")
    seconds = best(slope.factor_of_safety, repeats=20, clock=time.process_time)
    label = f"ACADS 3(a), a free search: Fs = {slope.factor_of_safety():.3f}"
    show(label, 1e3 * seconds, "ms", at_most=20)
    beside_xslope(seconds)
    slope = acads_seam(strength=lambda mean: uq.Lognormal(mean, cov=0.2), surface="any")
    monte_carlo("a free search for each sample", slope, 1024, target=500)
    problem = uq.Problem(slope)
    fresh = problem.least_factor_of_safety(problem.draw(1, 0, 2048), None)[0] <= 1
    error = 100 * abs(uq.MonteCarlo(problem, samples=2048, seed=1).run().pf / fresh.mean() - 1)
    show(f"    its Pf, off the {fresh.mean():.4f} of full searches", error, "%", at_most=5)
    monte_carlo("the random fields of Cho 2010", cho_fields(), 8192, target=3000)
    slope = surveyed(soil(uq.Lognormal(5, cov=0.3), uq.Lognormal(28, cov=0.1)))
    study = uq.MonteCarlo(uq.Problem(slope), samples=256, seed=1)
    seconds = best(study.run, repeats=3, clock=time.process_time)
    show(
        "A survey of 200 points, processor time for a sample", 1e3 * seconds / 256, "ms", at_most=5
    )


def grid():
    slopes = map(random_slope, range(200))
    found, least = np.transpose([(s.factor_of_safety(), brute_force(s)) for s in slopes])
    excess = 100 * (found - least) / np.maximum(least, 1e-6)
    show("200 random slopes: the search's worst Fs above a grid", excess.max(), "%", at_most=0.5)
    show("    slopes where it is over 0.5 % below the grid", (excess < -0.5).sum())


warnings.simplefilter("ignore", uq.UqslopeWarning)
print("Finite slopes")
for part in (speed, sections, grid):
    if part.__name__ in (sys.argv[1:] or [part.__name__]):
        part()
