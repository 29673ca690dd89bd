"""Retention measurements, checked and cut down to one specimen and one branch."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqslope import units
from uqslope.calibration.retention.branches import BRANCHES, Mask, trace
from uqslope.calibration.tables import from_columns, table_doubts
from uqslope.errors import InputError, check_choice, suggest
from uqslope.parameters import Parameter
from uqslope.protocols import Array, Scalars

if TYPE_CHECKING:
    from uqslope.reporting.plots.fits import Points

# A DataFrame, its columns by name, or the pair (suction, water content).
Table: TypeAlias = pd.DataFrame | Mapping[str, Scalars] | tuple[Scalars, Scalars]

_POROSITY = Parameter(units.NUMBER, above=0, below=1)
_SYNONYMS = {"sample": "specimen", "saturation": "water_content"}
# Scatter can take a reading a little outside 0 to 1.
_LEAST_WATER, _MOST_WATER = -0.05, 1.1
# No mineral soil holds this much water, so an unmarked column that does is a degree of saturation.
_SATURATION_ONLY = 0.95


@dataclass(frozen=True)
class Measurements:
    """The points to fit.

    Attributes:
        suction, water: the points, in kPa and as fractions.
        is_saturation: whether ``water`` is a degree of saturation.
        ceiling: the porosity where it is known, and otherwise 1.
        groups: for each point, a number that it shares with those that may be one specimen's.
        left_out: the suction and the water of the specimen's other rows.
        warnings, from_file: the doubts about the points, and those that their reader issued.
    """

    suction: Array
    water: Array
    is_saturation: bool
    ceiling: float
    specimen: Any
    branch: str | None
    groups: NDArray[np.int64]
    left_out: tuple[Array, Array]
    warnings: tuple[str, ...]
    from_file: tuple[str, ...]

    def to_plot(self) -> Points:
        """The points as figures take them."""
        from uqslope.reporting.plots.fits import Points

        origin = self.specimen, self.branch
        return Points(self.suction, self.water, self.left_out, self.is_saturation, origin)

    def describe(self) -> str:
        """Which points these are."""
        text = f"{len(self.suction)}"
        if self.branch:
            text += f" on the main {self.branch} branch"
        if self.specimen is not None:
            text += f" of specimen {self.specimen}"
        others = len(self.left_out[0])
        return text + (f"; {others} on other paths left out" if others else "")


def as_frame(data: Any) -> pd.DataFrame:
    """The user's table with its columns under their standard names."""
    if isinstance(data, str | os.PathLike):
        raise InputError(f"data must be a table: read the file with read_retention({str(data)!r}).")
    try:
        if isinstance(data, tuple) and len(data) == 2:
            data = dict(zip(("suction", "water_content"), data, strict=True))
        frame = from_columns(data) if isinstance(data, Mapping) else data
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"data must hold columns of one length: {error}.") from None
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            "data must be a DataFrame or a dict with the columns suction and water_content, or a "
            f"tuple of those two, not {type(data).__name__}."
        )
    names = [str(name).strip().lower() for name in frame.columns]
    standard = [n if _SYNONYMS.get(n) in names else _SYNONYMS.get(n, n) for n in names]
    for needed in ("suction", "water_content"):
        if standard.count(needed) != 1:
            raise InputError(
                f"data needs one column called {needed!r}, but has the columns "
                f"{', '.join(map(str, frame.columns)) or 'none'}."
            )
    declared = {str(k).strip().lower(): v for k, v in frame.attrs.get("units", {}).items()}
    frame = frame.set_axis(standard, axis="columns")
    frame.attrs = frame.attrs | {"units": {_SYNONYMS.get(k, k): v for k, v in declared.items()}}
    if "water_content" not in names:
        frame.attrs["water"] = "saturation"
    return frame


def specimens(frame: pd.DataFrame) -> list[Any]:
    """The specimens of a table from `as_frame`, in order; none if it has no such column."""
    if "specimen" not in frame:
        return []
    missing = frame["specimen"].isna()
    if missing.any():
        raise InputError(f"Row {missing.idxmax()} of the data names no specimen.")
    return list(frame["specimen"].unique().tolist())


