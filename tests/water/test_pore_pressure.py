"""Given pore pressures against the closed form of the infinite slope."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import special

import uqslope as uq
from uqslope.water.model import FlowModel, WaterModel
from uqslope.water.pressure import PressureModel

SOIL = uq.Soil(cohesion=5, friction_angle=33, unit_weight=19)
SIN, COS, TAN = np.sin(np.radians(30)), np.cos(np.radians(30)), np.tan(np.radians(33))
CURVE = uq.VanGenuchten(theta_s=0.4, theta_r=0.05, alpha="0.2 1/kPa", n=1.8)


def closed_form(depth, pressure):
    return (5 + (19 * depth * COS**2 - pressure) * TAN) / (19 * depth * SIN * COS)


def slope(water, soil=SOIL, **options):
    return uq.InfiniteSlope(soil, 30, 2, water, **options)


def table(depth, pore_pressure, **columns):
    return pd.DataFrame({"depth": depth, "pore_pressure": pore_pressure, **columns})


def pulse(base):
    """Pressure that is linear in depth, and peaks at ``base`` kPa on the base at 3 h."""
    frame = table([0, 2] * 3, [0, 0, 0, base, 0, 0], time=[0, 0, 3, 3, 10, 10])
    return uq.PorePressure.from_table(frame.sample(frac=1, random_state=1))


def pulse_formula(depth, time, base):
    return base * depth / 2 * np.interp(time, [0, 3, 10], [0, 1, 0])


@pytest.mark.parametrize("water", [pulse(8), uq.PorePressure(pulse_formula, {"base": 8})])
def test_fs_meets_the_closed_form(water):
    assert slope(water).factor_of_safety(1.5) == pytest.approx(closed_form(2, 4), rel=1e-12)
    fixed = slope(water, slip_depth=0.5)
    assert fixed.factor_of_safety("3 h") == pytest.approx(closed_form(0.5, 2), rel=1e-12)


def test_a_perched_peak_governs_above_the_base():
    by_table = uq.PorePressure.from_table(table([0, 0.77, 0.8, 0.83, 2], [0, 0, 11, 0, 0]))
    assert slope(by_table).factor_of_safety() == pytest.approx(closed_form(0.8, 11), rel=1e-9)

    def bump(depth):
        return 11 * np.exp(-(((depth - 0.8) / 0.1) ** 2))

    depths = np.linspace(0.7, 0.9, 200_001)
    least = closed_form(depths, bump(depths)).min()
    assert slope(uq.PorePressure(bump)).factor_of_safety() == pytest.approx(least, rel=1e-9)


PRESSURE = uq.Normal(5, std=2)
BETA = ((closed_form(2, 0) - 1) * 38 * SIN * COS / TAN - 5) / 2


@pytest.mark.parametrize(
    ("water", "time"),
    [
        (uq.PorePressure(lambda depth, u: u * depth / 2, {"u": PRESSURE}), None),
        (uq.PorePressure.from_table(table([0, 2], [0, PRESSURE])), None),
        (uq.PorePressure.from_table(table([0, 2], [-20, 5]), offset=uq.Normal(0, std=2)), None),
        (uq.PorePressure(pulse_formula, {"base": PRESSURE}, time_step=1), 10),
        (pulse(PRESSURE), 10),
    ],
)
def test_pf_with_a_normal_pressure_meets_the_closed_form(water, time):
    problem = uq.Problem(slope(water))
    assert uq.Form(problem, time, check_samples=500).run().beta == pytest.approx(BETA, abs=1e-3)
    low, high = uq.MonteCarlo(problem, time, samples=1000, seed=1).run().interval
    assert low < special.ndtr(-BETA) < high


def test_failure_times_follow_the_pulse():
    problem = uq.Problem(slope(pulse(PRESSURE)))
    result = uq.FailureOverTime(problem, [2.5, 3, 10], samples=2000, seed=2).run()
    peaks, critical = problem.sample(2000, seed=2)["pore_pressure"], 5 + 2 * BETA
    assert result.failed.tolist() == [(peaks * x >= critical).sum() for x in (2.5 / 3, 1, 1)]
    assert result.failing_now[-1] == 0


def test_suction_counts_only_with_a_curve_or_phi_b():
    water = uq.PorePressure(lambda depth: -10 + 0 * depth)
    assert slope(water).factor_of_safety() == pytest.approx(closed_form(2, 0))
    with_phi_b = slope(water, SOIL.replace({"phi_b": 33}))
    assert with_phi_b.factor_of_safety() == pytest.approx(closed_form(2, -10))
    soil = uq.Soil(hydraulics=CURVE, cohesion=5, friction_angle=33, unit_weight=19)
    expected = closed_form(2, -10 * CURVE.saturation(10))
    assert slope(water, soil).factor_of_safety() == pytest.approx(expected)


def test_hydrostatic_layers_equal_steady_flow():
    soil = uq.Soil(hydraulics=CURVE, cohesion=1, friction_angle=30, dry_unit_weight=16)
    layers = [uq.Layer(soil, 0.7), uq.Layer(soil.replace({"cohesion": 4, "n": 2.5}))]
    given = slope(uq.PorePressure(lambda depth: 9.81 * (depth - 2)), layers)
    # Two quadratures of the water's weight.
    pd.testing.assert_frame_equal(
        given.profile(), slope(uq.SteadyFlow(), layers).profile(), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: slope(pulse(8)).factor_of_safety(11), "not extrapolated to 11 h"),
        (lambda: slope(uq.PorePressure.from_table(table([0, 1], 0))).factor_of_safety(), "to 2 m"),
        (lambda: uq.PorePressure.from_table(table([0, 0], [1, 2], hours=[0, 1])), "called time"),
        (lambda: uq.PorePressure.from_table(table([0, 2], [1, np.nan])), "finite"),
        (lambda: uq.PorePressure.from_table(pd.DataFrame({"z": [1]})), "depth, pore_pressure"),
        (lambda: uq.PorePressure(lambda depth, u: u), "missing a required argument"),
        (lambda: uq.PorePressure(lambda depth: 0, {"depth": 1}), "cannot be called 'depth'"),
        (lambda: slope(uq.PorePressure(lambda depth: depth * np.nan)).factor_of_safety(), "NaN"),
        (
            lambda: slope(pulse(8), uq.Soil(cohesion=5, friction_angle=33, dry_unit_weight=16)),
            "hydraulics",
        ),
    ],
)
def test_bad_input_names_its_cause(ask, cause):
    with pytest.raises(uq.InputError, match=cause):
        ask()


def test_a_water_model_that_lacks_something_is_an_error():
    @dataclass(frozen=True)
    class Unsolvable(WaterModel):
        description, transient = "water", False

    with pytest.raises(uq.InputError, match="must be a water model"):
        slope(Unsolvable())
    for base, lacking in ((FlowModel, "flow"), (PressureModel, "pressure")):
        with pytest.raises(TypeError, match=lacking):
            type("Incomplete", (base,), {"description": "water", "transient": False})()
