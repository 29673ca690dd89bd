"""The results of a sweep, found by the values that were swept."""

from __future__ import annotations

import contextlib
import numbers
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqslope import units
from uqslope.errors import InputError, check_choice
from uqslope.reliability.result import Figures, Result
from uqslope.reliability.running.describing import captured, describe, digest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Case = tuple[float | str, ...]

_RANKINGS = {
    "importance": "Importance factors",
    "gamma": "Signed importance",
    "shapley": "Shapley effects",
    "first_order": "First-order indices",
    "total": "Total indices",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SweepResult(Result):
    """What `Sweep` returns. ``sweep[3]`` is the result for the value 3.

    Iterating over it gives the results in order, and `items` gives them with their values.

    Attributes:
        parameters: the names that were swept.
        units: for each of them, the unit of a bare number.
        cases: for each result, the parameters' values; anything but a number is kept as text.
        results: one for each case.
        digests: for each case, what identifies its values. Empty in a file of format version 1.
    """

    title = "Sweep"

    parameters: tuple[str, ...]
    units: tuple[str, ...]
    cases: tuple[Case, ...]
    results: tuple[Any, ...]
    digests: tuple[tuple[str, ...], ...] = ()

    def items(self) -> list[tuple[Any, Any]]:
        """Each value with its result. With several parameters the value is a tuple."""
        keys = [case if len(case) > 1 else case[0] for case in self.cases]
        return list(zip(keys, self.results, strict=True))

    def __getitem__(self, value: Any) -> Any:
        values = value if isinstance(value, tuple) else (value,)
        case = tuple(map(_plain, values))
        # Two objects can print alike, so their text counts only where nothing else was saved.
        written = all(isinstance(part, str | numbers.Real) for part in values)
        if case in self.cases and (written or (not self.digests and self.cases.count(case) == 1)):
            return self.results[self.cases.index(case)]
        digests = tuple(map(identify, values, self.units))
        if len(values) == len(self.units) and digests in self.digests:
            return self.results[self.digests.index(digests)]
        raise KeyError(
            f"{value!r} is not one of the swept values {[key for key, _ in self.items()]}. "
            "To pick a result by its position, use .results."
        )

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def labels(self) -> list[str]:
        """Each case in words."""
        return [case_label(self.parameters, self.units, case) for case in self.cases]

    def to_frame(self) -> pd.DataFrame:
        """The results' tables one under another, with the swept values in front."""
        frames = []
        for case, result in zip(self.cases, self.results, strict=True):
            frame = result.to_frame()
            frame = frame.reset_index() if frame.index.name else frame
            for name, value in reversed(list(zip(self.parameters, case, strict=True))):
                frame.insert(0, f"swept_{name}" if name in frame else name, value)
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)

    def headline(self) -> dict[str, str]:
        lines = {"Study": self.results[0].title}
        for label, result in zip(self.labels(), self.results, strict=True):
            answers = [f"{key}: {text}" for key, text in result.headline().items() if "Pf" in key]
            lines |= {label: answers[0]} if answers else {}
        return lines

    def _quantities(self) -> list[str]:
        frames = [result.to_frame() for result in self.results]
        rankings = [name for name in _RANKINGS if all(name in frame for frame in frames)]
        return rankings if "shapley" in rankings else ["pf", *rankings]

    def plot(self, ax: Axes | None = None, *, show: str | None = None) -> Axes:
        """Draw the results together.

        Args:
            ax: the axes to draw on.
            show: for `Form`, ``"pf"``, ``"importance"`` or ``"gamma"``; for `Sensitivity`,
                ``"shapley"``, ``"first_order"`` or ``"total"``. The first is the default.
        """
        from uqslope.reporting.plots.sweep import Cases, sweep

        show = show or self._quantities()[0]
        check_choice("show", show, self._quantities())
        name, places = ", ".join(self.parameters), [value for value, _ in self.items()]
        if not all(isinstance(value, int | float) for value in places):
            places = [", ".join(map(str, case)) for case in self.cases]
        elif self.units[0]:
            name += f" ({self.units[0]})"
        frames = [result.to_frame() for result in self.results]
        return sweep(Cases(name, places, self.labels()), frames, show, ax)

    def figures(self) -> Figures:
        captions = {"pf": f"{self.results[0].title}, for each case", **_RANKINGS}
        return [(captions[name], partial(self.plot, show=name)) for name in self._quantities()]


def _plain(value: Any) -> float | str:
    if isinstance(value, numbers.Real) and units.is_bare(value):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def identify(value: Any, unit: str) -> str:
    """Text that is the same for two values only if they are equal, however they are written."""
    with contextlib.suppress(InputError):
        magnitude, own = units.split(value, "value")
        scale = 1.0 if own is None else units.ratio(own, unit)
        return f"{magnitude * scale:.12g}" if scale else f"{magnitude:.12g} {own}"
    return digest(describe(value) + describe(captured(value)))[:32]


def distinct_texts(values: list[Any], digests: list[str]) -> tuple[float | str, ...]:
    """Each value as a number or as text, with its position where another prints alike."""
    plain = list(map(_plain, values))
    alike = Counter(text for text, _ in set(zip(plain, digests, strict=True)))
    return tuple(f"{x} #{n}" if alike[x] > 1 else x for n, x in enumerate(plain, start=1))


def case_label(parameters: Iterable[str], units: Iterable[str], case: Case) -> str:
    """A case in words."""
    return ", ".join(
        f"{name} = {value}" if isinstance(value, str) else f"{name} = {value:.10g} {unit}".strip()
        for name, unit, value in zip(parameters, units, case, strict=True)
    )
