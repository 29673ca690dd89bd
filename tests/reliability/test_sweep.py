import pytest
from cases import granite_problem

import uqslope as uq


def study(problem, time=10):
    return uq.MonteCarlo(problem, time=time, samples=5000, seed=1)


def test_each_value_gives_the_result_of_its_own_study():
    sweep = uq.Sweep(study(granite_problem()), {"depth": [2, "300 cm"]}).run()
    assert [r.pf for r in sweep] == [study(granite_problem(depth=d)).run().pf for d in (2, 3)]
    assert sweep[2] is sweep.results[0]
    assert sweep["300 cm"] is sweep.results[1]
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
    result = uq.Sweep(study(granite_problem()), {"ks": ["10 cm/h"]}).run().results[0]
    assert len(result.record.correlation) == 3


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
    weak = uq.Soil(cohesion=uq.Lognormal(3, 0.3), friction_angle=uq.Normal(30, 0.1), unit_weight=19)
    firm = uq.Soil(cohesion=50, friction_angle=35, unit_weight=19)
    problem = uq.Problem(uq.InfiniteSlope([uq.Layer(weak, 1), uq.Layer(firm)], 35, 2))
    assert problem.names == ["cohesion", "friction_angle"]
    low, high = uq.Sweep(study(problem), {"cohesion": [1, 2]}).run()
    assert low.pf > high.pf > 0
