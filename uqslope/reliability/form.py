"""The first-order reliability method, checked by sampling."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from scipy import linalg

from uqslope.errors import ConvergenceError, InputError, describe_doubts
from uqslope.parameters import setting
from uqslope.probability.streams import check_count, check_seed
from uqslope.protocols import Count, Given, Scalar
from uqslope.reliability.first_order.branches import Linearisation, linearise
from uqslope.reliability.first_order.linear_system import LinearSystem
from uqslope.reliability.result import Figures, Result, describe_estimate, describe_event
from uqslope.reliability.running.chunks import Runner, progress_bar
from uqslope.reliability.sampling.estimates import Estimate, reliability_index
from uqslope.reliability.sampling.proposal import Proposal
from uqslope.reliability.standard_space import NEAR_FAILURE, StandardSpace
from uqslope.reliability.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FormResult(Result):
    """What `Form` returns. The Series are indexed by the variables' names.

    Attributes:
        pf: the probability of failure.
        beta: −Φ⁻¹(Pf), negative where failure is more likely than not.
        design_point: of the likeliest mode, in the declared units.
        gamma: the signed importance vector, negative for a variable whose fall causes failure.
        modes: each mode's own ``pf`` and ``beta``, the ``share`` of Pf that it adds to the
            likelier ones, and the number of ``margins`` that bound it.
        design_points: of every mode, one column for each row of ``modes``.
        check_pf: Pf from the importance sample that checked this result.
        check_interval: its 95 % interval.
        evaluations: of the model, in the search. The check's are not counted.
    """

    title = "FORM"

    pf: float
    beta: float
    design_point: pd.Series
    gamma: pd.Series
    modes: pd.DataFrame
    design_points: pd.DataFrame
    check_pf: float
    check_interval: tuple[float, float]
    evaluations: int

    @property
    def importance(self) -> pd.Series:
        """The importance factors γ², which sum to 1."""
        return (self.gamma**2).rename("importance")

    def to_frame(self) -> pd.DataFrame:
        """One row for each variable; ``pf`` and ``beta`` are the same in all."""
        frame = pd.concat([self.design_point, self.gamma, self.importance], axis=1)
        return frame.assign(pf=self.pf, beta=self.beta)

    def headline(self) -> dict[str, str]:
        return {
            "Failure": describe_event(self.record),
            "Pf": f"{self.pf:.4g}",
            "β": f"{self.beta:.4f}",
            "Sampled check": describe_estimate(self.check_pf, *self.check_interval),
            "Likeliest mode": str(self.modes["mode"].iloc[0]),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        ranking = self.to_frame().drop(columns=["pf", "beta"])
        ranking.insert(1, "unit", [self.record.unit(name) for name in ranking.index])
        tables = {
            "Ranking": ranking.sort_values("importance", ascending=False),
            "Modes": self.modes,
        }
        return tables | ({"Design points": self.design_points} if len(self.modes) > 1 else {})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw γ as bars, the most important variable on top."""
        from uqslope.reporting.plots.ranking import gamma_bars

        return gamma_bars(self.gamma, ax)

    def figures(self) -> Figures:
        from uqslope.reporting.plots.ranking import mode_bars

        modes: Figures = [("Each mode's own probability", partial(mode_bars, self.modes))]
        return [("Which variables drive failure", self.plot), *modes[: len(self.modes) - 1]]


F = TypeVar("F", bound=FormResult)


