"""A field's unit and physical range; finding, replacing and rebinding a model's fields."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from uqslope import units
from uqslope.errors import Doubt, InputError, suggest
from uqslope.plausibility import Doubted, tell_once, value_doubts
from uqslope.protocols import Array, DepthProfile, Input, RandomValue

Path = tuple[str | int, ...]
P = TypeVar("P", bound="Parameterized")
_MOMENTS = ("mean", "cov", "excess_cov")


@dataclass(frozen=True)
class Parameter:
    """The kind of quantity that a field holds, and its physical range in the package's units."""

    kind: units.Kind
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    with_depth: bool = False  # whether it may be a random field
    qualified: bool = False  # whether its bare name is left to another field

    @property
    def range(self) -> tuple[float, float]:
        """The two ends of the range, whether or not they belong to it."""
        low = next(end for end in (self.above, self.at_least, -math.inf) if end is not None)
        high = next(end for end in (self.below, self.at_most, math.inf) if end is not None)
        return low, high

    def clip(self, values: Array) -> Array:
        """Values moved into the range, which rounding in a far tail can make them leave."""
        low, high = self.range
        if self.above is not None:
            low += max(1e-12 * abs(low), 1e-100)
        if self.below is not None:
            high -= max(1e-12 * abs(high), 1e-100)
        return np.clip(values, low, high)

    def allows(self, values: Any) -> bool:
        """Whether every value lies in the range."""
        low, high = self.range
        inside = (values >= low) & (values <= high)
        return bool(np.all(inside & (values != self.above) & (values != self.below)))

    def describe_range(self) -> str:
        """The range in words."""
        words = ("above", "at least", "below", "at most")
        ends = zip(words, (self.above, self.at_least, self.below, self.at_most), strict=True)
        text = " and ".join(f"{word} {end:g}" for word, end in ends if end is not None)
        return f"{text} {self.kind.unit or ''}".strip()

    def number(self, value: Any, name: str) -> float:
        """A fixed value, checked and in the package's unit."""
        number = units.to_float(value, self.kind, name)
        if not self.allows(number):
            raise InputError(f"{name}={value!r} must be {self.describe_range()}.")
        return number

    def array(self, values: Any, name: str) -> Array:
        """Fixed values, checked and in the package's unit."""
        array = units.to_array(values, self.kind, name)
        if not self.allows(array):
            wrong = next(value for value in array.flat if not self.allows(value))
            raise InputError(f"{name} must be {self.describe_range()}, but holds {wrong:g}.")
        return array

    def mean(self, value: Any, name: str) -> Any:
        """A variable's declared mean in the package's unit; any other value as it is."""
        if isinstance(value, RandomValue):
            return value.conversion(self.kind, name).inward(value.mean)
        return value

    def accept(self, value: Any, name: str) -> Any:
        """What a field stores for the value that the user gave."""
        if not isinstance(value, RandomValue):
            return self.number(value, name)
        if value.varies_with_depth and not self.with_depth:
            raise InputError(
                f"{name} cannot be a RandomField: only ks, cohesion, friction_angle and phi_b can."
            )
        if not self.allows(self.mean(value, name)):
            raise InputError(f"{name}={value!r} must have a mean {self.describe_range()}.")
        return value


TIME = Parameter(units.TIME, at_least=0)


def parameter(kind: units.Kind, *, default: Any = dataclasses.MISSING, **limits: Any) -> Any:
    """A dataclass field that takes a number, a quantity or a variable; see `Parameter`."""
    return dataclasses.field(default=default, metadata={"parameter": Parameter(kind, **limits)})


def setting(default: object = dataclasses.MISSING) -> Any:
    """A `Given` field that is not a parameter. Type checkers need this even without a default."""
    return dataclasses.field(default=default)


@dataclass(frozen=True)
class JointLimit:
    """Field ``lower`` must stay at least ``gap`` under field ``upper``."""

    lower: str
    upper: str
    gap: float = 0.0


