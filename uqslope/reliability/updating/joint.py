"""The likelihood of all the observations together, at points of standard normal space."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from uqslope.errors import Doubt, describe_doubts
from uqslope.models import SolvableModel
from uqslope.protocols import Array, Tally
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.updating.links import Link
from uqslope.reliability.updating.observations import Likelihood, Observation, Past, Score
from uqslope.reliability.updating.readings import Readings, predict

_MOST_PREDICTIONS = 2**21  # in one batch, so that a long record does not fill the memory


class Workload(NamedTuple):
    """What a `Runner` asks of a model, for a task that solves several."""

    batch_size: int
    thread_safe: bool
    expensive: bool


class Event(NamedTuple):
    """A past state of the problem, with the resolved observations of it."""

    link: Link
    observations: tuple[Observation, ...]


@dataclass(frozen=True, eq=False)
class Joint:
    """Observations with independent errors.

    Attributes:
        link: the problem itself, knowing the variables of every event.
        observations: resolved, in the order given.
    """

    link: Link
    events: tuple[Event, ...] = ()
    observations: tuple[Observation, ...] = ()

    def with_more(self, observations: Sequence[Observation]) -> Joint:
        """Those that have the same changes are of one event, and share its solution."""
        link, resolved = self.link, []
        events: dict[Any, Event] = {}
        for given in observations:
            changes = given._changes.items()
            key = frozenset(
                (k, x if isinstance(x, str | int | float) else (id(x),)) for k, x in changes
            )
            past, seen = events.get(key) or (link.changed(given._changes), ())
            link = link if seen else link.beside(past)
            resolved.append(given._resolved(past.problem))
            events[key] = Event(past, (*seen, resolved[-1]))
        return Joint(link, (*self.events, *events.values()), (*self.observations, *resolved))

    @property
    def sensors(self) -> list[Readings]:
        """The observations that are `Readings`."""
        return _sensors(self.observations)

    def workload(self, *others: SolvableModel) -> SolvableModel:
        """What stands for its models, and these, before a `Runner`."""
        models = [*others, self.link.problem.model, *(x.link.problem.model for x in self.events)]
        readings = sum(len(sensor.series) for sensor in self.sensors) * len(self.sensors)
        own = any(isinstance(observation, Likelihood) for observation in self.observations)
        load = Workload(
            min(_MOST_PREDICTIONS // max(readings, 1) + 1, *(x.batch_size for x in models)),
            all(model.thread_safe for model in models) and not own,
            any(model.expensive for model in models),
        )
        return cast(SolvableModel, load)

    def score(self, points: Array, *, predictions: bool = False) -> Tally:
        """``log_likelihood`` of one batch, and ``misfits`` with a row for each observation.

        The ``predictions`` stand under each sensor's number.
        """
        scores: dict[Observation, Score] = {}
        predicted: dict[Observation, Array] = {}
        doubts: Counter[Doubt] = Counter()
        for link, observations in self.events:
            past = Past(link.problem, link.values(points))
            predict(past, _sensors(observations))
            scores |= {observation: observation._score(past) for observation in observations}
            predicted |= past.predicted
            doubts |= past.solution.doubts if "solution" in vars(past) else Counter()
        logs, misfits = zip(*(scores[x] for x in self.observations), strict=True)
        arrays = {str(n): predicted[x] for n, x in enumerate(self.sensors) if predictions}
        arrays |= {"log_likelihood": np.sum(logs, axis=0), "misfits": np.array(misfits)}
        return Tally(arrays, doubts)

    def scores(self, points: Array, runner: Runner) -> Tally:
        """`score` for any number of points."""
        return self._gathered(self.score, points, runner)

    def review(self, points: Array, runner: Runner) -> tuple[tuple[pd.DataFrame, ...], list[str]]:
        """Of equally likely points: each sensor's predicted band, and the solver's doubts."""
        found = self._gathered(partial(self.score, predictions=True), points, runner)
        bands = tuple(x._band(found.arrays[str(n)]) for n, x in enumerate(self.sensors))
        return bands, describe_doubts(found.doubts, points.shape[1], "samples of the posterior")

    def _gathered(self, answer: Callable[[Array], Tally], points: Array, runner: Runner) -> Tally:
        # Another machine's rounding can take a resumed run to other points.
        mark = zlib.crc32(np.round(points, 9).tobytes())

        def usable(tally: Tally) -> bool:
            return bool(tally.arrays["mark"] == mark)

        task = partial(_part, answer, points, mark)
        with runner.tallies(task, points.shape[1], self.workload(), usable=usable) as found:
            tallies = [tally for _, tally in found]
        names = tallies[0].arrays.keys() - {"mark", "cost"}
        arrays = {k: np.concatenate([x.arrays[k] for x in tallies], axis=-1) for k in names}
        return Tally(arrays, sum((tally.doubts for tally in tallies), Counter()))


def _sensors(observations: Sequence[Observation]) -> list[Readings]:
    return [observation for observation in observations if isinstance(observation, Readings)]


def _part(answer: Callable[[Array], Tally], points: Array, mark: int, chunk: range) -> Tally:
    tally = answer(points[:, chunk.start : chunk.stop])
    return Tally(tally.arrays | {"mark": np.array(mark)}, tally.doubts)
