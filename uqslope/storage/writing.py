"""Writing files so that a failure leaves the old one whole."""

from __future__ import annotations

import contextlib
import os
import secrets
import stat
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from uqslope.errors import InputError
from uqslope.protocols import FilePath


@contextlib.contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of ``path`` only once it is complete."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise InputError(f"{path} is a folder: give the name of a file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        old = target.stat() if target.exists() else None
        # The draft of a private file must never be open to others, even while it is empty.
        opener = partial(os.open, mode=0o600 if old else 0o666)
        with open(draft, "xb", opener=opener) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            with contextlib.suppress(OSError, AttributeError):  # not one's own group, or Windows
                os.chown(draft, -1, old.st_gid)
            with contextlib.suppress(OSError):  # a disk that has no modes
                draft.chmod(stat.S_IMODE(old.st_mode))
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_csv(frame: pd.DataFrame, path: FilePath) -> None:
    """Write a table as UTF-8 CSV in which no text can be taken for a formula."""
    frame = frame.reset_index() if frame.index.name else frame
    safe = frame.map(_as_text).rename(columns=_as_text)
    with atomic_write(path) as file:
        # Without the byte-order mark, Excel reads the file in the local code page.
        file.write(safe.to_csv(index=False).encode("utf-8-sig"))


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
