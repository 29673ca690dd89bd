"""Finding where a sampled, and so noisy, β meets a target."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uqslope.probability import streams
from uqslope.probability.problem import Problem
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import Z_95, mean_beyond, reliability_index
from uqslope.reliability.sampling.pilot import Pilot
from uqslope.reliability.sampling.weighted import Weighted, find_failures, sample_weighted
from uqslope.reliability.standard_space import StandardSpace

# Standard errors of β.
FINE, _MEDIUM, _ROUGH = 0.01, 0.02, 0.06
_SCANNED, _MOST_STEPS, _NARROWEST = 5, 25, 1e-5
_REACH = 0.2  # how far from the target, in β, the gradient is measured


@dataclass(frozen=True)
class Trial:
    """β at one ``place`` in the range, which runs from 0 to 1."""

    place: float
    pilot: Pilot
    found: Weighted

    @property
    def beta(self) -> float:
        """Infinite where no sample failed, or none stood."""
        return float(reliability_index(self.found.estimate.pf))

    @property
    def error(self) -> float:
        """The standard error of β."""
        finite = math.isfinite(self.beta)
        return self.found.estimate.cov / mean_beyond(self.beta) if finite else 0.0


class Search:
    """Trials on independent random numbers, each as precise as its distance from the target asks.

    Attributes:
        crossings: the pairs of neighbours, among the first trials, that enclose the target.
    """

    def __init__(
        self,
        problem_at: Callable[[float], Problem],
        time: float | None,
        target: float,
        runner: Runner,
        seed: int,
        most: int,
    ) -> None:
        self.problem_at, self.time, self.target = problem_at, time, target
        self.runner, self.seed, self.most = runner, seed, most
        self.trials: list[Trial] = []
        scanned = [self.run(place) for place in np.linspace(0, 1, _SCANNED).tolist()]
        self.crossings = [(a, b) for a, b in pairwise(scanned) if self._safe(a) != self._safe(b)]

    def _safe(self, trial: Trial) -> bool:
        return trial.beta > self.target

    def meets(self, trial: Trial) -> bool:
        """Whether its own error could explain its distance from the target."""
        return abs(trial.beta - self.target) <= 3 * min(trial.error, 0.15)

    def run(self, place: float, error: float = _ROUGH) -> Trial:
        """One more trial, which is refined if it may meet the target."""
        seed = int(streams.generator(self.seed, 1, len(self.trials)).integers(2**32))
        pilot = find_failures(StandardSpace(self.problem_at(place), self.time, self.runner), seed)

        def sampled(error: float, seed: int) -> Trial:
            least = min(500 if error == _ROUGH else 2000, self.most)
            most = min(2000, self.most) if error == _ROUGH else self.most
            cov = error * mean_beyond(self.target)
            return Trial(place, pilot, sample_weighted(pilot, self.runner, seed, least, most, cov))

        trial = sampled(error, seed)
        if error == _ROUGH and self.meets(trial):
            trial = sampled(FINE, seed + 1)
        self.trials.append(trial)
        return trial

    def close_in(self, first: Trial, second: Trial) -> tuple[Trial, Trial]:
        """Narrow a crossing. Returns a trial that meets the target, or else the safe side of a
        jump; and the other end of what is left of the crossing."""
        widths = [math.inf] * 2
        for _ in range(_MOST_STEPS):
            near, far = sorted((first, second), key=lambda x: abs(x.beta - self.target))
            if self.meets(near):
                return near, far
            if (width := abs(second.place - first.place)) < _NARROWEST:
                break
            share = 0.5
            if math.isfinite(far.beta) and width < widths[-2] / 2:
                share = (self.target - near.beta) / (far.beta - near.beta)
            widths.append(width)
            new = self.run(near.place + share * (far.place - near.place))
            first, second = new, far if self._safe(new) == self._safe(near) else near
        return (first, second) if self._safe(first) else (second, first)

    def settle(self, near: Trial, far: Trial) -> tuple[float, float, float] | None:
        """The place of the target with its interval; None if β hardly changes there."""
        rise = min(max(abs(far.beta - near.beta), _REACH / 2), 8.0)
        step = _REACH * abs(far.place - near.place) / rise
        for _ in range(5):
            places = max(near.place - step, 0.0), min(near.place + step, 1.0)
            below, above = (self.run(place, _MEDIUM) for place in places)
            rise, noise = above.beta - below.beta, math.hypot(below.error, above.error)
            if not abs(rise) < 5 * _REACH:
                step *= max(2 * _REACH / abs(rise), 0.1) if math.isfinite(rise) else 0.1
            elif abs(rise) > 4 * noise:
                gradient = rise / (places[1] - places[0])
                place = min(max(near.place + (self.target - near.beta) / gradient, 0.0), 1.0)
                reach = Z_95 * near.error / abs(gradient) * (1 + noise / abs(rise))
                return place, max(place - reach, 0.0), min(place + reach, 1.0)
            elif places == (0.0, 1.0):
                break
            else:
                step *= 3
        return None