def measurements(data: Any, specimen: Any, branch: str | None, porosity: Any) -> Measurements:
    """The points of one specimen and branch."""
    if branch is not None:
        check_choice("branch", branch, BRANCHES)
    frame, specimen = _one_specimen(as_frame(data), specimen)
    suction = _column(frame, "suction", units.SUCTION)
    water = _column(frame, "water_content", units.NUMBER)
    _refuse(frame, "suction", suction < 0, "Suction is positive: reverse a pressure's sign.")
    outside = (water < _LEAST_WATER) | (water > _MOST_WATER)
    _refuse(frame, "water_content", outside, "It must be a fraction from 0 to 1, not a percentage.")
    likely = "saturation" if water.max() >= _SATURATION_ONLY else "volumetric"
    is_saturation = frame.attrs.get("water", likely) == "saturation"
    ceiling = 1.0
    if porosity is not None:
        if not is_saturation:
            raise InputError(
                f"porosity={porosity!r} turns degrees of saturation into water contents, but "
                "these are water contents (if not, call their column saturation). To hold "
                "theta_s, give fixed={'theta_s': ...}."
            )
        ceiling = float(_POROSITY.number(porosity, "porosity"))
        water, is_saturation = water * ceiling, False
    rows, doubts = _branch_rows(frame, branch)
    return Measurements(
        suction=suction[rows],
        water=water[rows],
        is_saturation=is_saturation,
        ceiling=ceiling,
        specimen=specimen,
        branch=branch,
        groups=_groups(frame[rows], suction[rows]),
        left_out=(suction[~rows], water[~rows]),
        warnings=doubts,
        from_file=table_doubts(frame),
    )


def _one_specimen(frame: pd.DataFrame, specimen: Any) -> tuple[pd.DataFrame, Any]:
    if frame.empty:
        raise InputError("data has no rows: too few points to fit.")
    known = {str(name): name for name in specimens(frame)}
    if specimen is None:
        if len(known) > 1:
            raise InputError(
                f"The data hold {len(known)} specimens ({', '.join(known)}). Choose one with "
                "specimen=, fit each with fit_specimens, or drop that column to pool them."
            )
        return frame, next(iter(known.values()), None)
    if str(specimen) not in known:
        hint = suggest(specimen, known) if known else "The data have no specimen column."
        raise InputError(f"specimen={specimen!r} is not in the data. {hint}")
    return frame[frame["specimen"].astype(str) == str(specimen)], known[str(specimen)]


def _column(frame: pd.DataFrame, name: str, kind: units.Kind) -> Array:
    values = pd.to_numeric(frame[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    _refuse(frame, name, ~np.isfinite(values), "It must be a finite number.")
    return units.conversion(frame.attrs["units"].get(name) or None, kind, name).inward(values)


def _refuse(frame: pd.DataFrame, name: str, wrong: Mask, rule: str) -> None:
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"Row {frame.index[row]} of the data has {name}={frame[name].iloc[row]}. {rule}"
        )


def _groups(frame: pd.DataFrame, suction: Array) -> NDArray[np.int64]:
    """The groups that some other column of labels marks, or else the passes of the test."""
    for name, column in frame.items():
        is_label = name not in ("suction", "water_content") and column.dtype.kind != "f"
        if is_label and 1 < column.astype(str).nunique() <= len(frame) / 4:
            return pd.factorize(column.astype(str))[0]
    return trace(suction).passes


def main_branches(frame: pd.DataFrame) -> dict[str, Mask]:
    """The rows on each main branch, for one specimen's part of a table from `as_frame`."""
    if "branch" in frame:
        return _labelled_branches(frame)
    return trace(_column(frame, "suction", units.SUCTION)).main


def _branch_rows(frame: pd.DataFrame, branch: str | None) -> tuple[Mask, tuple[str, ...]]:
    """The rows to fit, and the doubt about them."""
    main = main_branches(frame)
    if branch is None:
        everything = np.ones(len(frame), dtype=bool)
        if all(rows.all() for rows in main.values()):
            return everything, ()
        counts = " and ".join(f"{rows.sum()} on the main {n} branch" for n, rows in main.items())
        return everything, (
            f"The {len(frame)} points mix drying and wetting paths, with {counts}. One curve "
            f"cannot follow hysteresis: give branch={' or '.join(map(repr, main))}.",
        )
    if branch in main:
        return main[branch], ()
    if "branch" in frame:
        raise InputError(f"branch={branch!r}, but no row is marked so in the branch column.")
    found = f"their order shows a main {next(iter(main))} branch only" if main else None
    raise InputError(
        f"branch={branch!r} cannot be found in these rows: {found or 'they are in no test order'}. "
        f"If they are all {branch}, leave branch= out; otherwise add a column called branch."
    )


def _labelled_branches(frame: pd.DataFrame) -> dict[str, Mask]:
    labels = np.array([str(label).strip().lower() for label in frame["branch"]])
    unknown = ~np.isin(labels, (*BRANCHES, "scanning"))
    _refuse(frame, "branch", unknown, "It must be drying, wetting or scanning.")
    if (labels == "scanning").all():
        raise InputError("Every row is marked as scanning, so there is no main branch to fit.")
    return {name: labels == name for name in BRANCHES if name in labels}
