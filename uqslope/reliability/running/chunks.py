"""Running a sampling study chunk by chunk, with the same outcome however it is run."""

from __future__ import annotations

import contextlib
import itertools
import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from uqslope.errors import InputError
from uqslope.models import SolvableModel
from uqslope.protocols import Submits, Tally

# Takes the samples of a chunk, as a range.
Task = Callable[[range], Tally]


def available_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def progress_bar(progress: bool | None, total: int | None, unit: str, leave: bool = True) -> Any:
    """A tqdm bar. With ``progress=None`` it shows on a terminal or in a notebook, after 2 s."""
    from tqdm import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        unit=f" {unit}",
        unit_scale=total is not None and total > 999,
        disable=not (watched if progress is None else progress),
        delay=0 if progress else 2,
        mininterval=0.5,
        leave=bool(progress) and leave,
    )


class Store(Protocol):
    """Keeps finished chunks: by the number of the pass over samples, and their first sample."""

    def get(self, number: int, start: int) -> Tally | None: ...

    def put(self, number: int, start: int, tally: Tally) -> None: ...


class Runner:
    """How one call of ``run`` does its sampling; see `SamplingStudy.run`."""

    def __init__(self, progress: bool | None = None, executor: Submits | None = None) -> None:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError(
                f"executor={executor!r} must be a concurrent.futures.Executor or a Dask Client."
            )
        self.progress, self.executor = progress, executor
        self.store: Store | None = None
        self._passes = itertools.count()

    @contextlib.contextmanager
    def tallies(
        self, task: Task, samples: int, model: SolvableModel, size: int | None = None
    ) -> Iterator[Iterator[tuple[range, Tally]]]:
        """Each chunk with its tally, in order. Leaving the block cancels what is in flight."""
        # Freeing one large block makes glibc keep freed memory, where it would otherwise return
        # each chunk's arrays to the system and fault them in again: a sixth of the run time.
        np.empty(30 * 2**20, dtype=np.uint8)
        step = size or model.batch_size
        chunks = (range(start, min(start + step, samples)) for start in range(0, samples, step))
        with contextlib.ExitStack() as stack:
            executor = self.executor
            if executor is None and model.thread_safe and samples > step:
                executor = stack.enter_context(ThreadPoolExecutor(available_cores()))
            # A study can make hundreds of passes, so only the first leaves its bar behind.
            number = next(self._passes)
            bar = stack.enter_context(progress_bar(self.progress, samples, "samples", not number))
            finished = self._in_order(number, task, chunks, _workers(executor, task), bar.update)
            yield stack.enter_context(contextlib.closing(finished))

    def _in_order(
        self,
        number: int,
        task: Task,
        chunks: Iterator[range],
        workers: _Workers,
        advance: Callable[[int], object],
    ) -> Generator[tuple[range, Tally]]:
        store = self.store
        flying: deque[tuple[range, Any]] = deque()
        try:
            while True:
                for chunk in itertools.islice(chunks, workers.window - len(flying)):
                    stored = store.get(number, chunk.start) if store else None
                    flying.append((chunk, stored or workers.submit(task, chunk)))
                if not flying:
                    return
                chunk, tally = flying[0]
                if not isinstance(tally, Tally):
                    tally = tally.result()
                    if store:
                        store.put(number, chunk.start, tally)
                flying.popleft()
                advance(len(chunk))
                yield chunk, tally
        finally:
            for _, future in flying:
                if not isinstance(future, Tally):
                    future.cancel()


class _Workers(NamedTuple):
    """Where chunks go, and how many may be in flight: enough to keep every worker busy."""

    submit: Callable[[Task, range], Any]
    window: int


def _workers(executor: Any, task: Task) -> _Workers:
    if executor is None:
        return _Workers(_at_once, 1)
    if hasattr(executor, "nthreads"):  # a Dask Client, which would otherwise hash each task
        threads = sum(executor.nthreads().values())
        return _Workers(partial(executor.submit, pure=False), 3 * max(threads, available_cores()))
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(task)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"This problem cannot be sent to other processes ({error}). Define the model's "
                "function at the top level of a module, or use threads or Dask."
            ) from error
    return _Workers(executor.submit, 2 * getattr(executor, "_max_workers", available_cores()) + 1)


def _at_once(task: Task, chunk: range) -> Future[Tally]:
    future: Future[Tally] = Future()
    future.set_result(task(chunk))
    return future
