"""Numba's cache follows every file that a compiled function takes code or constants from."""

import shutil
import subprocess
import sys

from cases import ROOT

FORMULA = "from numba.extending import register_jitable\n@register_jitable\ndef f(x): return {} * x"
LOOP = """
from uqslope.compiled import compiled
from uqslope.middle import f

@compiled
def loop(x):
    return f(x)
"""


def test_an_edit_to_an_imported_formula_is_compiled_again(tmp_path):
    package = tmp_path / "uqslope"
    package.mkdir()
    shutil.copy(ROOT / "uqslope" / "compiled.py", package)
    sources = {"__init__": "", "middle": "from uqslope.formula import f", "loop": LOOP}
    for name, source in sources.items():
        (package / f"{name}.py").write_text(source)

    def answer_and_cache_hits(factor):
        (package / "formula.py").write_text(FORMULA.format(factor))
        code = "from uqslope.loop import loop; print(loop(1), len(loop.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path).split()

    found = [answer_and_cache_hits(factor) for factor in (2, 2, 3)]
    assert found == [[b"2", b"0"], [b"2", b"1"], [b"3", b"0"]]
