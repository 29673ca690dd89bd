"""The encoding of saved results. docs/results.md describes the format."""

from __future__ import annotations

import dataclasses
import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import InputError
from uqslope.protocols import FilePath
from uqslope.storage.writing import atomic_write

FORMAT = "uqslope-result"
FORMAT_VERSION = 1
_DOCUMENT = "result.json"

# Makes a dataclass from its name and its fields.
Build = Callable[[str, dict[str, Any]], Any]


def write_document(result: object, path: FilePath) -> None:
    """Write a result atomically: as plain JSON if the name ends in .json, else as a zip."""
    plain = Path(path).suffix.lower() == ".json"
    arrays: dict[str, Any] | None = None if plain else {}
    document = {"format": FORMAT, "format_version": FORMAT_VERSION}
    text = json.dumps(document | {"result": _encode(result, arrays)}, allow_nan=False)
    with atomic_write(path) as file:
        if arrays is None:
            file.write(text.encode())
            return
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_DOCUMENT, text)
            for name, array in arrays.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)


def _encode(value: Any, arrays: dict[str, Any] | None) -> Any:
    """JSON for a value. Whatever JSON lacks becomes an object with a ``type``."""

    def encode(part: Any) -> Any:
        return _encode(part, arrays)

    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"type": "float", "value": str(value)}
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, tuple | list):
        return [encode(part) for part in value]
    if isinstance(value, Mapping):
        return {"type": "dict", "items": encode(list(value.items()))}
    if dataclasses.is_dataclass(value):
        fields = {f.name: encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"type": type(value).__name__, "fields": fields}
    if isinstance(value, pd.DataFrame):
        columns = [(name, column.to_numpy()) for name, column in value.items()]
        return {"type": "table", "index": encode(value.index), "columns": encode(columns)}
    if isinstance(value, pd.Series):
        parts = {"name": value.name, "index": value.index, "values": value.to_numpy()}
        return {"type": "series"} | {key: encode(part) for key, part in parts.items()}
    if isinstance(value, pd.Index):
        if value.name is None and value.equals(pd.RangeIndex(len(value))):
            return None
        return {"type": "index", "name": value.name, "values": encode(value.to_numpy())}
    if isinstance(value, np.ndarray):
        return _encode_array(value, arrays)
    raise TypeError(f"A {type(value).__name__} has no saved form.")


def _encode_array(array: Any, arrays: dict[str, Any] | None) -> Any:
    if arrays is not None and array.size > 1000 and array.dtype.kind in "fib":
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = array
        return {"type": "array", "file": name}
    if array.dtype.kind == "M":
        return {"type": "array", "dtype": str(array.dtype), "values": array.astype(str).tolist()}
    dtype = str(array.dtype) if array.dtype.kind in "fib" else "object"
    return {"type": "array", "dtype": dtype, "values": _encode(array.tolist(), arrays)}


def read_document(path: FilePath, build: Build) -> Any:
    """What `write_document` wrote. Nothing in the file is ever run."""
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    try:
        if not content.startswith(b"PK"):
            return _read_document(content, dict[str, bytes]().__getitem__, build, path)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            text = archive.read(_DOCUMENT) if _DOCUMENT in archive.namelist() else b""
            return _read_document(text, archive.read, build, path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged or truncated ({type(error).__name__}: {error})."
        ) from error


_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
)


def _read_document(text: bytes, member: Callable[[str], bytes], build: Build, path: object) -> Any:
    document = json.loads(text) if FORMAT.encode() in text else None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved uqslope result.")
    if document["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {document['format_version']}, from a newer uqslope. "
            f"This one reads up to version {FORMAT_VERSION}: upgrade uqslope."
        )
    return _decode(document["result"], member, build)


def _decode(value: Any, member: Callable[[str], bytes], build: Build) -> Any:
    if isinstance(value, list):
        return tuple(_decode(part, member, build) for part in value)
    if not isinstance(value, dict):
        return value
    kind = value["type"]
    parts = {key: _decode(part, member, build) for key, part in value.get("fields", value).items()}
    match kind:
        case "float":
            return float(parts["value"])
        case "dict":
            return dict(parts["items"])
        case "table":
            return pd.DataFrame(dict(parts["columns"]), index=parts["index"])
        case "series":
            return pd.Series(parts["values"], index=parts["index"], name=parts["name"])
        case "index":
            return pd.Index(parts["values"], name=parts["name"])
        case "array" if "file" in parts:
            return np.load(io.BytesIO(member(parts["file"])), allow_pickle=False)
        case "array":
            return np.array(parts["values"], dtype=parts["dtype"])
    return build(kind, parts)
