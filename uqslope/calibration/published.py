"""The soils of Cho 2018, Song 2013 and Kim 1996, and the estimate from fines content."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from uqslope import units
from uqslope.calibration.retention.unknowns import Family, check_family
from uqslope.errors import InputError, check_choice
from uqslope.probability.variables import Lognormal, Normal, ShiftedLognormal
from uqslope.protocols import Input, Scalar
from uqslope.soil.curves.brooks_corey import BrooksCorey
from uqslope.soil.curves.fredlund_xing import FredlundXing
from uqslope.soil.curves.retention import RetentionCurve
from uqslope.soil.curves.van_genuchten import VanGenuchten
from uqslope.soil.strength import Soil, Weathering

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class PublishedSoil:
    """A soil of the `catalogue`.

    Attributes:
        source: the paper.
        description: what soil it is.
        curves: its retention curves, by the name of the model.
        soil: the whole `Soil`; None where the paper gives no strength.
        correlation: the Pearson coefficients of its variables, for `Problem`.
        fines: its fines content in per cent, where that is given.
    """

    source: str
    description: str
    curves: Mapping[str, RetentionCurve]
    soil: Soil | None = None
    correlation: dict[tuple[str, str], float] = field(default_factory=dict)
    fines: float | None = None

    @property
    def curve(self) -> RetentionCurve:
        """Its van Genuchten curve."""
        return self.curves["VanGenuchten"]


def _cho() -> PublishedSoil:
    curve = VanGenuchten(
        theta_s=Normal(0.355, cov=0.216),
        theta_r=0.0,
        alpha=Lognormal("0.41 1/kPa", cov=0.352),
        n=ShiftedLognormal(1.12, shift=1.0, excess_cov=0.12),
        ks=Lognormal("10.26 cm/h", cov=0.779),
    )
    soil = Soil(
        hydraulics=curve,
        cohesion=Lognormal(12.1, cov=0.2),
        friction_angle=Lognormal(28.0, cov=0.1),
        dry_unit_weight=17.01,
    )
    return PublishedSoil(
        source="Cho 2018",
        description="Weathered granite soil, with its scatter",
        curves={"VanGenuchten": curve},
        soil=soil,
        correlation={
            ("ks", "theta_s"): 0.12,
            ("ks", "alpha"): -0.1,
            ("ks", "n"): 0.2,
            ("theta_s", "alpha"): 0.235,
            ("theta_s", "n"): 0.001,
            ("alpha", "n"): -0.409,
        },
    )


def _song(branch: str, theta_s: float, alpha: str, n: float) -> PublishedSoil:
    curve = VanGenuchten(theta_s=theta_s, theta_r=0.03, alpha=alpha, n=n, ks="1.998e-3 cm/s")
    # The paper gives no unit weight. This is the dry one that follows from its void ratios.
    soil = Soil(
        hydraulics=curve,
        cohesion=0.0,
        friction_angle=39.98,
        unit_weight=14.75,
        weathering=Weathering(friction_gain=6.0, thickness=0.5),
    )
    return PublishedSoil(
        source="Song 2013",
        description=f"Jumunjin sand at 60 % relative density, {branch}",
        curves={"VanGenuchten": curve},
        soil=soil,
    )


class _Row(NamedTuple):
    """The parameters that Kim 1996 prints for one soil."""

    theta_s: float
    residual_saturation: float
    pore_index: float
    air_entry: float
    alpha_per_cm: float
    n: float
    fredlund_a: float
    fredlund_m: float
    fredlund_n: float

    def curves(self) -> dict[str, RetentionCurve]:
        theta_s, theta_r = self.theta_s, round(self.theta_s * self.residual_saturation, 12)
        alpha = f"{self.alpha_per_cm:.12g} 1/cm"
        curves = (
            VanGenuchten(theta_s=theta_s, theta_r=theta_r, alpha=alpha, n=self.n),
            BrooksCorey(
                theta_s=theta_s,
                theta_r=theta_r,
                air_entry=self.air_entry,
                pore_index=self.pore_index,
            ),
            FredlundXing(theta_s=theta_s, a=self.fredlund_a, n=self.fredlund_n, m=self.fredlund_m),
        )
        return {type(curve).__name__: curve for curve in curves}


_JUMUNJIN = _Row(0.360, 0.17, 3.290, 1.4, 0.052, 6.897, 1.8, 1.056, 5.087)
_HAN_RIVER_1 = _Row(0.382, 0.20, 2.475, 2.2, 0.037, 4.717, 2.5, 0.650, 5.137)
# Its α is misprinted as 0.307; the paper's own readings give 0.037.
_HAN_RIVER_2 = _Row(0.414, 0.29, 3.271, 2.2, 0.037, 5.263, 2.2, 0.616, 4.869)
_GRANITE_BY_FINES = {
    10: _Row(0.400, 0.60, 0.445, 2.2, 0.032, 1.553, 6.0, 0.341, 1.504),
    30: _Row(0.461, 0.53, 1.072, 7.5, 0.009, 2.387, 10.0, 0.467, 2.645),
    50: _Row(0.477, 0.69, 2.145, 9.0, 0.009, 3.247, 14.0, 0.601, 3.071),
}


def _kim(text: str, row: _Row, fines: float | None = None) -> PublishedSoil:
    return PublishedSoil(source="Kim 1996", description=text, curves=row.curves(), fines=fines)


_SOILS: dict[str, Callable[[], PublishedSoil]] = {
    "cho_granite": _cho,
    "song_sand_drying": partial(_song, "drying", 0.43, "0.399 1/kPa", 8.586),
    "song_sand_wetting": partial(_song, "wetting", 0.40, "0.548 1/kPa", 5.625),
    "kim_jumunjin_sand": partial(_kim, "Jumunjin sand", _JUMUNJIN),
    "kim_han_river_sand_1": partial(_kim, "Han River sand 1", _HAN_RIVER_1),
    "kim_han_river_sand_2": partial(_kim, "Han River sand 2", _HAN_RIVER_2),
    **{
        f"kim_granite_{fines}": partial(_kim, f"Granite soil, {fines} % fines", row, fines)
        for fines, row in _GRANITE_BY_FINES.items()
    },
}


def published_soil(name: str) -> PublishedSoil:
    """A soil of the `catalogue`, such as ``"cho_granite"``. Each call makes new variables."""
    check_choice("name", name, _SOILS)
    return _SOILS[name]()


def catalogue() -> pd.DataFrame:
    """The names that `published_soil` takes, with each soil's source, curves and strength."""
    import pandas as pd

    soils = {name: build() for name, build in _SOILS.items()}
    rows = [
        (name, entry.source, entry.description, ", ".join(entry.curves), entry.soil is not None)
        for name, entry in soils.items()
    ]
    columns = ["name", "source", "description", "models", "has_strength"]
    return pd.DataFrame(rows, columns=columns).set_index("name")


def curve_from_fines(
    fines: Scalar, model: Family = VanGenuchten, *, ks: Input | None = None
) -> RetentionCurve:
    """A first estimate of a weathered granite soil's curve from its fines content (Kim 1996).

    Each parameter is interpolated linearly between three soils, with 10, 30 and 50 % fines.

    Args:
        fines: in per cent, from 10 to 50: ``25`` or ``"25 %"``.
        model: `VanGenuchten`, `BrooksCorey` or `FredlundXing`.
        ks: the saturated conductivity, which is not estimated.
    """
    check_family(model, (VanGenuchten, BrooksCorey, FredlundXing))
    percent, unit = units.split(fines, "fines")
    known = list(_GRANITE_BY_FINES)
    if unit not in (None, "%", "percent") or not known[0] <= percent <= known[-1]:
        raise InputError(
            f"fines={fines!r} must be a percentage from {known[0]} to {known[-1]}, such as 25. "
            "The estimate rests on three soils in that range, and does not extrapolate."
        )
    columns = zip(*_GRANITE_BY_FINES.values(), strict=True)
    row = _Row(*(round(float(np.interp(percent, known, column)), 12) for column in columns))
    return row.curves()[model.__name__].replace({"ks": ks})
