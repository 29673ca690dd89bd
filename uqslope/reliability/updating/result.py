"""What an update returns, and the problem that it gives."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uqslope.errors import InputError, check_choice, warn
from uqslope.plausibility import withheld
from uqslope.probability.problem import Problem
from uqslope.protocols import Array, Submits
from uqslope.reliability.result import Figures, Result
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.running.describing import describe, digest
from uqslope.reliability.sampling.estimates import Z_95, Distrust
from uqslope.reliability.updating.joint import Joint
from uqslope.reliability.updating.links import Link, widened
from uqslope.reliability.updating.observations import Observation
from uqslope.reliability.updating.problem import Posterior, UpdatedProblem
from uqslope.reliability.updating.readings import Readings
from uqslope.reliability.updating.saving import mixture_from, observations_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAND_SAMPLES = 200
_MOST_HISTOGRAMS = 8


def as_observations(given: Any) -> tuple[Observation, ...]:
    """One observation or several."""
    listed = tuple(given) if isinstance(given, Iterable) else (given,)
    if not listed or not all(isinstance(observation, Observation) for observation in listed):
        raise InputError(
            "observations must be one or more of Survived, Failed, Measured, Readings and "
            f"Likelihood, not {given!r}."
        )
    return listed


def joint_of(problem: Problem) -> Joint | None:
    """What a problem has observed so far; None if that was lost in saving."""
    if not isinstance(problem, UpdatedProblem):
        return Joint(Link.of(problem))
    joint = problem.posterior.joint
    return joint and Joint(problem.link, joint.events, joint.observations)


def fingerprint(problem: Problem) -> str:
    """The same for two problems only if an observation's changes make the same event of them."""
    return digest(describe([problem.model, problem.threshold, getattr(problem, "observed", ())]))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class UpdateResult(Result):
    """What `Update` returns.

    Attributes:
        posterior: equally likely samples in the declared units. Some rows are repeated.
        prior: each variable's quantiles before the update, at evenly spaced probabilities.
        log_evidence: the natural logarithm of `evidence`.
        log_evidence_error: its standard error.
        effective_samples: how many independent samples the posterior is worth.
        evaluations: of the likelihood.
        steps: of tempering; 0 where weights alone served.
        observations: each in words.
        readings: for each `Readings`, what `predict` gives.
        state: what `attach` needs.
    """

    title = "Update"

    posterior: pd.DataFrame
    prior: pd.DataFrame
    log_evidence: float
    log_evidence_error: float
    effective_samples: float
    evaluations: int
    steps: int
    observations: tuple[str, ...]
    readings: tuple[pd.DataFrame, ...]
    state: Mapping[str, Any]

    @property
    def evidence(self) -> float:
        """How likely the observations were beforehand: a density, if any is a measurement.

        It is no true one where `Readings` have a ``correlation_time``.
        """
        return math.exp(self.log_evidence) if self.log_evidence < 709 else math.inf

    @property
    def problem(self) -> Problem:
        """The problem with the posterior in place of the prior, for further studies."""
        if "_problem" not in vars(self):
            raise InputError(
                "A loaded result has no model: call attach(problem) with the problem that was "
                "updated."
            )
        return vars(self)["_problem"]

    def attach(
        self, problem: Problem, *, observations: Observation | Iterable[Observation] | None = None
    ) -> Problem:
        """The updated problem, for a result that was loaded.

        A file holds no function and no variable. If the observations had one, or the model is
        not the one that was updated, studies have only the samples of `posterior` to work with.

        Args:
            problem: the problem that was updated, or another with the same variables.
            observations: the same as then, where the file could not hold them.
        """
        if not isinstance(problem, Problem):
            raise InputError(f"attach takes a Problem, not {type(problem).__name__}.")
        state, joint = self.state, joint_of(problem)
        same = joint is not None and fingerprint(problem) == state["fingerprint"]
        given = observations_from(state["observations"])
        if observations is not None:
            given = as_observations(observations)
            if not same:
                raise InputError("observations= needs the very problem that was updated.")
        if joint and same and given:
            with withheld():
                joint = joint.with_more(given)
            observed = tuple(x._describe() for x in joint.observations)
            if observations is not None and observed != state["observed"]:
                listed = "; ".join(self.observations)
                raise InputError(f"These are not the observations of the update: {listed}.")
            return self._updated(joint.link, joint)
        link = problem.link if isinstance(problem, UpdatedProblem) else Link.of(problem)
        width = max(len(state["points"]), link.dimension)
        return self._updated(Link(link.problem, widened(link.matrix, width), link.known), None)

    def _updated(self, link: Link, joint: Joint | None) -> UpdatedProblem:
        state, first = self.state, self.posterior.iloc[:16]
        points: Array = state["points"]
        if (
            link.problem.names != list(first.columns)
            or link.dimension != len(points)
            or not np.allclose(link.values(points[:, :16]).T, first, rtol=1e-6, atol=0)
        ):
            raise InputError(
                "This is not the problem that was updated: its variables, their distributions or "
                f"their correlation differ. That had {', '.join(first.columns)}."
            )
        proposal = mixture_from(state["proposal"]) if state["proposal"] else None
        posterior = Posterior(
            points,
            self.effective_samples,
            state["observed"],
            state["log_evidence"],
            joint,
            proposal,
        )
        doubts = [Distrust(x) if x in state["distrusted"] else x for x in self.warnings]
        return UpdatedProblem(link, posterior, tuple(doubts))

    def predict(
        self,
        readings: Readings | Iterable[Readings],
        *,
        problem: Problem | None = None,
        executor: Submits | None = None,
    ) -> tuple[pd.DataFrame, ...]:
        """Other readings beside what 200 samples of the posterior predict: a test of the model.

        Each sensor gets a table of ``time``, ``observed``, the predicted ``median``, and the
        95 % band from ``low`` to ``high``, which includes the sensor's ``error``.

        Args:
            readings: one sensor or several, such as later years of those that were used.
            problem: for a loaded result, what `attach` gave.
            executor: as in `Update.run`.
        """
        updated, sensors = problem or self.problem, as_observations(readings)
        if not isinstance(updated, UpdatedProblem):
            raise InputError("problem= must be an updated one, such as attach(problem) gives.")
        if not all(isinstance(sensor, Readings) for sensor in sensors):
            raise InputError("predict takes Readings alone.")
        joint, posterior = Joint(updated.link).with_more(sensors), updated.posterior
        some = posterior.points[:, :BAND_SAMPLES]
        points = posterior.completed(some, joint.link.dimension, self.seed or 0, 0)
        bands, doubts = joint.review(points, Runner(executor=executor))
        warn(*doubts)
        return bands

    def to_frame(self) -> pd.DataFrame:
        """Each variable's mean, standard deviation and 95 % interval: before, and after."""
        columns: dict[str, pd.Series] = {}
        for prefix, samples in (("prior_", self.prior), ("", self.posterior)):
            low, high = samples.quantile(0.025), samples.quantile(0.975)
            found = {"mean": samples.mean(), "std": samples.std(), "low": low, "high": high}
            columns |= {prefix + name: column for name, column in found.items()}
        units = [self.record.unit(name) for name in self.posterior.columns]
        return pd.DataFrame(columns).assign(unit=units).rename_axis("variable")

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Prior and posterior": self.to_frame()}

    def headline(self) -> dict[str, str]:
        lines = {f"Observation {n}": text for n, text in enumerate(self.observations, start=1)}
        evidence = f"ln = {self.log_evidence:.4f}"
        if math.isfinite(self.log_evidence_error):
            evidence += f" ± {Z_95 * self.log_evidence_error:.2g}"
        if abs(self.log_evidence) < 100:
            evidence = f"{self.evidence:.4g} ({evidence})"
        if self.state["discounted"]:
            evidence += "; not a true one, since correlated readings are discounted"
        how = f"tempered in {self.steps} steps" if self.steps else "weighted"
        return lines | {
            "Evidence": evidence,
            "Samples": f"{len(self.posterior):,}, {how}, worth {self.effective_samples:,.0f}",
            "Evaluations": f"{self.evaluations:,}, seed {self.seed}",
        }

    def plot(self, ax: Axes | None = None, *, variable: str | None = None) -> Axes:
        """Draw prior beside posterior: every variable's intervals, or one's distribution."""
        from uqslope.reporting.plots import updating as plots

        if variable is None:
            return plots.intervals(self.prior, self.posterior[self._most_changed(30)], ax)
        check_choice("variable", variable, self.posterior.columns)
        unit = self.record.unit(variable)
        return plots.distributions(self.prior[variable], self.posterior[variable], unit, ax)

    def plot_readings(self, sensor: int | pd.DataFrame = 0, ax: Axes | None = None) -> Axes:
        """Draw readings over their band: the update's by their place, or a table of `predict`."""
        from uqslope.reporting.plots.updating import readings

        if isinstance(sensor, pd.DataFrame):
            return readings(sensor, ax)
        if sensor not in range(len(self.readings)):
            raise InputError(f"sensor={sensor!r} must count from 0 among {len(self.readings)}.")
        return readings(self.readings[sensor], ax)

    def _most_changed(self, count: int) -> list[str]:
        """So many variables, in the problem's order."""
        table = self.to_frame()
        moved = (table["mean"] - table["prior_mean"]).abs() + (
            table["std"] - table["prior_std"]
        ).abs()
        most = (moved / table["prior_std"]).nlargest(count).index
        return [name for name in table.index if name in most]

    def figures(self) -> Figures:
        figures: Figures = [("Prior beside posterior", self.plot)]
        for number, band in enumerate(self.readings):
            inside = band["observed"].between(band["low"], band["high"]).mean()
            caption = (
                f"Readings over their predicted band, which holds {100 * inside:.0f} % of them"
            )
            figures.append((caption, partial(self.plot_readings, number)))
        names = self._most_changed(_MOST_HISTOGRAMS)
        return figures + [(name, partial(self.plot, variable=name)) for name in names]
