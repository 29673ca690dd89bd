"""When the infinite slope applies to a slope of finite height (Lim 1984)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uqslope import units
from uqslope.errors import InputError, describe_doubts, warn
from uqslope.parameters import Parameter, at_means
from uqslope.protocols import Scalar
from uqslope.slope.finite.doubts import THIN_SOIL
from uqslope.slope.finite.model import FiniteSlope
from uqslope.slope.finite.solution import SectionSolution
from uqslope.slope.infinite.column import Column
from uqslope.soil.layers import Layer

# Fs(finite)/Fs(infinite) = 1 + FIT_SCALE/(H/Hc)^FIT_POWER, fitted to slopes in FITTED_RANGE.
FIT_SCALE, FIT_POWER, FITTED_RANGE = 1.10, 0.78, (1.0, 6.9)
RULE = 9.0

_HEIGHT = Parameter(units.LENGTH, above=0)


@dataclass(frozen=True, repr=False)
class Applicability:
    """What `InfiniteSlope.applicability` returns. Every value is for the slope when dry.

    Attributes:
        height: H (m).
        critical_depth: Hc (m); infinite where friction alone holds the slope.
        ratio: H/Hc.
        conservatism: Fs(finite)/Fs(infinite) − 1, as the fitted curve expects it for soil of
            depth Hc; NaN where Hc is infinite.
        applies: whether H/Hc is 9 or more, so that the infinite slope errs by under 20 %.
        depth: of the actual soil (m).
        fs_infinite: of the infinite slope, on its weakest plane.
        fs_bishop: of the finite slope, on rock at the actual depth.
        warnings: each way in which the slope lies outside what the rule covers.
    """

    height: float
    critical_depth: float
    ratio: float
    conservatism: float
    applies: bool
    depth: float
    fs_infinite: float
    fs_bishop: float
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        verdict = "applies" if self.applies else "is too conservative: use FiniteSlope"
        rule = [
            f'By the rule "{RULE:g} or more", the infinite slope {verdict}.',
            f"For soil of depth Hc, Bishop's Fs is about {100 * self.conservatism:.0f} % higher.",
        ]
        lines = [
            f"H/Hc = {self.height:.4g} m / {self.critical_depth:.3g} m = {self.ratio:.3g}",
            *(rule if self.ratio else ["The rule gives no verdict."]),
            f"For the actual {self.depth:.3g} m of soil, dry: Fs = {self.fs_infinite:.3f} as an "
            f"infinite slope, and {self.fs_bishop:.3f} by Bishop.",
        ]
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def check_applicability(
    column: Column, height: Scalar, critical: float, fs_infinite: float, *, wet: bool
) -> Applicability:
    """The rule's verdict on one column, given its critical depth and its Fs when dry."""
    height = float(_HEIGHT.number(height, "height"))
    if column.angle == 0:
        raise InputError("angle=0 is level ground, which has no height to check.")
    ratio = height / critical if critical else math.inf
    layers = _layers(column)
    slope = at_means(FiniteSlope(layers, height, float(column.angle), float(column.depth)))
    solution = SectionSolution(slope, 1, checks=False)  # the rule is one for circles
    finite = solution.surface()
    del solution.doubts[THIN_SOIL]  # that is the very question here
    warnings = (*_outside_the_rule(wet, layers, ratio), *describe_doubts(solution.doubts, 1))
    warn(*warnings)
    return Applicability(
        height=height,
        critical_depth=critical,
        ratio=ratio,
        conservatism=FIT_SCALE / ratio**FIT_POWER if ratio else math.nan,
        applies=ratio >= RULE,
        depth=float(column.depth),
        fs_infinite=fs_infinite,
        fs_bishop=finite.factor_of_safety,
        warnings=warnings,
    )


def _layers(column: Column) -> list[Layer]:
    """A column's layers above the rock, each with its thickness."""
    thicknesses = np.diff([0.0, *map(float, column.bases)])
    layers = [Layer(soil, t) for soil, t in zip(column.soils, thicknesses, strict=True) if t > 0]
    return [*layers[:-1], Layer(layers[-1].soil)]


def _outside_the_rule(wet: bool, layers: list[Layer], ratio: float) -> list[str]:
    reasons, (low, high) = [], FITTED_RANGE
    if wet:
        reasons.append("The rule covers dry soil only: this check leaves out the slope's water.")
    if len(layers) > 1 or layers[0].soil.weathering is not None:
        reasons.append("The rule covers uniform soil only, without layers or weathering.")
    if ratio == 0:
        reasons.append(
            "The rule covers only slopes steeper than their friction angle. Here β ≤ φ, so there "
            "is no critical depth: compare the two factors of safety instead."
        )
    elif not low <= round(ratio, 1) <= high:
        reasons.append(
            f"H/Hc = {ratio:.3g} lies beyond the data, which run from {low:g} to {high:g}: the "
            "expected conservatism is an extrapolation."
        )
    return reasons
