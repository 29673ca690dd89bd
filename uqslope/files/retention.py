"""Measured points of a retention curve, from a laboratory's file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from uqslope import units
from uqslope.errors import InputError
from uqslope.files import water_content
from uqslope.files.tables.headings import Heading, as_unit, fold
from uqslope.files.tables.table import Column, Table, check_where, open_table
from uqslope.protocols import Array, FilePath, Scalar

_GREATEST_SUCTION = 2e6  # kPa; oven-dry soil has 1e6

# Names that mean suction, then names that do so only where none of those is found.
_SUCTION = (
    r"suction|matric|\btension\b|pressure head|water potential|\bpf\b|\bua uw\b|saugspannung"
    r"|matri[xk]potenti|wasserspannung|succao|succion|potencial|흡수력|흡입력|흡인력|석션|부압"
    r"|サクション|吸引|負圧|マトリック|圧力水頭",
    r"^(?:log(?:10)? )?(?:h|s|psi|ψ)(?: m)?$|head|potential|pressure"
    r"|druck|pressao|tensao|수두|압력|水頭|圧力",
)
_SPECIMEN = (
    r"^(?:specimen|sample|probe|amostra)(?: (?:id|no|nr|name|number|code))?$|^(?:시료|試料|供試体)",
    r"^(?:soil|core|test|boden|solo)(?: (?:id|name|type))?$|^(?:id|code|name)$",
)
_BRANCH = (
    r"^(?:branch|path|process|direction|cycle|phase|curve|ast|ramo|trajetoria)$|과정|경로|過程"
)
_BRANCHES = {
    "drying": r"\b(?:drying|drainage|desorption|entwasserung|trocknung|secagem)\b|^d(?:ry)?$"
    r"|건조|排水|脱水|乾燥",
    "wetting": r"\b(?:wetting|imbibition|a[db]sorption|sorption|bewasserung|befeuchtung"
    r"|umedecimento|molhagem)\b|^w(?:et)?$|습윤|吸水|湿潤",
}
_EXPECTED = re.compile("|".join((*_SUCTION, *water_content.NAMES.values())))


def read_retention(
    path: FilePath,
    *,
    suction: Column | None = None,
    water: Column | Sequence[Column] | None = None,
    suction_unit: str | None = None,
    water_unit: str | None = None,
    dry_density: Scalar | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read measured points of a retention curve from CSV, TSV, aligned text or xlsx.

    Args:
        path: a local file of at most 50 MB.
        suction: the column's name, or its position from 0, where it is not recognised.
        water: likewise; or a list of columns, one for each specimen.
        suction_unit: such as ``"kPa"``, ``"cm"`` or ``"pF"``, where the file states none.
        water_unit: ``"fraction"`` or ``"%"``; ``"volumetric"``, ``"saturation"`` or
            ``"gravimetric"``; or one of each, as in ``"saturation %"``.
        dry_density: for gravimetric water content: ``"1.45 g/cm^3"``, a dry unit weight such as
            ``"14.2 kN/m^3"``, or the name of a column.
        where: keeps the rows that hold these values, as in ``{"specimen": "A"}``.
        sheet: the sheet's name, or its position from 0, where several hold tables.
        encoding: of a text file, where it is not recognised.
        decimal: ``"."`` or ``","``, where the file leaves a number such as 1,234 open.

    Returns:
        The points in file order: ``suction`` in kPa and ``water_content`` as a fraction, with
        ``specimen`` and ``branch`` where the file has them. ``frame.attrs["water"]`` is
        ``"volumetric"``, or ``"saturation"`` for degrees of saturation, and
        ``frame.attrs["warnings"]`` holds what was doubted.
    """
    table = open_table(path, _EXPECTED, sheet=sheet, encoding=encoding, decimal=decimal)
    labels = _labels(table)
    wanted = check_where(where)
    by_label = {key: wanted.pop(key) for key in ("specimen", "branch") if key in wanted}
    table = table.where(wanted)
    pairs = _pairs(table, suction, water, suction_unit, water_unit)
    parts, kinds = [], set()
    for (suctions, waters), own in zip(pairs, _column_labels([x for _, x in pairs]), strict=True):
        part = labels.loc[table.frame.index].assign(**own)
        fractions, kind = water_content.read(table, waters, water_unit, dry_density)
        part.insert(0, "water_content", fractions)
        part.insert(0, "suction", _suctions(table, suctions, suction_unit))
        parts.append(part)
        kinds.add(kind)
    if len(kinds) > 1:
        raise table.error("water= mixes degrees of saturation with water contents.")
    points = pd.concat(parts)
    for key, value in by_label.items():
        if key not in points:
            raise table.error(
                f"where names {key!r}, but none is marked. {table.describe_columns()}"
            )
        points = points[table.equal(points[key], value, f"the {key}")]
    points = _complete(table, points, side_by_side=len(pairs) > 1).reset_index(drop=True)
    points.attrs = {"water": kinds.pop(), "warnings": tuple(table.doubts)}
    return points


