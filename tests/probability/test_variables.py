import pickle

import numpy as np
import openturns as ot
import pytest
from cases import granite_slope
from scipy import stats

import uqslope as uq


def problem_of(**inputs):
    return uq.Problem(uq.Model(lambda **values: sum(values.values()), inputs))


@pytest.mark.parametrize(
    ("variable", "mean", "std"),
    [
        (uq.Normal(-5, cov=0.2), -5, 1),
        (uq.Lognormal("10 cm/h", std="5 mm/h"), 10, 0.5),
        (uq.Lognormal(12, std="2000 Pa"), 12, 2),
        (uq.ShiftedLognormal(1.12, shift=1, excess_cov=0.12), 1.12, 0.0144),
        (uq.ShiftedLognormal(-1, shift=-3, std=0.5), -1, 0.5),
        (uq.Variable(ot.Uniform(0, 12)), 6, 12**0.5),
    ],
)
def test_moments_are_those_declared(variable, mean, std):
    problem = problem_of(x=variable)
    marginal, values = problem.distribution.getMarginal(0), problem.sample(100_000, seed=1).x
    assert (marginal.getMean()[0], marginal.getStandardDeviation()[0]) == pytest.approx((mean, std))
    assert (values.mean(), values.std()) == pytest.approx((mean, std), abs=4 * std / 100_000**0.5)


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: uq.Normal(1, cov=-0.1), "cov=-0.1 must be above 0"),
        (lambda: uq.Lognormal(1, std=0), "std=0 must be above 0"),
        (lambda: uq.Normal(1), "exactly one of cov= and std="),
        (lambda: uq.Normal(1, cov=0.1, std=0.1), "exactly one"),
        (lambda: uq.Normal(0, cov=0.1), "mean of zero"),
        (lambda: uq.Lognormal(-1, cov=0.1), "must be above 0"),
        (lambda: uq.ShiftedLognormal(1, shift=1, std=1), "must be above 1"),
        (lambda: uq.ShiftedLognormal(1.12, shift=1, cov=0.12), "std=0.1344.*excess_cov=0.12"),
        (lambda: uq.Normal("200 cm", std=0.1), "could be in cm or in m"),
        (lambda: uq.Normal("2 m", std="1 kPa"), "same kind"),
        (lambda: uq.Normal(1, cov=0.1, bounds=(2, 3)), "enclose the mean"),
        (lambda: uq.Variable(ot.Normal(2)), "one-dimensional"),
        (lambda: uq.Variable([1, 2]), "OpenTURNS distribution, or one of SciPy"),
        (lambda: uq.Variable(stats.multivariate_normal([0, 0])), "one-dimensional"),
        (lambda: uq.Variable(stats.gamma), "gamma needs its parameters"),
        (lambda: uq.Variable(stats.Normal), "needs its parameters"),
        (lambda: uq.Variable(stats.norm([1, 2])), "one valid number"),
        (lambda: uq.Variable(stats.norm(0, -1)), "one valid number"),
        (lambda: uq.Variable(stats.cauchy()), "no finite mean and variance"),
        (lambda: uq.Variable(stats.randint(0, 10**6)), "too many values"),
        (lambda: uq.Variable(ot.Student(1.5)), "no finite mean and variance"),
        (lambda: uq.GreenAmpt(0, uq.Normal(20, std="50 cm")), "give its mean a unit too"),
    ],
)
def test_bad_variables(declare, message):
    with pytest.raises(uq.InputError, match=message):
        declare()


@pytest.mark.parametrize(
    "law",
    [
        ot.Gamma(0.5, 2),
        ot.Triangular(0, 1, 5),
        ot.Poisson(3),
        ot.Mixture([ot.Uniform(0, 1), ot.Uniform(3, 4)], [0.3, 0.7]),
        ot.Pareto(1, 3, 0),
    ],
    ids=lambda law: law.getClassName(),
)
def test_any_distribution_keeps_its_quantiles(law):
    normals = np.random.default_rng(1).uniform(-4, 4, 300)
    exact = np.ravel(law.computeQuantile(stats.norm.cdf(normals).tolist()))
    assert uq.Variable(law).from_normal(normals) == pytest.approx(exact, rel=1e-6, abs=1e-7)


HISTOGRAM = stats.rv_histogram(([1, 3, 2], [1.0, 2.0, 4.0, 5.0]), density=False)
LISTED = stats.rv_discrete(values=([1.5, 2.25, 7], [0.2, 0.5, 0.3]))
# What is given, and the same law in SciPy's classic form.
SCIPY = [
    *((law, law) for law in (stats.weibull_min(2, 1, 3), stats.poisson(3), HISTOGRAM, LISTED)),
    (stats.exp(stats.Normal(mu=1, sigma=0.5)), stats.lognorm(0.5, scale=np.e)),  # holds a lambda
    (2 * stats.Uniform(a=1, b=3) + 1, stats.uniform(3, 4)),
]
if hasattr(stats, "Binomial"):
    SCIPY.append((stats.Binomial(n=10, p=0.3), stats.binom(10, 0.3)))


