"""The probability of failure in a year, and in a lifetime."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from uqslope import units
from uqslope.errors import Doubt, InputError, describe_doubts
from uqslope.parameters import TIME, Parameter, setting
from uqslope.plausibility import tell, withheld
from uqslope.probability import streams
from uqslope.protocols import Array, Count, Given, Scalar, Scalars
from uqslope.rain.idf import Idf
from uqslope.reliability.design.critical_rarity import soils_to_sample, tally
from uqslope.reliability.design.storms import Storms
from uqslope.reliability.monte_carlo import unsteady
from uqslope.reliability.ranked import leader_line, ranking_table
from uqslope.reliability.result import Figures, Result, describe_estimate, describe_event
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import Distrust, Estimate, reliability_index
from uqslope.reliability.sampling.ranking import rank, variable_index
from uqslope.reliability.sampling.sums import Sums
from uqslope.reliability.sampling.weighted import unseen_bound
from uqslope.reliability.standard_space import NEAR_FAILURE
from uqslope.reliability.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_YEARS = Parameter(units.NUMBER, at_least=1, at_most=1e6)
# Unless told how many samples to draw, it goes on from the least to this CoV, or to the most.
_LEAST, _MOST, _COV = 2000, 30_000, 0.025
_METHOD = (
    "Steady storms from the intensity-duration-frequency table take the place of the rain listed "
    "under the inputs. A year has one rarity, and fails the slope if the storm of any duration "
    "does. That takes the durations as fully dependent, so Pf is a lower bound. The soil is the "
    "same every year, and each storm meets the same initial state. Soils are drawn by importance "
    "sampling, and bisection finds the mildest year that fails each."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AnnualFailureResult(Result):
    """What `AnnualFailure` returns.

    Attributes:
        years: the lengths of time.
        pf: the probability of failure within each.
        pf_low: with ``pf_high``, its 95 % interval.
        fragility: Pf in the storms of each of the table's return periods.
        fragility_interval: its 95 % interval, in the columns ``low`` and ``high``.
        pf_before_rain: the probability that the slope fails with no rain at all.
        critical_durations: for each of the years, the share of Pf in which each duration (h) is
            the first to fail the slope. The rest fails before any rain.
        beyond_table: for each of the years, the share of Pf that takes storms rarer than the
            table's.
        gamma: the signed importance vector, with a row for each of the years. Its ``rain`` is
            the rarity of the worst year.
        gamma_interval: its 95 % interval: the tables ``gamma_interval["low"]`` and ``["high"]``.
        idf: the table, in mm/h.
    """

    title = "Failure in a year and in a lifetime"

    years: Array
    pf: Array
    pf_low: Array
    pf_high: Array
    fragility: pd.Series
    fragility_interval: pd.DataFrame
    pf_before_rain: float
    critical_durations: pd.DataFrame
    beyond_table: Array
    gamma: pd.DataFrame
    gamma_interval: pd.DataFrame
    idf: pd.DataFrame

    @property
    def beta(self) -> Array:
        """The reliability index −Φ⁻¹(Pf) for each of the years."""
        return reliability_index(self.pf)

    @property
    def importance(self) -> pd.DataFrame:
        """The importance factors γ², which sum to 1 in each row."""
        return self.gamma**2

    def to_frame(self) -> pd.DataFrame:
        """A row for each of the years: Pf with its interval, and β."""
        names = ("years", "pf", "pf_low", "pf_high", "beta", "beyond_table")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def _rankings(self) -> Iterator[tuple[str, pd.Series, pd.DataFrame]]:
        """For the fewest and the most years, where there is one."""
        for row in sorted({0, len(self.years) - 1}):
            if self.gamma.iloc[row].notna().all():
                ends = {end: self.gamma_interval[end].iloc[row] for end in ("low", "high")}
                gamma = self.gamma.iloc[row].rename_axis("variable")
                yield _within(self.years[row]), gamma, pd.DataFrame(ends)

    def headline(self) -> dict[str, str]:
        lines = {"Failure": f"{describe_event(self.record)} in the worst storms"}
        for years, *estimate in zip(self.years, self.pf, self.pf_low, self.pf_high, strict=True):
            lines[f"Pf {_within(years)}"] = describe_estimate(*estimate)
        lines["Before any rain"] = (
            f"{self.pf_before_rain:.3g}" if self.pf_before_rain else "none seen"
        )
        if (shares := self.critical_durations.iloc[0]).max() > 0:
            lines["Critical duration"] = (
                f"{shares.idxmax():.4g} h ({100 * shares.max():.0f} % of Pf "
                f"{_within(self.years[0])})"
            )
        for within, gamma, interval in self._rankings():
            lines |= leader_line(f"Matters most {within}", gamma, interval)
        return lines | {"Durations": "taken as fully dependent, so Pf is a lower bound"}

    def _fragility_table(self) -> pd.DataFrame:
        return (
            self.fragility_interval.add_prefix("pf_").assign(pf=self.fragility).iloc[:, [2, 0, 1]]
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Fragility": self._fragility_table(),
            "Results": self.to_frame(),
            "Critical durations": self.critical_durations.rename(columns="{:.4g} h".format),
            **{f"Ranking {within}": ranking_table(*rest) for within, *rest in self._rankings()},
            "Intensities (mm/h)": self.idf.rename(columns="{:g} years".format),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw Pf within so many years, and in the storms of each return period."""
        from uqslope.reporting.plots.design import lifetime

        return lifetime(self.to_frame(), self._fragility_table(), self.pf_before_rain, ax)

    def figures(self) -> Figures:
        from uqslope.reporting.plots.design import duration_bars, idf_curves
        from uqslope.reporting.plots.ranking import gamma_bars

        figures: Figures = [(self.title, self.plot)]
        if self.critical_durations.to_numpy().any():
            figures.append(("Critical durations", partial(duration_bars, self.critical_durations)))
        for within, gamma, interval in self._rankings():
            bars = partial(gamma_bars, gamma, interval=interval)
            figures.append((f"Which variables drive failure {within}", bars))
        return [*figures, ("The storms", partial(idf_curves, self.idf))]


