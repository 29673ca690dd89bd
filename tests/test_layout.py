"""Parts import only from those above them, with no cycle, and importing the package is cheap."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter

from cases import ROOT

PARTS = ["storage", "reporting", "soil", "rain", "water", "slope", "probability", "reliability"]
PARTS += ["calibration", "files", "cli", "__main__"]
# Studies know no particular model.
STRANGERS = {"probability": {"soil", "water", "slope"}, "reliability": {"soil", "water", "slope"}}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "uqslope").rglob("*.py")
}


def imports(path):
    """The modules of the package that a file imports: in functions and for type checkers too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "use absolute imports"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from {name if name in MODULES else node.module for name in names} & set(MODULES)


GRAPH = {name: set(imports(path)) for name, path in MODULES.items()}


def part(module):
    return [*module.split("."), ""][1]


def row(module):
    return PARTS.index(part(module)) if part(module) in PARTS else -1


def test_imports_run_one_way():
    wrong = [
        f"{name} imports {other}"
        for name, others in GRAPH.items()
        for other in others
        if row(other) > row(name) or part(other) in STRANGERS.get(part(name), ())
    ]
    assert not wrong
    assert {path.parent.name for path in ROOT.glob("uqslope/*/__init__.py")} <= set(PARTS)


def test_there_is_no_cycle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(MODULES)


def test_no_folder_is_crowded():
    assert max(Counter(path.parent for path in MODULES.values()).values()) <= 20


def test_import_loads_no_heavy_package():
    heavy = {"openturns", "pandas", "matplotlib", "numba", "pint", "scipy"}
    code = f"import sys, uqslope; print(sorted({heavy} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
