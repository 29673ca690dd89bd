"""Slopes and functions on which a search that follows Fs goes wrong.

The right answers are from plain Monte Carlo, by other runs than these.
"""

import subprocess
import sys

import fault_cases as cases
import gauntlet
import numpy as np
import pytest
from cases import ROOT, granite_problem
from gauntlet_scores import METHODS, score
from scipy import integrate, stats

import uqslope as uq

# The solvers' own doubts, such as a smoothed curve.
pytestmark = pytest.mark.filterwarnings("ignore:.*In .* samples")


def test_a_field_under_rain():
    problem = cases.granite_field()
    form, rare = uq.Form(problem, 3).run(), uq.ImportanceSampling(problem, 3, seed=1).run()
    assert [form.pf, rare.pf] == pytest.approx([2.4e-3] * 2, rel=0.2)
    for gamma in (form.declared_gamma, form.check_gamma, rare.gamma):
        assert (gamma.abs().idxmax(), len(gamma)) == ("theta_s", 6)


def test_richards_has_a_corner_between_the_water_and_the_strength():
    result = uq.Form(cases.granite_on_richards(), 5, check_samples=0).run()
    assert result.pf == pytest.approx(0.0346, rel=0.2)
    found = result.importance[["theta_s", "cohesion", "alpha", "n"]]
    assert found.tolist() == pytest.approx([0.56, 0.20, 0.14, 0.07], abs=0.07)
    assert "unchecked" in repr(result)


def test_a_wrong_pf_with_a_right_ranking_is_told_apart():
    with pytest.warns(uq.UqslopeWarning, match="Its Pf is off, but its ranking holds"):
        result = uq.Form(cases.colluvium(), 24).run()
    assert (result.reliable, result.error) == (False, pytest.approx(0.0457 / 0.0624 - 1, abs=0.05))
    assert f"{100 * result.error:.3g} %" in repr(result)
    row = uq.Comparison(cases.colluvium(), [24], seed=1).run().to_frame().iloc[0]
    assert (row.agrees, row.pf_sorm) == (False, pytest.approx(0.0624, rel=0.05))


def test_a_right_pf_with_a_wrong_ranking_is_told_apart():
    # Level at its design point, the surface comes nearer on one side and recedes on the other.
    problem = cases.standard_problem(
        lambda a, b: 0.5 - a - np.where(b > 0.6, 0.5, np.where(b < -0.6, -1.5, 0))
    )
    with pytest.warns(uq.UqslopeWarning, match="off that of the sampled failures, though its Pf"):
        assert not uq.Form(problem).run().reliable


def test_a_hundred_variables_whose_mean_fails():
    exact = stats.chi2(99).expect(lambda x: stats.norm.sf(0.1 * x - 4.5))
    result = uq.ImportanceSampling(cases.hundred_variables(), seed=4).run()
    assert (result.pf, result.reliable) == (pytest.approx(exact, rel=0.12), True)
    with pytest.warns(uq.UqslopeWarning, match="FORM gives"):
        uq.Form(cases.hundred_variables()).run()


def test_a_corner():
    def slice_at(a):
        return stats.norm.pdf(a) * max(stats.norm.sf(a**2 / 8 + 2) - stats.norm.sf(16 * a - 32), 0)

    exact = integrate.quad(slice_at, 2, 9, epsabs=0)[0]
    result = uq.Form(cases.corner()).run()
    assert (result.pf, result.modes.margins.tolist()) == (pytest.approx(exact, rel=0.05), [2])


@pytest.mark.filterwarnings("ignore:FORM gives")
def test_the_shallow_plane_of_a_weathered_soil():
    problem = cases.weathered_gardner()
    plain = uq.MonteCarlo(problem, 1, samples=4000, seed=1).run()
    assert uq.Form(problem, 1, check_samples=0).run().pf == pytest.approx(plain.pf, rel=0.6)


def test_comparison_keeps_the_failures_that_it_saw(monkeypatch):
    right = uq.ImportanceSampling.compute

    def blind(study, runner):
        return right(uq.ImportanceSampling(study.problem, 0, seed=1), runner)

    monkeypatch.setattr(uq.ImportanceSampling, "compute", blind)
    with pytest.warns(uq.UqslopeWarning, match="plain sample rule out|too uncertain"):
        result = uq.Comparison(granite_problem(), [3], samples=5000, seed=2).run()
    row = result.to_frame().iloc[0]
    assert (row.agrees, result.reliable) == (False, False)
    assert row.pf_low < 1.9e-3 < row.pf_high


THREADS = """
import signal, cases, uqslope as uq, openturns as ot
from concurrent.futures import ThreadPoolExecutor

signal.signal(signal.SIGINT, signal.default_int_handler)
flags, problem = ot.Log.Flags(), cases.lognormal_problem()
with ThreadPoolExecutor(3) as pool:
    list(pool.map(lambda study: study(problem).run(), [uq.Form, uq.Sorm] * 6))
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print(ot.Log.Flags() == flags)
"""


def test_form_in_threads_leaves_ctrl_c_and_the_log_alone():
    command = [sys.executable, "-c", THREADS]
    assert subprocess.check_output(command, text=True, cwd=ROOT / "tests").strip() == "True"


@pytest.mark.parametrize("seed", [0, 4, 9])
def test_a_part_of_the_gauntlet(seed):
    case = gauntlet.make_case(seed)
    truth = gauntlet.brute_force(case)
    rows = [row for method in METHODS for row in score(method, case, truth, seed)]
    assert not [row for row in rows if row["wrong"] and not row["warned"]]
    assert not [row for row in rows if row["warned"] and row["method"] == "ImportanceSampling"]
