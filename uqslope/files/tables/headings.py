"""A column's name and unit, from its heading."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

_SYMBOLS = (
    "Pa hPa kPa MPa GPa bar mbar cbar atm psi psf pcf ksi pF N kN MN kgf tf lbf kip g kg t lb "
    "um mm cm dm m km in ft s min h d deg rad degC %"
)
# Spellings in lower case, and what `uqslope.units` calls them.
_SPELLINGS = {symbol.lower(): symbol for symbol in _SYMBOLS.split()} | {
    spelling: symbol
    for symbol, spellings in {
        "mm": "millimeter millimeters millimetre millimetres milimetros",
        "cm": "centimeter centimeters centimetre centimetres",
        "m": "meter meters metre metres",
        "um": "μm",
        "in": 'inch inches "',
        "ft": "foot feet",
        "s": "sec second seconds",
        "min": "mins minute minutes 분 分",
        "h": "hr hrs hour hours std hora horas 시간 時間",
        "d": "day days tag dia 일 日",
        "deg": "° degree degrees grad graus 도 度",
        "degC": "°c",
        "bar": "bars",
        "%": "percent pct",
    }.items()
    for spelling in spellings.split()
}
_WHOLE = {
    **dict.fromkeys(("-", "–", "—", "1", "fraction", "decimal", "dimensionless", "unitless"), ""),
    **dict.fromkeys(("v/v", "vol/vol"), "m^3/m^3"),
    **dict.fromkeys(("mmh", "mmph", "mmhr"), "mm/h"),
    **dict.fromkeys(("l/m2", "l/m^2"), "mm"),
    **{"mg/m3": "Mg/m^3", "mg/m^3": "Mg/m^3", "g/cc": "g/cm^3", "w/w": "g/g", "deg c": "degC"},
}
_PERCENT = re.compile(r"(?:vol|wt|gew|mass)\.?[- ]?%|% ?(?:by )?(?:vol|wt|v/v|w/w|mass)\w*\.?")
_OF_WATER = re.compile(r"(?<=m) ?(?:of )?(?:h2o|h20|water|ws|wc|ca)$")
_FACTOR = re.compile(r"([^\W\d_]+|[%\"]|°c?)(?:\^?(-?[1-4]))?")
_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
# After an underscore or a space these are more often subscripts or words: theta_s, psi_m, n_min.
_NEEDS_NAME = {
    "m": r"depth|head|suction|height|thickness|length|rain|precip|^[hz]$",
    "in": r"rain|precip|prcp|depth",
    **dict.fromkeys(("s", "min", "h", "d"), r"time|elapsed|duration|^t$"),
    **dict.fromkeys(("N", "g", "t", "psi", "bar"), r"suction|pressure|load|force|mass|cohesion"),
}
# The values under "ks ×1e-5 (m/s)" or "log ks (m/s)" are not in m/s.
_RESCALED = re.compile(
    r"(?i)(?:\bx|[×*]) ?10|\b10 ?(?:\^|\*\*|[⁻²³⁴-⁹]|-[1-9]\b)|\b1e[-+]?[0-9]"
    r"|(?<![a-z])(?:log|ln|lg)(?![a-z])"
)
_STATISTIC = re.compile(r"(?i)tot|total|sum|avg|mean|cum|[0-9]+")


def fold(text: object) -> str:
    """Text for matching: lower case, without accents, in words parted by single spaces."""
    letters = unicodedata.normalize("NFKD", str(text))
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold()))


def as_unit(text: str) -> str | None:
    """The unit that this text spells, in any letter case; "" for none, None if it is no unit."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip().lower()
    if inside := _BRACKETED.fullmatch(text):
        text = (inside[1] or inside[2] or "").strip()
    text = re.sub(r"\b(?:[hkm] pa|k n|p f)\b", lambda parts: parts[0].replace(" ", ""), text)
    if text in _WHOLE:
        return _WHOLE[text]
    if _PERCENT.fullmatch(text):
        return "%"
    text = re.sub(r"\s*/\s*|\s+per\s+|^per\s+", "/", _OF_WATER.sub("", text).replace("**", "^"))
    parts = re.split(r"(/|[ *·.]+)", re.sub(r"^1?/", "", text))
    unit = "1/" if re.match(r"1?/", text) else ""
    for index, part in enumerate(parts):
        if index % 2:
            unit += "/" if part == "/" else "*"
        elif (factor := _FACTOR.fullmatch(part)) and factor[1] in _SPELLINGS:
            unit += _SPELLINGS[factor[1]] + (f"^{factor[2]}" if factor[2] else "")
        else:
            return None
    return unit if len(parts) < 8 else None


