"""What takes water out of a column."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from uqslope import units
from uqslope.errors import InputError
from uqslope.parameters import Parameter, Parameterized, parameter, setting
from uqslope.protocols import Given, Input, Value
from uqslope.rain.record import Rain

# The upper limit lies within the tables of every curve.
_FEDDES = Parameter(units.SUCTION, at_least=0, at_most=5e4)
_FEDDES_NAMES = ("feddes_1", "feddes_2", "feddes_3", "feddes_4")


@dataclass(frozen=True, eq=False, repr=False)
class Demand(Rain):
    """A record of a potential rate. Its parameters carry its ``name``, unlike the rain's own."""

    name: str = ""

    @classmethod
    def of(cls, rate: Any, name: str) -> Any:
        """A `Rain` as a record of this name; any other rate as it is."""
        if not isinstance(rate, Rain):
            return rate
        fields = {field.name: getattr(rate, field.name) for field in dataclasses.fields(Rain)}
        return cls(**fields, name=name)

    @classmethod
    def fills(cls, field: dataclasses.Field[Any] | None, value: Any) -> bool:
        """Whether a value is the record for this field."""
        return isinstance(value, cls) and field is not None and field.name == value.name

    def _parameters(self) -> dict[str, tuple[Parameter, Any]]:
        return {
            name: (dataclasses.replace(spec, qualified=True), value)
            for name, (spec, value) in super()._parameters().items()
        }

    def _label(self) -> str:
        return self.name


@dataclass(frozen=True)
class LeakyRock(Parameterized):
    """A base for `Richards` through which water leaves at ``ks`` times the soil's kr there.

    Args:
        ks: of the rock, known as ``"rock.ks"``. Zero is an impermeable base. The soil's own ks,
            or any more, is free drainage.
    """

    ks: Value = parameter(units.CONDUCTIVITY, at_least=0, qualified=True)

    def _label(self) -> str:
        return "rock"


@dataclass(frozen=True)
class Roots(Parameterized):
    """Uptake of water by roots, after Feddes, for `Richards`.

    Args:
        depth: vertical (m), known as ``"roots.depth"``. The roots thin out linearly to nothing
            there. Any that reach below the column take nothing from it.
        transpiration: the potential rate over the plan area: a constant with its unit, a
            variable, or a series built like a `Rain`.
        feddes: four suctions that never fall, each of which may be a variable. Uptake starts at
            the first, is full from the second to the third, and ends at the fourth. If the first
            two are zero, it goes on in saturated soil.

    Examples:
        >>> import uqslope as uq
        >>> soil = uq.published_soil("cho_granite").soil.replace({"air_entry": "2 cm"})
        >>> grass = uq.Roots(0.5, "3 mm/day", feddes=[0, 0, 100, "1.5 MPa"])
        >>> slope = uq.InfiniteSlope(soil, 35, 2, uq.Richards(0, 20, roots=grass))
        >>> round(slope.water_balance("1 day")["transpiration"])
        3
    """

    depth: Value = parameter(units.LENGTH, above=0, qualified=True)
    transpiration: Given[Input | Rain] = parameter(units.INTENSITY, at_least=0)
    feddes: Given[Iterable[Input]] = setting(("0.1 m", "0.25 m", "4 m", "80 m"))

    def __post_init__(self) -> None:
        given = self.feddes
        listed = isinstance(given, Iterable) and not isinstance(given, str)
        self._set(
            feddes=tuple(given) if listed else (),
            transpiration=Demand.of(self.transpiration, "transpiration"),
        )
        if len(self.feddes) != len(_FEDDES_NAMES):
            raise InputError(f"feddes={given!r} must be four suctions, such as [1, 2.5, 40, 800].")
        super().__post_init__()
        means = [_FEDDES.mean(suction, "feddes") for suction in self.feddes]
        if not means[0] <= means[1] <= means[2] < means[3]:
            raise InputError(
                f"feddes={given!r} must run from wet to dry, with the last above the third."
            )

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Any) -> bool:
        return Demand.fills(field, value)

    def _parameters(self) -> dict[str, tuple[Parameter, Any]]:
        suctions = zip(_FEDDES_NAMES, self.feddes, strict=True)
        return super()._parameters() | {name: (_FEDDES, value) for name, value in suctions}

    def _as_fields(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        others = {name: value for name, value in changes.items() if name not in _FEDDES_NAMES}
        return others | {"feddes": tuple(map(changes.get, _FEDDES_NAMES, self.feddes))}

    def _label(self) -> str:
        return "roots"
