"""Random variables, as users declare them."""

from __future__ import annotations

import copy
import math
import textwrap
from abc import abstractmethod
from typing import Any, Protocol, Self

import numpy as np
from scipy import special

from uqslope import units
from uqslope.errors import InputError
from uqslope.plausibility import BY_POSITION, doubting_position
from uqslope.protocols import Array, RandomValue, Scalar

Bounds = tuple[Scalar | None, Scalar | None]


class Distribution(Protocol):
    """An OpenTURNS distribution."""

    def getDimension(self) -> int: ...


class ScipyDistribution(Protocol):
    """A SciPy distribution, frozen or of the newer kind."""

    def support(self) -> Any: ...


class RandomVariable(RandomValue):
    """One uncertain number. It keeps the unit in which it was declared.

    Attributes:
        warnings: the doubts about how it was declared or fitted. A `Problem` takes them over.
    """

    std: float
    bounds: tuple[float, float] | None
    declared_cov = 0.0
    warnings: tuple[str, ...] = ()

    def _declare(self, unit: str | None, name: str | None, bounds: Bounds | None) -> None:
        """Set what all variables share, once ``mean`` is known."""
        if name is not None and not (isinstance(name, str) and name):
            raise InputError(f"name={name!r} must be text.")
        self.name, self.unit, self.bounds = name, unit, None
        self._assumed_unit: str | None = None
        if bounds is None:
            return
        if not isinstance(bounds, tuple | list) or len(bounds) != 2:
            raise InputError(f"bounds={bounds!r} must be a pair (low, high).")
        low, high = (
            far
            if end is None or (isinstance(end, float) and end == far)
            else self._own(end, "bounds")
            for end, far in zip(bounds, (-math.inf, math.inf), strict=True)
        )
        if not (low <= self.mean <= high and low < high):
            raise InputError(f"bounds={bounds!r} must rise, and enclose the mean {self.mean:g}.")
        self.bounds = (low, high)

    def _own(self, value: Any, name: str) -> float:
        """A spread, shift or bound in this variable's unit."""
        magnitude, unit = units.split(value, name)
        if unit is None:
            bare = units.bare_unit(self.unit) if self.unit and self.unit != "pF" else None
            if magnitude and bare is not None and units.ratio(self.unit or "", bare) != 1:
                raise InputError(
                    f"{name}={value!r} could be in {self.unit} or in {bare or 'plain numbers'}: "
                    f"write it as '{magnitude:g} {self.unit}' if that is meant."
                )
            return magnitude
        if self.unit is None and self._assumed_unit is None:
            self._assumed_unit = units.bare_unit(unit)
        own = self._assumed_unit if self.unit is None else self.unit
        scale = None if own is None else units.ratio(unit, own, name)
        if scale is None:
            raise InputError(f"{name}={value!r} needs a mean with a unit of the same kind.")
        return magnitude * scale

    def _spread(self, std: Any, cov: Any, cov_name: str, reference: float) -> float:
        """The standard deviation, from itself or from a coefficient of variation."""
        if (std is None) == (cov is None):
            raise InputError(f"{type(self).__name__} takes exactly one of {cov_name}= and std=.")
        if std is not None:
            name, given, value = "std", std, self._own(std, "std")
        elif reference == 0:
            raise InputError(f"{cov_name} means nothing for a mean of zero: give std=.")
        else:
            name, given = cov_name, cov
            self.declared_cov = units.to_float(cov, units.NUMBER, cov_name)
            value = self.declared_cov * abs(reference)
        if value <= 0:
            raise InputError(f"{name}={given!r} must be above 0. A fixed value is a plain number.")
        return float(value)

    def _with(self, moment: str, value: Any, kind: units.Kind, name: str) -> Self:
        """A copy with another mean, at the same COV, or with another COV. Its bounds stay."""
        floor, moved = getattr(self, "shift", 0.0), copy.copy(self)
        shifted = isinstance(self, ShiftedLognormal)
        if self.mean == floor:
            raise InputError(f"{name} cannot be set, since a mean of zero has no COV.")
        if moment == "mean":
            moved.mean = self._in_own_unit(value, kind, name)
            low, high = self.bounds or (-math.inf, math.inf)
            scale = (moved.mean - floor) / (self.mean - floor)
            if scale <= 0 or not low <= moved.mean <= high:
                raise InputError(
                    f"{name}={value!r} must be {'above' if self.mean > floor else 'below'} "
                    f"{floor:g} to keep the COV, and within any bounds of {self!r}."
                )
            moved.std = self.std * scale
        elif shifted != (moment == "excess_cov"):
            right = f"{name.rpartition('.')[0]}.{'excess_cov' if shifted else 'cov'}"
            raise InputError(f"{name} is ambiguous for a {type(self).__name__}: use {right!r}.")
        else:
            moved.std = moved._spread(None, value, name, self.mean - floor)
            moved.warnings = tuple(text for text in self.warnings if BY_POSITION not in text)
        return moved

    def _in_own_unit(self, value: Any, kind: units.Kind, name: str) -> float:
        """A value that is written as for a field of this kind, in this variable's unit."""
        if kind.unit is None:
            magnitude, unit = units.split(value, name)
            return magnitude if unit is None else self._own(value, name)
        return float(self.conversion(kind, name).outward(units.to_float(value, kind, name)))

    def conversion(self, kind: units.Kind, field_name: str) -> units.Conversion:
        assumed = self._assumed_unit
        if assumed is not None and kind.unit is not None and assumed != kind.unit:
            raise InputError(
                f"{field_name}={self!r} must be {kind.name}: give its mean a unit too, "
                f"as in {kind.example!r}."
            )
        return super().conversion(kind, field_name)

    @abstractmethod
    def from_normal(self, normal: Array) -> Array:
        """The values that have the same probabilities as these standard normal ones."""

    @abstractmethod
    def tails(self, low: float, high: float) -> tuple[float, float]:
        """The probabilities of a value under ``low`` and of one over ``high``."""

    @abstractmethod
    def to_openturns(self) -> Any:
        """The OpenTURNS distribution, before any truncation."""

    def _written(self, value: float) -> str:
        return repr(f"{value:.6g} {self.unit}") if self.unit else f"{value:.6g}"

    @abstractmethod
    def _arguments(self) -> str:
        """The leading arguments of the call that declares this variable."""

    def __repr__(self) -> str:
        text = self._arguments()
        if self.bounds:
            ends = (self._written(end) if math.isfinite(end) else "None" for end in self.bounds)
            text += f", bounds=({', '.join(ends)})"
        if self.name:
            text += f", name={self.name!r}"
        return f"{type(self).__name__}({text})"


