"""Loading saved results."""

from __future__ import annotations

from typing import Any

import uqslope
from uqslope.errors import InputError
from uqslope.protocols import FilePath
from uqslope.reliability.result import Record, Result
from uqslope.storage.encoding import read_document


def load(path: FilePath) -> Any:
    """Read a result that ``save`` wrote. Nothing in the file is ever run."""
    result = read_document(path, _build)
    if not isinstance(result, Result):
        raise InputError(f"{path} is damaged: it holds no result.")
    return result


def _build(kind: str, fields: dict[str, Any]) -> Result | Record:
    if kind == "Record":
        return Record(**fields)
    # A result is saved under its public name, which never changes.
    result_type = getattr(uqslope, kind, None) if kind.endswith("Result") else None
    if not (isinstance(result_type, type) and issubclass(result_type, Result)):
        raise TypeError(f"{kind!r} is no kind of result that this uqslope knows")
    return result_type(**fields)
