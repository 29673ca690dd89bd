"""Several changed copies of one problem, as functions of the same standard normal variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from uqslope.errors import InputError
from uqslope.parameters import split_moment
from uqslope.probability.marginals import Marginal
from uqslope.probability.problem import Problem
from uqslope.protocols import Array
from uqslope.reliability.sampling.mixture import dot


@dataclass(frozen=True, eq=False)
class Link:
    """A problem whose correlated normals are ``matrix`` times the shared, independent ones.

    A variable that a change brings in, such as the uncertain rain of a past storm, adds columns.

    Attributes:
        known: every variable so far, with its rows. One object is one variable wherever it stands.
    """

    problem: Problem
    matrix: Array
    known: tuple[tuple[Marginal, Array], ...]

    @classmethod
    def of(cls, problem: Problem) -> Link:
        """The first of a family."""
        matrix = np.asarray(problem.cholesky, dtype=np.float64)
        return cls(problem, matrix, tuple((m, matrix[m.rows]) for m in problem.marginals))

    @property
    def dimension(self) -> int:
        """How many of the shared variables it knows of."""
        return self.matrix.shape[1]

    def values(self, points: Array) -> Array:
        """The problem's values in the declared units. Further rows of the points do not count."""
        return self.problem.from_correlated(dot(self.matrix, points[: self.dimension]))

    def beside(self, other: Link) -> Link:
        """This problem, knowing the variables of a later link too."""
        return Link(self.problem, widened(self.matrix, other.dimension), other.known)

    def moved(self, changes: Mapping[str, Any]) -> list[Marginal]:
        """The variables to which these changes give another mean or spread."""
        problem = self.problem
        names = [name for name in changes if split_moment(problem.model, name)[1]]
        paths = {slot.path for name in names for slot in problem._slots(name)}
        return [m for m in problem.marginals if any(slot.path in paths for slot in m.slots)]

    def changed(self, changes: Mapping[str, Any]) -> Link:
        """After `Problem.replace`. A variable whose moment changes keeps each sample's quantile."""
        problem = self.problem.replace(changes)
        moved = {m.slots[0].path: (m, self.matrix[m.rows]) for m in self.moved(changes)}
        known = {id(m.slots[0].value): (m, rows) for m, rows in self.known}
        matrix, new = np.zeros((len(problem.names), self.dimension)), list[int]()
        for marginal in problem.marginals:
            slot = marginal.slots[0]
            if found := known.get(id(slot.value)) or moved.get(slot.path):
                _check_cells(found[0], marginal)
                matrix[marginal.rows] = widened(found[1], self.dimension)
            else:
                new += range(marginal.rows.start, marginal.rows.stop)
        if new:
            matrix = _with_new_rows(matrix, new, problem.copula)
        known |= {id(m.slots[0].value): (m, matrix[m.rows]) for m in problem.marginals}
        return Link(problem, matrix, tuple(known.values()))


def widened(rows: Array, width: int) -> Array:
    """With zeros in further columns."""
    return np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, width - rows.shape[-1])])


def _with_new_rows(matrix: Array, new: list[int], copula: Array) -> Array:
    """Each new row has a column of its own, and the copula's correlation with the old ones."""
    old = [row for row in range(len(matrix)) if row not in new]
    root, count = np.linalg.cholesky(copula[np.ix_(old + new, old + new)]), len(old)
    matrix = widened(matrix, matrix.shape[1] + len(new))
    matrix[new] = root[count:, :count] @ np.linalg.solve(root[:count, :count], matrix[old])
    matrix[new, -len(new) :] = root[count:, count:]
    return matrix


def _check_cells(old: Marginal, new: Marginal) -> None:
    def places(marginal: Marginal) -> list[Any]:
        cells = marginal.cells
        return [marginal.bases] if cells is None else [cells.x, cells.y, cells.columns, cells.rows]

    if not all(map(np.array_equal, places(old), places(new))):
        raise InputError(
            f"This change gives the random field {new.name} other cells, so what is observed of it "
            "cannot be carried over. Keep the geometry as it is."
        )
