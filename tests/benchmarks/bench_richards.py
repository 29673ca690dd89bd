"""Richards' equation: time for a column, two cores, SciPy's BDF, long records and memory."""

import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from cases import GRANITE_CORRELATION
from richards_cases import bedrock_slope, invented_days, method_of_lines, monitored_slope
from timing import best, show

import uqslope as uq

warnings.simplefilter("ignore", uq.UqslopeWarning)
MEMORY = """
import resource, numpy as np, uqslope as uq, richards_cases
problem = uq.Problem(richards_cases.bedrock_slope())
for samples in (1024, 8192):
    uq.FailureOverTime(problem, np.linspace(0, 0.1, 41), samples=samples).run()
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def study(slope, samples):
    problem = uq.Problem(slope, GRANITE_CORRELATION)
    return uq.FailureOverTime(problem, range(21), samples=samples, seed=1)


def on_threads(count, work):
    with ThreadPoolExecutor(count) as executor:
        work.run(executor=executor)


def column_ms(slope):
    return best(study(slope, 128).run, repeats=3, clock=time.process_time) / 0.128


def invented_year():
    """Hourly intensities: each week, two storms of eight hours."""
    hours = np.arange(8760)
    mm_h = np.random.default_rng(1).exponential(2.0, 8760) * (hours % 84 < 8)
    return [f"{rate} mm/h" for rate in mm_h]


def record_seconds(intensities):
    rain = uq.Rain.steps(np.ones(len(intensities)), intensities)
    slope = bedrock_slope(rain=rain, base="free_drainage")
    return best(lambda: slope.factor_of_safety(rain.duration), 3, time.process_time)


def with_bdf():
    granite = (2.0, 0.355, 0.0, 0.41, 1.12, 0.1026, 0.1962)
    return method_of_lines([granite], 35, lambda _: 0.02052, 20, [4, 7, 20], 70, rtol=1e-3)


print("Richards on the granite slope of Cho 2018, over 20 h")
ours = column_ms(bedrock_slope())
show("processor time for a column, air entry 2 cm", ours, "ms", at_most=2)
show("    without an air entry", column_ms(bedrock_slope(air_entry=None)), "ms")
show("    faster than SciPy's BDF", 1000 * best(with_bdf, 1, time.process_time) / ours, "×")
work = study(bedrock_slope(), 1024)
wave = np.linspace(0, 1, 300_000)


def sines(count):
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda _: [np.sin(wave).sum() for _ in range(50)], range(4)))


def speed_up(run):
    """One thread and two take turns, so that both meet the same moods of the machine."""
    seconds = [[best(lambda n=n: run(n), repeats=1, warm=False) for n in (1, 2)] for _ in range(6)]
    one, two = np.min(seconds, axis=0)
    return one / two


ratio = speed_up(lambda count: on_threads(count, work))
show("throughput on two cores over that on one", ratio, "×", at_least=1.7)
show("    the same for plain NumPy, which is what the machine allows", speed_up(sines), "×")

year = invented_year()
month, whole = record_seconds(year[:730]), record_seconds(year)
show("a year of hourly rain, one column", whole, "s")
show("    over twelve times its first month", whole / (12 * month), "×", at_most=1.2)
days = invented_days(16)
seasons = monitored_slope(days)
seconds = best(lambda: seasons.history(days.edges, [1.82, 3.69]), 3, time.process_time)
show("sixteen years of daily rain, with roots and leaky rock", seconds, "s", at_most=0.3)
few, many = map(
    float, subprocess.check_output([sys.executable, "-Wignore", "-c", MEMORY], text=True).split()
)
show("peak memory for 1,024 samples", few, "MB")
show("    more for 8,192", many - few, "MB", at_most=20)
