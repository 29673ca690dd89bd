"""Random numbers that depend on the seed and the sample's place, and on nothing else."""

from __future__ import annotations

import math
import numbers
import secrets

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import InputError
from uqslope.protocols import Array

# Changing this changes every seeded result.
BLOCK = 1024


def standard_normals(seed: int, start: int, stop: int, dimension: int) -> Array:
    """Samples ``start`` to ``stop`` of a seed's endless stream, in shape (dimension, samples)."""
    normals = np.empty((dimension, stop - start))
    for first in range(start - start % BLOCK, stop, BLOCK):
        rows = generator(seed, first // BLOCK).standard_normal(
            (min(BLOCK, stop - first), dimension)
        )
        skipped = max(start - first, 0)
        normals[:, first + skipped - start : first + len(rows) - start] = rows[skipped:].T
    return normals


def standard_normals_at(seed: int, rows: NDArray[np.intp], dimension: int) -> Array:
    """The samples of that stream at these rising places."""
    parts = np.split(rows, np.flatnonzero(np.diff(rows // BLOCK)) + 1)
    spans = (standard_normals(seed, part[0], part[-1] + 1, dimension) for part in parts)
    return np.hstack([span[:, part - part[0]] for span, part in zip(spans, parts, strict=True)])


def generator(seed: int, *place: int) -> np.random.Generator:
    """The generator for one place in a seed's tree of independent streams."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))


def check_count(value: object, name: str, least: int = 1) -> int:
    """A whole number, which may be written as 1e6."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        whole = isinstance(value, numbers.Integral) or (math.isfinite(value) and value % 1 == 0)
        if whole and not value < least:
            return int(value)  # type: ignore[call-overload]
    raise InputError(f"{name}={value!r} must be a whole number, at least {least}.")


class ChosenSeed(int):
    """A seed that the user left open, so that a checkpoint may put its own in its place."""


def check_seed(seed: object) -> int:
    """The user's seed, or a fresh one that the result can report."""
    return ChosenSeed(secrets.randbits(32)) if seed is None else check_count(seed, "seed", least=0)
