import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import uqslope as uq
from uqslope.parameters import at_means


def curve(n=1.12, **changes):
    defaults = {"theta_s": 0.355, "theta_r": 0.0, "alpha": "0.41 1/kPa", "n": n}
    return uq.VanGenuchten(**defaults | changes)


curves = st.builds(
    curve,
    n=st.floats(1.03, 9),
    m=st.none() | st.floats(0.1, 2),
    air_entry=st.none() | st.floats(0.01, 3),
)


def test_water_content_of_cho_2018():
    assert curve().water_content(20) == pytest.approx(0.2731, abs=5e-5)


def test_positive_pressure_is_not_read_as_suction():
    assert curve().saturation([-50, 0]).tolist() == [1, 1]
    assert curve().relative_conductivity(-50) == 1
    assert curve().suction_stress(-5) == 5


@pytest.mark.parametrize("suction", [1e-12, 2e-8, 1e-3, 20, 1e6])
@pytest.mark.parametrize("n", [1.02, 1.12, 2, 8.6])
def test_conductivity_keeps_its_precision_at_both_ends(suction, n):
    with mpmath.workdps(250):
        m = 1 - 1 / mpmath.mpf(n)
        se = (1 + (mpmath.mpf(0.41) * suction) ** n) ** -m
        exact = float(mpmath.sqrt(se) * (1 - (1 - se ** (1 / m)) ** m) ** 2)
    assert curve(n).relative_conductivity(suction) == pytest.approx(exact, rel=1e-11, abs=0)


def test_free_m_follows_mualems_integral():
    free = curve(n=2, m=0.2)

    def integral(upper):
        return integrate.quad(lambda se: (se**-5 - 1) ** -0.5, 0, upper)[0]

    expected = 0.8**0.5 * (integral(0.8) / integral(1)) ** 2
    assert expected == pytest.approx(0.0712, abs=5e-5)
    assert free.relative_conductivity(free.suction(0.8 * 0.355)) == pytest.approx(expected)


def test_air_entry_rescales_the_curve():
    plain, entry = curve(), curve(air_entry=0.2)
    assert (entry.saturation(0.1), entry.relative_conductivity(0.1)) == (1, 1)
    assert entry.saturation(5) == pytest.approx(plain.saturation(5) / plain.saturation(0.2))
    ratio = plain.relative_conductivity(5) / plain.relative_conductivity(0.2)
    assert entry.relative_conductivity(5) == pytest.approx(ratio)


@given(curves, st.floats(1e-3, 0.999))
def test_inverses(soil, share):
    assert soil.saturation(soil.suction(0.355 * share)) == pytest.approx(share)
    suction = at_means(soil).suction_at_conductivity(np.array([share]))
    assert soil.relative_conductivity(suction) == pytest.approx([share], rel=1e-9)


@given(curves, st.floats(0.01, 1e4))
def test_conductivity_integral_matches_adaptive_quadrature(soil, suction):
    bound, ends = at_means(soil), np.log([1e-14, soil.air_entry or 1, suction])
    exact = integrate.quad(
        lambda s: bound.conductivity_at(np.exp(s)) * np.exp(s), *ends[::2], points=ends[1:2]
    )[0]
    # The front's suction head is a small part of Fs, which is asked for to 1e-4.
    assert bound.conductivity_integral(np.array(suction)) == pytest.approx(exact, rel=2e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 1.0}, "n=1.0 must be above 1"),
        ({"n": uq.Normal(0.9, cov=0.1)}, "n=.*mean above 1"),
        ({"theta_r": 0.355}, "theta_r=0.355 must be below theta_s=0.355"),
        ({"theta_s": 35.5}, "theta_s=35.5 must be above 0 and at most 1"),
        ({"ks": 1e-5}, "ks needs a unit"),
        ({"ks": uq.Lognormal(1e-5, cov=0.5)}, "ks needs a unit"),
        ({"ks": "3 kPa"}, "ks must be a length per time"),
        ({"ks": 0}, "ks=0 must be above 0"),
        ({"alpha": 0.41}, "alpha needs a unit"),
    ],
)
def test_bad_parameters(changes, message):
    with pytest.raises(uq.InputError, match=message):
        curve(**changes)


def test_water_content_outside_the_curve_has_no_suction():
    with pytest.raises(uq.InputError, match=r"water_content=0\.5 must lie between"):
        curve().suction(0.5)
