"""Conditioning a problem on what has been observed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from uqslope.errors import ConvergenceError, InputError, describe_doubts
from uqslope.parameters import setting
from uqslope.probability import streams
from uqslope.protocols import Array, Count, FilePath, Given
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import Distrust
from uqslope.reliability.study import Study
from uqslope.reliability.updating import doubts
from uqslope.reliability.updating.conditioning import UNEXPLAINED, Conditioned, Conditioner
from uqslope.reliability.updating.joint import Joint
from uqslope.reliability.updating.observations import Failed, Observation, Survived
from uqslope.reliability.updating.problem import Posterior, UpdatedProblem
from uqslope.reliability.updating.result import (
    BAND_SAMPLES,
    UpdateResult,
    as_observations,
    fingerprint,
    joint_of,
)
from uqslope.reliability.updating.saving import mixture_data, observations_data

_QUANTILES = (np.arange(1000) + 0.5) / 1000

_WEIGHTED = "Independent samples of the prior are weighted by the likelihood, and resampled."
_TEMPERED = (
    "Tempered sequential Monte Carlo in standard normal space finds the posterior. A fresh sample "
    "from a mixture of normal laws around it is weighted by the likelihood, and resampled."
)
_MOVED = "Tempered sequential Monte Carlo in standard normal space, with Crank-Nicolson moves."
_ROUGH = Distrust(
    "No mixture of normal laws follows this posterior, so its samples come from Markov chains, and "
    "the error of all that rests on them is known only roughly. Raise samples, or compare seeds."
)


@dataclass(frozen=True)
class Update(Study[UpdateResult]):
    """What the variables are, given what has been observed.

    Args:
        problem: the problem, whose variables are the prior. It may be an updated one.
        observations: one or several of `Survived`, `Failed`, `Measured`, `Readings` and
            `Likelihood`, whose errors are independent of each other.
        samples: how many the posterior has. An update takes one to six times as many runs, and
            more where the observations pin down many variables.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.

    Examples:
        >>> import uqslope as uq
        >>> clay = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=25, unit_weight=19)
        >>> problem = uq.Problem(uq.InfiniteSlope(clay, angle=35, depth=2))
        >>> update = uq.Update(problem, uq.Survived({"angle": 37}), seed=1).run()
        >>> uq.MonteCarlo(update.problem, seed=1).run().pf < 0.005  # it was 0.05
        True
    """

    takes_updated = True

    observations: Given[Observation | Iterable[Observation]] = setting()
    _: KW_ONLY
    samples: Given[Count] = setting(2000)
    seed: Given[Count | None] = setting(None)

    def _checked(self) -> dict[str, Any]:
        observations, before = as_observations(self.observations), joint_of(self.problem)
        if before is None:
            raise InputError(
                "This problem has lost its earlier observations, so it cannot be updated again. "
                "Give them to attach(problem, observations=), or update the prior on all at once."
            )
        return {
            "observations": observations,
            "samples": streams.check_count(self.samples, "samples", 100),
            "seed": streams.check_seed(self.seed),
            "_joint": before.with_more(observations),
        }

    @property
    def _likelihood(self) -> Joint:
        return vars(self)["_joint"]

    @property
    def _new(self) -> tuple[Observation, ...]:
        """Its own observations, resolved."""
        return self._likelihood.observations[-len(self.observations) :]

    def _probe(self) -> Iterator[Array]:
        """Answers by which a checkpoint tells that the solver has changed."""
        joint = self._likelihood
        if not joint.workload().expensive:
            points = streams.standard_normals(0, 0, 4, joint.link.dimension)
            yield joint.score(points).arrays["log_likelihood"]

    def _recorded(self) -> dict[str, Any]:
        return self._settings() | {"observations": tuple(x._describe() for x in self._new)}

    def _run(self, runner: Runner, checkpoint: FilePath | None = None) -> UpdateResult:
        result = super()._run(runner, checkpoint)
        vars(result)["_problem"] = result._updated(self._likelihood.link, self._likelihood)
        return result

    def compute(self, runner: Runner) -> UpdateResult:
        joint, problem, count = self._likelihood, self.problem, len(self.observations)
        score, generator = partial(joint.scores, runner=runner), streams.generator(self.seed, 2, 0)
        engine = Conditioner(score, joint.link.dimension, self.samples, generator)
        found = engine.run()
        for observation, misfits in zip(joint.observations, found.cloud.misfits, strict=True):
            exact = isinstance(observation, Survived | Failed) and not observation.error
            if exact and misfits.min() > doubts.IMPOSSIBLE:
                raise ConvergenceError(UNEXPLAINED)
        points, observed = found.cloud.points, tuple(x._describe() for x in joint.observations)
        bands: tuple[pd.DataFrame, ...] = ()
        solver = describe_doubts(engine.doubts, engine.evaluations, "samples of the past event")
        if found.steps or joint.sensors:  # tempering visits soils that nobody will meet
            bands, solver = joint.review(points[:, :BAND_SAMPLES], runner)
        posterior = Posterior(points, found.effective, observed, found.log_evidence, None, None)
        warnings = [
            *solver,
            *doubts.conflict(UpdatedProblem(joint.link, posterior, ())),
            *doubts.misfits(joint.observations, found.cloud.misfits),
            *doubts.slow_errors(joint.sensors, bands),
            *([] if found.proposal else [_ROUGH]),
        ]
        method = _WEIGHTED if not found.steps else _TEMPERED if found.proposal else _MOVED
        shared = self._shared(method, warnings)
        before, error = self._evidence_before()
        return UpdateResult(
            posterior=pd.DataFrame(joint.link.values(points).T, columns=problem.names),
            prior=pd.DataFrame(self._prior().T, columns=problem.names),
            log_evidence=found.log_evidence - before,
            log_evidence_error=float(np.hypot(found.error, error)),
            effective_samples=found.effective,
            evaluations=engine.evaluations,
            steps=found.steps,
            observations=observed[-count:],
            readings=bands,
            state=self._state(found, observed, shared["warnings"]),
            **shared,
        )

    def _evidence_before(self) -> tuple[float, float]:
        """The logarithm of that of earlier updates, and a bound on its standard error."""
        if not isinstance(self.problem, UpdatedProblem):
            return 0.0, 0.0
        return self.problem.posterior.log_evidence, self.problem.posterior.effective**-0.5

    def _prior(self) -> Array:
        problem = self.problem
        if isinstance(problem, UpdatedProblem):
            values = problem.draw(0, 0, problem.posterior.points.shape[1])
            return np.quantile(values, _QUANTILES, axis=1).T
        return problem.from_correlated(np.tile(special.ndtri(_QUANTILES), (len(problem.names), 1)))

    def _state(
        self, found: Conditioned, observed: tuple[str, ...], warnings: Iterable[str]
    ) -> dict[str, Any]:
        return {
            "points": found.cloud.points,
            "proposal": mixture_data(found.proposal) if found.proposal else (),
            "log_evidence": found.log_evidence,
            "observed": observed,
            "observations": observations_data(self._new),
            "fingerprint": fingerprint(self.problem),
            "discounted": any(sensor.correlation_time for sensor in self._likelihood.sensors),
            "distrusted": tuple(str(text) for text in warnings if isinstance(text, Distrust)),
        }