def _complete(table: Table, points: pd.DataFrame, *, side_by_side: bool) -> pd.DataFrame:
    """The points that have both values. Columns side by side may differ in length."""
    known = points[["suction", "water_content"]].notna()
    whole = known.all(axis=1)
    if not whole.any():
        raise table.error("no row has both a suction and a water content.")
    lacking = ~whole & known.any(axis=1) if side_by_side else ~whole
    if lines := sorted(set(points.index[lacking])):
        table.warn("left out, for lack of suction or water content.", *lines)
    return points[whole]


def _pairs(
    table: Table,
    suction: Column | None,
    water: Any,
    suction_unit: str | None,
    water_unit: str | None,
) -> list[tuple[Heading, Heading]]:
    """The columns of suction and of water content that belong together."""
    given = [] if water is None else water if isinstance(water, list | tuple) else [water]
    waters = [table.column(name, "water") for name in given]
    suctions = [] if suction is None else [table.column(suction, "suction")]
    numeric = [x for x in table.headings if table.holds_numbers(x) and x not in waters + suctions]
    if not table.has_header and not (waters and suctions):
        return [_unnamed(table, suctions, waters, numeric, suction_unit, water_unit)]
    if not suctions:
        free = [x for x in numeric if not water_content.is_spread(x)]
        tiers = [[x for x in free if re.search(names, x.key)] for names in _SUCTION]
        tiers.append([x for x in free if (x.unit or as_unit(x.text)) in ("kPa", "hPa", "pF")])
        suctions = next(filter(None, tiers), [])
    if not suctions:
        raise table.error(f"no suction column was found: give suction=. {table.describe_columns()}")
    if not waters:
        waters = water_content.find(table, [x for x in numeric if x not in suctions], water_unit)
        twins = len({_without_branch(x.text) for x in waters}) == 1
        waters = waters if twins else [table.only(waters, "water")]
    if set(waters) & set(suctions):
        raise table.error(f"suction and water are both {suctions[0]}.")
    if len(waters) > 1 and len(suctions) == len(waters):
        return list(zip(suctions, sorted(waters, key=lambda x: x.position), strict=True))
    return [(table.only(suctions, "suction"), heading) for heading in waters]


def _unnamed(
    table: Table,
    suctions: list[Heading],
    waters: list[Heading],
    others: list[Heading],
    suction_unit: str | None,
    water_unit: str | None,
) -> tuple[Heading, Heading]:
    """Of two columns without names, water content is the one that alone stays in its range."""
    if len(suctions + waters + others) == 2:
        if suctions or waters:
            return (suctions or others)[0], (waters or others)[0]
        scale = water_content.parse_unit(water_unit)[1]
        limit = 105 if scale == "%" else 1.05
        sizes = [np.nanmax(np.abs(table.numbers(x)[0])) for x in others]
        # Suctions below 1 bar beside percentages would pass for fractions beside suctions.
        coarse = scale is None and as_unit(str(suction_unit)) in ("m", "bar", "atm", "MPa")
        if min(sizes) <= limit and max(sizes) > (105 if coarse else limit):
            return others[int(np.argmax(sizes))], others[int(np.argmin(sizes))]
    raise table.error(
        "say which columns hold suction and water content, as in suction=0, water=1. "
        + table.describe_columns()
    )


