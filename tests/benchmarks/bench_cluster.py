"""Dask on this machine's loopback: throughput on one and two workers, and what a run costs."""

import time
from concurrent.futures import ThreadPoolExecutor

from cases import GRANITE_CORRELATION, granite_problem, granite_soil
from distributed import Client, LocalCluster
from timing import best, show

import uqslope as uq


def main():
    soil = granite_soil().replace({"air_entry": "2 cm"})
    slope = uq.InfiniteSlope(soil, 35, 2, water=uq.Richards("20.52 mm/h", initial_suction=20))
    cases = {
        "Green-Ampt": (granite_problem(), 2**21),
        "Richards": (uq.Problem(slope, GRANITE_CORRELATION), 2048),
    }
    studies = {
        name: uq.FailureOverTime(problem, range(21), samples=samples, seed=1)
        for name, (problem, samples) in cases.items()
    }

    def throughput(label, executor):
        for name, study in studies.items():
            seconds = best(lambda study=study: study.run(executor=executor), repeats=1)
            show(f"{name}, {label}", study.samples / seconds, "samples/s")

    print("Executors")
    for count in (1, 2):
        with ThreadPoolExecutor(count) as pool:
            throughput(f"{count} thread{'s' * (count - 1)}", pool)
        start = time.perf_counter()
        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with LocalCluster(n_workers=count, **options) as cluster, Client(cluster) as client:
            small = uq.MonteCarlo(cases["Richards"][0], 10, samples=256, seed=1)
            small.run(executor=client)
            show(
                f"starting {count} Dask worker{'s' * (count - 1)}, with a first small run",
                time.perf_counter() - start,
                "s",
            )
            throughput(f"{count} Dask worker{'s' * (count - 1)}", client)


if __name__ == "__main__":
    main()
