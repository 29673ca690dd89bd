"""The value of one parameter that gives a target reliability."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter, setting, split_moment
from uqslope.plausibility import tell, withheld
from uqslope.probability import streams
from uqslope.probability.problem import Problem
from uqslope.protocols import Count, Given, Scalar, Scalars
from uqslope.reliability.design.design_values import COLUMNS, design_table, failure_direction
from uqslope.reliability.design.target_search import FINE, Search, Trial
from uqslope.reliability.monte_carlo import unsteady
from uqslope.reliability.ranked import leader_line, ranking_table
from uqslope.reliability.result import Figures, Record, Result, describe_estimate, describe_event
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import Distrust, reliability_index
from uqslope.reliability.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BETA = Parameter(units.NUMBER, at_least=-7, at_most=7)
_PF = Parameter(units.NUMBER, at_least=1e-12, below=1)
_FRACTILE = Parameter(units.NUMBER, above=0, at_most=0.5)
_TOLERANCE = 0.05  # in β
_FOR_DIRECTION = 6000  # samples
_ANSWER = "For the target Pf"
_METHOD = (
    "A bracketing search, with an importance sample at each value that it tries. A fresh sample "
    "confirms the answer. The design values lie at the target β, in the direction of the mean of "
    "the failed samples."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TargetReliabilityResult(Result):
    """What `TargetReliability` returns. Its record lists the inputs at the value found.

    Attributes:
        value: gives the target; NaN if nothing in the range does.
        interval: its 95 % interval.
        unit: of both: that of ``between``.
        target: the β that was asked for.
        pf: at that value, from a fresh sample.
        pf_interval: its 95 % interval.
        trials: each ``value`` that was tried, with its ``pf``, ``pf_low``, ``pf_high`` and
            ``beta``.
        design: for each variable its ``mean``, its ``characteristic`` and ``design`` values, and
            its ``partial_factor``.
        gamma: the signed importance vector at that value.
        gamma_interval: its 95 % interval, in the columns ``low`` and ``high``.
    """

    title = "Design for a target reliability"

    value: float
    interval: tuple[float, float]
    unit: str
    target: float
    pf: float
    pf_interval: tuple[float, float]
    trials: pd.DataFrame
    design: pd.DataFrame
    gamma: pd.Series | None = None
    gamma_interval: pd.DataFrame | None = None

    @property
    def beta(self) -> float:
        """The reliability index that the fresh sample found."""
        return float(reliability_index(self.pf))

    @property
    def importance(self) -> pd.Series | None:
        """The importance factors γ², which sum to 1."""
        return None if self.gamma is None else (self.gamma**2).rename("importance")

    @property
    def design_values(self) -> pd.Series:
        """By variable, in the declared units."""
        return self.design["design"]

    @property
    def partial_factors(self) -> pd.Series:
        """Characteristic over design value where a fall causes failure; else the inverse."""
        return self.design["partial_factor"]

    def to_frame(self) -> pd.DataFrame:
        """The value and its confirmation, as a table of one row."""
        row = (self.value, *self.interval, self.pf, *self.pf_interval, self.beta)
        names = ["value", "value_low", "value_high", "pf", "pf_low", "pf_high", "beta"]
        return pd.DataFrame([row], columns=names)

    def headline(self) -> dict[str, str]:
        vary, unit = self.record.settings["vary"], f" {self.unit}".rstrip()
        lines = {
            "Failure": describe_event(self.record),
            "Target": f"β = {self.target:.3g}, a probability of {special.ndtr(-self.target):.3g}",
        }
        if math.isnan(self.value):
            return lines | {_ANSWER: f"no {vary} in the range"}
        low, high = self.interval
        return lines | {
            _ANSWER: f"{vary} = {self.value:.4g}{unit} (95 % interval {low:.4g} to {high:.4g})",
            "Confirmed Pf": f"{describe_estimate(self.pf, *self.pf_interval)}, β = {self.beta:.3f}",
            **leader_line("Matters most", self.gamma, self.gamma_interval),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {}
        if len(self.design):
            design = self.design.assign(unit=[self.record.unit(x) for x in self.design.index])
            ranking = ranking_table(self.gamma, self.gamma_interval)
            tables = {"Design values": design, "Ranking": ranking}
        return tables | {"Values tried": self.trials}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw β against the values that were tried, with the target and the answer."""
        from uqslope.reporting.plots.design import target_search

        label = self.record.settings["vary"] + (f" ({self.unit})" if self.unit else "")
        ends = reliability_index(self.trials[["pf_high", "pf_low"]].to_numpy().T)
        trials = self.trials.assign(low=ends[0], high=ends[1])
        return target_search(trials, label, self.target, self.value, ax)

    def figures(self) -> Figures:
        from uqslope.reporting.plots.ranking import gamma_bars

        bars = partial(gamma_bars, self.gamma, interval=self.gamma_interval)
        ranking: Figures = [("Which variables drive failure", bars)] if len(self.design) else []
        return [(self.title, self.plot), *ranking]