@dataclass(frozen=True)
class Heading:
    """What stands above a column.

    Attributes:
        position: of the column, from zero.
        text: as written; empty in a file without a header.
        name: the text without its unit.
        unit: as `uqslope.units` takes it; "" if marked as a plain number, None if not stated.
        note: what stands in brackets or in the row of units, whether or not it is a unit.
        group: from the row above or below, where that tells columns of one name apart.
    """

    position: int
    text: str = ""
    name: str = ""
    unit: str | None = None
    note: str = ""
    group: str = ""

    @classmethod
    def parse(cls, position: int, text: str, below: str = "", group: str = "") -> Heading:
        """The heading with this text, and with ``below`` in the row of units."""
        text = " ".join(text.split())
        name, unit, note = _split(text[:200])
        if below and (stated := as_unit(below)) is not None and unit in (None, stated):
            unit = stated
        elif below and as_unit(below):  # the two disagree, so neither is believed
            unit = None
        if unit and unit != "pF" and _RESCALED.search(text[:200]):
            name, unit = text, None
        return cls(position, text, name, unit, f"{note} {below}".strip(), group)

    @property
    def label(self) -> str:
        """The heading in full."""
        return f"{self.group} {self.text}".strip()

    @property
    def key(self) -> str:
        """The name, folded for matching, without remarks in brackets."""
        return fold(_BRACKETED.sub(" ", self.name)) or fold(self.text)

    def __str__(self) -> str:
        return repr(self.label) if self.text else f"column {self.position}"


def _split(text: str) -> tuple[str, str | None, str]:
    notes = list(_BRACKETED.finditer(text))
    note = " ".join(match[1] or match[2] or "" for match in notes)
    for match in reversed(notes):
        inside = match[1] or match[2] or ""
        for part in (inside, *re.split(r"[,;] ", inside)):
            if (unit := as_unit(part)) is not None:
                name = " ".join(f"{text[: match.start()]} {text[match.end() :]}".split())
                return name.strip("_,") or text, unit, note
    words = list(re.finditer(r"[^\s_,]+", text))
    while len(words) > 2 and _STATISTIC.fullmatch(words[-1][0]):
        words.pop()
    for index, word in enumerate(words[1:], start=1):
        name, tail = text[: word.start()].rstrip(" _,/"), text[word.start() : words[-1].end()]
        if "_" in tail:  # ks_m_s, alpha_per_kPa, theta_cm3_cm3
            tail = re.sub(r"(?i)(?:^|_)per_|_(?![a-z]+-[1-4]|h2o)", "/", tail).replace("_", " ")
        unit = None if re.match(r"(?i)in \w", tail) else as_unit(tail)
        first = as_unit(word[0]) or ""
        subscript = first in _NEEDS_NAME and not re.search(_NEEDS_NAME[first], fold(name))
        # In ks_m_s the m is metres, but in theta_s_pct and gamma_d_kN_m3 a subscript comes first.
        if subscript and not re.fullmatch(r"(?:m|in)/(?:s|min|h|d)|[gt]/c?m\^3", unit or ""):
            continue
        if unit and not re.search(r"[0-9]$", words[index - 1][0] if index > 1 else ""):
            name = re.sub(r"(?i) (?:in|em)$", "", name)
            return name + text[words[-1].end() :], unit, note
    if joined := re.fullmatch(r"(.+?) ?(%|/ ?(?i:[khm]pa|[cm]m))", text):
        return joined[1], as_unit(joined[2].lstrip("/ ")), note
    return text, None, note
