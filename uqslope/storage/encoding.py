"""The encoding of saved results. docs/results.md describes the format."""

from __future__ import annotations

import dataclasses
import io
import json
import math
import re
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from uqslope.errors import InputError
from uqslope.protocols import FilePath
from uqslope.storage.writing import atomic_write

FORMAT = "uqslope-result"
FORMAT_VERSION = 2
_DOCUMENT = "result.json"
# What a zip may unpack to. The compression that `save` uses shrinks nothing over 230 times.
_MOST_BYTES, _MOST_TIMES_LARGER = 8 * 2**30, 300
_DTYPES = re.compile(r"bool|object|int(8|16|32|64)|float(16|32|64)|datetime64\[\w+\]")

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
            member = _members(archive, len(content))
            text = member(_DOCUMENT) if _DOCUMENT in archive.namelist() else b""
            return _read_document(text, member, build, path)
    except InputError:
        raise
    except Exception as error:  # zipfile, json, NumPy and pandas each have their own
        raise InputError(
            f"{path} is damaged or truncated ({type(error).__name__}: {str(error)[:300]})."
        ) from error


def _members(archive: zipfile.ZipFile, size: int) -> Callable[[str], bytes]:
    """A reader that gives each member once, and in all no more than the limits allow."""
    unread = {member.filename: member for member in archive.infolist()}
    room = min(_MOST_BYTES, _MOST_TIMES_LARGER * size)

    def read(name: str) -> bytes:
        nonlocal room
        member = unread.pop(name)
        room -= member.file_size
        if room < 0 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} would unpack to more than a saved result can")
        with archive.open(member) as file:
            return file.read(member.file_size)

    return read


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
            columns = {name: _column(values) for name, values in parts["columns"]}
            return pd.DataFrame(columns, index=parts["index"])
        case "series":
            return pd.Series(_column(parts["values"]), index=parts["index"], name=parts["name"])
        case "index":
            return pd.Index(_column(parts["values"]), name=parts["name"])
        case "array" if "file" in parts:
            return _read_array(member(parts["file"]))
        case "array":
            return _array(parts["values"], parts["dtype"])
    return build(kind, parts)


def _column(values: Any) -> Any:
    # pandas would repeat a single value down the whole index.
    if not isinstance(values, np.ndarray) or values.ndim != 1:
        raise TypeError("a column is not an array")
    return values


def _array(values: Any, dtype: str) -> Any:
    if not _DTYPES.fullmatch(dtype):
        raise TypeError(f"{dtype!r} is no type of a saved array")
    return np.array(values, dtype=dtype)


def _read_array(content: bytes) -> Any:
    """An array from the bytes that are there: ``np.load`` would first allocate what they claim."""
    file = io.BytesIO(content)
    np.lib.format.read_magic(file)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "fib":
        raise TypeError(f"{dtype} is no type of a saved array")
    flat = np.frombuffer(content, dtype, offset=file.tell())
    return flat.reshape(shape, order="F" if fortran else "C").copy()
