"""Random numbers that depend on the seed and the sample's place, and on nothing else."""

from __future__ import annotations

import math
import numbers
import secrets

import numpy as np

from uqslope.errors import InputError
from uqslope.protocols import Array

# Changing this changes every seeded result.
BLOCK = 32_768


def standard_normals(seed: int, start: int, stop: int, dimension: int) -> Array:
    """Samples ``start`` to ``stop`` of a seed's endless stream, in shape (dimension, samples)."""
    parts = []
    for block in range(start // BLOCK, -(-stop // BLOCK)):
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(block,)))
        rows = generator.standard_normal((min(BLOCK, stop - block * BLOCK), dimension))
        parts.append(rows[max(start - block * BLOCK, 0) :].T)
    return np.ascontiguousarray(parts[0] if len(parts) == 1 else np.hstack(parts))


def check_count(value: object, name: str, least: int = 1) -> int:
    """A whole number, which may be written as 1e6."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        whole = isinstance(value, numbers.Integral) or (math.isfinite(value) and value % 1 == 0)
        if whole and not value < least:
            return int(value)  # type: ignore[call-overload]
    raise InputError(f"{name}={value!r} must be a whole number, at least {least}.")


def check_seed(seed: object) -> int:
    """The user's seed, or a fresh one that the result can report."""
    return secrets.randbits(32) if seed is None else check_count(seed, "seed", least=0)
