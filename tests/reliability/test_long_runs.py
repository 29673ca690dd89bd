"""One seed gives one result on any executor, and across interruptions."""

import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from cases import ROOT, granite_problem, lognormal_problem, standard_problem
from distributed import Client, LocalCluster
from result_checks import assert_same

import uqslope as uq

GRANITE, SIMPLE = granite_problem(), lognormal_problem()
STUDIES = {
    "over time": lambda: uq.FailureOverTime(GRANITE, [3, 7], samples=70_000, seed=1, snapshots=5),
    "target": lambda: uq.MonteCarlo(SIMPLE, seed=1, target_cov=0.015),
    "importance": lambda: uq.ImportanceSampling(SIMPLE, samples=1000, seed=1),
    "subsets": lambda: uq.SubsetSimulation(SIMPLE, samples=6000, seed=1),
    "sensitivity": lambda: uq.Sensitivity(SIMPLE, samples=20_000, seed=1),
    "sweep": lambda: uq.Sweep(uq.MonteCarlo(GRANITE, 7, samples=500, seed=1), {"depth": [2, 3]}),
    "threshold": lambda: uq.RainfallThreshold(GRANITE, [9], [0.2], samples=10, seed=1),
}


@pytest.fixture(scope="module")
def dask_client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


class Counting:
    """An executor that works at once, counts its chunks, and may stop as Ctrl-C would."""

    def __init__(self, stop_after=None):
        self.chunks, self.stop_after = 0, stop_after

    def submit(self, task, chunk):
        if self.chunks == self.stop_after:
            raise KeyboardInterrupt
        self.chunks += 1
        future = Future()
        future.set_result(task(chunk))
        return future

    _max_workers = 0  # so that one chunk is in flight at a time


@pytest.fixture(scope="module")
def process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.xdist_group("cluster")
@pytest.mark.filterwarnings("ignore:The lowest curve")
@pytest.mark.parametrize("name", STUDIES)
def test_every_executor_gives_the_same_result(name, dask_client, process_pool, tmp_path):
    study, idle = STUDIES[name](), Counting()
    expected = study.run(checkpoint=tmp_path / "run")
    with ThreadPoolExecutor(1) as thread:
        # A threshold's dozens of passes would each wait on Dask's scheduler.
        for executor in (thread, process_pool, dask_client)[: 2 if name == "threshold" else 3]:
            assert_same(study.run(executor=executor), expected)
    assert_same(study.run(executor=idle, checkpoint=tmp_path / "run"), expected)
    assert idle.chunks == 0


@pytest.mark.xdist_group("cluster")
def test_a_dask_worker_dies_during_the_run(dask_client, tmp_path):
    def dies_once(a, b, marker=str(tmp_path / "died"), home=os.getpid()):  # noqa: B008
        if os.getpid() != home and a.max() > 4.3 and not os.path.exists(marker):
            open(marker, "w").close()
            os._exit(1)
        return 2 - a

    study = uq.MonteCarlo(standard_problem(dies_once), samples=500_000, seed=1)
    assert_same(study.run(executor=dask_client), study.run())
    assert (tmp_path / "died").exists()


def test_a_lambda_cannot_go_to_a_process_pool():
    study = uq.MonteCarlo(standard_problem(lambda a, b: a))
    with (
        ProcessPoolExecutor(1) as pool,
        pytest.raises(uq.InputError, match="top level of a module"),
    ):
        study.run(executor=pool)
    with pytest.raises(uq.InputError, match="must be a concurrent"):
        study.run(executor=4)


def test_the_same_call_carries_on_even_without_a_seed(tmp_path):
    study, path = partial(uq.MonteCarlo, lognormal_problem(), samples=200_000), tmp_path / "run"
    first, rest = study(), Counting()
    with pytest.raises(KeyboardInterrupt):
        first.run(executor=Counting(stop_after=3), checkpoint=path)
    assert_same(study().run(executor=rest, checkpoint=path), study(seed=int(first.seed)).run())
    assert rest.chunks == 4


