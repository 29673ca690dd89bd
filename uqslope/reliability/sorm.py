"""The second-order reliability method, for a single smooth margin."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from uqslope.errors import ConvergenceError, InputError
from uqslope.probability.wrapper import original_errors, python_function
from uqslope.reliability.first_order.linear_system import LinearSystem
from uqslope.reliability.form import DesignPointStudy, FormResult
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import reliability_index
from uqslope.reliability.standard_space import StandardSpace

_ONE_MARGIN = "SORM applies to a single smooth margin only"
_ADVICE = "Use Form, which solves the system, or ImportanceSampling."


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SormResult(FormResult):
    """What `Sorm` returns: a `FormResult` whose ``pf`` and ``beta`` allow for curvature.

    Attributes:
        pf_form: the first-order probability.
        curvatures: the principal curvatures of the surface at the design point.
    """

    title = "SORM"

    pf_form: float
    curvatures: tuple[float, ...]

    def headline(self) -> dict[str, str]:
        return super().headline() | {"First order": f"{self.pf_form:.4g}"}


@dataclass(frozen=True)
class Sorm(DesignPointStudy[SormResult]):
    """SORM: `Form` corrected for the curvature of a single smooth margin, with its arguments."""

    def _checked(self) -> dict[str, Any]:
        checked = super()._checked()
        _check_one_margin(StandardSpace(self.problem, checked["time"]))
        return checked

    def compute(self, runner: Runner) -> SormResult:
        space, linear = self._linearise(runner)
        system = linear.system
        formula, pf, curvatures = second_order(space, system)
        method = (
            f"Second-order reliability method in standard normal space, by {formula}'s formula."
        )
        return SormResult(
            beta=float(reliability_index(pf)) if 0 < pf < 1 else system.beta,
            pf_form=system.pf,
            curvatures=curvatures,
            **self._fields("SORM", method, pf, space, linear),
        )


def _check_one_margin(space: StandardSpace) -> None:
    if sum(space.mode_sizes.values()) > 1:
        names = ", ".join(space.mode_sizes)
        raise InputError(f"{_ONE_MARGIN}, and this model fails as a system ({names}). {_ADVICE}")


@original_errors()
def second_order(
    space: StandardSpace, system: LinearSystem
) -> tuple[str, float, tuple[float, ...]]:
    """The most accurate of OpenTURNS' formulas that applies, its Pf, and the curvatures."""
    import openturns as ot

    _check_one_margin(space)
    if system.additions[1:].sum() > 0.01 * system.pf:
        names = ", ".join(branch.name for branch in system.branches)
        raise InputError(f"{_ONE_MARGIN}, and this has several design points ({names}). {_ADVICE}")
    branch = system.branches[0]
    steps = np.full(space.dimension, max(1e-3, space.problem.difference_step / 2))
    function = python_function(space.margin, space.problem.names, "margin", steps)
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(space.dimension)))
    event = ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0)
    point = branch.betas[0] * branch.normals[0]
    result = ot.SORMResult(point.tolist(), event, bool(branch.betas[0] < 0))
    curvatures = tuple(result.getSortedCurvatures())
    for formula in ("Tvedt", "Hohenbichler", "Breitung"):
        try:
            pf = getattr(result, f"getEventProbability{formula}")()
        except (RuntimeError, TypeError):
            continue
        if 0 <= pf <= 1:
            return formula, pf, curvatures
    raise ConvergenceError(
        "The surface curves too sharply at the design point for SORM. Use ImportanceSampling."
    )
