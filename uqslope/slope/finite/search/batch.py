"""The one compiled entry point, which solves any number of circles in a batch of samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqslope.compiled import compiled
from uqslope.protocols import Array
from uqslope.slope.finite.equilibrium import slices
from uqslope.slope.finite.equilibrium.methods import arc_safety
from uqslope.slope.finite.equilibrium.site import Arc, Site
from uqslope.slope.finite.geometry.strips import Strips
from uqslope.slope.finite.search import simplex
from uqslope.slope.finite.search.chords import trial_arc

Indices = NDArray[np.intp]
_MOST_TRIALS = 800  # in one descent
_NO_PLANS = np.empty((0, 3, 3))


class Answers(NamedTuple):
    """Arcs in the solver's frame, with their Fs and one of the outcomes in `equilibrium`."""

    x: Array
    y: Array
    radius: Array
    left: Array
    right: Array
    safety: Array
    outcome: Array

    @property
    def arcs(self) -> Array:
        """A row (x, y, radius, left, right) for each."""
        return np.column_stack(self[:5])

    def take(self, index: Any) -> Answers:
        """Some of them."""
        return Answers(*(values[index] for values in self))


# Without reference counts on each job's arrays, a survey takes a third less time.
@partial(compiled, _nrt=False)
def _solve(
    strips: Strips,
    soils: Array,
    tables: Array,
    ru: Array,
    spencer: bool,
    samples: Indices,
    floors: Indices,
    points: Array,
    plans: Array,
    tolerance: float,
    work: tuple[Any, Array],
    answers: Array,
) -> None:
    for job in range(len(samples)):
        sample, point = samples[job], points[job]
        row = min(sample, len(strips.edges) - 1)
        section = Site(
            strips.edges[row],
            strips.levels[row],
            strips.along[row],
            strips.counts[row],
            strips.relief[row],
            soils[sample],
            tables[min(sample, len(tables) - 1)],
            ru[sample],
            spencer,
            work[0],
        )
        room, row = work[1], 0
        if len(plans):
            row = simplex.first_trial(room, point, plans[job])
        for _ in range(_MOST_TRIALS):
            trial = room[row] if len(plans) else point
            if len(floors):
                arc = trial_arc(section, floors[job], trial[0], trial[1], trial[2])
            else:
                arc = Arc(trial[0], trial[1], trial[2], trial[3], trial[4])
            safety, outcome = arc_safety(section, arc)
            if not len(plans):
                for index in range(5):
                    answers[index, job] = arc[index]
                answers[5, job], answers[6, job] = safety, outcome
                break
            trial[simplex.SAFETY] = safety
            if safety < point[simplex.SAFETY]:
                for axis in range(4):
                    point[axis] = trial[axis]
            row = simplex.next_trial(room, row, plans[job])
            if simplex.has_converged(room, row, tolerance):
                break


@dataclass(frozen=True)
class Batch:
    """Samples, with their soils as `tabulate` gives them. In the methods, each row is one job."""

    strips: Strips
    soils: Array
    tables: Array
    ru: Array
    spencer: bool

    def on_arcs(self, samples: Indices, arcs: Array) -> Answers:
        """Solve each row (x, y, radius, left, right)."""
        return self._run(samples, np.empty(0, dtype=np.intp), arcs, _NO_PLANS, 0.0)

    def on_chords(self, samples: Indices, floors: Indices, points: Array) -> Answers:
        """Solve each trial circle."""
        return self._run(samples, floors, points, _NO_PLANS, 0.0)

    def descend(
        self, samples: Indices, floors: Indices, points: Array, plans: Array, tolerance: float
    ) -> None:
        """Move solved points downhill, in place; see `simplex`."""
        self._run(samples, floors, points, plans, tolerance)

    def _run(
        self, samples: Indices, floors: Indices, points: Array, plans: Array, tolerance: float
    ) -> Answers:
        most = slices.most_slices(self.strips.edges.shape[1], self.soils.shape[1])
        work = (np.empty(most, dtype=slices.SLICE), np.empty(simplex.ROOM))
        jobs: list[Any] = [np.ascontiguousarray(x) for x in (samples, floors, points, plans)]
        answers = np.empty((len(Answers._fields), len(samples)))
        model = (self.strips, self.soils, self.tables, self.ru, self.spencer)
        _solve(*model, jobs[0], jobs[1], jobs[2], jobs[3], tolerance, work, answers)
        return Answers(*answers)
