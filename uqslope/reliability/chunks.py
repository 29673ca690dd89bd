"""Running a sampling study chunk by chunk, with the same outcome however it is run."""

from __future__ import annotations

import contextlib
import os
import sys
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uqslope.errors import Doubt
from uqslope.parameters import SolvableModel


@dataclass(frozen=True)
class Tally:
    """The small summary that comes back from one chunk of samples."""

    arrays: dict[str, Any]
    doubts: Counter[Doubt] = field(default_factory=Counter)


# Takes the samples of a chunk, as a range.
Task = Callable[[range], Tally]


def available_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def progress_bar(progress: bool | None, total: int | None, unit: str) -> Any:
    """A tqdm bar. With ``progress=None`` it shows on a terminal or in a notebook, after 2 s."""
    from tqdm import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        unit=f" {unit}",
        unit_scale=total is not None and total > 999,
        disable=not (watched if progress is None else progress),
        delay=0 if progress else 2,
        leave=bool(progress),
    )


@dataclass(frozen=True)
class Runner:
    """How a study is run; see `SamplingStudy.run`."""

    progress: bool | None = None
    executor: Any = None

    @contextlib.contextmanager
    def tallies(
        self, task: Task, samples: int, model: SolvableModel
    ) -> Iterator[Iterator[tuple[range, Tally]]]:
        """Each chunk with its tally, in order. Leaving the block cancels what is in flight."""
        # Freeing one large block makes glibc keep freed memory, where it would otherwise return
        # each chunk's arrays to the system and fault them in again: a sixth of the run time.
        np.empty(30 * 2**20, dtype=np.uint8)
        size = model.batch_size
        chunks = (range(start, min(start + size, samples)) for start in range(0, samples, size))
        with contextlib.ExitStack() as stack:
            executor = self.executor
            if executor is None and model.thread_safe and samples > size:
                executor = stack.enter_context(ThreadPoolExecutor(available_cores()))
            bar = stack.enter_context(progress_bar(self.progress, samples, "samples"))
            finished = stack.enter_context(contextlib.closing(_in_order(task, chunks, executor)))

            def counted() -> Iterator[tuple[range, Tally]]:
                for chunk, tally in finished:
                    bar.update(len(chunk))
                    yield chunk, tally

            yield counted()


def _in_order(task: Task, chunks: Iterable[range], executor: Any) -> Generator[tuple[range, Tally]]:
    if executor is None:
        yield from ((chunk, task(chunk)) for chunk in chunks)
        return
    flying: deque[tuple[range, Any]] = deque()
    try:
        for chunk in chunks:
            flying.append((chunk, executor.submit(task, chunk)))
            if len(flying) > 2 * available_cores():
                yield flying[0][0], flying.popleft()[1].result()
        while flying:
            yield flying[0][0], flying.popleft()[1].result()
    finally:
        for _, future in flying:
            future.cancel()
