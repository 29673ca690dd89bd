"""The public interface: it keeps what was released, says what it takes, and is documented.

Never regenerate ``data/interface/0.1.0.json``. It lists, for each public name and member of that
release, its arguments as (name, kind, default), and for each command its flags.
"""

import ast
import dataclasses
import doctest
import inspect
import json
import pkgutil
import re
import subprocess
import sys
import textwrap

import pytest
from cases import ROOT

import uqslope as uq
from uqslope.cli import main

RELEASED = json.loads((ROOT / "tests/data/interface/0.1.0.json").read_text(encoding="utf-8"))
MAIN_CLASSES = """Normal Lognormal Soil VanGenuchten Rain GreenAmpt Richards PorePressure Model
InfiniteSlope FiniteSlope Problem MonteCarlo FailureOverTime Form ImportanceSampling Sweep"""


def placeless(text):
    """A repr without the module or the address."""
    return re.sub(r"uqslope[\w.]*\.| at 0x\w+", "", text)


def test_every_released_name_and_argument_is_kept():
    broken = []
    for name, arguments in RELEASED["names"].items():
        owner, _, member = name.rpartition(".")
        owner = pkgutil.resolve_name(owner)
        if not hasattr(owner, member):
            fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
            broken += [] if member in {field.name for field in fields} else [name]
        elif arguments is not None:
            now = inspect.signature(getattr(owner, member)).parameters
            for place, (argument, kind, default) in enumerate(arguments):
                kept = now.get(argument)
                moved = kind == "POSITIONAL_OR_KEYWORD" and list(now)[place:][:1] != [argument]
                if kept is None or moved or kept.kind.name != kind:
                    broken.append(f"{name}({argument})")
                elif default is not None and placeless(repr(kept.default)) != placeless(default):
                    broken.append(f"{name}({argument}={kept.default!r})")
            old = {argument for argument, _, _ in arguments}
            for new in (x for x in now.values() if x.name not in old):
                if new.kind is not new.KEYWORD_ONLY or new.default is new.empty:
                    broken.append(f"{name} needs {new.name}")
    assert not broken


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_released_flag_is_kept(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(RELEASED["flags"][command]) <= set(capsys.readouterr().out.replace(",", " ").split())


def written_docstring(thing):
    """The docstring in the source. A dataclass without one is given its signature."""
    return ast.get_docstring(ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0])


@pytest.mark.parametrize("name", uq.__all__)
def test_public_names_are_documented(name):
    assert written_docstring(getattr(uq, name))


@dataclasses.dataclass
class Undocumented:
    value: float


def test_a_generated_docstring_does_not_count():
    assert Undocumented.__doc__
    assert not written_docstring(Undocumented)


@pytest.mark.parametrize(
    "name",
    sorted({*MAIN_CLASSES.split(), *(n for n in uq.__all__ if ">>>" in getattr(uq, n).__doc__)}),
)
def test_the_docstring_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(uq, name).__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


TYPED = """
import numpy as np
import uqslope as uq

c = uq.Lognormal("5 kPa", cov=0.2, bounds=(1, None))
soil = uq.Soil(cohesion=c, friction_angle=np.float32(30), unit_weight="19 kN/m^3")
rain = uq.Rain.steps([1, "30 min"], ["1 mm/h", uq.Lognormal("5 mm/h", cov=0.1)])
slope = uq.InfiniteSlope(soil, 35, 2.0, uq.Richards(rain, 20))
problem = uq.Problem(slope.replace({"rain": rain}), {("a", "b"): 0.2})
uq.FailureOverTime(problem, np.arange(5.0), samples=1e6, seed=1, snapshots=[2, "3 h"]).run().pf
uq.FiniteSlope.from_section([(0, 0), (10, 5.0)], soil, base=-2).factor_of_safety((1, 9, 9))
uq.Soil(cohesion=1, friction_angle=print, unit_weight=19)  # refused
uq.Soil(cohesion=None, friction_angle=30, unit_weight=19)  # refused
uq.MonteCarlo(problem, samples="many")  # refused
uq.MonteCarlo(problem, time=c)  # refused
uq.MonteCarlo(problem).run(executor=4)  # refused
uq.FailureOverTime(problem, print)  # refused
uq.GreenAmpt(rain, 20)  # refused
uq.Normal([1, 2], cov=0.1)  # refused
uq.Model(print, {"a": print})  # refused
slope.factor_of_safety(time=[1, 2])  # refused
"""


def test_mypy_refuses_wrong_arguments_and_no_others(tmp_path):
    script = tmp_path / "typed.py"
    script.write_text(TYPED)
    command = [sys.executable, "-m", "mypy", str(script)]
    report = subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout
    found = {
        int(line.split(": error")[0].split(":")[-1])
        for line in report.splitlines()
        if ": error" in line
    }
    lines = enumerate(TYPED.splitlines(), start=1)
    assert found == {number for number, line in lines if line.endswith("# refused")}, report