def _suctions(table: Table, heading: Heading, given: str | None) -> Array:
    values, unit = table.numbers(heading)
    if not unit and (re.search(r"\bpf\b", heading.key) or as_unit(heading.text) in ("kPa", "hPa")):
        unit = as_unit(heading.text) or "pF"
    if given is not None and not isinstance(given, str):
        raise InputError(f"suction_unit={given!r} must be a unit such as 'kPa', 'cm' or 'pF'.")
    if not unit and not given:
        stated = f"has the unknown unit {heading.note!r}" if heading.note else "states no unit"
        raise table.error(f"{heading} {stated}. Give suction_unit='kPa', 'cm', 'pF' or another.")
    if re.search(r"\b(?:log|log10|lg|ln)\b", heading.key) and "pF" not in (unit, given):
        raise table.error(f"{heading} holds logarithms. Of those only pF is read.")
    stated_as = {
        f"{table.name}: {heading}": unit,
        "suction_unit": (given and as_unit(given)) or given,
    }
    ways = [units.conversion(x, units.SUCTION, name) for name, x in stated_as.items() if x]
    if ways[0] != ways[-1]:
        raise table.error(f"{heading} is in {unit}, but suction_unit={given!r} was given.")
    if not ways[0].logarithmic:
        if not np.any(values > 0) and np.unique(values[values < 0]).size > 1:
            values = np.abs(values)  # pressure heads or potentials
        table.refuse(heading, values < 0, "is negative, among suctions that are not.")
    with np.errstate(over="ignore"):
        suctions = ways[0].inward(values)
    cause = "is a suction beyond that of oven-dry soil (1e6 kPa). Is the unit right?"
    table.refuse(heading, suctions > _GREATEST_SUCTION, cause)
    return suctions


def _branch(text: str) -> str | None:
    found = [branch for branch, words in _BRANCHES.items() if re.search(words, fold(text))]
    return found[0] if len(found) == 1 else None


def _without_branch(text: str) -> str:
    return " ".join(re.sub("|".join(_BRANCHES.values()), "", fold(text)).split())


def _labels(table: Table) -> pd.DataFrame:
    """Each row's specimen and branch, from columns or from the titles between blocks of rows."""
    labels = pd.DataFrame(index=table.frame.index)
    words = [x for x in table.headings if table.holds_words(x)]
    branches = [x for x in words if all(_branch(y) for y in table.text(x).unique() if y)]
    branches = [x for x in branches if re.search(_BRANCH, x.key) or _spelled_out(table.text(x))]
    branches = branches or [
        x for x in words if re.search(_BRANCH, x.key) and any(map(_branch, table.text(x).unique()))
    ]
    named = [x for names in _SPECIMEN for x in table.matching(names) if table.text(x).any()]
    # A label that differs in every row numbers the points, and marks no specimen.
    specimens = [x for x in named or ([] if table.has_header else words) if x not in branches]
    specimens = [x for x in specimens if not table.fill_down(x).is_unique]
    titles = table.sections
    if specimens:
        labels["specimen"] = table.text(specimens[0])
    elif len({_without_branch(title) for title in titles.unique()} - {""}) > 1:
        own = titles.where(titles.map(_without_branch) != "")
        labels["specimen"] = own.ffill().fillna("")
    if branches:
        labels["branch"] = table.fill_down(branches[0]).map(_branch)
        table.refuse(branches[0], labels["branch"].isna(), "must be 'drying' or 'wetting'.")
    elif titles.nunique() > 1 and all(map(_branch, titles.unique())):
        labels["branch"] = titles.map(_branch)
    return labels


def _spelled_out(text: pd.Series) -> bool:
    return bool(text.str.len().max() > 3 or not "".join(text.unique()).isascii())


def _column_labels(waters: list[Heading]) -> list[dict[str, str]]:
    """The specimen and branch that each of several columns of water content stands for."""
    labels: list[dict[str, str]] = [{} for _ in waters]
    branches = [_branch(x.label) if len(x.key) > 1 else None for x in waters]
    names = [x.group or x.name for x in waters]
    if all(branches):
        for label, branch in zip(labels, branches, strict=True):
            label["branch"] = str(branch)
        if len(set(branches)) == len(waters):
            return labels
    if len(waters) > 1:
        distinct = len(set(names)) == len(names)
        for label, name, heading in zip(labels, names, waters, strict=True):
            label["specimen"] = name if distinct else f"column {heading.position}"
    return labels
