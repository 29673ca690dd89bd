import math
import pickle
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pandas as pd
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uqslope as uq
from uqslope import units


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("30 min", units.TIME, 0.5),
        ("2 d", units.TIME, 48),
        ("150cm", units.LENGTH, 1.5),
        ("2 tf/m^2", units.STRESS, 19.6133),
        ("600 psf", units.STRESS, 28.72816),
        ("120 pcf", units.UNIT_WEIGHT, 18.85050),
        ("19 kN/m3", units.UNIT_WEIGHT, 19),
        ("19 kN/m³", units.UNIT_WEIGHT, 19),
        ("1e-6 m/s", units.CONDUCTIVITY, 0.0036),
        ("1e-6 m s-1", units.CONDUCTIVITY, 0.0036),
        ("1 in/hr", units.INTENSITY, 0.0254),
        ("2 m", units.SUCTION, 19.62),
        ("2 pF", units.SUCTION, 9.81),
        ("100 cmH2O", units.SUCTION, 9.80665),
        ("0.1 1/cm", units.INVERSE_SUCTION, 10 / 9.81),
        ("0.41/kPa", units.INVERSE_SUCTION, 0.41),
        ("0.41 kPa^-1", units.INVERSE_SUCTION, 0.41),
        ("35°", units.ANGLE, 35),
        ("1 rad", units.ANGLE, 180 / math.pi),
        ("35 %", units.NUMBER, 0.35),
        (0, units.INTENSITY, 0),
    ],
)
def test_quantities_are_read(text, kind, expected):
    assert units.to_float(text, kind, "x") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        ("1,5 m", units.LENGTH, "decimals with a point"),
        ("1 m + 2 m", units.LENGTH, "one number"),
        ("2 3 m", units.LENGTH, "one number"),
        ("2*3 m", units.LENGTH, "one number"),
        ("9**9**9 m", units.LENGTH, "one number"),
        ("m", units.LENGTH, "one number"),
        ("2 furlongz", units.LENGTH, "not known"),
        ("2 m deg", units.LENGTH, "a length"),
        ("70 %", units.ANGLE, "an angle"),
        ("0.5", units.ANGLE, "without a unit"),
        ("1.9 t/m3", units.UNIT_WEIGHT, "force per volume"),
        (1e-5, units.CONDUCTIVITY, "needs a unit"),
        ("10 kPa", units.CONDUCTIVITY, "length per time"),
        (math.nan, units.LENGTH, "finite"),
        (True, units.LENGTH, "not a number"),
        ([1, 2], units.LENGTH, "not a number"),
    ],
)
def test_bad_quantities_name_the_parameter_and_the_cause(value, kind, cause):
    with pytest.raises(uq.InputError, match=f"width.*{cause}"):
        units.to_float(value, kind, "width")


def test_quantities_from_the_users_own_registry():
    registry = pint.UnitRegistry()
    assert units.to_float(registry("10.26 cm/h"), units.CONDUCTIVITY, "ks") == pytest.approx(0.1026)
    assert units.to_float(registry("0.5 / kPa"), units.INVERSE_SUCTION, "alpha") == 0.5
    assert units.to_float(registry("19 kN/m**3"), units.UNIT_WEIGHT, "weight") == pytest.approx(19)
    assert units.to_float(35 * registry.degree, units.ANGLE, "angle") == pytest.approx(35)
    minutes = np.array([30, 90]) * registry.minute
    assert units.to_array(minutes, units.TIME, "times") == pytest.approx([0.5, 1.5])


def test_a_sequence_may_mix_units():
    assert units.to_array([0, "30 min", 2], units.TIME, "times") == pytest.approx([0, 0.5, 2])


def test_a_converted_value_keeps_its_unit_through_pickling():
    ks = pickle.loads(pickle.dumps(units.to_float("10 cm/h", units.CONDUCTIVITY, "ks")))
    assert (ks, str(ks)) == (pytest.approx(0.1), "10 cm/h")


@given(st.floats(1e-12, 1e12))
def test_any_written_number_is_read_back(number):
    assert units.to_float(f"{number!r} cm", units.LENGTH, "x") == pytest.approx(number / 100)


def test_threads_that_meet_their_first_units_together_share_one_registry():
    units._registry.cache_clear()
    units._root.cache_clear()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(units.ratio, ["km", "cm", "mm"], ["m", "mm", "km"])) == [1e3, 10, 1e-6]


REGISTRY = pint.UnitRegistry()
REGISTRY.define("ksc = kilogram_force / centimeter ** 2")
REGISTRY.define("shift = 8 hour")
REGISTRY.define("pcf = 2 hour")  # means something else to uqslope
SECONDS = {"s": 1, "min": 60, "h": 3600, "day": 86400, "shift": 28800, "pcf": 7200}


class Unitful(np.ndarray):
    """An array as other packages for units make them."""

    unit = "min"


