"""Finding a problem's failure branches: those that its model states, or those that it hides."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from uqslope.errors import ConvergenceError, InputError
from uqslope.probability import streams
from uqslope.protocols import Array
from uqslope.reliability.first_order.linear_system import Branch, LinearSystem, solve_system
from uqslope.reliability.first_order.search import (
    FAR_REACH,
    NEAR_REACH,
    ON_SURFACE,
    Margins,
    Tangents,
    nearest_point,
)
from uqslope.reliability.standard_space import StandardSpace

_SCOUTS = 256
_MOST_BRANCHES = 12
_MOST_FRUITLESS = 3
# Two tangent planes closer than this in direction belong to one design point.
_SAME_DIRECTION = 0.995

_NO_DESIGN_POINT = (
    "FORM found no design point. Either Fs never crosses the threshold, or it jumps or is flat "
    "where it does. Try MonteCarlo, or SubsetSimulation if failure is rare. For a Model with "
    "jumps, state its failure as smooth margins with modes=."
)


@dataclass(frozen=True)
class Linearisation:
    """The linear system that stands for a problem.

    Attributes:
        missed: a rough probability of the failures that were seen outside the system.
        spread: of a centred normal sample that reaches every failure region that could matter.
    """

    system: LinearSystem
    missed: float
    spread: float


def linearise(space: StandardSpace) -> Linearisation:
    """Find the branches and solve their union. Raises if there is none."""
    if not space.mode_sizes:
        return _search_whole_margin(space)
    for reach in (NEAR_REACH, FAR_REACH):
        found = [_stated_branch(space, name, reach) for name in space.mode_sizes]
        if branches := [branch for branch in found if branch is not None]:
            system = solve_system(branches)
            if system.pf > 0:
                return Linearisation(system, 0.0, wide_spread(system.beta))
    raise ConvergenceError(_NO_DESIGN_POINT)


def wide_spread(beta: float) -> float:
    """The spread of a centred normal sample that reaches every branch that could matter."""
    # A branch with a hundredth of the probability lies at about √(β² + 9): two spreads out.
    return min(math.hypot(max(beta, 0.0), 3.0), NEAR_REACH) / 2


def _stated_branch(space: StandardSpace, name: str, reach: float) -> Branch | None:
    """An intersection, with each margin linearised at the nearest point of its own face.

    For the margins that meet at the joint design point, that is the joint design point.
    """
    # The integral of a system is good to 1e-3, so its points need be no better.
    margins = Margins(lambda u: space.mode_margins(u)[name], space.problem.difference_step, 1e-3)
    joint = nearest_point(margins, np.zeros(space.dimension), reach=reach)
    if joint is None:
        return None
    faces = {}
    for row, distance in enumerate(joint.distances):
        if distance >= -ON_SURFACE:
            faces[row] = joint
        elif distance > -reach or -np.inf < distance == joint.distances.max():
            face = nearest_point(margins, joint.point, on=row, reach=reach)
            # A face with no point of its own may still trim the branch: keep its local tangent.
            faces[row] = face or joint
    if not faces:  # the mode fails whatever the variables are
        raise ConvergenceError(_NO_DESIGN_POINT)
    normals = np.array([face.normals[row] for row, face in faces.items()])
    betas = np.array([face.betas[row] for row, face in faces.items()])
    on_boundary = [face.point for row, face in faces.items() if face.distances[row] >= -ON_SURFACE]
    point = min(on_boundary, key=lambda point: point @ point, default=joint.point)
    return Branch(name, point, normals, betas)


def _search_whole_margin(space: StandardSpace) -> Linearisation:
    """Search from the origin, then from failing scouts that no design point explains."""
    margins = Margins(lambda u: space.margin(u)[np.newaxis], space.problem.difference_step, 1e-5)
    origin = np.zeros(space.dimension)
    first = nearest_point(margins, origin, on=0)
    found = [first] if first else []
    spread = wide_spread(first.betas[0] if first else NEAR_REACH - 3)
    scouts, scout_margins, spread = _scout(space, spread)
    # Without a design point, start across the surface from the origin, whichever side that is.
    origin_fails = margins.at(origin).values[0] <= 0
    crossed = scout_margins > 0 if origin_fails and not found else scout_margins <= 0
    _search_from(margins, scouts[:, crossed], found)
    if not found and (far := nearest_point(margins, origin, on=0, reach=FAR_REACH)):
        found.append(far)
    if not found:
        raise ConvergenceError(_NO_DESIGN_POINT)

    best = min(tangent.betas[0] for tangent in found)
    kept = [t for t in found if special.log_ndtr(-t.betas[0]) > special.log_ndtr(-best) - 9]
    names = [space.governing(t.point) or f"design point {k}" for k, t in enumerate(kept, start=1)]
    system = solve_system(
        [Branch(name, t.point, t.normals, t.betas) for name, t in zip(names, kept, strict=True)]
    )
    outside = scouts[:, (scout_margins <= 0) & ~system.holds(scouts, slack=0.5)]
    log_weights = len(origin) * np.log(spread) - (1 - spread**-2) * (outside**2).sum(axis=0) / 2
    return Linearisation(system, float(np.exp(log_weights).sum() / _SCOUTS), spread)


def _scout(space: StandardSpace, spread: float) -> tuple[Array, Array, float]:
    """A fixed, wide sample with its margins; a narrower one if the model cannot take that."""
    half = streams.standard_normals(0, 0, _SCOUTS // 2, space.dimension)
    while True:
        scouts = np.clip(spread * np.hstack([half, -half]), -NEAR_REACH, NEAR_REACH)
        try:
            return scouts, space.margin(scouts), spread
        except (InputError, ConvergenceError):
            if spread <= 1:
                raise
            spread = max(1.0, 0.75 * spread)


def _search_from(margins: Margins, starts: Array, found: list[Tangents]) -> None:
    """Add to ``found`` the design points that searches from these points reach."""
    starts = starts[:, np.argsort((starts**2).sum(axis=0))]
    fruitless = 0
    while fruitless < _MOST_FRUITLESS and len(found) < _MOST_BRANCHES:
        for known in found:
            starts = starts[:, known.normals[0] @ starts < known.betas[0] - 0.1]
        if not starts.size:
            return
        # The tangent plane at a start foretells where its search would end.
        batch = 8 if len(starts) <= 30 else 2
        foretold, starts = margins.at_each(starts[:, :batch]), starts[:, batch:]
        before = len(found)
        for guess in sorted(foretold, key=lambda tangent: tangent.betas[0]):
            if fruitless < _MOST_FRUITLESS and _promising(guess, found):
                new = nearest_point(margins, guess.point, on=0)
                if new is not None and _alignment(new, found) < _SAME_DIRECTION:
                    found.append(new)
                else:
                    fruitless += 1
        fruitless += len(found) == before


def _alignment(tangent: Tangents, found: list[Tangents]) -> float:
    return max((float(tangent.normals[0] @ known.normals[0]) for known in found), default=-1.0)


def _promising(guess: Tangents, found: list[Tangents]) -> bool:
    best = min((known.betas[0] for known in found), default=np.inf)
    near = guess.betas[0] < math.hypot(max(best, 0.0), 4.0) + 1
    return bool(guess.slopes[0] and near and _alignment(guess, found) < 0.97)
