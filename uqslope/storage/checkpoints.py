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

FORMAT_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"uqsl")
_COLUMNS = "(pass INTEGER, start INTEGER, content BLOB, crc INTEGER, PRIMARY KEY (pass, start))"
_FIRST_TABLE = "entries"
_IDENTITY_KEY = (-1, 0)
UNTOUCHED = "It was left as it is: give another path, or delete it to start again."


@dataclasses.dataclass(frozen=True)
class Identity:
    """A run's description. Format version 1 has only the first two.

    Attributes:
        parts: text for each thing that must match, under the name by which users know it.
        probe: the model's answers for a few fixed samples. They show what a description cannot.
        captured: a digest of each thing that a user's function reads besides its arguments.
        version: of the format, which says how the others were found.
    """

    parts: dict[str, str]
    probe: list[float]
    captured: dict[str, str] = dataclasses.field(default_factory=dict)
    version: int = 1


class Checkpoint:
    """A checkpoint file. Opening one checks all of it, and changes nothing.

    Attributes:
        tables: the identity of each table of chunks, oldest first. A run has a second table only
            where a later release draws its samples in another way.
    """

    def __init__(self, path: FilePath) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint={path!r} must be the path of a file.")
        self.path = Path(path).expanduser()
        if self.path.is_dir():
            raise InputError(f"checkpoint={str(path)!r} is a folder: give the name of a file.")
        self.tables = self._inspect() if self.path.exists() else {}

    def _connect(self) -> contextlib.closing[sqlite3.Connection]:
        return contextlib.closing(sqlite3.connect(self.path, timeout=60, isolation_level=None))

    def _inspect(self) -> dict[str, Identity]:
        try:
            with self._connect() as database:
                application, version, soundness = (
                    database.execute(f"PRAGMA {name}").fetchone()[0]
                    for name in ("application_id", "user_version", "quick_check")
                )
                if application != _APPLICATION_ID:
                    raise sqlite3.DatabaseError("it is not a uqslope checkpoint")
                if version > FORMAT_VERSION:
                    raise InputError(f"{self.path} is from a newer uqslope. {UNTOUCHED}")
                query = "SELECT count(*) FROM sqlite_master WHERE type = 'table'"
                count = max(database.execute(query).fetchone()[0], 1)
                tables = {name: Chunks(database, name) for name in map(_table, range(count))}
                if soundness != "ok" or not all(chunks.sound() for chunks in tables.values()):
                    raise sqlite3.DatabaseError("its contents fail their checks")
                return {name: chunks.identity() for name, chunks in tables.items()}
        except (sqlite3.Error, TypeError, UnicodeError, json.JSONDecodeError) as error:
            raise InputError(
                f"{self.path} is damaged, or is no checkpoint ({error}). {UNTOUCHED}"
            ) from error

    @contextlib.contextmanager
    def open(self, table: str) -> Iterator[Chunks]:
        """The chunks of a table."""
        with self._connect() as database:
            yield Chunks(database, table)

    def add(self, identity: Identity) -> str:
        """Start an empty table, and the file if there is none. Returns the table's name."""
        table = _table(len(self.tables))
        if self.tables:
            with self._connect() as database:
                Chunks(database, table).create(identity)
        else:
            with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                Chunks(database, table).create(identity)
                with atomic_write(self.path) as file:
                    # A killed run's journal, if its file was deleted, would be played into this.
                    Path(f"{self.path}-journal").unlink(missing_ok=True)
                    file.write(database.serialize())
        self.tables[table] = identity
        return table


def _table(index: int) -> str:
    return f"{_FIRST_TABLE}_{index + 1}" if index else _FIRST_TABLE


class Chunks:
    """One table of an open checkpoint: the `Store` of a run."""

    def __init__(self, database: sqlite3.Connection, table: str) -> None:
        self._database, self._table = database, table

    def create(self, identity: Identity) -> None:
        """Make the table, which never exists without its identity."""
        self._database.execute("BEGIN")
        self._database.execute(f"CREATE TABLE {self._table} {_COLUMNS}")
        self.describe(identity)
        self._database.execute("COMMIT")

    def describe(self, identity: Identity) -> None:
        """Say which run the chunks belong to."""
        self._write(*_IDENTITY_KEY, json.dumps(dataclasses.asdict(identity)).encode())

    def identity(self) -> Identity:
        """Which run the chunks belong to."""
        return Identity(**json.loads(self._read(*_IDENTITY_KEY) or b""))

    def sound(self) -> bool:
        """Whether every entry has its checksum."""
        entries = self._database.execute(f"SELECT pass, start, content, crc FROM {self._table}")
        return all(_crc(*row[:3]) == row[3] for row in entries)

    def get(self, number: int, start: int) -> Tally | None:
        """A chunk's tally, if it was finished."""
        content = self._read(number, start)
        if content is None:
            return None
        arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
        doubts = json.loads(arrays.pop("doubts").item())
        return Tally(arrays, Counter({Doubt(*doubt): count for doubt, count in doubts}))

    def put(self, number: int, start: int, tally: Tally) -> None:
        """Keep a chunk's tally."""
        buffer = io.BytesIO()
        np.savez(buffer, doubts=json.dumps(list((+tally.doubts).items())), **tally.arrays)
        self._write(number, start, buffer.getvalue())

    def _read(self, number: int, start: int) -> bytes | None:
        query = f"SELECT content FROM {self._table} WHERE pass = ? AND start = ?"
        row = self._database.execute(query, (number, start)).fetchone()
        return row and row[0]

    def _write(self, number: int, start: int, content: bytes) -> None:
        row = (number, start, content, _crc(number, start, content))
        self._database.execute(f"INSERT OR REPLACE INTO {self._table} VALUES (?, ?, ?, ?)", row)


def _crc(number: int, start: int, content: bytes) -> int:
    return zlib.crc32(content, zlib.crc32(f"{number},{start}".encode()))