SCRIPT = """
import sys, time, cases, uqslope as uq

def margin(a, b):
    state["calls"] += 1
    if state["calls"] == state["pause"]:
        print("pausing", flush=True)
        time.sleep(30)
    return 2 - a

problem, state = cases.standard_problem(margin), {}
study = uq.MonteCarlo(problem, samples=300_000, seed=1)
for pause, run in {RUNS}:
    state.update(calls=0, pause=pause)
    try:
        print(run().pf, flush=True)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
"""


def start(runs):
    code = SCRIPT.replace("{RUNS}", runs)
    options = {"stdout": subprocess.PIPE, "text": True, "cwd": ROOT / "tests"}
    restore = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen([sys.executable, "-c", code], preexec_fn=restore, **options)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_ctrl_c_raises_keyboard_interrupt_and_the_interpreter_lives_on():
    runs = "[(2, uq.Form(problem).run), (3, study.run), (0, uq.Form(problem).run)]"
    with start(runs) as process:
        for _ in range(2):
            assert process.stdout.readline() == "pausing\n"
            time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "interrupted\n"
        assert float(process.stdout.readline()) == pytest.approx(0.02275, rel=1e-3)
    assert process.returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_a_killed_run_carries_on(tmp_path):
    run = f"lambda: study.run(checkpoint={str(tmp_path / 'run')!r})"
    with start(f"[(7, {run})]") as process:
        assert process.stdout.readline() == "pausing\n"
        process.kill()
    # Starting afresh would take a seventh call, and pause.
    with start(f"[(7, {run}), (0, study.run)]") as process:
        resumed, whole = process.stdout.read().split()
    assert resumed == whole


def monte_carlo(problem=None, **changes):
    return uq.MonteCarlo(
        problem or granite_problem(), **{"time": 7, "samples": 99, "seed": 1} | changes
    )


@pytest.fixture
def checkpoint(tmp_path):
    monte_carlo().run(checkpoint=tmp_path / "run")
    return tmp_path / "run"


def assert_refused(study, path, reason):
    before = path.read_bytes()
    with pytest.raises(uq.InputError, match=reason):
        study.run(checkpoint=path)
    assert path.read_bytes() == before


def test_a_checkpoint_of_another_run_is_refused(checkpoint):
    problem = granite_problem()
    for study, reason in [
        (monte_carlo(seed=2), "differs in seed"),
        (monte_carlo(time=8), "differs in time"),
        (monte_carlo(granite_problem(threshold=1.1)), "differs in threshold"),
        (monte_carlo(uq.Problem(problem.model)), "differs in correlation"),
        (monte_carlo(problem.replace({"cohesion": uq.Lognormal(12.1, 0.2000001)})), "in model"),
        (uq.FailureOverTime(problem, [7], samples=99, seed=1), "differs in study"),
    ]:
        assert_refused(study, checkpoint, reason)


def test_a_changed_function_is_another_run(tmp_path):
    def study(function):
        return uq.MonteCarlo(standard_problem(function), samples=99, seed=1)

    def shifted(shift):
        return lambda a, b: shift - a + 0 * (a > 8)

    study(shifted(1)).run(checkpoint=tmp_path / "run")
    assert_refused(study(shifted(1.01)), tmp_path / "run", "differs in model")
    assert_refused(study(lambda a, b: 1 - a + 5 * (a > 8)), tmp_path / "run", "differs in model")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b"running_failures", b"running_failurez"),
        lambda content: b"time,pf\n1,0.5\n",
        lambda content: b"",
    ],
)
def test_a_damaged_checkpoint_is_refused(checkpoint, damage):
    checkpoint.write_bytes(damage(checkpoint.read_bytes()))
    assert_refused(monte_carlo(), checkpoint, "damaged, or is no checkpoint")


def test_a_newer_checkpoint_is_refused(checkpoint):
    database = sqlite3.connect(checkpoint)
    database.execute("PRAGMA user_version = 3")
    database.close()
    assert_refused(monte_carlo(), checkpoint, "newer uqslope")
