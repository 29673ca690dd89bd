"""The graphical constructions for the parameters of a retention curve (Kim 1996)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import interpolate, optimize

from uqslope.calibration.retention.unknowns import Family, Unknowns
from uqslope.errors import InputError
from uqslope.protocols import Array
from uqslope.soil.curves.brooks_corey import BrooksCorey
from uqslope.soil.curves.fredlund_xing import FredlundXing
from uqslope.soil.curves.van_genuchten import VanGenuchten

# A tangent is read as the chord over this share of the fall, which steadies it against scatter.
_CHORD = 0.12


def van_genuchten_from_midpoint(slope: float, suction: float) -> dict[str, float]:
    """α and n from Sp = |dSe/d log₁₀ψ| and the suction where Se = ½; α is per that unit."""
    if slope <= 1:
        m = 1 - math.exp(-0.8 * slope)
    else:
        m = 1 - 0.5755 / slope + 0.1 / slope**2 + 0.025 / slope**3
    return {"alpha": (2 ** (1 / m) - 1) ** (1 - m) / suction, "n": 1 / (1 - m)}


def fredlund_xing_from_inflection(
    theta_s: float, suction: float, water: float, slope: float
) -> dict[str, float]:
    """a, n and m from the inflection point and the slope |dθ/dψ| there."""
    m = 3.67 * math.log(theta_s / water)
    return {"a": suction, "n": 3.72 * 1.31 ** (m + 1) * slope * suction / (m * theta_s), "m": m}


class _Sketch:
    """A smooth falling line through the points, against ln ψ, as one would draw it."""

    def __init__(self, suction: Array, water: Array) -> None:
        self.suction, self.water = suction, water
        levels, group, counts = np.unique(suction, return_inverse=True, return_counts=True)
        means = np.bincount(group, water) / counts
        falling = optimize.isotonic_regression(means, weights=counts, increasing=False).x
        self.wettest, self.driest = falling[0], max(falling[-1], 0.0)
        log_suction, falling = np.log(levels[levels > 0]), falling[levels > 0]
        self._log_suction = np.linspace(log_suction[0], log_suction[-1], 4001)
        self._water = interpolate.PchipInterpolator(log_suction, falling)(self._log_suction)
        self.top, self.bottom = falling[0], falling[-1]

    def log_suction(self, water: Array | float) -> Array:
        """ln ψ at which the line passes these water contents."""
        if np.max(water) > self.top or np.min(water) < self.bottom:
            raise InputError(
                "The points do not cover the middle of the curve, where the graphical method "
                "reads it. Use method='least_squares'."
            )
        return np.interp(-np.asarray(water), -self._water, self._log_suction)

    def slope(self, water: Array | float, fall: float) -> Array:
        """|dθ/d ln ψ| at these water contents, on a curve that falls so far in all."""
        half = _CHORD * fall / 2
        return 2 * half / (self.log_suction(water - half) - self.log_suction(water + half))


def _van_genuchten(sketch: _Sketch, theta_s: float, theta_r: float | None) -> dict[str, float]:
    theta_r = sketch.driest if theta_r is None else theta_r
    middle, fall = (theta_s + theta_r) / 2, theta_s - theta_r
    slope = float(sketch.slope(middle, fall)) * math.log(10) / fall
    suction = math.exp(sketch.log_suction(middle))
    return {"theta_r": theta_r, **van_genuchten_from_midpoint(slope, suction)}


def _fredlund_xing(sketch: _Sketch, theta_s: float, _: float | None) -> dict[str, float]:
    top = min(sketch.top, theta_s)
    fall = top - sketch.driest
    waters = sketch.driest + fall * np.linspace(0.51 * _CHORD, 1 - 0.51 * _CHORD, 400)
    slopes = sketch.slope(waters, fall)
    water, suction = waters[slopes.argmax()], math.exp(sketch.log_suction(waters[slopes.argmax()]))
    return fredlund_xing_from_inflection(theta_s, suction, water, slopes.max() / suction)


def _brooks_corey(sketch: _Sketch, theta_s: float, theta_r: float | None) -> dict[str, float]:
    # The rounded shoulder is not on the line, and scatter swamps log Se close to the residual.
    driest = sketch.driest if theta_r is None else theta_r
    share = (sketch.water - driest) / (theta_s - driest)
    used = (share > 0.03) & (share < 0.9) & (sketch.suction > 0)
    x, water = np.log(sketch.suction[used]), sketch.water[used]
    if min(len(np.unique(x)), len(np.unique(water))) < 3:
        raise InputError(
            "Too few points lie between the air entry and the residual water content: the "
            "graphical method needs 3. Use method='least_squares'."
        )

    def crookedness(residual: float) -> float:
        return 1 + np.corrcoef(x, np.log(water - residual))[0, 1]

    if theta_r is None:
        trials = water.min() * (1 - np.geomspace(1, 1e-4, 60))
        best = int(np.argmin([crookedness(trial) for trial in trials]))
        near = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
        theta_r = optimize.minimize_scalar(crookedness, bounds=near, options={"xatol": 1e-10}).x
    slope, intercept = np.polyfit(x, np.log((water - theta_r) / (theta_s - theta_r)), 1)
    if slope > -1e-3:
        raise InputError("The water content does not fall beyond the air entry.")
    return {"theta_r": theta_r, "air_entry": math.exp(-intercept / slope), "pore_index": -slope}


CONSTRUCTIONS: dict[Family, Callable[[_Sketch, float, float | None], dict[str, float]]] = {
    VanGenuchten: _van_genuchten,
    BrooksCorey: _brooks_corey,
    FredlundXing: _fredlund_xing,
}


def graphical(unknowns: Unknowns, suction: Array, water: Array) -> dict[str, float]:
    """The unknowns, read off the plotted points."""
    name = unknowns.family.__name__
    if unknowns.family not in CONSTRUCTIONS:
        raise InputError(f"{name} has no graphical method: use method='least_squares'.")
    plain = Unknowns(unknowns.family, None, None).shapes
    if unknowns.shapes != plain or (
        unknowns.family is VanGenuchten and {"m", "air_entry"} & unknowns.held.keys()
    ):
        raise InputError(
            f"The graphical method for {name} gives {' and '.join(s.name for s in plain)} "
            "together. To fix or free parameters of the shape, use method='least_squares'."
        )
    sketch = _Sketch(suction, water)
    theta_s = unknowns.held.get("theta_s", min(sketch.wettest, unknowns.ceiling))
    theta_r = unknowns.held.get("theta_r")
    if min(theta_s, sketch.top) <= max(sketch.driest, theta_r or 0.0):
        raise InputError(f"The points do not fall from theta_s={theta_s:g} to theta_r.")
    return {"theta_s": theta_s, **CONSTRUCTIONS[unknowns.family](sketch, theta_s, theta_r)}
