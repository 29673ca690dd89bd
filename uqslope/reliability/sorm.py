"""The second-order reliability method."""

from __future__ import annotations

from dataclasses import dataclass

from uqslope.reliability.first_order.curvature import second_order
from uqslope.reliability.form import DesignPointStudy, FormResult
from uqslope.reliability.running.chunks import Runner
from uqslope.reliability.sampling.estimates import reliability_index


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
    """SORM: `Form` corrected for the curvature of each failure mode, with its arguments."""

    def compute(self, runner: Runner) -> SormResult:
        search = self._search(runner)
        pf, formula, curvatures = second_order(search.space, search.system)
        method = f"Second-order reliability method in standard normal space, by {formula}."
        return SormResult(
            beta=float(reliability_index(pf)) if 0 < pf < 1 else search.system.beta,
            pf_form=search.system.pf,
            curvatures=curvatures,
            **self._fields("SORM", method, pf, search, runner),
        )
