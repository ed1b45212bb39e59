"""One SQLite file that others may be reading.

SQLite's write-ahead log does not work on NFS, and without it a reader's open cursor blocks every commit. So changes
that cannot be committed wait as files in a folder beside it. Our readers see them, and the next commit takes them in.
"""

from __future__ import annotations

import base64
import contextlib
import json
import logging
import secrets
import sqlite3
import time
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from gpu_trees.common.files import write_atomically
from gpu_trees.errors import InputError

from .schema import APPLICATION_ID, SCHEMA, STORE_VERSION, Change, apply, migrate, version_of

log = logging.getLogger("gpu_trees")

READ_SECONDS, WRITE_SECONDS = 120, 1  # of waiting for a lock
RETRY_SECONDS = 30


class Database:
    def __init__(self, path: str | PathLike[str], connection: sqlite3.Connection) -> None:
        self.path, self.connection = path, connection
        self._waiting_room = Path(f"{Path(path).resolve()}-waiting")
        self._next_try = 0.0

    @classmethod
    @contextlib.contextmanager
    def open(cls, path: str | PathLike[str], create: bool = False) -> Iterator[Database]:
        if not create and not Path(path).is_file():
            raise InputError(f"There is no file {path}.")
        try:
            with contextlib.closing(sqlite3.connect(path, timeout=READ_SECONDS, isolation_level=None)) as connection:
                database = cls(path, connection)
                database._check(create)
                yield database
        except sqlite3.Error as error:
            raise InputError(f"Cannot use {path} for the results of a sweep: {error}.") from None

    @contextlib.contextmanager
    def whole(self) -> Iterator[sqlite3.Connection]:
        """For reading: in the newest format, with what is waiting. The file is left as it is."""
        waiting = self._waiting()
        if not waiting and version_of(self.connection) == STORE_VERSION:
            yield self.connection
            return
        with contextlib.closing(sqlite3.connect("")) as copy:  # a temporary file
            self.connection.backup(copy)
            migrate(copy)
            apply(copy, [change for changes in waiting.values() for change in changes])
            yield copy

    def write(self, changes: list[Change]) -> None:
        if time.monotonic() < self._next_try or not self._commit(changes):
            self._waiting_room.mkdir(exist_ok=True)
            text = json.dumps(changes, default=lambda tree: base64.b64encode(tree).decode())
            write_atomically(self._waiting_room / f"{time.time_ns():020}-{secrets.token_hex(4)}.json", text)

    def settle(self) -> None:
        if self._waiting() and not self._commit([]):
            log.warning(
                "Another program has %s open, so new runs wait in %s. Reports include them; keep the two together, "
                "or close that program and call the sweep again.",
                *(self.path, self._waiting_room),
            )

    def _commit(self, changes: list[Change]) -> bool:
        self.connection.execute(f"PRAGMA busy_timeout = {1000 * WRITE_SECONDS}")
        try:
            with self._transaction():
                waiting = self._waiting()
                migrate(self.connection)
                apply(self.connection, [change for each in (*waiting.values(), changes) for change in each])
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            self._next_try = time.monotonic() + RETRY_SECONDS
            return False
        finally:
            self.connection.execute(f"PRAGMA busy_timeout = {1000 * READ_SECONDS}")
        for file in waiting:
            file.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self._waiting_room.rmdir()
        return True

    def _waiting(self) -> dict[Path, list[Change]]:
        waiting = {}
        for file in sorted(self._waiting_room.glob("*.json")):
            with contextlib.suppress(FileNotFoundError):  # another driver has just committed it
                waiting[file] = json.loads(file.read_bytes())
        return waiting

    def _check(self, create: bool) -> None:
        if create and self._is_empty():
            with self._transaction():
                if self._is_empty():  # still, now that no other driver can write
                    for statement in SCHEMA:
                        self.connection.execute(statement)
                    migrate(self.connection)
        if self.connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise InputError(f"{self.path} does not hold the results of a sweep.")
        if version_of(self.connection) > STORE_VERSION:
            raise InputError(f"A newer release of gpu-trees wrote {self.path}; upgrade to read it.")

    def _is_empty(self) -> bool:
        return not self.connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        self.connection.execute("BEGIN IMMEDIATE")
        with self.connection:
            yield
