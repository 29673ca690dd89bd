import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pint
import pytest
from hypothesis import given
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
