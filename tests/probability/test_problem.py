import numpy as np
import openturns as ot
import pytest
from cases import granite_problem, granite_slope
from column_cases import gardner_slope

import uqslope as uq
from uqslope.probability import streams

# OpenTURNS 1.27 turns an exception into a RuntimeError; later ones pass it on.
THROUGH_OPENTURNS = (RuntimeError, uq.InputError)


def test_the_numpy_transform_is_that_of_openturns():
    changes = {
        "cohesion": uq.Normal(5, std=4, bounds=(0, 11)),
        "rain": uq.Variable(ot.Gumbel(2, 20), unit="mm/h", bounds=(19, None)),
    }
    problem = granite_problem().replace(changes)
    points = 1.5 * streams.standard_normals(1, 0, 300, 7)
    transform = problem.distribution.getInverseIsoProbabilisticTransformation()
    expected = np.asarray(transform(ot.Sample(points.T.copy())))
    assert pytest.approx(expected, rel=1e-7) == problem.from_standard(points).T


def test_openturns_objects_are_real_and_in_declared_units():
    problem = granite_problem()
    distribution, function = problem.distribution, problem.function(time=7)
    assert isinstance(distribution, ot.JointDistribution)
    assert distribution.getCopula().getImplementation().getClassName() == "NormalCopula"
    assert list(function.getInputDescription()) == problem.names
    assert distribution.getMarginal(3).getMean()[0] == pytest.approx(10.26)
    assert function([0.355, 0.41, 1.12, 10.26, 12.1, 28])[0] == pytest.approx(1.47527, abs=1e-5)
    with pytest.raises(THROUGH_OPENTURNS, match="ks=-1 must lie from 0"):
        function([0.355, 0.41, 1.12, -1, 12.1, 28])


def test_openturns_own_simulation_agrees_with_monte_carlo():
    problem = granite_problem()
    ot.RandomGenerator.SetSeed(1)
    algorithm = ot.ProbabilitySimulationAlgorithm(problem.event(time=7), ot.MonteCarloExperiment())
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.setBlockSize(10_000)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    theirs = algorithm.getResult()
    ours = uq.MonteCarlo(problem, time=7, samples=1_000_000, seed=1).run()
    assert theirs.getProbabilityEstimate() == pytest.approx(
        ours.pf, abs=3.5 * theirs.getStandardDeviation()
    )


def test_gradient_steps_suit_a_tiny_variable():
    model = uq.Model(lambda ks: np.log(ks), {"ks": uq.Lognormal("1e-6 m/s", cov=0.5)})
    assert uq.Problem(model).function().gradient([1e-6])[0, 0] == pytest.approx(1e6)


def test_a_sample_does_not_depend_on_how_many_are_drawn():
    many = streams.standard_normals(5, 0, 70_000, 3)
    assert (streams.standard_normals(5, 32_000, 66_000, 3) == many[:, 32_000:66_000]).all()
    assert abs(np.corrcoef(many[0, : -streams.BLOCK], many[0, streams.BLOCK :])[0, 1]) < 0.015


def test_a_problem_needs_a_variable():
    slope = uq.InfiniteSlope(uq.Soil(cohesion=1, friction_angle=30, unit_weight=19), 35, 2)
    with pytest.raises(uq.InputError, match="no random variables"):
        uq.Problem(slope)