def _within(years: float) -> str:
    return f"in {years:g} year{'s' * bool(years != 1)}"


@dataclass(frozen=True)
class AnnualFailure(Study[AnnualFailureResult]):
    """How likely is failure in a year, and in a lifetime?

    The steady storms of the table take the place of the model's ``rain``. The soil is the same
    every year, so Pf in N years is less than 1 − (1 − Pf in one)ᴺ.

    Args:
        problem: a problem whose model has a ``rain``. A `Model` gets it in the unit in which it
            was declared, or else in mm/h.
        idf: the storms.
        years: the lengths of time.
        after: failures count until this many hours past the rain.
        samples: how many soils to draw, each of which takes some 30 runs. By default 2,000, and
            up to 30,000 while a CoV is over 2.5 %.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
    """

    idf: Idf
    years: Given[Scalars] = setting((1, 50))
    _: KW_ONLY
    after: Given[Scalar] = setting(0)
    samples: Given[Count | None] = setting(None)
    seed: Given[Count | None] = setting(None)

    def _checked(self) -> dict[str, Any]:
        if not isinstance(self.idf, Idf):
            raise InputError(f"idf must be an Idf, not {type(self.idf).__name__}: use Idf(table).")
        if not self.problem.model.time_dependent:
            raise InputError("AnnualFailure needs a model that changes with time.")
        if not (years := np.unique(_YEARS.array(self.years, "years"))).size:
            raise InputError("years must hold at least one number.")
        after, samples = float(TIME.number(self.after, "after")), self.samples
        with withheld():
            storms = Storms(self.problem, self.idf, after)
        if storms.replaced:
            tell(
                f"The table's storms take the place of the rain, so the uncertainty of "
                f"{', '.join(storms.replaced)} is left out."
            )
        return {
            "years": tuple(years.tolist()),
            "after": after,
            "samples": None if samples is None else streams.check_count(samples, "samples", 100),
            "seed": streams.check_seed(self.seed),
        }

    @property
    def _input_doubts(self) -> tuple[str, ...]:
        return (*super()._input_doubts, *self.idf.warnings)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"durations": tuple(self.idf.durations.tolist())}

    def compute(self, runner: Runner) -> AnnualFailureResult:
        storms, years, idf = Storms(self.problem, self.idf, self.after), self.years, self.idf
        proposal = soils_to_sample(storms, years, runner, self.seed)
        lives = [Sums(1, len(storms.names)) for _ in years]
        events, check = Sums(len(idf.return_periods) + 1, 1), np.zeros(3)
        parts = np.zeros((len(years), 6 + len(idf.durations)))
        doubts: Counter[Doubt] = Counter()
        least, most = self.samples or _LEAST, self.samples or _MOST
        size = min(storms.model.batch_size, max(least // 16, 1000))
        task = partial(tally, storms, years, proposal, self.seed)
        with runner.tallies(task, most, storms.model, size) as tallies:
            for chunk, found in tallies:
                for number, sums in enumerate(lives):
                    sums.add({key: found.arrays[f"{key} {number}"] for key in ("keys", "sums")})
                events.add(found.arrays)
                parts, check = parts + found.arrays["shares"], check + found.arrays["check"]
                doubts.update(found.doubts)
                samples, bound = chunk.stop, unseen_bound(chunk.stop)
                estimates = [sums.estimate(samples, bound) for sums in lives]
                if samples >= least and all(x.cov <= _COV for x in estimates):
                    break
        shares = parts[:, 1:] / np.maximum(parts[:, :1], 1e-300)
        rankings = [rank(storms, *x.rarer(), e.pf) for x, e in zip(lives, estimates, strict=True)]
        warnings = describe_doubts(doubts, int(check[0]), NEAR_FAILURE)
        warnings += [text for x in estimates for text in unsteady(x, "Raise samples.")]
        warnings += [text for ranking in rankings for text in ranking.warnings()]
        warnings += self._table_doubts(shares)
        if check[2] > 0.05 * check[1]:
            warnings.append(
                Distrust("Heavier rain is not always worse for this slope, so Pf is unreliable.")
            )
        pf, low, high = _rising(estimates)
        storm = _rising(
            [events.estimate(samples, bound, k) for k in range(len(idf.return_periods) + 1)]
        )
        # A soil that fails in the T-year storms fails in at least one year of T.
        storm[2, 1:] = np.clip(high[0] * idf.return_periods, storm[0, 1:], storm[2, 1:])
        by_years, variables = pd.Index(years, name="years"), list(variable_index(storms))
        by_period = pd.Index(idf.return_periods, name="return_period")
        gamma, *ends = (
            pd.DataFrame([x[k] for x in rankings], by_years, variables) for k in range(3)
        )
        shared = self._shared(_METHOD, warnings)
        settings = {**shared["record"].settings, "idf": repr(idf), "samples": samples}
        return AnnualFailureResult(
            years=np.array(years),
            pf=pf,
            pf_low=low,
            pf_high=high,
            fragility=pd.Series(storm[0, 1:], by_period, name="pf"),
            fragility_interval=pd.DataFrame({"low": storm[1, 1:], "high": storm[2, 1:]}, by_period),
            pf_before_rain=float(storm[0, 0]),
            critical_durations=pd.DataFrame(shares[:, 5:], by_years, idf.durations),
            beyond_table=shares[:, 1],
            gamma=gamma,
            gamma_interval=pd.concat(ends, axis=1, keys=["low", "high"]),
            idf=idf.to_frame().rename_axis(columns=None),
            **shared | {"record": dataclasses.replace(shared["record"], settings=settings)},
        )

    def _table_doubts(self, shares: Array) -> Iterator[str]:
        """Where the answer rests on the table's edges."""
        dry, rarer, milder, shortest, longest = shares.T[:5]
        periods, hours = self.idf.return_periods, self.idf.durations
        beyond = "takes storms {} than the table's {:g} years, which are extrapolated"
        edge = "comes from the table's {0} duration, {1:.4g} h. A {2} storm may be worse: add one"
        wet = np.maximum(1 - dry, 0.1)
        for share, limit, text in (
            (rarer, 0.25, beyond.format("rarer", periods[-1])),
            (milder, 0.5, beyond.format("more frequent", periods[0])),
            (shortest, 0.1 * wet, edge.format("first", hours[0], "shorter")),
            (longest, 0.1 * wet, edge.format("last", hours[-1], "longer")),
        ):
            if (excess := share / limit).max() > 1:
                row = int(excess.argmax())
                yield f"Of Pf {_within(self.years[row])}, {100 * share[row]:.0f} % {text}."


def _rising(estimates: list[Estimate]) -> Array:
    """Rows of Pf and its interval, for events of which each holds those before it."""
    pf, low, high, cov = np.array(estimates).T
    # Too few samples give no interval of their own, but the next event bounds them.
    vague = (cov > 0.5) & (np.arange(len(pf)) < len(pf) - 1)
    high = np.minimum.accumulate(np.where(vague, 1.0, high)[::-1])[::-1]
    pf, low = np.maximum.accumulate([pf, np.where(vague, 0.0, low)], axis=1)
    return np.array([pf, low, np.maximum(high, pf)])
