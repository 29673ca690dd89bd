"""Finite slopes with random variables, in every study."""

import numpy as np
import pytest
from finite_cases import soil
from scipy import stats

import uqslope as uq


def plain_problem():
    clay = soil(uq.Lognormal(10, cov=0.3), uq.Lognormal(30, cov=0.1))
    return uq.Problem(uq.FiniteSlope(clay, 10, 45))


def uncertain_everything():
    curve = uq.VanGenuchten(
        theta_s=0.4, theta_r=0.05, alpha=uq.Lognormal("0.1 1/kPa", cov=0.3), n=1.5
    )
    weathering = uq.Weathering(friction_gain=uq.Lognormal(5, cov=0.2), thickness=1)
    upper = soil(4, 28, None, dry_unit_weight=uq.Normal(15, std=1), hydraulics=curve)
    lower = soil(uq.Lognormal(8, cov=0.3, name="strength"), 25, weathering=weathering)
    layers = [uq.Layer(upper, uq.Lognormal(2, cov=0.4, name="cover")), uq.Layer(lower)]
    shape = uq.Normal(10, std=1), uq.Normal(35, std=1), uq.Lognormal(4, cov=0.4)
    return uq.FiniteSlope(layers, *shape, water_table=[(0, -1), (20, 5)])


@pytest.mark.parametrize(
    "slope",
    [
        uncertain_everything(),
        uncertain_everything().replace({"bedrock_depth": 9}).on_circle((0, 20, 20.5)),
        uq.FiniteSlope(soil(9, 25), 10, 30, ru=uq.Normal(0.3, std=0.05), base=uq.Normal(0, std=1)),
    ],
)
def test_each_sample_is_the_slope_with_its_values(slope):
    problem = uq.Problem(slope)
    values = problem.draw(seed=1, start=0, stop=6)
    together = problem.least_factor_of_safety(values, None)[0]
    for index, sample in enumerate(values.T):
        alone = problem.least_factor_of_safety(values[:, [index]], None)[0]
        assert alone == pytest.approx(together[index], abs=1e-10)
        changes = dict(zip(problem.names, sample, strict=True))
        changes |= {name: f"{x} 1/kPa" for name, x in changes.items() if name == "alpha"}
        assert slope.replace(changes).factor_of_safety() == pytest.approx(together[index], rel=1e-7)


def test_the_scatter_of_the_search_is_within_its_stated_noise():
    problem, x = uq.Problem(uncertain_everything()), np.linspace(-1, 1, 12)
    line = 1e-3 * np.outer(np.arange(len(problem.names)) - 2.5, x)
    safety = problem.least_factor_of_safety(problem.from_standard(line), None)[0]
    assert np.std(safety - np.polyval(np.polyfit(x, safety, 3), x)) < problem.model.noise


def test_far_tails_have_answers():
    problem = uq.Problem(uncertain_everything())
    axes = 8 * np.eye(len(problem.names))
    points = problem.from_standard(np.hstack([axes, -axes]))
    safety, doubts = problem.least_factor_of_safety(points, None)
    assert np.isfinite(safety).all()
    assert any("lay above the ground" in doubt.text for doubt in +doubts)


def test_pf_in_clay_has_its_closed_form():
    cohesion = uq.Lognormal(45, cov=0.25)
    slope = uq.FiniteSlope(soil(cohesion, 0), 10, 70)
    spread = np.sqrt(np.log(1 + 0.25**2))  # Fs is proportional to the cohesion
    beta = np.log(slope.factor_of_safety()) / spread - spread / 2
    assert uq.Form(uq.Problem(slope), check_samples=100).run().beta == pytest.approx(beta, abs=1e-4)
    low, high = uq.MonteCarlo(uq.Problem(slope), samples=500, seed=1).run().interval
    assert low < stats.norm.cdf(-beta) < high


def test_a_fixed_circle_is_never_weaker_than_the_search():
    problem = plain_problem()
    fixed = uq.Problem(problem.model.on_circle(problem.model.critical_surface()))
    values = problem.draw(seed=2, start=0, stop=100)
    searched, on_circle = (p.least_factor_of_safety(values, None)[0] for p in (problem, fixed))
    assert (searched <= on_circle + 1e-9).all()
    assert (searched < 0.995 * on_circle).any()


def test_a_fixed_circle_that_misses_some_samples_is_an_error():
    slope = uq.FiniteSlope(soil(10, 30), 10, uq.Normal(45, std=8), circle=(0, 10, 7.5))
    with pytest.raises(uq.InputError, match=r"In some samples.*misses the slope"):
        uq.MonteCarlo(uq.Problem(slope), samples=200, seed=1).run()


@pytest.mark.filterwarnings("ignore::uqslope.errors.UqslopeWarning")
def test_every_study_runs():
    problem, small = plain_problem(), {"samples": 200, "seed": 1}
    form = uq.Form(problem, check_samples=100).run()
    assert "circle from" in form.modes["mode"].iloc[0]
    assert uq.Sorm(problem, check_samples=100).run().pf == pytest.approx(form.pf, rel=0.15)
    for study in (uq.MonteCarlo, uq.ImportanceSampling, uq.SubsetSimulation):
        low, high = study(problem, **small).run().interval
        assert low < form.pf < high
    assert uq.Comparison(problem, thresholds=[1.1], **small).run().to_frame().agrees.all()
    assert uq.Sensitivity(problem, samples=100, seed=1).run().shapley.sum() == pytest.approx(1)
    steeper = uq.Sweep(uq.MonteCarlo(problem, **small), {"angle": [45, 55]}).run()
    assert steeper.to_frame().pf.is_monotonic_increasing


def test_form_finds_two_competing_circles():
    # In each clay the circle is the same for any strength, so each mode is a half-space.
    crust = soil(uq.Lognormal(24, cov=0.3, name="crust"), 0)
    deep = soil(uq.Lognormal(55, cov=0.3, name="deep"), 0)
    ground = [(-20, 0), (0, 0), (2, 6), (40, 6), (41, 9), (70, 9)]
    layers = [uq.Layer(crust), uq.Layer(deep, top=[(0, 6), (1, 6)])]
    problem = uq.Problem(uq.FiniteSlope.from_section(ground, layers, base=-1))
    form = uq.Form(problem, check_samples=300).run()
    assert len(form.modes) == 2
    assert 1 - form.pf == pytest.approx((1 - form.modes.pf).prod(), rel=1e-3)
    assert {"to (0.00, 0.00)" in name for name in form.modes["mode"]} == {True, False}
    low, high = uq.MonteCarlo(problem, samples=600, seed=1).run().interval
    assert low < form.pf < high


def test_telling_failure_without_polish_agrees_with_the_full_search():
    weak = uq.Soil(cohesion=uq.Lognormal(8, 0.4), friction_angle=uq.Normal(27, 0.1), unit_weight=19)
    firm = uq.Soil(cohesion=14, friction_angle=25, unit_weight=20)
    problem = uq.Problem(uq.FiniteSlope([uq.Layer(weak, 4), uq.Layer(firm)], 10, 45))
    values = problem.draw(1, 0, 128)
    safety = problem.least_factor_of_safety(values, None)[0]
    # Just above one sample's own Fs, so that only the polished circle of that sample fails.
    threshold = np.sort(safety)[60] * (1 + 1e-7)
    failed = problem.replace({"threshold": threshold}).fails(values, None)[0]
    assert failed.tolist() == (safety <= threshold).tolist()
