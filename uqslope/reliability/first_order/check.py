"""Judging an approximation by an importance sample."""

from __future__ import annotations

import math

from uqslope.protocols import Array
from uqslope.reliability.result import describe_estimate
from uqslope.reliability.sampling.estimates import Distrust
from uqslope.reliability.sampling.ranking import OPPOSED, angle_between
from uqslope.reliability.sampling.weighted import Weighted

_WIDEST_ANGLE = 15.0  # degrees
_INCONCLUSIVE = 0.15  # a CoV


def verdict(name: str, pf: float, gamma: Array, check: Weighted) -> list[str]:
    """The warnings about an approximation's Pf, and about its γ by declared variable."""
    estimate, ranking = check.estimate, check.ranking
    sampled = describe_estimate(estimate.pf, estimate.low, estimate.high)
    angle = angle_between(gamma, ranking.gamma)
    outside = not (estimate.agrees_with(pf) or estimate.low <= pf <= estimate.high)
    warnings = [Distrust(OPPOSED)] if ranking.opposed else []
    if outside:
        advice = "Use ImportanceSampling or MonteCarlo."
        if angle <= _WIDEST_ANGLE:
            advice = f"Its Pf is off, but its ranking holds, within {angle:.0f}°. {advice}"
        warnings.append(
            Distrust(
                f"{name} gives Pf = {pf:.3g}, but an importance sample gives {sampled}. {advice}"
            )
        )
    elif estimate.cov > _INCONCLUSIVE or check.contradicted or not estimate.agrees_with(pf):
        warnings.append(
            Distrust(
                f"The check of {name}'s Pf = {pf:.3g} is inconclusive: it gives {sampled}. "
                "Raise check_samples, or use SubsetSimulation."
            )
        )
    if angle > _WIDEST_ANGLE:
        warnings.append(
            Distrust(
                f"{name} gives a ranking that is {angle:.0f}° off that of the sampled failures"
                f"{'' if warnings else ', though its Pf holds'}. Use check_gamma in its place."
            )
        )
    elif math.isnan(angle) and not warnings:
        warnings.append(
            Distrust(
                f"The check has too few failures to test {name}'s ranking: raise check_samples."
            )
        )
    return list(warnings)