@dataclass(frozen=True)
class DesignPointStudy(Study[F]):
    """What `Form` and `Sorm` share: the search, the ranking and the check by sampling."""

    time: Given[Scalar | None] = setting(None)
    _: KW_ONLY
    check_samples: Given[Count | None] = setting(None)
    seed: Given[Count | None] = setting(0)

    def _checked(self) -> dict[str, Any]:
        samples = self.check_samples
        if samples is None:
            samples = min(max(self.problem.model.batch_size // 4, 1000), 4000)
        return {
            "time": self.problem.model.check_time(self.time),
            "check_samples": check_count(samples, "check_samples", least=100),
            "seed": check_seed(self.seed),
        }

    def _linearise(self, runner: Runner) -> tuple[StandardSpace, Linearisation]:
        """Search for the design points."""
        with progress_bar(runner.progress, None, "evaluations") as bar:
            space = StandardSpace(self.problem, self.time, bar.update)
            linear = linearise(space)
        space.on_evaluation = None
        return space, linear

    def _ranking(self, system: LinearSystem) -> dict[str, Any]:
        """The fields of a `FormResult` that describe the variables and the modes."""
        index = pd.Index(self.problem.names, name="variable")
        gamma = linalg.solve_triangular(self.problem.cholesky.T, system.direction)
        points = self.problem.from_standard(np.array([b.point for b in system.branches]).T)
        names = [branch.name for branch in system.branches]
        names = [f"{n} ({k + 1})" if names.count(n) > 1 else n for k, n in enumerate(names)]
        modes = {
            "mode": names,
            "pf": system.probabilities,
            "beta": [system.beta]
            if system.is_half_space
            else reliability_index(system.probabilities),
            "share": system.additions / (system.additions.sum() or 1.0),
            "margins": [len(branch.betas) for branch in system.branches],
        }
        return {
            "design_point": pd.Series(points[:, 0], index, name="design_point"),
            "gamma": pd.Series(gamma / np.linalg.norm(gamma) + 0.0, index, name="gamma"),
            "modes": pd.DataFrame(modes),
            "design_points": pd.DataFrame(points, index, columns=names),
        }

    def _fields(
        self, name: str, method: str, pf: float, space: StandardSpace, linear: Linearisation
    ) -> dict[str, Any]:
        """Every field of a `FormResult` but ``beta``, with the check's verdict on ``pf``."""
        evaluations, proposal = space.evaluations, Proposal.around(linear)
        try:
            tally = proposal.tally(space, self.seed, range(self.check_samples))
        except (InputError, ConvergenceError) as error:
            check = Estimate(np.nan, 0.0, 1.0, np.inf)
            warnings = [f"{name} could not be checked by sampling. {error}"]
        else:
            check = proposal.estimate(tally.arrays["log_sums"], self.check_samples)
            warnings = describe_doubts(tally.doubts, self.check_samples, NEAR_FAILURE)
            warnings += _verdict(name, pf, check, linear.missed)
        method += f" The answer is checked by an importance sample of {self.check_samples:,}."
        return {
            "pf": pf,
            "check_pf": check.pf,
            "check_interval": (check.low, check.high),
            "evaluations": evaluations,
            **self._ranking(linear.system),
            **self._shared(method, warnings),
        }


def _verdict(name: str, pf: float, check: Estimate, missed: float) -> list[str]:
    advice = "Do not rely on it, or on its ranking: use ImportanceSampling or MonteCarlo."
    sampled = describe_estimate(check.pf, check.low, check.high)
    if not check.agrees_with(pf) or (pf > 0 and not check.pf):
        return [f"{name} gives Pf = {pf:.3g}, but an importance sample gives {sampled}. {advice}"]
    if missed > 10 * pf:
        return [
            f"{name} gives Pf = {pf:.3g}, but failures lie far from its design points. {advice}"
        ]
    if check.cov > 0.3 and pf > 0:
        return [
            f"The check of {name}'s Pf = {pf:.3g} is inconclusive: it gives {sampled}. "
            "Raise check_samples, or use SubsetSimulation."
        ]
    return []


@dataclass(frozen=True)
class Form(DesignPointStudy[FormResult]):
    """FORM: the probability of failure by a time, and the ranking of the variables.

    It solves the system of the failure modes that the model states. Where it states none, it
    looks for every design point. A small importance sample then checks the answer, and warns if
    they differ by more than a quarter.

    Args:
        problem: the problem.
        time: failure by this time (h) counts. Left out for a steady model.
        check_samples: the size of the check: 4,000 by default, and 1,000 for slow models.
        seed: of the check. The answer itself does not depend on it.

    Examples:
        >>> import uqslope as uq
        >>> granite = uq.published_soil("cho_granite")
        >>> slope = uq.InfiniteSlope(granite.soil, 35, 2, uq.GreenAmpt("20.52 mm/h", 20))
        >>> problem = uq.Problem(slope, granite.correlation)
        >>> uq.Form(problem, time=5).run().importance.idxmax()
        'theta_s'
    """

    def compute(self, runner: Runner) -> FormResult:
        space, linear = self._linearise(runner)
        system = linear.system
        method = (
            "First-order reliability method in standard normal space. Each failure mode is "
            "linearised at its design point, and Pf is the probability of their union."
        )
        return FormResult(
            beta=system.beta, **self._fields("FORM", method, system.pf, space, linear)
        )
