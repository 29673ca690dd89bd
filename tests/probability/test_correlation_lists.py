import pandas as pd
import pytest
from cases import GRANITE_CORRELATION, granite_problem, granite_slope

import uqslope as uq

STRENGTH = ["cohesion", "friction_angle"]
TABLE = pd.DataFrame([[1, -0.4], [-0.4, 1]], STRENGTH, STRENGTH)


def test_a_list_is_the_union_of_its_tables_and_brings_their_doubts():
    table = TABLE.copy()
    table.attrs["warnings"] = ("A hole in the table.",)
    problem = uq.Problem(granite_slope(), [GRANITE_CORRELATION, table, ("ks", "cohesion", 0.1)])
    added = {tuple(STRENGTH): -0.4, ("ks", "cohesion"): 0.1}
    assert problem.correlation == granite_problem().correlation | added
    assert problem.warnings == problem.replace({"angle": 30}).warnings == table.attrs["warnings"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([TABLE, ("friction_angle", "cohesion", 0.4)], "tables disagree"),
        ([[1, 0.2], [0.2, 1]], "a list that holds a list"),
        ([TABLE, {("ks", "fines"): 0.2}], "names 'fines'.*unused='ignore'"),
    ],
)
def test_bad_lists(tables, message):
    with pytest.raises(uq.InputError, match=message):
        uq.Problem(granite_slope(), tables)


def test_names_are_left_out_when_asked_and_a_likely_slip_warns():
    problem = uq.Problem(granite_slope(), [TABLE, {("ks", "fines"): 0.2}], unused="ignore")
    assert problem.correlation == {tuple(STRENGTH): -0.4}
    with pytest.warns(uq.UqslopeWarning, match="'cohesoin' were left out.*'cohesion' is meant"):
        problem = uq.Problem(granite_slope(), {("cohesoin", "ks"): 0.2}, unused="ignore")
    assert not problem.correlation
    assert problem.replace({"angle": 30}).warnings == problem.warnings != ()