def test_samples_beyond_a_joint_limit_are_counted():
    problem = uq.Problem(granite_slope().replace({"theta_r": uq.Normal(0.2, cov=0.1)}))
    sample = problem.sample(50_000, seed=2)
    broken = (sample.theta_r >= sample.theta_s).sum()
    with pytest.warns(
        uq.UqslopeWarning, match=f"In {broken:,} of 50,000 .* theta_r passed theta_s"
    ):
        result = uq.MonteCarlo(problem, time=7, samples=50_000, seed=2).run()
    assert len(result.warnings) == 1


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: np.where(x > 12, np.nan, 2.0), "returned NaN for x=1[2-9]"),
        (lambda x: {}["key"], "raised KeyError: 'key'"),
        (lambda x: x.mean(), "one real number for each of its 1,000 samples"),
        (lambda x: x > 1, "bool values"),
    ],
)
def test_a_faulty_function_is_never_counted_as_safe(function, message):
    problem = uq.Problem(uq.Model(function, {"x": uq.Normal(10, std=1)}))
    with pytest.raises(uq.InputError, match=message):
        uq.MonteCarlo(problem, samples=1000, seed=1).run()
    with pytest.raises(THROUGH_OPENTURNS, match=message):
        problem.function()(problem.sample(1000, seed=1).to_numpy())


def test_a_function_must_take_its_inputs():
    with pytest.raises(uq.InputError, match=r"cannot be called with the inputs \['y'\]"):
        uq.Model(lambda x: x, {"y": 1})


def test_a_function_gets_its_inputs_as_declared():
    model = uq.Model(lambda a, b: a / b, {"a": uq.Normal("30 mm/h", cov=0.1), "b": "10 mm/h"})
    assert model.factor_of_safety() == 3
    assert model.replace({"b": 15}).factor_of_safety() == 2


def test_gaps_in_the_rain_record_stay_with_the_problem():
    rain = uq.Rain(np.arange(4.0), np.array([0.01, 0, 0.01]), gaps=((1.0, 2.0),))
    with pytest.warns(uq.UqslopeWarning, match="lacks readings for 1 h, first at hour 1"):
        assert uq.Problem(gardner_slope(rain)).warnings


@pytest.mark.parametrize(
    ("variable", "changes", "mean", "std"),
    [
        (uq.Lognormal(6, cov=0.3), {"cohesion.mean": 9}, 9, 2.7),
        (uq.Lognormal("6000 Pa", cov=0.3), {"cohesion.mean": 9}, 9000, 2700),
        (uq.Normal(6, std=1), {"cohesion.cov": 0.1, "cohesion.mean": "0.012 MPa"}, 12, 1.2),
        (uq.ShiftedLognormal(6, shift=2, std=1), {"cohesion.mean": 10}, 10, 2),
        (uq.ShiftedLognormal(6, shift=2, std=1), {"cohesion.excess_cov": 0.5}, 6, 2),
        (uq.Variable(ot.Uniform(3, 9)), {"cohesion.mean": 12}, 12, 12 / 12**0.5),
        (uq.Variable(ot.Gamma(9, 1.5)), {"cohesion.cov": 0.1}, 6, 0.6),
        (uq.RandomField(uq.Lognormal(6, cov=0.3), 2), {"cohesion.mean": 9}, 9, 2.7),
    ],
)
def test_a_mean_or_a_cov_is_changed_wherever_the_variable_stands(variable, changes, mean, std):
    soil = uq.Soil(cohesion=variable, friction_angle=30, unit_weight=19)
    problem = uq.Problem(uq.InfiniteSlope([uq.Layer(soil, 1), uq.Layer(soil)], 35, 2))
    changed = problem.replace(changes)
    assert changed.names == problem.names
    sample = changed.sample(20_000, seed=1).iloc[:, 0]
    assert (sample.mean(), sample.std()) == pytest.approx((mean, std), rel=0.03)
    assert problem.marginals[0].variable.mean in (pytest.approx(6), 6000)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depth.cov": 0.1}, "not a random variable"),
        ({"n.cov": 0.1}, "use 'n.excess_cov'"),
        ({"ks.mean": 1e-5}, "needs a unit"),
        ({"cohesion.mean": 0}, "must be above 0"),
        ({"cohesion.cov": 0}, "must be above 0"),
        ({"friction_angle.mean": 95}, "below 90"),
        ({"cohesio.mean": 1}, "Did you mean 'cohesion'"),
    ],
)
def test_a_moment_that_cannot_be_set(changes, message):
    with pytest.raises(uq.InputError, match=message):
        granite_problem().replace(changes)