@pytest.mark.parametrize(("given", "law"), SCIPY)
def test_a_distribution_of_scipy(given, law):
    variable, normals = uq.Variable(given), np.random.default_rng(1).uniform(-5, 5, 200)
    exact = law.ppf(stats.norm.cdf(normals))
    assert pickle.loads(pickle.dumps(variable)).from_normal(normals) == pytest.approx(exact, 1e-6)
    assert " at 0x" not in repr(variable)

    stretch = 0.1 * law.mean() / law.std()
    moved = problem_of(x=variable).replace({"x.cov": 0.1}).replace({"x.mean": 2 * law.mean()})
    expected = 2 * (law.mean() + stretch * (exact - law.mean()))
    assert moved.from_standard(normals[np.newaxis])[0] == pytest.approx(expected, 1e-6)
    marginal = moved.distribution.getMarginal(0)
    assert marginal.getMean()[0] == pytest.approx(2 * law.mean())
    assert marginal.computeCDF(2.002 * law.mean()) == pytest.approx(
        law.cdf(law.mean() * (1 + 0.001 / stretch))
    )


@pytest.mark.parametrize(("law", "low"), [(stats.gamma(4), 2), (stats.poisson(4), 1)])
def test_bounds_on_a_distribution_of_scipy(law, low):
    problem = problem_of(x=uq.Variable(law, bounds=(2, 6)))
    share = (law.cdf(3) - law.cdf(low)) / (law.cdf(6) - law.cdf(low))
    assert np.mean(problem.sample(40_000, seed=1).x <= 3) == pytest.approx(share, abs=0.01)
    assert problem.marginals[0].to_openturns().computeCDF(3) == pytest.approx(share)


def test_a_checkpoint_tells_distributions_of_scipy_apart(tmp_path):
    def run(counts):
        law = stats.rv_histogram((counts, np.arange(6.0)), density=False)
        model = uq.Model(lambda x: x, {"x": uq.Variable(law)}, vectorised=False)
        return uq.MonteCarlo(uq.Problem(model), samples=30, seed=1).run(checkpoint=tmp_path / "a")

    assert run([4, 4, 4, 4, 4]).pf == run([4, 4, 4, 4, 4]).pf
    with pytest.raises(uq.InputError, match="another run"):
        run([5, 0, 10, 0, 5])  # with the same mean and variance


def test_truncation_to_the_physical_range_warns_and_is_kept_in_the_result():
    slope = granite_slope().replace({"cohesion": uq.Normal(5, std=5)})
    with pytest.warns(uq.UqslopeWarning, match="cohesion is truncated.*15.9 %"):
        problem = uq.Problem(slope)
    cohesion = problem.sample(20_000, seed=1).cohesion
    assert stats.kstest(cohesion, stats.truncnorm(-1, np.inf, 5, 5).cdf).pvalue > 0.01
    assert (
        "cohesion is truncated" in uq.MonteCarlo(problem, 9, samples=99, seed=1).run().warnings[0]
    )


def test_a_cov_that_looks_like_a_percentage_warns():
    with pytest.warns(uq.UqslopeWarning, match="x has a COV of 20, which is 2000 %"):
        problem_of(x=uq.Lognormal(12, cov=20))


def test_bounds_truncate_without_a_warning():
    problem = uq.Problem(granite_slope().replace({"cohesion": uq.Normal(5, std=5, bounds=(0, 8))}))
    assert problem.sample(5000, seed=1).cohesion.between(0, 8).all()


def test_a_variable_in_pf_is_converted_sample_by_sample():
    slope = granite_slope().replace({"initial_suction": uq.Normal("2 pF", std=0.2)})
    problem = uq.Problem(slope)
    values = problem.draw(1, 0, 5)
    suction = problem.solve(values).front.initial_suction
    assert suction == pytest.approx(0.0981 * 10 ** values[problem.names.index("initial_suction")])


def test_one_object_in_two_fields_is_one_variable():
    angle = uq.Normal(28, std=2)
    problem = uq.Problem(granite_slope().replace({"friction_angle": angle, "phi_b": angle}))
    assert problem.names == ["theta_s", "alpha", "n", "ks", "cohesion", "friction_angle"]
    soil = problem.solve(problem.draw(1, 0, 5)).soil
    assert (soil.phi_b == soil.friction_angle).all()


def test_two_variables_cannot_share_a_name():
    with pytest.raises(uq.InputError, match="2 different variables are called 'a'"):
        problem_of(a=uq.Normal(1, cov=0.1), b=uq.Normal(1, cov=0.1, name="a"))