class _NormalBased(RandomVariable):
    """A variable that is a closed-form function of a standard normal one."""

    @doubting_position
    def __init__(
        self,
        mean: Scalar,
        cov: Scalar | None = None,
        *,
        std: Scalar | None = None,
        name: str | None = None,
        bounds: Bounds | None = None,
    ) -> None:
        self.mean, unit = units.split(mean, "mean")
        self._check_mean()
        self._declare(unit or None, name, bounds)
        self.std = self._spread(std, cov, "cov", self.mean)

    def _check_mean(self) -> None:
        """Raise if the distribution cannot have this mean."""

    @abstractmethod
    def _to_normal(self, value: float) -> float:
        """The inverse of `from_normal`."""

    def tails(self, low: float, high: float) -> tuple[float, float]:
        under, over = special.ndtr([self._to_normal(low), -self._to_normal(high)])
        return float(under), float(over)

    def _arguments(self) -> str:
        if abs(self.mean) < self.std / 10:
            return f"{self._written(self.mean)}, std={self._written(self.std)}"
        return f"{self._written(self.mean)}, cov={self.std / abs(self.mean):.6g}"


class Normal(_NormalBased):
    """A normal variable: ``Normal("10 cm/h", cov=0.1)`` or ``Normal(28, std=3)``.

    Args:
        mean: a number, or a string or pint quantity whose unit the variable keeps.
        cov: the standard deviation as a share of the mean. Give this or ``std``, by its name.
        std: the standard deviation.
        name: replaces the name that the variable takes from its field.
        bounds: ``(low, high)`` to truncate it to; either may be None. The mean and the spread
            are those before truncation.

    Examples:
        >>> import uqslope as uq
        >>> uq.Normal("10 cm/h", std="5 mm/h")
        Normal('10 cm/h', cov=0.05)
    """

    def from_normal(self, normal: Array) -> Array:
        return self.mean + self.std * normal

    def _to_normal(self, value: float) -> float:
        return (value - self.mean) / self.std

    def to_openturns(self) -> Any:
        import openturns as ot

        return ot.Normal(self.mean, self.std)


