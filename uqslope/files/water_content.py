"""A column of water content: which kind it is, and its values as fractions."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from uqslope import units
from uqslope.errors import InputError
from uqslope.files.tables.headings import Heading, as_unit, fold
from uqslope.files.tables.table import Table
from uqslope.protocols import Array

_WATER = (
    r"water ?content|moisture|^(?:water|wc|swc|mc)$|wassergehalt|feuchte|umidade|teor de agua"
    r"|humedad|함수|수분|含水|水分"
)
# Names by kind, in the order in which columns are preferred. "unstated" is taken as volumetric.
NAMES = {
    "volumetric": r"theta|θ|\bvwc\b|^teta\b|체적 ?함수|体積含水",
    "unstated": _WATER,
    "saturation": r"saturation|^s ?[rew]?$|^sr\b|sattigung|saturacao|saturacion|포화도|飽和度",
    "gravimetric": r"^(?:w|gwc|ω)$|gravimetri",
}
_BY_MASS = (
    r"gravimetri|\b(?:grav|gwc|wt|gew|mass|weight|w w|(k?g) \1|theta [gm]|θ ?[gm])\b|중량|重量"
)
_BY_VOLUME = r"volum|\b(?:vol|v v|c?m3 c?m3|c?m 3 c?m 3)\b|체적|体積"
_SPREAD = r"\b(?:sd|std|stdev|error|err|uncertainty|deviation|fitted|fit|predicted)\b"
_CONSTANT = r"^(?:theta|θ) ?(?:s|r|sat|res)$|saturated|residual|initial"
_DENSITY = (
    r"dry (?:bulk )?(?:density|unit weight)|^(?:rho|ρ|gamma|γ) ?d$"
    r"|trockendichte|건조 ?(?:밀도|단위)|乾燥密度"
)
_LOWEST, _HIGHEST_SATURATION = -0.05, 1.1  # what errors of measurement can explain


def is_spread(heading: Heading) -> bool:
    """Whether a column holds errors or fitted values, rather than measurements."""
    return bool(re.search(_SPREAD, fold(heading.text)))


def parse_unit(given: str | None) -> tuple[str | None, str | None]:
    """The kind that ``water_unit`` names, and its scale, "%" or ""; None if left open."""
    if given is None:
        return None, None
    text = str(given).lower()
    kinds = {"volumetric": _BY_VOLUME, "gravimetric": _BY_MASS, "saturation": r"saturation|^sr?\b"}
    kind = next((kind for kind, words in kinds.items() if re.search(words, fold(text))), None)
    rest = re.sub(r"volumetric|gravimetric|(?:degree.of.)?saturation|^sr?\b|_", " ", text).strip(
        " ,"
    )
    unit = "%" if rest == "percentage" else as_unit(rest) if rest else None
    if (unit is None and (rest or not kind)) or (unit and units.ratio(unit, "") not in (1, 0.01)):
        raise InputError(
            f"water_unit={given!r} is not known. Give 'fraction' or '%'; 'volumetric', "
            "'saturation' or 'gravimetric'; or one of each, as in 'saturation %'."
        )
    return kind, unit if unit in (None, "%") else ""


def _kind(heading: Heading) -> str | None:
    words = fold(f"{heading.text} {heading.note}")
    kind = next((kind for kind, names in NAMES.items() if re.search(names, heading.key)), None)
    if kind == "saturation" or re.search("degree of saturation", words):
        return "saturation"
    if re.search(_BY_MASS, words):
        return "gravimetric"
    if re.search(_BY_VOLUME, words):
        return "volumetric"
    # Korean and Japanese standards define these two words by mass.
    return "gravimetric" if kind == "unstated" and re.search("함수비|含水比", words) else kind


def find(table: Table, among: list[Heading], water_unit: str | None) -> list[Heading]:
    """The columns that hold the preferred kind of water content."""
    named = [x for x in among if re.search("|".join(NAMES.values()), x.key)]
    named = [x for x in named if not is_spread(x) and not re.search(_CONSTANT, x.key)]
    named = [x for x in named if not x.unit or units.ratio(x.unit, "")]
    for kind in (parse_unit(water_unit)[0], *NAMES):
        if found := [heading for heading in named if _kind(heading) == kind]:
            return found
    raise table.error(
        "no water content column was found: give water= a column, or a list with one for each "
        f"specimen. {table.describe_columns()}"
    )


def read(
    table: Table, heading: Heading, water_unit: str | None, dry_density: Any
) -> tuple[Array, str]:
    """The column as fractions, and whether they are "volumetric" or degrees of "saturation"."""
    values, unit = table.numbers(heading)
    kind, scale = parse_unit(water_unit)
    values = values / _full_scale(table, heading, values, unit, scale)
    stated = _kind(heading)
    if assumed := kind is None and stated in (None, "unstated"):
        if dry_density is None and table.matching(_DENSITY):
            raise table.error(
                f"{heading} could be by volume or by mass, beside a dry density. "
                "Give water_unit='volumetric' or 'gravimetric'."
            )
        kind = "volumetric" if dry_density is None else "gravimetric"
    kind = kind or str(stated)
    if kind == "gravimetric":
        values, kind = values * _specific_gravity(table, heading, dry_density), "volumetric"
    elif dry_density is not None:
        table.warn(f"dry_density was not used, because {heading} is not gravimetric.")
    table.refuse(heading, values < _LOWEST, "is negative. Leave a missing value's cell empty.")
    highest = _HIGHEST_SATURATION if kind == "saturation" else 1.0
    advice = "" if unit or scale else " If these are percentages, give water_unit='%'."
    table.refuse(heading, values > highest, f"is more water than a soil can hold.{advice}")
    if assumed and np.any(values > 0.9):
        table.warn(
            f"{heading} was read as volumetric, though it reaches "
            f"{np.nanmax(values):.3g}. Give water_unit='saturation' or 'volumetric'."
        )
    return values, kind


def _full_scale(
    table: Table, heading: Heading, values: Array, unit: str | None, given: str | None
) -> float:
    """100 for percentages, and 1 for fractions."""
    if unit is None and "%" in heading.text + heading.note:
        unit = "%"
    if unit and units.ratio(unit, "") not in (1, 0.01):
        raise table.error(f"{heading} is in {unit}, but water content is a fraction or in %.")
    if unit == "%" and not np.any(values > 1):
        if given is None:
            raise table.error(
                f"{heading} is headed as percentages, but none is above 1. "
                "Give water_unit='fraction' or '%'."
            )
    elif unit and given is not None and (unit == "%") != (given == "%"):
        raise table.error(f"{heading} is in {unit}, which water_unit= contradicts.")
    return 100.0 if (unit if given is None else given) == "%" else 1.0


def _specific_gravity(table: Table, heading: Heading, given: Any) -> Array:
    """The dry density over that of water, for each row or for all."""
    example = "as in dry_density='1.45 g/cm^3' or '14.2 kN/m^3'"
    if given is None and not table.matching(_DENSITY):
        raise table.error(
            f"{heading} is gravimetric, so it needs the dry density, {example}. "
            "If it is by volume, give water_unit='volumetric'."
        )
    if given is None:
        values, unit = table.numbers(table.only(table.matching(_DENSITY), "dry_density"))
    elif isinstance(given, str) and not re.match(r"\s*[-+.0-9]", given):
        values, unit = table.numbers(table.column(given, "dry_density"))
    else:
        magnitude, unit = units.split(given, "dry_density")
        values = np.array([magnitude])
    scale = units.ratio(unit or "", "g/cm^3", "dry_density") or (
        (units.ratio(unit or "", "kN/m^3", "dry_density") or 0.0) / units.WATER_UNIT_WEIGHT
    )
    if not scale:
        raise InputError(f"The dry density needs the unit of a density or unit weight, {example}.")
    values = scale * values
    if (wrong := values[(values < 0.02) | (values > 3.5)]).size:
        raise InputError(f"The dry density, {wrong[0]:g} g/cm^3, must lie between 0.02 and 3.5.")
    return values