class Parameterized:
    """Base of the frozen dataclasses that describe soils, water and slopes."""

    joint_limits: ClassVar[tuple[JointLimit, ...]] = ()

    def __post_init__(self) -> None:
        fields = {field.name: field for field in self._fields()}
        given = self._parameters()
        accepted = {
            name: spec.accept(value, name)
            for name, (spec, value) in given.items()
            if not self._is_exempt(fields.get(name), value)
        }
        self._set(**self._as_fields(accepted))
        means = {name: spec.mean(value, name) for name, (spec, value) in self._parameters().items()}
        for limit in self.joint_limits:
            lower, upper = means[limit.lower], means[limit.upper]
            if lower is not None and upper is not None and lower > upper - limit.gap:
                raise InputError(
                    f"{limit.lower}={getattr(self, limit.lower)!r} must be "
                    f"{'below' if limit.gap else 'at most'} "
                    f"{limit.upper}={getattr(self, limit.upper)!r}."
                )
        for name, doubt in self._unusual().items():
            kept = self._parameters()[name][1]
            if type(kept) is float:
                kept = Doubted(kept)
                self._set(**self._as_fields({name: kept}))
            tell_once(doubt, given[name][1], kept)
        for _, part in _children(self):
            if misfit := part._doubt_within(self):
                tell_once(misfit, part, part)

    def _doubt_within(self, holder: Any) -> str | None:
        """A doubt about this part that only the object which holds it shows."""
        return None

    def _unusual(self) -> dict[str, str]:
        """The doubt about each of this object's own values that lies outside its usual range."""
        fields = {name: (spec.kind, value) for name, (spec, value) in self._parameters().items()}
        doubts, label = value_doubts(type(self).__name__, fields), self._label()
        return {name: f"{label}.{text}" if label else text for name, text in doubts.items()}

    def _is_exempt(self, field: dataclasses.Field[Any] | None, value: Any) -> bool:
        """Whether a numeric field holds something that is rightly not a number."""
        return field is not None and value is None and field.default is None

    def _fields(self) -> tuple[dataclasses.Field[Any], ...]:
        return dataclasses.fields(self)  # type: ignore[arg-type]

    def _parameters(self) -> dict[str, tuple[Parameter, Any]]:
        """This object's own numeric fields."""
        return {
            field.name: (field.metadata["parameter"], getattr(self, field.name))
            for field in self._fields()
            if "parameter" in field.metadata
        }

    def _as_fields(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """Changes to parameters, as changes to dataclass fields."""
        return changes

    def _set(self, **values: Any) -> None:
        """Set fields of a frozen object that is still being built."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _label(self) -> str | None:
        """The name that goes in front of the parameters at and under this object."""
        return None

    def replace(self, changes: Mapping[str, Input | Parameterized | None]) -> Self:
        """A copy with parameters changed, at any level: ``slope.replace({"cohesion": 5})``.

        Where a name is ambiguous, give the dotted one, such as ``"clay.cohesion"``.
        ``"cohesion.mean"`` moves a variable's mean and keeps its COV, and ``"cohesion.cov"`` sets
        that, wherever the variable stands.
        """
        if not isinstance(changes, Mapping):
            raise InputError(f"replace takes a dict such as {{'angle': 40}}, not {changes!r}.")
        asked = [(*split_moment(self, name), new) for name, new in changes.items()]
        whole = {s.path: new for name, moment, new in asked if not moment for s in find(self, name)}
        for name, moment, new in asked:
            if moment:
                whole |= _with_moment(self, whole, name, moment, new)
        return _rebuild(self, whole, _checked)


@dataclass(frozen=True)
class Slot:
    """One numeric field somewhere in a model."""

    path: Path
    owner: str | None
    parameter: Parameter
    value: Any

    @property
    def names(self) -> tuple[str, ...]:
        """What it can be called, shortest first."""
        name = str(self.path[-1])
        owned = (f"{self.owner}.{name}",) if self.owner else ()
        bare = () if owned and self.parameter.qualified else (name,)
        return (*bare, *owned, ".".join(map(str, self.path)))


def _children(item: Parameterized) -> Iterator[tuple[Path, Parameterized]]:
    for field in item._fields():
        value = getattr(item, field.name)
        if isinstance(value, Parameterized):
            yield (field.name,), value
        elif isinstance(value, tuple) and value and isinstance(value[0], Parameterized):
            yield from (((field.name, index), part) for index, part in enumerate(value))


def slots(item: Parameterized, path: Path = (), owner: str | None = None) -> list[Slot]:
    """Every numeric field under ``item``, set or not, the innermost first."""
    owner = item._label() or owner
    found = []
    for step, child in _children(item):
        unnamed = f"layer{step[1] + 1}" if isinstance(step[-1], int) else owner  # type: ignore[operator]
        found += slots(child, path + step, unnamed)
    own = item._parameters().items()
    return found + [Slot((*path, name), owner, spec, value) for name, (spec, value) in own]


def shortest_name(slot: Slot, among: list[Slot]) -> str:
    """The first of a slot's names that no other has, unless one variable fills both."""
    variable = slot.value if isinstance(slot.value, RandomValue) else slot
    rivals = (other for other in among if other is not slot and other.value is not variable)
    others = {name for other in rivals for name in other.names}
    return next((name for name in slot.names if name not in others), slot.names[-1])


def find(item: Parameterized, name: str) -> list[Slot]:
    """The slots that a name stands for: one field, or all the fields that one variable fills."""
    everything = slots(item)
    matches = [s for s in everything if isinstance(s.value, RandomValue) and s.value.name == name]
    if matches:
        return matches
    matches = [slot for slot in everything if name in slot.names]
    if len(exact := [slot for slot in matches if name == slot.names[-1]]) == 1:
        return exact
    matches = [slot for slot in matches if slot.value is not None] or matches
    if not matches:
        known = dict.fromkeys(option for slot in everything for option in slot.names[:-1])
        raise InputError(f"The model has no parameter {name!r}. {suggest(name, known)}")
    first = matches[0]
    shared = isinstance(first.value, RandomValue) or len({slot.owner for slot in matches}) == 1
    if len(matches) > 1 and not (shared and all(slot.value is first.value for slot in matches)):
        distinct = len({slot.names[1] for slot in matches}) == len(matches)
        dotted = " or ".join(repr(slot.names[1 if distinct else -1]) for slot in matches)
        raise InputError(f"The name {name!r} is ambiguous here: use {dotted}.")
    return matches


def split_moment(item: Parameterized, name: str) -> tuple[str, str | None]:
    """``"cohesion.mean"`` as its two parts; a parameter's own name with None."""
    stem, _, moment = str(name).rpartition(".")
    if not stem or moment not in _MOMENTS:
        return name, None
    taken = any(name in (*s.names, getattr(s.value, "name", None)) for s in slots(item))
    return (name, None) if taken else (stem, moment)


def _with_moment(
    item: Parameterized, changed: Mapping[Path, Any], name: str, moment: str, new: Any
) -> dict[Path, Any]:
    """The further changes that give a parameter this mean or spread."""
    found, label = find(item, name), f"{name}.{moment}"
    old = changed.get(found[0].path, found[0].value)
    if isinstance(new, RandomValue | Parameterized | None):
        raise InputError(f"{label}={new!r} must be a number.")
    if not isinstance(old, RandomValue):
        if moment != "mean" or not isinstance(found[0].value, float | RandomValue | None):
            raise InputError(f"{label} cannot be set, since {name} is not a random variable.")
        return {slot.path: new for slot in found}
    variable = getattr(old, "variable", old)
    moved = variable._with(moment, new, found[0].parameter.kind, label)  # type: ignore[union-attr]
    if variable is not old:  # a random field
        variable, moved = moved, copy.copy(old)
        vars(moved).update(variable=variable, mean=variable.mean)
    return {s.path: moved for s in slots(item) if changed.get(s.path, s.value) is old}


def input_doubts(item: Parameterized) -> Iterator[str]:
    """What is unusual in each part of a model, and the ``warnings`` that each brought along."""
    for _, child in _children(item):
        yield from input_doubts(child)
        yield from filter(None, [child._doubt_within(item)])
    yield from item._unusual().values()
    yield from getattr(item, "warnings", ())


def _checked(item: P, **fields: Any) -> P:
    changed = dataclasses.replace(item, **fields)  # type: ignore[type-var]
    if "warnings" in vars(item):  # a fitted curve's are no field
        changed._set(warnings=vars(item)["warnings"])
    return changed


def _rebuild(item: P, changes: Mapping[Path, Any], make: Callable[..., P]) -> P:
    """A copy with the values at these paths changed; ``make`` copies each object on the way."""
    own = {str(path[0]): value for path, value in changes.items() if len(path) == 1}
    fields = dict(item._as_fields(own))
    for step, child in _children(item):
        depth = len(step)
        inner = {path[depth:]: new for path, new in changes.items() if path[:depth] == step}
        inner.pop((), None)
        if inner:
            name, rebuilt = str(step[0]), _rebuild(child, inner, make)
            if depth == 2:
                parts = list(fields.get(name, getattr(item, name)))
                parts[int(step[1])] = rebuilt
                fields[name] = tuple(parts)
            else:
                fields[name] = rebuilt
    return make(item, **fields)


def bind(item: P, values: Mapping[Path, Any], doubts: Counter[Doubt] | None = None) -> P:
    """An unchecked copy whose numeric fields are NumPy values in the package's units.

    The fields at the given paths take the given samples, and other variables their declared
    means. A sample that breaks a joint limit is moved just inside it and counted in ``doubts``.
    """

    def make(part: Any, **fields: Any) -> Any:
        bound = _unchecked(part, **fields)
        for limit in part.joint_limits:
            _enforce(limit, bound, doubts)
        return bound

    changes = dict(values)
    for slot in slots(item):
        if slot.path not in changes and isinstance(slot.value, float | RandomValue):
            changes[slot.path] = np.float64(slot.parameter.mean(slot.value, slot.names[0]))
    return _rebuild(item, changes, make)


def _enforce(limit: JointLimit, bound: Parameterized, doubts: Counter[Doubt] | None) -> None:
    lower, upper = getattr(bound, limit.lower), getattr(bound, limit.upper)
    if lower is None or upper is None:
        return
    if np.any(lower > upper - limit.gap):
        bound._set(**{limit.lower: np.minimum(lower, upper - limit.gap)})
        if doubts is not None:
            text = f"{limit.lower} passed {limit.upper}, and was evaluated just inside that limit."
            doubts[Doubt(text)] += int(np.count_nonzero(lower > upper))


def at_means(item: P) -> P:
    """A bound copy with every variable at its declared mean."""
    return bind(item, {})


def select(bound: P, rows: Any) -> P:
    """A bound copy cut down to some of its samples."""
    changes: dict[Path, Any] = {}
    for slot in slots(bound):
        if isinstance(slot.value, DepthProfile):
            changes[slot.path] = DepthProfile(slot.value.bases, slot.value.values[:, rows])
        elif isinstance(slot.value, np.ndarray) and slot.value.ndim:
            changes[slot.path] = slot.value[..., rows]
    return _rebuild(bound, changes, _unchecked)


def at_depth(bound: P, depths: Array) -> P:
    """A bound copy in which each `DepthProfile` is replaced by its values at these depths."""
    profiles = (slot for slot in slots(bound) if isinstance(slot.value, DepthProfile))
    return _rebuild(bound, {slot.path: slot.value.at(depths) for slot in profiles}, _unchecked)


def _unchecked(item: P, **fields: Any) -> P:
    changed = copy.copy(item)
    changed._set(**fields)
    return changed
