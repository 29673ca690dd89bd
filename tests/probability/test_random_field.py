import numpy as np
import pytest
from cases import granite_slope

import uqslope as uq


def with_fields(correlation=None, **fields):
    slope = granite_slope().replace({"depth": 2, **fields})
    return uq.Problem(uq.InfiniteSlope(slope.soil, 35, slope.depth), correlation)


@pytest.mark.parametrize("variable", [uq.Normal(12, cov=0.2), uq.Lognormal(12, cov=0.8)])
def test_samples_show_the_variance_and_correlation_asked_for(variable):
    problem = with_fields(cohesion=uq.RandomField(variable, scale_of_fluctuation="80 cm"))
    cells = problem.sample(100_000, seed=1).filter(like="cohesion")
    depths = (np.arange(25) + 0.5) * 2 / 25
    assert cells.std().to_numpy() == pytest.approx(variable.std, rel=0.025)
    expected = np.exp(-2 * np.abs(depths - depths[:, np.newaxis]) / 0.8)
    assert cells.corr().to_numpy() == pytest.approx(expected, abs=0.02)


def test_two_fields_are_correlated_at_each_depth():
    fields = {
        "cohesion": uq.RandomField(uq.Lognormal(12, cov=0.3), 1),
        "friction_angle": uq.RandomField(uq.Normal(28, cov=0.1), 1),
    }
    table = with_fields({("cohesion", "friction_angle"): -0.5}, **fields).sample(50_000, 1).corr()
    found = [table.loc[f"cohesion[{k}]", f"friction_angle[{k}]"] for k in range(20)]
    assert found == pytest.approx([-0.5] * 20, abs=0.015)


@pytest.mark.parametrize("scale", [1e6, 1e30])
def test_an_endless_scale_gives_one_value(scale):
    problem = with_fields(cohesion=uq.RandomField(uq.Lognormal(12, cov=0.2), scale))
    cells = problem.sample(100, seed=1).filter(like="cohesion").to_numpy()
    assert np.ptp(cells, axis=1).max() < 0.05
    assert problem.distribution.getDimension() == len(problem.names)


def test_coarse_cells_warn():
    with pytest.warns(uq.UqslopeWarning, match="finer spacing"):
        with_fields(cohesion=uq.RandomField(uq.Lognormal(12, cov=0.2), 0.5, spacing=0.5))


def test_what_a_field_cannot_do():
    field = uq.RandomField(uq.Lognormal(12, cov=0.2), 1)
    with pytest.raises(uq.InputError, match="angle cannot be a RandomField"):
        granite_slope().replace({"angle": field})
    with pytest.raises(uq.InputError, match="only with another of the same scale"):
        with_fields({("cohesion", "ks"): 0.2}, cohesion=field)
    with pytest.raises(uq.InputError, match="varies with depth, use Richards"):
        granite_slope().replace({"ks": uq.RandomField(uq.Lognormal("1 cm/h", cov=0.2), 1)})
