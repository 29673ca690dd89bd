"""The factor of safety of one arc, by simplified Bishop and by Spencer's method."""

from __future__ import annotations

import math
from typing import Any

from uqslope.compiled import inner, summing
from uqslope.slope.finite.equilibrium.site import Arc, Site
from uqslope.slope.finite.equilibrium.slices import cut_slices

# Where the base rises against the slide, cos θ + sin θ tan φ/Fs must be at least this.
LEAST_DENOMINATOR = 0.2
_ZERO = 1e-9  # an Fs below this is zero

# How an arc or a sample came out. Up to NEAR_REJECTION it has a factor of safety.
SOLVED, NEAR_REJECTION, REJECTED, NO_SPENCER, MISSES, LEAVES, OVERHANGS, CUTS_ROCK = range(8)


@inner
def arc_safety(site: Site, arc: Arc) -> tuple[float, int]:
    """Fs and the outcome. Fs is infinite where there is none, or nothing drives a slide."""
    slices, count = site.slices, cut_slices(site, arc)
    driving = weight = 0.0
    for k in range(count):
        driving += slices[k].weight * slices[k].sin
        weight += slices[k].weight
    if abs(driving) <= 1e-9 * weight:
        return math.inf, MISSES
    if driving < 0:  # it slides to the right: look at it from behind
        for k in range(count):
            slices[k].sin, slices[k].steepest = -slices[k].sin, -slices[k].steepest

    least = _least_admissible(slices, count)
    safety = _bishop(slices, count, abs(driving), least) if least < math.inf else least
    if not safety < math.inf:
        return math.inf, REJECTED
    outcome = NEAR_REJECTION if safety < 1.001 * least else SOLVED
    if site.spencer and safety > 0:
        safety = _spencer(slices, count, safety, math.asin(abs(driving) / weight))
    return safety, outcome if safety < math.inf else NO_SPENCER


@inner
def _least_admissible(slices: Any, count: int) -> float:
    """The Fs below which the denominator is too small somewhere on the rising base."""
    least = 0.0
    for k in range(count):
        t = slices[k].steepest
        if t < 0:
            spare = 1 - t * t - LEAST_DENOMINATOR * (1 + t * t)
            if spare <= 0:
                return math.inf
            least = max(least, -2 * t * slices[k].tan_friction / spare)
    return least


@summing
def _bishop(slices: Any, count: int, driving: float, least: float) -> float:
    """The root of h(Fs) = Σ [c b + (W − u b) tan φ]/(Fs cos θ + sin θ tan φ) = Σ W sin θ.

    1/h is concave and nearly straight, so Newton's method on it converges from any admissible
    start, and from below after its first step. Infinite if the root is under ``least``.
    """
    floor = max(least, _ZERO)
    safety = 0.0
    for k in range(count):
        safety += slices[k].intercept + slices[k].weight * slices[k].cos * slices[k].tan_friction
    safety = max(safety / driving, floor)
    for _ in range(50):
        total = fall = 0.0
        for k in range(count):
            cos, tan = slices[k].cos, slices[k].tan_friction
            inverse = 1 / (safety * cos + slices[k].sin * tan)
            term = (slices[k].intercept * cos + slices[k].weight * tan) * inverse
            total += term
            fall += term * cos * inverse
        if total <= 0:
            return 0.0
        if safety == floor and total < driving:
            return math.inf if least > _ZERO else 0.0
        step = total * (total / driving - 1) / fall
        safety = max(safety + step, floor)
        if abs(step) < 1e-7 * safety:  # what is left is the square of this
            return safety
    return math.inf


@inner
def _spencer(slices: Any, count: int, safety: float, tilt: float) -> float:
    """Newton's method on Σ Q = 0 and Σ Q cos(θ − δ) = 0, for Fs and the side forces' tilt δ.

    Q = [c l + (W cos θ − u l) tan φ − Fs W sin θ]/[Fs cos(θ − δ) + sin(θ − δ) tan φ] is the net
    side force on a slice. Infinite if there is no root with admissible denominators.
    """
    step_safety, step_tilt = 0.0, tilt
    for _ in range(40):
        sin_tilt, cos_tilt = math.sin(tilt), math.cos(tilt)
        force = force_safety = force_tilt = moment = moment_safety = moment_tilt = 0.0
        smallest = smallest_rising = math.inf
        for k in range(count):
            weight, tan = slices[k].weight, slices[k].tan_friction
            sin = slices[k].sin * cos_tilt - slices[k].cos * sin_tilt
            cos = slices[k].cos * cos_tilt + slices[k].sin * sin_tilt
            denominator, shear = safety * cos + sin * tan, weight * slices[k].sin
            smallest = min(smallest, denominator)
            if sin < 0:
                smallest_rising = min(smallest_rising, denominator)
            strength = slices[k].intercept + weight * slices[k].cos * tan
            side = (strength - safety * shear) / denominator
            by_safety = -(shear + side * cos) / denominator
            by_tilt = -side * (safety * sin - cos * tan) / denominator
            force, moment = force + side, moment + side * cos
            force_safety, moment_safety = force_safety + by_safety, moment_safety + by_safety * cos
            force_tilt, moment_tilt = force_tilt + by_tilt, moment_tilt + by_tilt * cos + side * sin
        if smallest <= 0:  # past a pole: go half of the way back
            step_safety, step_tilt = step_safety / 2, step_tilt / 2
            safety, tilt = safety - step_safety, tilt - step_tilt
            continue
        if abs(force) + abs(moment) < 1e-12 * safety * abs(moment_safety):
            return safety if smallest_rising >= LEAST_DENOMINATOR * safety else math.inf
        determinant = force_safety * moment_tilt - force_tilt * moment_safety
        step_safety = (force_tilt * moment - moment_tilt * force) / determinant
        step_tilt = (moment_safety * force - force_safety * moment) / determinant
        damping = max(1.0, abs(step_tilt) / 0.2, abs(step_safety) / (0.3 * safety))
        step_safety, step_tilt = step_safety / damping, step_tilt / damping
        safety, tilt = safety + step_safety, tilt + step_tilt
        if not abs(tilt) < math.pi / 2:
            break
    return math.inf
