"""The finished chunks of a run, in an SQLite file whose transactions make each one atomic."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import json
import os
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from uqslope.errors import Doubt, InputError
from uqslope.protocols import FilePath, Tally
from uqslope.storage.writing import atomic_write

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"uqsl")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE entries (pass INTEGER, start INTEGER, content BLOB, crc INTEGER,
                      PRIMARY KEY (pass, start));
"""
_IDENTITY_KEY = (-1, 0)
_UNTOUCHED = "It was left as it is: give another path, or delete it to start again."


@dataclasses.dataclass(frozen=True)
class Identity:
    """A run's description.

    Attributes:
        parts: text for each thing that must match, under the name by which users know it.
        probe: Fs of a few fixed samples. It shows what a description cannot, such as a global
            that a user's function reads.
    """

    parts: dict[str, str]
    probe: list[float]

    def differences(self, other: Identity) -> list[str]:
        """The names of what differs."""
        names = [name for name, text in self.parts.items() if other.parts.get(name) != text]
        same = len(self.probe) == len(other.probe) and np.allclose(self.probe, other.probe, 1e-9, 0)
        return names or ([] if same else ["model"])


class Checkpoint:
    """A checkpoint file. Opening one checks all of it, and changes nothing."""

    def __init__(self, path: FilePath) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint={path!r} must be the path of a file.")
        self.path = Path(path).expanduser()
        if self.path.is_dir():
            raise InputError(f"checkpoint={str(path)!r} is a folder: give the name of a file.")
        self.identity = self._inspect() if self.path.exists() else None

    def _connect(self) -> contextlib.closing[sqlite3.Connection]:
        return contextlib.closing(sqlite3.connect(self.path, timeout=60, isolation_level=None))

    def _inspect(self) -> Identity:
        try:
            with self._connect() as database:
                application, version, soundness = (
                    database.execute(f"PRAGMA {name}").fetchone()[0]
                    for name in ("application_id", "user_version", "quick_check")
                )
                if application != _APPLICATION_ID:
                    raise sqlite3.DatabaseError("it is not a uqslope checkpoint")
                if version > FORMAT_VERSION:
                    raise InputError(f"{self.path} is from a newer uqslope. {_UNTOUCHED}")
                entries = database.execute("SELECT pass, start, content, crc FROM entries")
                if soundness != "ok" or any(_crc(*row[:3]) != row[3] for row in entries):
                    raise sqlite3.DatabaseError("its contents fail their checks")
                return Identity(**json.loads(_read(database, *_IDENTITY_KEY) or b""))
        except (sqlite3.Error, TypeError, UnicodeError, json.JSONDecodeError) as error:
            raise InputError(
                f"{self.path} is damaged, or is no checkpoint ({error}). {_UNTOUCHED}"
            ) from error

    @contextlib.contextmanager
    def open(self, identity: Identity) -> Iterator[Chunks]:
        """The chunks of this run. Raises if the file belongs to another."""
        if self.identity is None:
            self._create(identity)
        elif differences := identity.differences(self.identity):
            raise InputError(
                f"The checkpoint {self.path} belongs to another run: it differs in "
                f"{', '.join(differences)}. {_UNTOUCHED}"
            )
        with self._connect() as database:
            yield Chunks(database)

    def _create(self, identity: Identity) -> None:
        with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
            database.executescript(_SCHEMA)
            _write(database, *_IDENTITY_KEY, json.dumps(dataclasses.asdict(identity)).encode())
            with atomic_write(self.path) as file:
                # A journal left by a killed run, whose file was deleted, would be played into this.
                Path(f"{self.path}-journal").unlink(missing_ok=True)
                file.write(database.serialize())


class Chunks:
    """The `Store` of an open checkpoint."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def get(self, number: int, start: int) -> Tally | None:
        """A chunk's tally, if it was finished."""
        content = _read(self._database, number, start)
        if content is None:
            return None
        arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
        doubts = json.loads(arrays.pop("doubts").item())
        return Tally(arrays, Counter({Doubt(*doubt): count for doubt, count in doubts}))

    def put(self, number: int, start: int, tally: Tally) -> None:
        """Keep a chunk's tally."""
        buffer = io.BytesIO()
        np.savez(buffer, doubts=json.dumps(list((+tally.doubts).items())), **tally.arrays)
        _write(self._database, number, start, buffer.getvalue())


def _crc(number: int, start: int, content: bytes) -> int:
    return zlib.crc32(content, zlib.crc32(f"{number},{start}".encode()))


def _read(database: sqlite3.Connection, number: int, start: int) -> bytes | None:
    query = "SELECT content FROM entries WHERE pass = ? AND start = ?"
    row = database.execute(query, (number, start)).fetchone()
    return row and row[0]


def _write(database: sqlite3.Connection, number: int, start: int, content: bytes) -> None:
    row = (number, start, content, _crc(number, start, content))
    database.execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", row)
