"""Sums of a Gardner column's responses to steps in flux (Srivastava and Yeh), compiled.

Everything is scaled: L is the depth of the water table, x the depth of a point, y = L − x its
height, t the time since a step, q the flux over ks, and k = exp(αh). A unit step adds
U = 1 − e^(−y) to k in the end. Each response is split into the constant that it is nearest to and
a remainder m e^E. The constants of successive steps cancel exactly, so only remainders are summed,
relative to the largest, and k keeps its relative precision however small it is.

Up to t = L²/30 the remainder is that of the surface source and its image in the water table, and
further images are below e⁻³⁰. From then on it is the Fourier series, which by then loses at most
three digits to cancellation.
"""

from __future__ import annotations

import math

import numpy as np

from uqslope.compiled import compiled, inner
from uqslope.protocols import Array
from uqslope.water.model import Rows

_SERIES_FROM = 1 / 30
_TERMS = 14
_NEGLIGIBLE = 45.0  # in the exponent
_ROOT_PI = math.sqrt(math.pi)


@inner
def _erfcx(x: float) -> tuple[float, float]:
    """E = exp(x²) erfc(x) and 1/√π − x E, for x ≥ 0."""
    if x < 7:
        value = math.exp(x * x) * math.erfc(x)
        return value, 1 / _ROOT_PI - x * value
    ratio = 0.5 / (x * x)
    term = tail = ratio / _ROOT_PI
    for order in range(3, 60, 2):
        term *= -order * ratio
        tail += term
        if abs(term) < 1e-17 * tail:
            break
    return (1 / _ROOT_PI - tail) / x, tail


@inner
def _source(distance: float, t: float) -> tuple[float, float, float]:
    """Remainders over exp(−(distance − t)²/4t): of k, and of ∫k dx for a source and an image."""
    root = math.sqrt(t)
    near, far = abs(distance - t) / (2 * root), (distance + t) / (2 * root)
    at_near = _erfcx(near)[0]
    at_far, tail = _erfcx(far)
    k = ((at_near if distance >= t else -at_near) - at_far) / 2 + root * tail
    of_source = root * (near * at_near - far * at_far)
    return k, of_source, k - 2 * root * tail + t * (at_far / 2 - far * tail)


@inner
def _next_root(length: float, j: int, previous: float) -> float:
    """The root of λL + atan(2λ) = (j + 1)π, from the one before it or from zero.

    The left side is concave, so Newton's method from below cannot overshoot.
    """
    root, misfit = previous, math.pi
    for _ in range(50):
        step = misfit / (length + 2 / (1 + 4 * root * root))
        root += step
        if step < 3e-8 * root:
            break
        misfit = (j + 1) * math.pi - root * length - math.atan(2 * root)
    return root


@inner
def _series(length: float, y: float, roots: Array, decays: Array) -> tuple[float, float]:
    """The remainders of k and of ∫k dx, given how much is left of each term."""
    k = stored = 0.0
    for j in range(_TERMS):
        if decays[j] != 0:
            root = roots[j]
            at_surface = (-2 if j % 2 else 2) * root / math.sqrt(1 + 4 * root * root)  # sin λL
            size = -4 * decays[j] * at_surface / (1 + length / 2 + 2 * root * root * length)
            sin, cos = math.sin(root * y), math.cos(root * y)
            k += size * sin
            stored += size * (sin / 2 + root * cos) / (0.25 + root * root)
    return k, stored


def superpose(
    depths: Array, hours: Array, rows: Rows, columns: Array, starts: Array, intensities: Array
) -> Array:
    """ln k and ∫k dx from the surface, in two rows, at points (x, hours, sample).

    For each sample, ``columns`` holds L, the scaled time that passes in an hour, the antecedent q,
    and the q of a unit intensity. The rain is as in `RainSteps`.
    """
    answers = np.empty((2, len(rows)))
    roots, decays = np.empty((2, _TERMS))
    _fill(answers, depths, hours, rows, columns, starts, intensities, roots, decays)
    return answers


@compiled
def _fill(
    answers: Array,
    depths: Array,
    hours: Array,
    rows: Rows,
    columns: Array,
    starts: Array,
    intensities: Array,
    roots: Array,
    decays: Array,
) -> None:
    solved, known = -1.0, 0  # the L to which the roots belong, and how many have been found
    for point in range(len(rows)):
        row, x = rows[point], depths[point]
        length, pace = columns[0, row], columns[1, row]
        antecedent, load = columns[2, row], columns[3, row]
        record, y = min(row, intensities.shape[1] - 1), max(length - x, 0.0)
        # The flux of the latest step whose source, and whose image, has passed the point.
        passed = reflected = -1.0
        # The remainders of k are total e^scale, and those in ``decays`` are over e^slowest.
        total, scale, stored, slowest, in_series = 0.0, -y, 0.0, 0.0, False
        for step in range(len(starts) - 1, -1, -1):
            t = (hours[point] - starts[step]) * pace
            if t <= 1e-200:
                continue
            flux = min(load * intensities[step, record], 1.0)
            change = flux - (min(load * intensities[step - 1, record], 1.0) if step else antecedent)
            late = t > _SERIES_FROM * length * length
            if passed < 0 and (late or t > x):
                passed = flux
            if reflected < 0 and (late or t > x + 2 * y):
                reflected = flux
            if change == 0:
                continue
            if late and solved != length:
                roots[0], solved, known = _next_root(length, 0, 0.0), length, 1
            exponent = x / 2 - t * (0.25 + roots[0] ** 2) if late else -((x - t) ** 2) / (4 * t)
            if reflected >= 0 and exponent < scale - _NEGLIGIBLE:
                break
            if passed < 0:
                stored += change * t
            if exponent < scale - 2 * _NEGLIGIBLE:
                continue
            size = exponent + math.log(abs(change))
            if size > scale:
                total, scale = total * math.exp(scale - size), size
            if late:
                if not in_series:
                    slowest, in_series = size, True
                    for j in range(_TERMS):
                        decays[j] = 0.0
                for j in range(_TERMS):
                    if j == known:
                        roots[j], known = _next_root(length, j, roots[j - 1]), j + 1
                    faster = (roots[j] ** 2 - roots[0] ** 2) * t
                    if faster > 33 + x * x / (4 * t):  # e⁻³³ of what the terms cancel to
                        break
                    decays[j] += math.copysign(math.exp(size - slowest - faster), change)
                continue
            k, water, _ = _source(x, t)
            if y * length < _NEGLIGIBLE * t:
                mirrored, _, lost = _source(x + 2 * y, t)
                share = math.exp(-y * length / t)
                k, water = k - share * mirrored, water - share * lost
            total += math.copysign(math.exp(size - scale), change) * k
            stored += change * math.exp(exponent) * water
        if in_series:
            k, water = _series(length, y, roots, decays)
            total += math.exp(slowest - scale) * k
            stored += math.exp(slowest) * water
        passed = antecedent if passed < 0 else passed
        reflected = antecedent if reflected < 0 else reflected
        total += (1 - reflected) * math.exp(-y - scale)
        if passed > 0:
            top = max(scale, math.log(passed))
            total, scale = total * math.exp(scale - top) + math.exp(math.log(passed) - top), top
        # Rounding must not take k out of its range, from hydrostatic to saturated.
        answers[0, point] = -y if total <= 0 else min(max(scale + math.log(total), -y), 0.0)
        answers[1, point] = stored + passed * x - (1 - reflected) * math.exp(-y) * math.expm1(-x)
