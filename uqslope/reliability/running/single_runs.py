"""The runs of a scalar function: shared out one at a time, and never made twice."""

from __future__ import annotations

import hashlib
import math
import queue
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from uqslope.ledger import Run, charge
from uqslope.protocols import Tally
from uqslope.reliability.running.workers import Store, Workers, workers_of

# In a checkpoint, runs stand under this pass, each by a hash of its arguments.
_PASS = -2


class SingleRuns:
    """A `Dispatch` that knows a run by its arguments, so any study or search can be replayed."""

    def __init__(self, executor: Any, advance: Callable[[int], object]) -> None:
        self._executor, self._advance = executor, advance
        self.store: Store | None = None
        self._known: dict[int, float] = {}

    def __call__(self, make: Callable[[Run], float], runs: Sequence[Run]) -> list[float]:
        keys = list(map(_key, runs))
        waiting = {key: run for key, run in zip(keys, runs, strict=True) if key not in self._known}
        for key in list(waiting):
            if self.store and (stored := self.store.get(_PASS, key)):
                self._note(key, float(stored.arrays["answer"]))
                del waiting[key]
        if waiting:
            self._make(make, waiting, workers_of(self._executor, make))
        return [self._known[key] for key in keys]

    def _note(self, key: int, answer: float) -> None:
        self._known[key] = answer
        charge(1, math.isnan(answer))
        self._advance(1)

    def _keep(self, key: int, answer: float) -> None:
        if self.store:
            self.store.put(_PASS, key, Tally({"answer": np.array(answer)}))
        self._note(key, answer)

    def _make(self, make: Callable[[Run], float], runs: dict[int, Run], workers: Workers) -> None:
        """Each answer is kept as it arrives, in whatever order.

        None waits in the executor's queue, so a kill loses at most one run for each worker.
        """
        waiting, flying = list(runs.items())[::-1], dict[int, Any]()
        finished = queue.SimpleQueue[int]()
        try:
            while waiting or flying:
                while waiting and len(flying) < workers.places and finished.empty():
                    key, run = waiting.pop()
                    flying[key] = future = workers.submit(make, run)
                    future.add_done_callback(lambda _, key=key: finished.put(key))
                key = finished.get()
                self._keep(key, flying.pop(key).result())
        except BaseException as error:
            self._salvage(flying, wait=isinstance(error, Exception))
            raise

    def _salvage(self, flying: dict[int, Any], wait: bool) -> None:
        """Keep what others have finished. After an error, but not Ctrl-C, let running ones end."""
        started = {key: x for key, x in flying.items() if x.done() or not x.cancel()}
        for key, future in started.items():
            if not future.cancelled() and (wait or future.done()) and not future.exception():
                self._keep(key, future.result())


def _key(run: Run) -> int:
    # Twelve digits, so that another machine's rounding finds the same run.
    text = repr((run[0], [(name, f"{value:.12g}") for name, value in run[1].items()]))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], signed=True)
