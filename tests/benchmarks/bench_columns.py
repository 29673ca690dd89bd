"""Srivastava-Yeh and the searches through depth and time: speed, and accuracy over a wide range."""

import dataclasses
import time
import warnings

import laplace
import numpy as np
from cases import granite_problem
from column_cases import gardner_slope, sand_slope
from timing import best, show

import uqslope as uq

warnings.simplefilter("ignore", uq.UqslopeWarning)


def rate(slope, hours, samples):
    """Samples a second on one core, for the least Fs up to a time, drawing included."""
    problem = uq.Problem(slope)

    def evaluate():
        problem.least_factor_of_safety(problem.draw(1, 0, samples), hours)

    return samples / best(evaluate, repeats=2, clock=time.process_time)


print("Srivastava-Yeh, the plane at 0.5 m of Cho et al.")
show("constant rain, 10 h (images)", rate(gardner_slope(), 10, 200_000), "/s", at_least=300_000)
show("constant rain, 500 h (series)", rate(gardner_slope(), 500, 200_000), "/s", at_least=300_000)
stopping = gardner_slope(uq.Rain.steps([10], ["9 mm/h"]))
show("10 h of rain, least Fs by 48 h", rate(stopping, 48, 8192), "/s")
hourly = [f"{rain} mm/h" for rain in np.random.default_rng(1).exponential(2, 72)]
record = gardner_slope(uq.Rain.steps([1] * 72, hourly))
show("72 hourly steps, least Fs by 96 h", rate(record, 96, 128), "/s")

print("The search for the weakest plane")
sand = sand_slope("wetting", 1.8e-3).replace({"friction_angle": uq.Normal(39.98, std=0.5)})
show("SteadyFlow, the weathered sand of Song 2013", rate(sand, None, 4096), "/s")
granite = granite_problem().model
field = granite.replace({"cohesion": uq.RandomField(uq.Lognormal(12.1, cov=0.2), 1)})
show("GreenAmpt, cohesion in 20 cells, by 7 h", rate(field, 7, 4096), "/s")
soil = dataclasses.replace(stopping.soil, weathering=sand.soil.weathering)
both = dataclasses.replace(stopping, soil=soil, slip_depth=None)
show("SrivastavaYeh, weathered, 10 h of rain, by 48 h", rate(both, 48, 256), "/s")

print("Srivastava-Yeh against a Laplace inversion, 40 random cases with αD from 0.01 to 60")
rng = np.random.default_rng(1)
in_k, in_stored = np.max([laplace.misfit(rng, longest=60) for _ in range(40)], axis=0)
show("greatest error in ln k", in_k, at_most=1e-9)
show("greatest error in the mean Se above the point", in_stored, at_most=1e-9)