HOLDERS = {
    "list": list,
    "tuple": tuple,
    "array": np.array,
    "objects": lambda x: np.array(x, dtype=object),
    "index": pd.Index,
    "nullable": lambda x: pd.array(x, dtype="Int64"),
    "masked": np.ma.array,
    "deque": deque,
    "range": lambda x: range(x[0], x[-1] + 1),
}
# Each takes a holder, whole numbers, their unit, and the seconds in that.
WAYS = {
    "quantity of a holder": lambda hold, x, unit, s: REGISTRY.Quantity(hold(x), unit),
    "quantity series": lambda hold, x, unit, s: pd.Series(
        [REGISTRY.Quantity(n, unit) for n in x], dtype=object
    ),
    "quantities": lambda hold, x, unit, s: deque(REGISTRY.Quantity(n, unit) for n in hold(x)),
    "nested": lambda hold, x, unit, s: [REGISTRY.Quantity(hold(x), unit)],
    "strings": lambda hold, x, unit, s: pd.Series([f"{n * s} s" for n in x]),
    "numpy spans": lambda hold, x, unit, s: np.array(x) * np.timedelta64(s, "s"),
    "nanoseconds": lambda hold, x, unit, s: list(np.array(x) * np.timedelta64(s * 10**9, "ns")),
    "pandas spans": lambda hold, x, unit, s: pd.to_timedelta(np.array(x) * s, unit="s"),
    "span series": lambda hold, x, unit, s: pd.Series([timedelta(seconds=n * s) for n in x]),
    "span table": lambda hold, x, unit, s: pd.DataFrame([pd.Timedelta(seconds=n * s) for n in x]),
    "generator": lambda hold, x, unit, s: (timedelta(seconds=n * s) for n in x),
}


@pytest.mark.parametrize("way", WAYS)
@settings(max_examples=15)
@given(st.sampled_from(list(HOLDERS)), st.sampled_from(list(SECONDS)), st.integers(0, 999))
def test_any_container_of_any_unit_gives_the_plain_value(way, holder, unit, first):
    numbers = [first, first + 1, first + 2]
    values = WAYS[way](HOLDERS[holder], numbers, unit, SECONDS[unit])
    hours = np.array(numbers) * SECONDS[unit] / 3600
    assert units.to_array(values, units.TIME, "times").ravel() == pytest.approx(hours, rel=1e-12)
    values = WAYS[way](HOLDERS[holder], numbers, unit, SECONDS[unit])
    with pytest.raises(uq.InputError, match="depths"):
        units.to_array(values, units.LENGTH, "depths")


@pytest.mark.parametrize(
    "span",
    [
        np.float32(1.5),
        np.timedelta64(90, "m"),
        np.array(np.timedelta64(5400 * 10**9, "ns")),
        pd.Timedelta("90 min"),
        timedelta(minutes=90),
        REGISTRY.Quantity(np.array(0.1875), "shift"),
    ],
)
def test_one_span(span):
    assert units.to_float(span, units.TIME, "time") == 1.5
    assert units.to_array(span, units.TIME, "time") == 1.5


@pytest.mark.parametrize(
    "values",
    [
        np.timedelta64(1, "M"),
        np.timedelta64(5),
        np.array([1, "NaT"], dtype="m8[h]"),
        np.array(["2024-01-01"], dtype="M8[ns]"),
        pd.NaT,
        np.ma.array([1, 2], mask=[0, 1]),
        np.array([30.0]).view(Unitful),
        np.array(30.0).view(Unitful),
        REGISTRY.Quantity(np.array(["1 h"], dtype=object), "min"),
        {1: 2},
        b"12",
        [[1, 2], [3]],
        10**400,
        "1e308 year",
    ],
    ids=lambda values: type(values).__name__,
)
def test_what_cannot_be_converted_is_refused(values):
    with pytest.raises(uq.InputError, match="times"):
        units.to_array(values, units.TIME, "times")


def test_a_variable_keeps_a_unit_of_the_users_own():
    cohesion = pickle.loads(pickle.dumps(uq.Normal(0.1 * REGISTRY.ksc, std="0.980665 kPa")))
    soil = uq.Soil(cohesion=cohesion, friction_angle=0, unit_weight=9.80665)
    assert (cohesion.mean, cohesion.unit, cohesion.std) == (0.1, "ksc", pytest.approx(0.01))
    assert uq.InfiniteSlope(soil, 45, 1).factor_of_safety() == pytest.approx(2)


def test_fits_keep_the_units_of_quantities():
    suction = np.geomspace(1, 1000, 12)
    water = uq.VanGenuchten(theta_s=0.4, theta_r=0.05, alpha="0.1 1/kPa", n=2).water_content(
        suction
    )
    fit = uq.fit_retention((1000 * suction * REGISTRY.Pa, water))
    assert fit.curve.alpha == pytest.approx(0.1, rel=1e-4)
    fitted = uq.fit_variables({"cohesion": np.linspace(5000, 7000, 21) * REGISTRY.Pa})
    assert fitted.variables["cohesion"].unit == "Pa"
