"""What all the samples of a slope share."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

T = TypeVar("T")


class Declared:
    """A slope as the user gave it, which each of its bound copies still holds."""

    def __init__(self, slope: Any) -> None:
        self.slope, self._token = slope, uuid.uuid4()

    def shared(self, make: Callable[..., T], *arguments: Any) -> T:
        """``make(slope, *arguments)``, which each process works out once."""
        (made, lock), key = _store(self._token), (make, *arguments)
        with lock:
            if key not in made:
                made[key] = make(self.slope, *arguments)
            return made[key]


@lru_cache(maxsize=16)
def _store(token: uuid.UUID) -> tuple[dict[Any, Any], Any]:
    """Kept apart from the slope, so that it is not sent to workers with every chunk."""
    return {}, threading.RLock()
