"""Folders import only from the layers above them, and importing the package is cheap."""

import ast
import subprocess
import sys

import pytest
from cases import ROOT

import uqslope as uq

BASE = {"errors", "units", "protocols", "parameters", "models", "histories"}
PHYSICS = {"soil", "water", "slope"}
STUDIES = {"probability", "reliability"}
EVERYTHING = BASE | PHYSICS | STUDIES | {"calibration", "files", "reporting"}
MAY_IMPORT = {
    "errors": set(),
    "units": {"errors"},
    "protocols": {"errors", "units"},
    "parameters": {"errors", "units", "protocols"},
    "models": {"errors", "protocols", "parameters"},
    "histories": {"protocols"},
    "soil": BASE,
    "water": BASE | {"soil"},
    "slope": BASE | PHYSICS,
    "probability": BASE,
    "reliability": BASE | STUDIES,
    "calibration": BASE | {"soil"} | STUDIES,
    "files": EVERYTHING - {"reporting"},
    "reporting": EVERYTHING,
    "cli": EVERYTHING,
    "__main__": {"cli"},
}
# An object's own plot, report and save methods reach down, when they are called.
MAY_IMPORT_ON_USE = {"files", "reporting"}


def imported_parts(node, inside_function=False):
    """Each part of the package that is imported under this node, and whether that is on use."""
    modules = []
    if isinstance(node, ast.Import):
        modules = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "use absolute imports"
        modules = [f"{node.module}.{alias.name}" for alias in node.names]
    yield from ((m.split(".")[1], inside_function) for m in modules if m.startswith("uqslope."))
    for child in ast.iter_child_nodes(node):
        yield from imported_parts(child, inside_function or isinstance(node, ast.FunctionDef))


def test_imports_run_one_way():
    package, wrong = ROOT / "uqslope", []
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        part = path.relative_to(package).parts[0].removesuffix(".py")
        for other, on_use in imported_parts(ast.parse(path.read_text(encoding="utf-8"))):
            if other not in {part, *MAY_IMPORT[part], *(MAY_IMPORT_ON_USE if on_use else ())}:
                wrong.append(f"{path.relative_to(ROOT)} imports {other}")
    assert not wrong


def test_import_loads_no_heavy_package():
    heavy = {"openturns", "pandas", "matplotlib", "numba", "pint", "scipy"}
    code = f"import sys, uqslope; print(sorted({heavy} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("name", uq.__all__)
def test_public_names_exist_and_are_documented(name):
    assert getattr(uq, name).__doc__
