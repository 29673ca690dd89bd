"""The count of a study's runs of its model, and where the runs of a scalar function go."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias

# One call of a scalar function: a name for the function, and its arguments.
Run: TypeAlias = tuple[str, dict[str, float]]
# Takes what makes a run, and the runs. A run that failed, where that is allowed, gives NaN.
Dispatch: TypeAlias = Callable[[Callable[[Run], float], Sequence[Run]], list[float]]


@dataclass
class Ledger:
    """How many runs were made, and how many of them failed to give an answer."""

    dispatch: Dispatch | None = None
    calls: int = 0
    errors: int = 0


_open: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextlib.contextmanager
def keeping(ledger: Ledger) -> Iterator[Ledger]:
    """Within the block, and on this thread, runs are charged to this ledger."""
    token = _open.set(ledger)
    try:
        yield ledger
    finally:
        _open.reset(token)


def charge(calls: int, errors: int = 0) -> None:
    """Count runs, if anything is counting."""
    if ledger := _open.get():
        ledger.calls += int(calls)
        ledger.errors += int(errors)


def dispatch(make: Callable[[Run], float], runs: Sequence[Run]) -> list[float]:
    """The answers of runs. A study shares them out and keeps them; otherwise they are made here."""
    ledger = _open.get()
    return ledger.dispatch(make, runs) if ledger and ledger.dispatch else list(map(make, runs))
