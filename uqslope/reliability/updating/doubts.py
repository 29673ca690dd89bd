"""Whether the prior and the model can explain what was observed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from uqslope.protocols import Array
from uqslope.reliability.updating.observations import Observation
from uqslope.reliability.updating.problem import UpdatedProblem
from uqslope.reliability.updating.readings import Readings

_RARE = 0.002  # a chance under which an outcome is a surprise
# Along an axis that lost less of its variance than this, the mean's move is mostly noise.
_LEAST_LEARNT = 0.3
_HARDLY = "The prior can hardly explain"
# A misfit that only an event with error=0 reaches, and only where it cannot happen.
IMPOSSIBLE = 1e7


def conflict(problem: UpdatedProblem) -> Iterator[str]:
    """Whether the posterior lies far out in the prior.

    With normal errors and a linear model, the prior expects each axis's mean to move by a normal
    amount, whose variance is that which the axis loses.
    """
    normal = problem.posterior.normal.parts[0]
    along, learnt = normal.axes @ normal.mean, 1 - normal.spreads**2
    room = np.where(learnt > 0, np.maximum(learnt, _LEAST_LEARNT), 1.0)
    surprise = ((along**2 + np.maximum(-learnt, 0)) / room).sum()
    freedom = max(np.clip(learnt / _LEAST_LEARNT, 0, 1).sum(), 1.0)
    if special.chdtrc(freedom, surprise) < _RARE:
        view = problem.approximation
        row = int(np.argmax(view.means**2 + view.spreads**2))
        yield (
            f"{_HARDLY} the observations: they move {problem.names[row]} by "
            f"{view.means[row]:+.2g} of its prior standard deviations. The posterior then rests on "
            "the prior's tails. Check the units, the model and the prior."
        )


def misfits(observations: Sequence[Observation], found: Array) -> Iterator[str]:
    """Whether even the posterior's better samples miss an observation by more than its error."""
    for observation, misfit in zip(observations, np.quantile(found, 0.1, axis=1), strict=True):
        freedom = observation._freedom
        if misfit > 1.5 * freedom and special.chdtrc(freedom, misfit) < _RARE:
            yield (
                f"{_HARDLY} this observation: {observation._describe()}. Even the posterior misses "
                f"it by {np.sqrt(misfit / freedom):.2g} times what its error allows, so it is "
                "trusted too much. Check its units and the model, or raise error=."
            )


def slow_errors(sensors: Sequence[Readings], bands: Sequence[pd.DataFrame]) -> Iterator[str]:
    """Whether readings that count as independent miss the model on one side for long."""
    for sensor, band in zip(sensors, bands, strict=True):
        misses = (band["observed"] - band["median"]).to_numpy()
        # Misses far under the stated error do no harm, however smooth they are.
        scale = max(misses @ misses, len(misses) * sensor.error**2 / 2)
        alike = misses[1:] @ misses[:-1] / scale
        if not sensor.correlation_time and alike > max(0.4, 3.5 / np.sqrt(len(misses))):
            yield (
                f"The {sensor._describe()} count as independent, but each misses the model much as "
                "the one before does, so the posterior is too narrow. Give them a correlation_time."
            )