@dataclass(frozen=True)
class TargetReliability(Study[TargetReliabilityResult]):
    """Which angle, depth or mean strength gives a target reliability?

    Args:
        problem: the problem.
        vary: a name that `Problem.replace` takes, such as ``"angle"`` or ``"cohesion.mean"``.
        beta: the target. Give this or ``pf``.
        pf: the target as a probability of failure.
        between: the two ends of the range to search; by default half and twice the present value.
        time: failure by this time (h) counts. Left out for a steady model.
        fractile: on the unfavourable side, which gives the characteristic values; 0.5 for medians.
        samples: the most to draw at one value. It stops once β has a standard error of 0.01.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.

    Examples:
        >>> import uqslope as uq
        >>> clay = uq.Soil(cohesion=uq.Lognormal(10, cov=0.3), friction_angle=25, unit_weight=19)
        >>> problem = uq.Problem(uq.InfiniteSlope(clay, angle=35, depth=2))
        >>> study = uq.TargetReliability(problem, "angle", beta=3, between=(25, 40), seed=1)
        >>> round(study.run().value)
        31
    """

    vary: str
    _: KW_ONLY
    beta: Given[float | None] = setting(None)
    pf: Given[float | None] = setting(None)
    between: Given[Scalars | None] = setting(None)
    time: Given[Scalar | None] = setting(None)
    fractile: Given[float] = setting(0.05)
    samples: Given[Count] = setting(60_000)
    seed: Given[Count | None] = setting(None)

    def _checked(self) -> dict[str, Any]:
        if (self.beta is None) == (self.pf is None):
            raise InputError("TargetReliability takes exactly one of beta= and pf=.")
        if not isinstance(self.vary, str):
            raise InputError(f"vary={self.vary!r} must be a name, such as 'angle'.")
        low, high, unit = self._range()
        between = _written(low, unit), _written(high, unit)
        with withheld():
            ends = [self.problem.replace({self.vary: end}) for end in between]
        if lost := {m.name for m in self.problem.marginals} - {m.name for m in ends[0].marginals}:
            tell(
                f"vary={self.vary!r} fixes {', '.join(sorted(lost))}, so its uncertainty is left "
                f"out. To move its mean and keep its COV, vary '{min(lost)}.mean'."
            )
        return {
            "beta": None if self.beta is None else float(_BETA.number(self.beta, "beta")),
            "pf": None if self.pf is None else float(_PF.number(self.pf, "pf")),
            "between": between,
            "time": self.problem.model.check_time(self.time),
            "fractile": float(_FRACTILE.number(self.fractile, "fractile")),
            "samples": streams.check_count(self.samples, "samples", 100),
            "seed": streams.check_seed(self.seed),
        }

    def _bare_unit(self) -> str:
        """The unit of a bare number for what is varied."""
        if self.vary == "threshold":
            return ""
        slot = self.problem._slots(self.vary)[0]
        if split_moment(self.problem.model, self.vary)[1] not in (None, "mean"):
            return ""
        return slot.parameter.kind.unit or getattr(slot.value, "unit", None) or ""

    def _around(self) -> tuple[float | str, ...]:
        """Half and twice the present value, or half-way to its physical limit."""
        moment = split_moment(self.problem.model, self.vary)[1]
        if self.vary != "threshold" and moment in (None, "mean"):
            slot = self.problem._slots(self.vary)[0]
            now = slot.parameter.mean(slot.value, self.vary)
            if isinstance(now, float) and now > 0:
                ends = now / 2, min(2 * now, (now + slot.parameter.range[1]) / 2)
                return tuple(_written(end, slot.parameter.kind.unit) for end in ends)
        raise InputError(f"vary={self.vary!r} needs between=, the two ends of a range.")

    def _range(self) -> tuple[float, float, str | None]:
        """The rising ends in one unit, which is None if both are bare."""
        bare, given = self._bare_unit(), self._around() if self.between is None else self.between
        ends = [units.split(end, "between") for end in given] if units.is_container(given) else []
        if len(ends) != 2:
            raise InputError(f"between={given!r} must be the two ends of a range, as in (25, 40).")
        unit = ends[0][1] or ends[1][1]
        if unit and self.vary != "threshold" and bare:
            # A user's function takes its input in the unit in which that was declared.
            unit = bare if self.problem._slots(self.vary)[0].parameter.kind.unit is None else unit
        scales = [units.ratio(own or bare, unit) if unit and x else 1.0 for x, own in ends]
        if None in scales:
            raise InputError(f"between={given!r} must have both ends in units of one kind.")
        low, high = sorted(x * (scale or 1.0) for (x, _), scale in zip(ends, scales, strict=True))
        if low == high:
            raise InputError(f"between={given!r} must be two different values.")
        return low, high, unit

    def _value(self, place: float) -> float:
        """Places are even in the logarithm where there is one, as β roughly is."""
        low, high, _ = self._range()
        value = low * (high / low) ** place if low > 0 else low + (high - low) * place
        return min(max(value, low), high)

    def _problem_at(self, place: float) -> Problem:
        return self.problem.replace({self.vary: _written(self._value(place), self._range()[2])})

    def compute(self, runner: Runner) -> TargetReliabilityResult:
        target = float(reliability_index(self.pf)) if self.beta is None else self.beta
        search = Search(self._problem_at, self.time, target, runner, self.seed, self.samples)
        unit = self._range()[2] or self._bare_unit()
        places, warnings = self._locate(search, unit)
        fields: dict[str, Any] = {
            "pf": math.nan,
            "pf_interval": (math.nan, math.nan),
            "design": pd.DataFrame(columns=COLUMNS, dtype=float),
        }
        problem, values = self.problem, [math.nan] * 3
        if places is not None:
            check, values = search.run(places[0], FINE), list(map(self._value, places))
            problem, found = check.pilot.space.problem, check.found
            warnings += [*problem.warnings, *_doubts(check, target)]
            fields |= {"pf": found.estimate.pf, "pf_interval": found.estimate[1:3]}
            fields |= found.ranking.fields(problem)
            if not np.isnan(gamma := found.ranking.gamma).any():
                count = min(_FOR_DIRECTION, self.samples)
                point = target * failure_direction(check.pilot, runner, self.seed, count)
                fields["design"] = design_table(problem, point, gamma, self.fractile)
        rows = sorted((self._value(x.place), *x.found.estimate[:3], x.beta) for x in search.trials)
        fields |= self._shared(_METHOD, warnings)
        fields["record"] = Record.of(problem, _METHOD, self._settings())
        return TargetReliabilityResult(
            value=values[0],
            interval=(values[1], values[2]),
            unit=unit,
            target=target,
            trials=pd.DataFrame(rows, columns=["value", "pf", "pf_low", "pf_high", "beta"]),
            **fields,
        )

    def _locate(self, search: Search, unit: str) -> tuple[tuple[float, ...] | None, list[str]]:
        """The place of the answer with its interval, if there is one; and the doubts."""

        def at(trial: Trial) -> str:
            return f"{self._value(trial.place):.4g} {unit}".strip()

        def gives(trial: Trial) -> str:
            pf = trial.found.estimate.pf
            if not 0 < pf < 1:
                return f"{at(trial)} gives {'only failures' if pf else 'no failure'}"
            return f"{at(trial)} gives β = {trial.beta:.2f} (Pf = {pf:.3g})"

        scanned, warnings = list(search.trials), []
        touching = [(x, scanned[0 if x.place > 0.5 else -1]) for x in scanned if search.meets(x)]
        if not (pairs := search.crossings or touching):
            side = "safer" if scanned[0].beta > search.target else "less safe"
            text = (
                f"No {self.vary} in the range gives β = {search.target:.3g}: {gives(scanned[0])}, "
                f"and {gives(scanned[-1])}. Every value that was tried is {side} than the target."
            )
            return None, [Distrust(text)]
        if len(search.crossings) > 1:
            others = "; ".join(f"between {at(a)} and {at(b)}" for a, b in pairs[1:])
            warnings.append(
                f"β both rises and falls with {self.vary}, and meets the target again {others}. "
                "The least value is given: narrow between= for another."
            )
        near, far = search.close_in(*pairs[0])
        if not search.meets(near):
            text = f"β jumps past the target: {gives(far)}, and {gives(near)}. The latter is given."
        elif places := search.settle(near, far):
            return places, warnings
        else:
            text = f"β changes too little or too unevenly with {self.vary} to settle its value."
            return (near.place, 0.0, 1.0), [*warnings, Distrust(text)]
        return (near.place, *sorted((near.place, far.place))), [*warnings, Distrust(text)]


def _written(value: float, unit: str | None) -> float | str:
    return f"{value!r} {unit}" if unit else value


def _doubts(check: Trial, target: float) -> list[str]:
    """Those of the sample that confirms the answer."""
    found = check.found
    doubts = found.doubts + found.ranking.warnings() + unsteady(found.estimate, "Raise samples.")
    if found.contradicted or abs(check.beta - target) > max(_TOLERANCE, 4 * check.error):
        text = f"A fresh sample does not confirm the answer: it gives β = {check.beta:.2f}."
        doubts.append(Distrust(text))
    elif check.error > _TOLERANCE / 2:
        doubts.append(Distrust(f"β has a standard error of {check.error:.2g}: raise samples."))
    return doubts
