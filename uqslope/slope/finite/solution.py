"""The solution of a batch of finite slopes."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import NDArray

from uqslope.errors import ConvergenceError, Doubt, InputError
from uqslope.protocols import Array, Solution
from uqslope.slope.finite.equilibrium import methods as equilibrium
from uqslope.slope.finite.equilibrium.materials import tabulate
from uqslope.slope.finite.geometry.section import BoundSlope, Section
from uqslope.slope.finite.geometry.strips import GROUND
from uqslope.slope.finite.geometry.surface import Circle, SlipSurface
from uqslope.slope.finite.search.batch import Answers, Batch
from uqslope.slope.finite.search.circles import critical_circles
from uqslope.slope.finite.search.given import depth_below, on_circles
from uqslope.soil.strength import STEEP_FRICTION

FLOODED = Doubt("the water table lay above the ground, and was lowered to it.")
AT_EDGE = Doubt(
    "the critical circle ends at the edge of the section, so a larger one may have a lower Fs. "
    "Draw more of the ground, or give the firm base under it."
)
HELD_BACK = Doubt(
    "the critical circle borders on circles that were rejected, because a slice's denominator "
    f"falls below {equilibrium.LEAST_DENOMINATOR}. The slip is unlikely to be a circle, and Fs "
    "may be too high."
)
THIN_SOIL = Doubt(
    "the slope is over ten times as high as its soil is deep. A flat surface along the rock is "
    "then weaker than any circle, so Fs is too high: compare InfiniteSlope.",
    tolerated=0.01,
)
SPENCER_GAP = Doubt(
    "Spencer's method has no solution on Bishop's critical circle. Fs is the least among the "
    "circles on which it has one, and may be too high: compare method='bishop'."
)
PARTIAL = Doubt(
    "the circle cuts off several masses of soil, and the tallest has no solution. Fs is that of "
    "another."
)

_FAULTS: dict[int, tuple[type[Exception], str]] = {
    equilibrium.MISSES: (InputError, "misses the slope: it cuts off no soil that could slide."),
    equilibrium.LEAVES: (InputError, "is still under the ground at the edge of the section."),
    equilibrium.OVERHANGS: (
        InputError,
        "has its centre below the ground at one end, so the slip surface would overhang.",
    ),
    equilibrium.CUTS_ROCK: (InputError, "cuts the rock at the base."),
    equilibrium.REJECTED: (
        ConvergenceError,
        "is rejected: it comes out so steeply that a slice's denominator, cos θ + sin θ tan φ/Fs, "
        f"falls below {equilibrium.LEAST_DENOMINATOR}.",
    ),
    equilibrium.NO_SPENCER: (
        ConvergenceError,
        "has no solution by Spencer's method: no admissible tilt of the side forces balances both "
        "forces and moments. method='bishop' has one.",
    ),
}
_NO_CIRCLE = (
    "The search found no admissible circle: the soil over the rock is too thin to hold one, or "
    "the method has no solution on any."
)


class CircleSolution(Solution):
    """Fs on each sample's critical circle, or on the slope's fixed one.

    A sample without an answer raises, since it must not pass for safe.
    """

    def __init__(self, slope: BoundSlope, count: int) -> None:
        super().__init__(count)
        self.slope, self.section = slope, Section.of(slope)
        soils = tabulate([layer.soil for layer in slope.layers], bool(slope.water_table), count)
        ru = np.full(count, 0.0 if slope.ru is None else slope.ru)
        self.batch = Batch(self.section.strips, *soils, ru, slope.method == "spencer")
        self._answers = None if slope.circle is None else self._on_circle(slope.circle)
        self.doubt(FLOODED, self.section.flooded())
        self.doubt(STEEP_FRICTION, sum(layer.soil.friction_overflows() for layer in slope.layers))

    @property
    def answers(self) -> Answers:
        """Each sample's circle, with its Fs."""
        if self._answers is None:
            self._answers = self._search()
        return self._answers

    def fails(self, time: float | None, threshold: float) -> NDArray[np.bool_]:
        return (self._answers or self._search(threshold)).safety <= threshold

    def _search(self, threshold: float | None = None) -> Answers:
        found, strips = critical_circles(self.batch, threshold), self.section.strips
        if not np.isfinite(found.safety).all():
            raise ConvergenceError(_NO_CIRCLE)
        gap = np.minimum(found.left - strips.edges[:, 0], strips.edges[:, -1] - found.right)
        planar = found.right - found.left < 1e-3 * found.radius
        self.doubt(AT_EDGE, (gap < 1e-4 * strips.relief) & ~planar)
        self.doubt(HELD_BACK, found.outcome == equilibrium.NEAR_REJECTION)
        slope = self.slope
        if slope.bedrock_depth is not None:
            # Without cohesion, Fs is the same at every depth, and the shallow circle has it.
            self.doubt(THIN_SOIL, (slope.height > 10 * slope.bedrock_depth) & ~planar)
        if self.batch.spencer:
            bishop = critical_circles(dataclasses.replace(self.batch, spencer=False))
            checked = self.batch.on_arcs(np.arange(self.count), bishop.arcs)
            self.doubt(SPENCER_GAP, checked.outcome == equilibrium.NO_SPENCER)
        return found

    def _on_circle(self, circle: Circle) -> Answers:
        centre = self.section.frame.inward(circle.x, circle.y)
        found, partial = on_circles(self.batch, np.tile([*centre, circle.radius], (self.count, 1)))
        unsolved = ~np.isfinite(found.safety)
        if unsolved.any():
            error, cause = _FAULTS[int(found.outcome[unsolved][0])]
            start = "The" if self.count == 1 else "In some samples, the"
            raise error(f"{start} circle ({', '.join(f'{v:.10g}' for v in circle)}) {cause}")
        self.doubt(PARTIAL, partial)
        return found

    def factor_of_safety(self, time: float | None) -> Array:
        return self.answers.safety

    def surface(self) -> SlipSurface:
        """The first sample's slip surface, in the user's coordinates."""
        x, y, radius, left, right, safety, _ = (float(row[0]) for row in self.answers)
        frame, strips = self.section.frame, self.section.strips.rows(np.array([0]))
        depth = float(depth_below(strips, self.answers.arcs[:1], GROUND)[0])
        heights = strips.ground_at(np.array([[left, right]]))[0].tolist()
        ends = [frame.outward(*end) for end in zip((left, right), heights, strict=True)]
        low, high = sorted(ends, key=lambda end: end[1])
        circle = Circle(*frame.outward(x, y), radius)
        return SlipSurface(safety, circle, high, low, depth, self.slope.method)

    def governing(self, time: float | None) -> str:
        return self.surface().describe()
