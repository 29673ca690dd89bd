"""The progress bar: text on a terminal, and in a notebook one line for each cell."""

from __future__ import annotations

import io
import sys
from typing import Any, ClassVar

from markupsafe import Markup
from tqdm import tqdm

_TEXT = "{n_fmt} of {total_fmt}{unit} in {elapsed}, {remaining} to go"
_OPEN_ENDED = "{n_fmt}{unit} in {elapsed}"


def progress_bar(progress: bool | None, total: int | None, unit: str, leave: bool = True) -> Any:
    """A tqdm bar. With ``progress=None`` it shows on a terminal or in a notebook, after 2 s."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    options = {
        "total": total,
        "unit": f" {unit}",
        "unit_scale": total is not None and total > 999,
        "disable": not (watched if progress is None else progress),
        "delay": 0 if progress else 2,
        "mininterval": 0.5,
        "leave": bool(progress) and leave,
    }
    if _notebook() is None:
        return tqdm(**options)
    return _NotebookBar(file=io.StringIO(), bar_format=_TEXT if total else _OPEN_ENDED, **options)


def _notebook() -> Any:
    """The shell of a notebook, if this runs in one. Spyder's console cannot update its output."""
    if "IPython" not in sys.modules or "spyder_kernels" in sys.modules:
        return None
    shell = sys.modules["IPython"].get_ipython()
    return shell if hasattr(shell, "kernel") else None


class _NotebookBar(tqdm):  # type: ignore[misc]
    """All the bars of a cell share one output, since a study can make hundreds of passes."""

    _cell: ClassVar[dict[str, Any]] = {}

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        cell, count = self._cell, _notebook().execution_count
        if cell.get("count") != count:
            cell.clear()
            cell["count"] = count
        # tqdm asks for an empty line as it takes a bar away.
        line = cell.get("left", {"text/plain": ""}) if msg == "" else self._line()
        if self.leave:
            cell["left"] = line
        if "output" in cell:
            cell["output"].update(line, raw=True)
        else:
            show = sys.modules["IPython"].display.display
            cell["output"] = show(line, raw=True, display_id=True)
        return False

    def _line(self) -> dict[str, str]:
        text = str(self)
        bar = Markup('<progress value="{}" max="{}"></progress> ').format(self.n, self.total)
        return {"text/plain": text, "text/html": str((bar if self.total else Markup()) + text)}