class Lognormal(_NormalBased):
    """A lognormal variable. It takes the arguments of `Normal`.

    The mean and the spread are those of the variable itself, not of its logarithm.

    Examples:
        >>> import uqslope as uq
        >>> uq.Lognormal(12, cov=0.25).std
        3.0
    """

    shift = 0.0

    def _check_mean(self) -> None:
        if self.mean <= self.shift:
            raise InputError(
                f"mean={self.mean:g} of a {type(self).__name__} must be above {self.shift:g}."
            )

    @property
    def _log_moments(self) -> tuple[float, float]:
        excess = self.mean - self.shift
        variance = math.log1p((self.std / excess) ** 2)
        return math.log(excess) - variance / 2, math.sqrt(variance)

    def from_normal(self, normal: Array) -> Array:
        mu, sigma = self._log_moments
        return self.shift + np.exp(mu + sigma * normal)

    def _to_normal(self, value: float) -> float:
        mu, sigma = self._log_moments
        return (math.log(value - self.shift) - mu) / sigma if value > self.shift else -math.inf

    def to_openturns(self) -> Any:
        import openturns as ot

        return ot.LogNormal(*self._log_moments, self.shift)


class ShiftedLognormal(Lognormal):
    """A variable whose excess over ``shift`` is lognormal, as van Genuchten's n − 1 is.

    Args:
        mean: the mean of the variable itself.
        shift: its lower limit.
        std: its standard deviation. Give this or ``excess_cov``.
        excess_cov: the standard deviation as a share of mean − shift.
        name: as for `Normal`.
        bounds: as for `Normal`.
        cov: refused, because papers use it in both senses.
    """

    def __init__(
        self,
        mean: Scalar,
        *,
        shift: Scalar,
        std: Scalar | None = None,
        excess_cov: Scalar | None = None,
        name: str | None = None,
        bounds: Bounds | None = None,
        cov: Scalar | None = None,
    ) -> None:
        self.mean, unit = units.split(mean, "mean")
        self._declare(unit or None, name, bounds)
        self.shift = self._own(shift, "shift")
        self._check_mean()
        excess = self.mean - self.shift
        if cov is not None:
            share = units.to_float(cov, units.NUMBER, "cov")
            raise InputError(
                f"cov={cov!r} is ambiguous for a ShiftedLognormal. If it is a share of the mean, "
                f"write std={self._written(share * self.mean)}; if it is a share of mean − shift, "
                f"write excess_cov={share:g}, which is std={self._written(share * excess)}."
            )
        self.std = self._spread(std, excess_cov, "excess_cov", excess)

    def _arguments(self) -> str:
        share = self.std / (self.mean - self.shift)
        mean, shift = self._written(self.mean), self._written(self.shift)
        return f"{mean}, shift={shift}, excess_cov={share:.6g}"


class Variable(RandomVariable):
    """Any distribution of one number: ``Variable(ot.Uniform(5, 15), unit="mm/h")``.

    Args:
        distribution: one of OpenTURNS, or one of SciPy with its parameters, continuous or
            discrete: ``stats.gamma(2, scale=3)``, ``stats.Normal(mu=5, sigma=1)``.
        unit: the unit of its values. Without one they are bare numbers.
        name: as for `Normal`.
        bounds: as for `Normal`.
    """

    def __init__(
        self,
        distribution: Distribution | ScipyDistribution,
        unit: str | None = None,
        *,
        name: str | None = None,
        bounds: Bounds | None = None,
    ) -> None:
        from uqslope.probability.laws import law_of

        self._law = law = law_of(distribution)
        self.distribution, self.mean, self.std = law.distribution, law.mean, law.std
        self._declare(units.split(f"1 {unit}", "unit")[1] if unit else None, name, bounds)

    def _with(self, moment: str, value: Any, kind: units.Kind, name: str) -> Self:
        moved = super()._with(moment, value, kind, name)
        stretch = moved.std / self.std
        moved._law = self._law.moved(stretch, 0 if moment == "mean" else self.mean * (1 - stretch))
        moved.distribution = moved._law.distribution
        return moved

    def from_normal(self, normal: Array) -> Array:
        return self._law.from_normal(normal)

    def tails(self, low: float, high: float) -> tuple[float, float]:
        return self._law.tails(low, high)

    def to_openturns(self) -> Any:
        return self._law.to_openturns()

    def _arguments(self) -> str:
        law = textwrap.shorten(str(self.distribution), 120, placeholder=" …)")
        return law + (f", unit={self.unit!r}" if self.unit else "")
