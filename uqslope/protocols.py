"""What a random value and a model must offer, so that studies need not know either."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import Doubt
from uqslope.units import Conversion, Kind, conversion

# Floats, with the samples along the last axis. A value that all samples share may be a scalar.
Array: TypeAlias = NDArray[np.float64]

FilePath: TypeAlias = str | os.PathLike[str]

# Failure modes by name, each with its margins. A mode fails where all its margins are ≤ 0, and
# the model fails where any mode does. Every batch has the same modes.
Modes: TypeAlias = Mapping[str, Sequence[Array]]


class RandomValue(ABC):
    """Stands in a numeric field in place of a number. Two are the same only if identical."""

    name: str | None
    unit: str | None
    mean: float
    varies_with_depth = False

    def conversion(self, kind: Kind, field_name: str) -> Conversion:
        """From the declared unit to the package's, in a field of this kind."""
        return conversion(self.unit, kind, field_name)


class Quantity(Protocol):
    """A pint quantity, of any registry."""

    @property
    def magnitude(self) -> Any: ...

    @property
    def units(self) -> Any: ...


class Submits(Protocol):
    """A ``concurrent.futures.Executor`` or a Dask ``Client``."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


Duration: TypeAlias = timedelta | np.timedelta64
# What users may give: a number, a string with a unit or a quantity; several; or a variable too.
Scalar: TypeAlias = float | np.floating[Any] | np.integer[Any] | str | Quantity | Duration
Scalars: TypeAlias = Scalar | Iterable["Scalars"]
Input: TypeAlias = Scalar | RandomValue
# A whole number, which may be written as 1e6.
Count: TypeAlias = int | float | np.integer[Any]
Date: TypeAlias = datetime | np.datetime64 | str
Span: TypeAlias = Scalar
Polyline: TypeAlias = Iterable[Iterable[Scalar]]

T = TypeVar("T")


class Given(Generic[T]):
    """The annotation of a dataclass field that takes a ``T``, and holds what is made of that."""

    if TYPE_CHECKING:

        def __get__(self, owner: object, kind: Any = None) -> Any: ...

        def __set__(self, owner: object, value: T) -> None: ...


# A numeric field. On a bound copy (see `parameters.bind`) it is an `Array` in the package's units.
Value: TypeAlias = Given[Input]
OptionalValue: TypeAlias = Given[Input | None]


@dataclass(frozen=True)
class DepthProfile:
    """What a bound field holds where its value varies with depth: constant within each cell.

    Attributes:
        bases: the rising depths (m) at which cells end. A base belongs to the cell above it, and
            the last cell goes on below its own.
        values: shape (cells, samples).
    """

    bases: Array
    values: Array

    def at(self, depths: Array, rows: NDArray[np.intp] | None = None) -> Array:
        """The values at depths that broadcast against the samples, or against these ``rows``."""
        cell = np.minimum(np.searchsorted(self.bases, depths), len(self.bases) - 1)
        return self.values[cell, np.arange(self.values.shape[1]) if rows is None else rows]


@dataclass(frozen=True)
class Hyetograph:
    """Rain as results show it.

    Attributes:
        edges: the hours at which steps start and end.
        intensities: of the steps, in m/h.
        start: the date and time of hour zero.
        gaps: the hours from which and to which the gauge's readings were missing.
    """

    edges: Array
    intensities: Array
    start: datetime | None = None
    gaps: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Track:
    """A batch of samples followed through time.

    Attributes:
        failure_time: when each sample first fails; infinite, or any later time, if it has not
            failed by the last time asked for.
        failing_now: for each time, how many samples have Fs ≤ threshold at that instant. None
            where Fs never rises, so that whatever has failed is failing.
        snapshots: for each snapshot time, columns by name.
    """

    failure_time: Array
    failing_now: NDArray[np.int64] | None = None
    snapshots: Sequence[Mapping[str, Array]] = field(default_factory=tuple)


class Solution(ABC):
    """A model's answers for one batch of samples. Times are in hours, None for a steady model."""

    # Whether it counts its own runs, where a sample may take many.
    counts_runs = False
    # The samples whose run gave no answer, where that counts as failure.
    errored: NDArray[np.bool_] | None = None

    def __init__(self, count: int) -> None:
        self.count = count
        self.doubts: Counter[Doubt] = Counter()

    def doubt(self, doubt: Doubt, where: Any) -> None:
        """Note that a doubt holds for the samples marked in ``where``."""
        found = int(np.count_nonzero(np.broadcast_to(where, (self.count,))))
        self.doubts[doubt] = max(self.doubts[doubt], found)

    @abstractmethod
    def factor_of_safety(self, time: float | None) -> Array:
        """Fs at that instant."""

    def least_factor_of_safety(self, time: float | None) -> Array:
        """The least Fs up to that time. A model in which Fs can rise overrides this."""
        return self.factor_of_safety(time)

    def fails(self, time: float | None, threshold: float) -> NDArray[np.bool_] | None:
        """Which samples have failed by that time, if that is cheaper to tell than the least Fs."""
        return None

    def modes(self, time: float | None, threshold: float) -> Modes | None:
        """Failure by that time in terms of smooth margins, where the least Fs is not smooth."""
        return None

    def governing(self, time: float | None) -> str | None:
        """Where the first sample's least Fs up to that time lies, as in "plane at 0.52 m"."""
        return None

    def track(self, times: Array, threshold: float, snapshots: Sequence[float]) -> Track:
        """Follow the samples through increasing times. Every transient model overrides this."""
        raise NotImplementedError(f"{type(self).__name__} does not change with time.")


@dataclass(frozen=True)
class Tally:
    """The small summary that comes back from one chunk of samples."""

    arrays: dict[str, Any]
    doubts: Counter[Doubt] = field(default_factory=Counter)
