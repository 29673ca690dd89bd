"""Shapley effects, and first-order and total indices, for correlated inputs."""

from __future__ import annotations

from collections import Counter
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqslope.errors import Doubt, InputError, check_choice, describe_doubts
from uqslope.parameters import setting
from uqslope.probability import streams
from uqslope.probability.problem import Problem
from uqslope.protocols import Array, Count, Given, Scalar, Tally
from uqslope.reliability.ranked import contenders
from uqslope.reliability.result import Figures, Result, describe_event
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import Z_95
from uqslope.reliability.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = ("shapley", "first_order", "total")
_FEW_CHANGES = 100

_METHOD = (
    "Each sample is paired with an independent one, and moved towards it by redrawing the "
    "variables one at a time in a random order, each given those that are still held. A Shapley "
    "effect is a variable's mean share of the squared change. The first-order index includes what "
    "a variable explains through its correlations, and the total index leaves that out."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SensitivityResult(Result):
    """What `Sensitivity` returns. The Series are indexed by name; a random field is one entry.

    Attributes:
        table: what `to_frame` returns.
        variance: of the output.
        evaluations: of the model.
    """

    title = "Sensitivity"

    table: pd.DataFrame
    variance: float
    evaluations: int

    @property
    def shapley(self) -> pd.Series:
        """Each variable's share of the variance. They sum to 1, whatever the correlations."""
        return self.table["shapley"].copy()

    @property
    def first_order(self) -> pd.Series:
        """The share of the variance that knowing a variable alone would remove."""
        return self.table["first_order"].copy()

    @property
    def total(self) -> pd.Series:
        """The share of the variance that would be left if all the others were known."""
        return self.table["total"].copy()

    def to_frame(self) -> pd.DataFrame:
        """The three indices, each with its interval in columns that end in ``_low``, ``_high``."""
        return self.table.copy()

    def headline(self) -> dict[str, str]:
        settings, table = self.record.settings, self.table
        rivals = contenders(self.shapley, table["shapley_low"], table["shapley_high"])
        share = "up to " * (len(rivals) > 1) + f"{rivals.iloc[0]:.0%}"
        output = "Fs" if settings["time"] is None else f"the least Fs up to {settings['time']:g} h"
        return {
            "Output": describe_event(self.record) if settings["output"] == "failure" else output,
            "Most important": f"{' or '.join(rivals.index[:4])}, with {share} of the variance",
            "Evaluations": f"{self.evaluations:,}, seed {self.seed}",
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        ranked = self.table.sort_values("shapley", ascending=False).round(3) + 0.0
        return {"Shares of the variance": ranked}

    def figures(self) -> Figures:
        return [("Where the variance comes from", self.plot)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the indices as bars, the most important variable on top."""
        from uqslope.reporting.plots.ranking import shapley_bars

        return shapley_bars(self.table, ax)


@dataclass(frozen=True)
class Sensitivity(Study[SensitivityResult]):
    """Which variables the variance of Fs, or of failure itself, comes from.

    Args:
        problem: the problem.
        time: the least Fs, or failure, by this time (h). Left out for a steady model.
        output: ``"factor_of_safety"`` or ``"failure"``.
        samples: how many to draw. Each costs 3 d + 1 evaluations for d variables.
        seed: makes the run repeatable. Without it one is chosen, and kept in the result.
    """

    time: Given[Scalar | None] = setting(None)
    _: KW_ONLY
    output: str = "factor_of_safety"
    samples: Given[Count] = setting(50_000)
    seed: Given[Count | None] = setting(None)

    def _checked(self) -> dict[str, Any]:
        check_choice("output", self.output, ("factor_of_safety", "failure"))
        return {
            "time": self.problem.model.check_time(self.time),
            "samples": streams.check_count(self.samples, "samples", least=100),
            "seed": streams.check_seed(self.seed),
        }

    def _output(self, normals: Array) -> tuple[Array, Counter[Doubt]]:
        problem = self.problem
        safety, doubts = problem.least_factor_of_safety(problem.from_correlated(normals), self.time)
        if self.output == "failure":
            return (safety <= problem.threshold).astype(float), doubts
        if not np.isfinite(safety).all():
            raise InputError(
                "Fs is infinite in some samples, and has no variance: use output='failure'."
            )
        return safety, doubts

    def _tally(self, chunk: range) -> Tally:
        problem = self.problem
        size, count = len(problem.names), len(problem.marginals)
        normals = streams.standard_normals(self.seed, chunk.start, chunk.stop, 2 * size + count)
        first, second = problem.correlate(normals[:size]), problem.correlate(normals[size:-count])
        output, doubts = self._output(first)

        def unexplained(held: NDArray[np.bool_]) -> Array:
            """Half the squared change on redrawing all but these; its mean is E Var(Y | held)."""
            return (output - self._output(_redraw(problem, first, second, held))[0]) ** 2 / 2

        whole, alone = (output - self._output(second)[0]) ** 2 / 2, np.eye(count, dtype=bool)
        ranks = normals[-count:].argsort(axis=0).argsort(axis=0)
        path = [whole, *(unexplained(ranks < k) for k in range(1, count)), 0 * whole]
        shares = np.array(
            [
                np.take_along_axis(-np.diff(path, axis=0), ranks, axis=0),
                [whole - unexplained(held[:, np.newaxis]) for held in alone],
                [unexplained(~held[:, np.newaxis]) for held in alone],
            ]
        )
        sums = [(shares * factor).sum(axis=-1) for factor in (1, shares, whole)]
        totals = [whole.sum(), (whole**2).sum(), np.count_nonzero(whole)]
        return Tally({"shares": np.array(sums), "whole": np.array(totals)}, doubts)

    def compute(self, runner: Runner) -> SensitivityResult:
        marginals, model = self.problem.marginals, self.problem.model
        shares, whole = np.zeros((3, len(_KINDS), len(marginals))), np.zeros(3)
        doubts: Counter[Doubt] = Counter()
        with runner.tallies(
            self._tally, self.samples, model, model.batch_size // 4 or 1
        ) as tallies:
            for _, tally in tallies:
                shares, whole = shares + tally.arrays["shares"], whole + tally.arrays["whole"]
                doubts.update(tally.doubts)
        (sums, squares, products), (variance, variance_squares, changes) = shares, whole
        if not changes:
            raise InputError(
                f"The output is the same in all {self.samples:,} samples, so no variable explains "
                "it. If failure is rare, raise samples, or rank by Form's importance."
            )
        # An index is a ratio of two means: the delta method gives its standard error.
        indices = sums / variance
        scatter = squares - 2 * indices * products + indices**2 * variance_squares
        errors = Z_95 * np.sqrt(np.maximum(scatter, 0.0)) / variance
        table = pd.DataFrame(index=pd.Index([m.name for m in marginals], name="variable"))
        for kind, index, error in zip(_KINDS, indices, errors, strict=True):
            table[kind], table[f"{kind}_low"], table[f"{kind}_high"] = (
                index,
                index - error,
                index + error,
            )
        warnings = describe_doubts(doubts, self.samples)
        if changes < _FEW_CHANGES:
            warnings.append(
                f"Only {changes:.0f} pairs of samples differ in their output, too few for these "
                "indices or their intervals. Raise samples, or rank by Form's importance."
            )
        return SensitivityResult(
            table=table,
            variance=float(variance / self.samples),
            evaluations=self.samples * (3 * len(marginals) + 1),
            **self._shared(_METHOD, warnings),
        )


def _redraw(problem: Problem, first: Array, second: Array, held: NDArray[np.bool_]) -> Array:
    """Copula normals that keep ``first`` where held, and elsewhere follow their conditional law.

    ``held`` has one row for each marginal, and one column or one for each sample.
    """
    sizes = [len(marginal.names) for marginal in problem.marginals]
    held = np.broadcast_to(held, (len(sizes), first.shape[1]))
    mixed = np.where(np.repeat(held, sizes, axis=0), first, second)
    paired = {name for pair in problem.correlation for name in pair}
    linked = np.array([marginal.name in paired for marginal in problem.marginals])
    # Samples that hold the same correlated variables share one regression.
    codes = np.packbits(held & linked[:, np.newaxis], axis=0).T.copy()
    keys = codes.view(f"V{codes.shape[1]}").ravel()
    for key, example in zip(*np.unique(keys, return_index=True), strict=True):
        kept = np.repeat(held[:, example] & linked, sizes)
        free = np.repeat(~held[:, example] & linked, sizes)
        if kept.any() and free.any():
            copula, columns = problem.copula, keys == key
            regression = np.linalg.solve(copula[np.ix_(kept, kept)], copula[np.ix_(kept, free)])
            gap = first[np.ix_(kept, columns)] - second[np.ix_(kept, columns)]
            mixed[np.ix_(free, columns)] += np.einsum("kf,kn->fn", regression, gap)
    return mixed
