import pytest
from cases import granite_problem

import uqslope as uq


def study(problem, time=10):
    return uq.MonteCarlo(problem, time=time, samples=5000, seed=1)


def test_each_value_gives_the_result_of_its_own_study():
    sweep = uq.Sweep(study(granite_problem()), {"depth": [2, "300 cm"]}).run()
    assert [r.pf for r in sweep] == [study(granite_problem(depth=d)).run().pf for d in (2, 3)]
    assert sweep[2] is sweep.results[0]
    assert sweep["300 cm"] is sweep[3] is sweep["3 m"] is sweep.results[1]
    assert sweep.to_frame().depth.tolist() == [2, "300 cm"]
    with pytest.raises(KeyError, match="results"):
        sweep[0]


def test_unseeded_cases_share_their_random_numbers():
    sweep = uq.Sweep(uq.MonteCarlo(granite_problem(), 9), {"depth": [2, "2 m"]}).run()
    assert sweep.results[0].pf == sweep.results[1].pf


def test_several_names_give_every_combination():
    sweep = uq.Sweep(study(granite_problem()), {"time": [5, 7], "threshold": [1, 1.2]}).run()
    assert len(sweep) == 4
    assert sweep[5, 1.2].pf == study(granite_problem(threshold=1.2), 5).run().pf


def test_a_variable_swept_to_a_number_leaves_the_correlation_table():
    with pytest.warns(uq.UqslopeWarning, match="fixes ks"):
        sweep = uq.Sweep(study(granite_problem()), {"ks": ["10 cm/h"]}).run()
    assert len(sweep.results[0].record.correlation) == len(sweep.record.correlation) == 3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"dept": [1]}, "Did you mean 'depth'"),
        ({"depth": 2}, "a list"),
        ({"angle": [35, 95]}, "95"),
    ],
)
def test_bad_values_are_refused_before_any_work(values, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Sweep(study(granite_problem()), values)


def test_a_variables_name_is_not_ambiguous_beside_a_fixed_field():
    weak = uq.Soil(
        cohesion=uq.Lognormal(3, cov=0.3), friction_angle=uq.Normal(30, cov=0.1), unit_weight=19
    )
    firm = uq.Soil(cohesion=50, friction_angle=35, unit_weight=19)
    problem = uq.Problem(uq.InfiniteSlope([uq.Layer(weak, 1), uq.Layer(firm)], 35, 2))
    assert problem.names == ["cohesion", "friction_angle"]
    low, high = uq.Sweep(study(problem, None), {"cohesion.mean": [1, 2]}).run()
    assert low.pf > high.pf > 0


def normal_problem():
    """Fails where the strength is at most 1, so that β is exact."""
    return uq.Problem(uq.Model(lambda r, s: r - s + 1, {"r": uq.Normal("3 kN", cov=0.25), "s": 1}))


# A normal strength with a COV of 40 % has a negative tail.
@pytest.mark.filterwarnings("ignore:.*the function is below zero")
def test_a_mean_keeps_the_cov():
    sweep = uq.Sweep(uq.Form(normal_problem()), {"r.mean": [2, "4000 N"], "r.cov": [0.2, "40 %"]})
    assert [r.beta for r in sweep.run()] == pytest.approx([2.5, 1.25, 3.75, 1.875], rel=1e-4)


def test_the_record_lists_what_was_run():
    def cohesion(name, values):
        sweep = uq.Sweep(study(granite_problem()), {name: values}).run()
        return sweep.record.inputs.set_index("name").distribution["cohesion"]

    assert (
        cohesion("cohesion.mean", [9, 10]) == "swept: Lognormal(9, cov=0.2); Lognormal(10, cov=0.2)"
    )
    with pytest.warns(uq.UqslopeWarning, match=r"fixes cohesion.*'cohesion\.mean'"):
        found = cohesion("cohesion", [9]), cohesion("cohesion", [9, 10])
    assert found == ("fixed", "swept, fixed at 9 kPa; 10 kPa")


def test_cases_that_print_alike_are_told_apart(tmp_path):
    def storm(*rates):
        return uq.Rain.steps([2] * 3, [f"{rate} mm/h" for rate in rates])

    curve = uq.Gardner(theta_s=0.4, theta_r=0.05, alpha="0.1 1/kPa", ks="3 cm/h")
    cohesion = uq.Lognormal(1, cov=0.5)
    soil = uq.Soil(hydraulics=curve, cohesion=cohesion, friction_angle=30, unit_weight=19)
    early, late = storm(30, 1, 1), storm(1, 1, 30)
    slope = uq.InfiniteSlope(soil, 40, 1, uq.SrivastavaYeh(early), slip_depth=0.8)
    run = uq.MonteCarlo(uq.Problem(slope), 2, samples=300, seed=1)
    uq.Sweep(run, {"rain": [early, late]}).run().save(tmp_path / "sweep")
    sweep = uq.load(tmp_path / "sweep")
    assert sweep[storm(1, 1, 30)] is sweep.results[1]
    assert sweep[early].pf > sweep[late].pf
    assert len(set(sweep.labels())) == sweep.to_frame().rain.nunique() == 2
    with pytest.raises(KeyError):
        sweep[storm(1, 30, 1)]


def test_a_comparison_follows_the_threshold():
    comparison = uq.Comparison(normal_problem(), samples=20_000, seed=1)
    table = uq.Sweep(comparison, {"threshold": [1.5, 2, 3]}).run().to_frame()
    assert table.pf_form.tolist() == pytest.approx([0.02275, 0.09121, 0.5], rel=1e-3)


@pytest.mark.parametrize(
    ("make", "name", "reason"),
    [
        (lambda: uq.Form(normal_problem()), "time", "does not change with time"),
        (lambda: uq.FailureOverTime(granite_problem(), [1]), "time", "no single time"),
        (lambda: uq.Comparison(normal_problem(), thresholds=[1, 2]), "threshold", "of its own"),
        (lambda: uq.Sensitivity(normal_problem()), "threshold", "output='failure'"),
        (lambda: uq.RainfallThreshold(granite_problem(), [3]), "rain", "its own storms"),
    ],
)
def test_a_name_that_would_change_nothing_is_refused(make, name, reason):
    with pytest.raises(uq.InputError, match=reason):
        uq.Sweep(make(), {name: [1, 2]})


def test_two_names_for_one_parameter_are_refused():
    with pytest.raises(uq.InputError, match="one parameter"):
        uq.Sweep(study(granite_problem()), {"cohesion": [1], "soil.cohesion": [2]})
