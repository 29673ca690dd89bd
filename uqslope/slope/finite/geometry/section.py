"""The lines of a bound `FiniteSlope`, and the checks that they make sense together."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from uqslope.errors import InputError
from uqslope.protocols import Array
from uqslope.slope.finite.geometry.lines import LEAST_RUN, Frame, Line
from uqslope.slope.finite.geometry.strips import (
    GROUND,
    POND,
    ROCK,
    WATER,
    Strips,
    cut_strips,
    under,
)
from uqslope.slope.finite.geometry.survey import outline_of
from uqslope.soil.layers import Layer

_REACH = 8  # of the level ground on each side of a plain slope, in its height plus its run
_DRAFTING = 1e-3  # as a share of the relief: lines that overlap by less were meant to touch

# A `FiniteSlope` whose fields hold a batch of samples.
BoundSlope: TypeAlias = Any


@dataclass(frozen=True)
class Section:
    """A batch of sections in the solver's frame.

    Attributes:
        tops: of the layers, starting with the ground.
        water: the water table as drawn, before any rise.
        surcharge: the pressure on each strip.
    """

    frame: Frame
    tops: Sequence[Line]
    rock: Line | None
    pond: Line | None
    water: Line | None
    strips: Strips
    surcharge: Array

    @classmethod
    def of(cls, slope: BoundSlope) -> Section:
        """The section of a bound slope."""
        rock = None
        if slope.ground is None:
            frame, height = Frame(), slope.height
            run = height * np.maximum(1 / np.tan(np.radians(slope.angle)), LEAST_RUN)
            reach = _REACH * (height + run)
            ground = Line.through((-reach, 0.0), (0.0, 0.0), (run, height), (run + reach, height))
            if slope.bedrock_depth is not None:
                low, high = -3 * reach, 2 * height + slope.bedrock_depth
                plane = Line.through((low * run / height, low), (high * run / height, high))
                rock = plane.lowered(slope.bedrock_depth)
        else:
            frame = Frame.of(slope.ground)
            ground = Line.of(slope.ground, frame)
        thinned = slope.ground and outline_of(slope.ground).points
        outline = ground if thinned is None else _among(ground, Line.of(thinned, frame))
        if isinstance(slope.base, tuple):
            rock = Line.of(slope.base, frame)
        elif slope.base is not None:
            rock = Line.of(((frame.x, frame.y), (frame.x + 1, frame.y)), frame)
            rock = rock.lowered(frame.y - slope.base)
        water = None if slope.water_table is None else Line.of(slope.water_table, frame)
        tops = [ground]
        for upper, lower in itertools.pairwise(slope.layers):
            stacked = lower.top is None
            tops.append(tops[-1].lowered(upper.thickness) if stacked else Line.of(lower.top, frame))
        pond = None
        if slope.pond is not None:
            pond = Line.through(*((x, slope.pond - frame.y) for x in ground.x[:, [0, -1]].T))
        rise = 0.0 if slope.water_table_rise is None else slope.water_table_rise
        table = water.lowered(-rise) if water else pond if slope.water is None else None
        loaded = [
            np.sort(frame.inward(Line.through((load.start, 0), (load.end, 0)).x, 0)[0])
            for load in slope.surcharges
        ]
        strips = cut_strips([*tops, rock, pond, table], outline, loaded)
        surcharge = np.zeros((1, strips.edges.shape[1] - 1))
        for load, ends in zip(slope.surcharges, loaded, strict=True):
            surcharge = surcharge + np.reshape(load.pressure, (-1, 1)) * under(strips.edges, ends)
        return cls(frame, tops, rock, pond, water, strips, surcharge)

    def _overlap(self, lower: Line, upper: Line, hidden: bool = False) -> tuple[Array, Array]:
        """Points just inside each strip, and how far ``lower`` is clearly above ``upper`` there.

        With ``hidden``, what lies above the ground or in the rock does not count. The water table
        may rise to the pond.
        """
        edges, slack = self.strips.edges, _DRAFTING * self.strips.relief[:, None]
        widths = np.diff(edges)
        x = np.hstack([edges[:, :-1] + 1e-4 * widths, edges[:, 1:] - 1e-4 * widths])
        high, low = lower.at(x), upper.at(x)
        if lower is self.water and self.pond is not None:
            low = np.maximum(low, self.pond.at(x))
        if hidden:
            high = np.minimum(high, self.tops[GROUND].at(x))
            low = low if self.rock is None else np.maximum(low, self.rock.at(x))
        clear = (high - low > slack) & (np.tile(widths, 2) > slack / 10)
        return x, np.where(clear, high - low, 0.0)

    def _worst(self, x: Array, overlap: Array) -> str:
        at = self.frame.outward(x.flat[overlap.argmax()], 0.0)[0]
        return f"by {overlap.max():.3g} m near x = {round(at, 1) + 0:.10g}"

    def flooded(self) -> Array:
        """Which samples have their water table above the ground."""
        if self.water is None:
            return np.zeros(1)
        return self._overlap(self.water, self.tops[GROUND])[1].max(axis=1)

    def lined(self) -> Any:
        """Which samples have a pond on ground that the water table does not reach."""
        if self.pond is None or self.water is None:
            return np.zeros(1)
        levels, slack = self.strips.levels, _DRAFTING * self.strips.relief[:, None]
        return (levels[:, POND] > np.maximum(levels[:, GROUND], levels[:, WATER]) + slack).any(
            axis=1
        )

    def check(self, layers: Sequence[Layer]) -> None:
        """Raise where the lines of a single section contradict each other."""
        levels = self.strips.levels[0]
        if (levels[ROCK] == levels[GROUND]).all():
            raise InputError(
                "The rock reaches the ground everywhere, so there is no soil: base is a level y, "
                "not a depth, and must lie under the ground."
            )
        if self.water is not None and self.flooded().any():
            where = self._worst(*self._overlap(self.water, self.tops[GROUND]))
            raise InputError(
                f"water_table lies above the ground, {where}. For standing water give its level "
                "as pond=; where water seeps out, let the table follow the ground. Past its end "
                "points, the table goes on level."
            )
        drawn = [index for index, layer in enumerate(layers) if layer.top is not None]
        for upper, lower in itertools.combinations(drawn, 2):
            x, overlap = self._overlap(self.tops[lower], self.tops[upper], hidden=True)
            if overlap.any():
                raise InputError(
                    f"The layers cross: the top of layer {lower + 1} lies above that of layer "
                    f"{upper + 1}, {self._worst(x, overlap)}. List layers from the surface down, "
                    "and where one pinches out, let the two tops run together. Past its end "
                    "points, a top goes on level."
                )


def _among(line: Line, thinned: Line) -> Line:
    """The line's own points that are nearest to those of a thinned copy."""
    kept = np.hypot(line.x.T - thinned.x, line.y.T - thinned.y).argmin(axis=0)
    return Line(line.x[:, kept], line.y[:, kept])
