"""Intensity-duration curves on which the probability of failure takes given values."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqslope import units
from uqslope.errors import Doubt, InputError, describe_doubts
from uqslope.parameters import TIME, Parameter, setting
from uqslope.probability import streams
from uqslope.probability.problem import Problem
from uqslope.protocols import Array, Count, Given, Scalar, Scalars, Tally
from uqslope.rain.record import Rain
from uqslope.reliability.result import Result, describe_event, rain_table
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import binomial_interval
from uqslope.reliability.sampling.fitting import effective_count
from uqslope.reliability.study import Study, unit_of_rain
from uqslope.reliability.updating.problem import UpdatedProblem
from uqslope.reliability.updating.source import Source, share_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROBABILITY = Parameter(units.NUMBER, above=0, below=1)
# The intensities (mm/h) that are searched: from a mist to beyond any storm on record.
_LIGHTEST, _HEAVIEST = 1e-3, 2000.0
_FEW_FAILURES = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RainfallThresholdResult(Result):
    """What `RainfallThreshold` returns.

    Attributes:
        table: what `to_frame` returns.
        rain: the model's own rain record, if it has one.
    """

    title = "Rainfall thresholds"

    table: pd.DataFrame
    rain: pd.DataFrame | None

    def to_frame(self) -> pd.DataFrame:
        """One row for each duration (h) and probability.

        ``intensity_mm_h`` is the least intensity that gives the probability, within
        ``intensity_low`` and ``intensity_high``. It is zero where the slope needs no rain for
        that, and NaN where no rain is enough; ``note`` says so.
        """
        return self.table.copy()

    def headline(self) -> dict[str, str]:
        settings = self.record.settings
        end = (
            f"{settings['after']:g} h after the rain"
            if settings["after"]
            else "the end of the rain"
        )
        return {
            "Failure": f"{describe_event(self.record)} by {end}",
            "Samples": f"{settings['samples']:,}, seed {self.seed}",
        }

    def plot(self, ax: Axes | None = None, *, storm: Rain | None = None) -> Axes:
        """Draw the curves on logarithmic axes.

        Args:
            ax: the axes to draw on.
            storm: a `Rain` whose heaviest spells are drawn over them; by default the model's own.
        """
        from uqslope.reporting.plots.thresholds import thresholds

        if not isinstance(storm, Rain | None):
            raise InputError(f"storm={storm!r} must be a Rain.")
        if storm is None and (steps := self.rain) is not None:
            storm = Rain(np.append(0.0, steps["end"]), steps["intensity_mm_h"].to_numpy() / 1000)
        spells = None
        if storm is not None and storm.total_mm > 0:
            hours = np.geomspace(self.table["duration"].min(), self.table["duration"].max(), 60)
            spells = pd.Series([storm.greatest_depth_mm(span) / span for span in hours], hours)
        return thresholds(self.table, spells, ax)


@dataclass(frozen=True)
class RainfallThreshold(Study[RainfallThresholdResult]):
    """How hard must it rain, for how long, for Pf to reach given values?

    A steady storm takes the place of the model's ``rain``.

    Args:
        problem: a problem whose model has a ``rain``.
        durations: of the storms (h).
        probabilities: of failure, one for each curve.
        after: failures count until this many hours past the rain.
        samples: how many to draw. The same ones meet every storm.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
    """

    takes_updated = True

    durations: Given[Scalars] = setting()
    probabilities: Given[Scalars] = setting((0.01, 0.1, 0.5))
    _: KW_ONLY
    after: Given[Scalar] = setting(0)
    samples: Given[Count] = setting(10_000)
    seed: Given[Count | None] = setting(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._under_storm(1.0, self.durations[0])

    def _checked(self) -> dict[str, Any]:
        if not self.problem.model.time_dependent:
            raise InputError("RainfallThreshold needs a model that changes with time.")
        lists = {
            "durations": Parameter(units.TIME, above=0).array(self.durations, "durations"),
            "probabilities": _PROBABILITY.array(self.probabilities, "probabilities"),
        }
        if not all(values.size for values in lists.values()):
            raise InputError("RainfallThreshold needs at least one duration and one probability.")
        samples, rarest = streams.check_count(self.samples, "samples"), lists["probabilities"].min()
        if samples * rarest < 1:
            raise InputError(
                f"samples={samples} cannot show a probability of {rarest:g}: "
                f"take at least {math.ceil(_FEW_FAILURES / rarest):,}."
            )
        return {
            **{name: tuple(np.unique(values).tolist()) for name, values in lists.items()},
            "after": float(TIME.number(self.after, "after")),
            "samples": samples,
            "seed": streams.check_seed(self.seed),
        }

    def _under_storm(self, intensity: float, duration: float) -> Problem:
        unit = "mm/h" if self.after else unit_of_rain(self.problem)
        rain = f"{intensity * (units.ratio('mm/h', unit) or 1.0)!r} {unit}"
        # What falls after the last moment that counts makes no difference.
        storm = self.problem.model.storm(rain, duration) if self.after else rain
        return self.problem.replace({"rain": storm})

    def compute(self, runner: Runner) -> RainfallThresholdResult:
        rows, warnings, weighted, samples = [], [], None, float(self.samples)
        if isinstance(self.problem, UpdatedProblem):
            source = Source.of(self.problem, self.seed)
            weighted = _Weighted(source, *source.sample(self.samples, runner))
            samples = source.worth * effective_count(weighted.weights)
        for duration in self.durations:
            storms = _Storms(self, duration, runner, weighted)
            found = [storms.row(probability) for probability in self.probabilities]
            rows += found
            reached = [row["intensity_mm_h"] for row in found if row["intensity_mm_h"] > 0]
            doubts = storms.verify(reached[len(reached) // 2]) if reached else []
            notes = [
                f"Pf = {row['probability']:g} is {row['note']}." for row in found if row["note"]
            ]
            warnings += [f"Storms of {duration:g} h: {text}" for text in notes + doubts]
        if (failures := samples * self.probabilities[0]) < _FEW_FAILURES:
            warnings.append(f"The lowest curve rests on {failures:.0f} failures: raise samples.")
        method = (
            "A steady storm takes the place of the rain listed under the inputs. For each "
            "duration, bisection finds its intensity, with the same samples in every storm. "
            "A sample that fails in one storm is taken to fail in any "
            "heavier one, and a further run of all samples checks that."
        )
        return RainfallThresholdResult(
            table=pd.DataFrame(rows),
            rain=rain_table(self.problem.model.hyetograph()),
            **self._shared(f"{method} {weighted.source.method}" if weighted else method, warnings),
        )


class _Weighted(NamedTuple):
    """The samples of an updated problem."""

    source: Source
    points: Array
    weights: Array

    def trials(self, failed: NDArray[np.bool_]) -> float:
        """How many equal samples would give as good a Pf."""
        sides = self.weights[failed], self.weights[~failed]
        return max(self.source.trials(*((side.sum(), side @ side) for side in sides)), 1.0)


class _Storms:
    """Pf against intensity for one duration. A sample is solved only while its fate is open."""

    def __init__(
        self, study: RainfallThreshold, duration: float, runner: Runner, weighted: _Weighted | None
    ) -> None:
        self.study, self.duration, self.runner, self.weighted = study, duration, runner, weighted
        samples = len(weighted.weights) if weighted else study.samples
        self.survived = np.full(samples, -np.inf)
        self.failed = np.full(samples, np.inf)
        self.known: dict[float, float] = {}

    def _solve(
        self, intensity: float, rows: NDArray[np.intp]
    ) -> tuple[NDArray[np.bool_], Counter[Doubt]]:
        problem = self.study._under_storm(intensity, self.duration)
        time = self.duration + self.study.after
        task = partial(_fails, problem, time, self.study.seed, rows)
        if self.weighted:
            task = partial(_fails_at, problem, time, self.weighted.points[:, rows])
        fates = np.empty(len(rows), dtype=bool)
        doubts: Counter[Doubt] = Counter()
        # Most passes have few open samples, which smaller chunks still share out.
        size = int(
            np.clip(len(rows) // 4, problem.model.batch_size // 16 + 1, problem.model.batch_size)
        )
        with self.runner.tallies(task, len(rows), problem.model, size) as tallies:
            for chunk, tally in tallies:
                fates[chunk.start : chunk.stop] = tally.arrays["failed"]
                doubts.update(tally.doubts)
        return fates, doubts

    def _share(self, failed: NDArray[np.bool_]) -> float:
        return float(np.average(failed, weights=self.weighted.weights if self.weighted else None))

    def pf(self, intensity: float) -> float:
        if intensity not in self.known:
            rows = np.flatnonzero((self.survived < intensity) & (intensity < self.failed))
            if rows.size:
                fates = self._solve(intensity, rows)[0]
                self.failed[rows[fates]], self.survived[rows[~fates]] = intensity, intensity
            self.known[intensity] = self._share(self.failed <= intensity)
        return self.known[intensity]

    def bracket(self, probability: float, precision: float) -> tuple[float, float]:
        """Two intensities, this share apart, around the least that gives this Pf."""
        if self.pf(_HEAVIEST) < probability:
            return math.nan, math.nan
        if self.pf(0.0) >= probability:
            return 0.0, 0.0
        while True:
            high = min(x for x, pf in self.known.items() if pf >= probability)
            low = max(max(x for x in self.known if x < high), _LIGHTEST)
            if high <= low * (1 + precision):
                return low, high
            # Light rain is tried last: few slopes fail in it, so it settles few samples.
            self.pf(max(math.sqrt(low * high), high / 8))

    def row(self, probability: float) -> dict[str, Any]:
        """One row of the result's table."""
        samples, intensity, note = self.study.samples, self.bracket(probability, 2e-4)[1], ""
        if math.isnan(intensity):
            note = f"not reached by any intensity; the most is {self.pf(_HEAVIEST):.3g}"
        elif not intensity:
            note = f"reached without rain, where it is {self.pf(0.0):.3g}"
        low, high = map(float, binomial_interval(round(probability * samples), samples))
        if self.weighted:
            low, high = share_interval(probability, self.weighted.trials(self.failed <= intensity))
        return {
            "duration": self.duration,
            "probability": probability,
            "intensity_mm_h": intensity,
            "intensity_low": self.bracket(low, 0.005)[0],
            "intensity_high": self.bracket(high, 0.005)[1],
            "note": note,
        }

    def verify(self, intensity: float) -> list[str]:
        """Solve every sample in one storm: for the solver's doubts, and to test the shortcut."""
        fates, doubts = self._solve(intensity, np.arange(len(self.failed)))
        warnings, share = describe_doubts(doubts, len(fates)), self._share(fates)
        if abs(share - self.pf(intensity)) > 0.05 * self.pf(intensity) + 1 / len(fates):
            warnings.append(
                "Heavier rain is not always worse for this slope, so the curves are unreliable: "
                f"{intensity:.3g} mm/h gives Pf = {share:.3g}, not {self.pf(intensity):.3g}."
            )
        return warnings


def _fails_at(problem: Any, time: float, points: Array, chunk: range) -> Tally:
    failed, doubts = problem.fails(problem.link.values(points[:, chunk.start : chunk.stop]), time)
    return Tally({"failed": failed}, doubts)


def _fails(problem: Problem, time: float, seed: int, rows: NDArray[np.intp], chunk: range) -> Tally:
    normals = streams.standard_normals_at(seed, rows[chunk.start : chunk.stop], len(problem.names))
    failed, doubts = problem.fails(problem.from_standard(normals), time)
    return Tally({"failed": failed}, doubts)
