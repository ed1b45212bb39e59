"""The results of sweeps, in one SQLite file. docs/sweeps.md describes its tables."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.output.text import to_json

from .job import Job
from .spec import Spec

APPLICATION_ID = int.from_bytes(b"GTRS")

SCHEMA = (
    """CREATE TABLE instances (
        name TEXT NOT NULL, digest TEXT NOT NULL, nodes INTEGER NOT NULL, edges INTEGER NOT NULL,
        current INTEGER NOT NULL, PRIMARY KEY (name, digest))""",
    """CREATE TABLE reference_values (
        instance TEXT NOT NULL, digest TEXT NOT NULL, problem TEXT NOT NULL, problem_parameters TEXT NOT NULL,
        value NOT NULL, PRIMARY KEY (instance, digest, problem, problem_parameters))""",
    """CREATE TABLE runs (
        key TEXT PRIMARY KEY, instance TEXT NOT NULL, digest TEXT NOT NULL,
        problem TEXT NOT NULL, problem_parameters TEXT NOT NULL, algorithm TEXT NOT NULL, parameters TEXT NOT NULL,
        seed INTEGER NOT NULL, time_limit REAL, iteration_limit INTEGER, threads INTEGER NOT NULL,
        status TEXT NOT NULL, error TEXT, objective, bound, optimal INTEGER, stop TEXT, seconds REAL,
        iterations INTEGER, backend TEXT, version TEXT, ended REAL, history TEXT, tree BLOB)""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
)
# The columns that each later version adds to the runs. A file is brought up to date when a sweep writes to it.
MIGRATIONS = {2: ("evaluation_limit INTEGER", "evaluations INTEGER", "asked_width INTEGER", "width INTEGER", "target")}
STORE_VERSION = max(MIGRATIONS)


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    @classmethod
    @contextlib.contextmanager
    def open(cls, path: str | PathLike[str], create: bool = False) -> Iterator[Store]:
        if not create and not Path(path).is_file():
            raise InputError(f"There is no file {path}.")
        # The rollback journal keeps to one file. It relies on file locks, which NFS may break, so on a network
        # drive only one process at a time may open the file. Workers never do.
        try:
            with contextlib.closing(sqlite3.connect(path, timeout=120, isolation_level=None)) as connection:
                store = cls(connection)
                store._check(path, create)
                yield store
        except sqlite3.Error as error:
            raise InputError(f"Cannot use {path} for the results of a sweep: {error}.") from None

    def _check(self, path: str | PathLike[str], create: bool) -> None:
        with self._transaction("IMMEDIATE" if create else "DEFERRED"):
            if create and not self._one("SELECT count(*) FROM sqlite_master"):
                for statement in SCHEMA:
                    self.connection.execute(statement)
            if self._one("PRAGMA application_id") != APPLICATION_ID:
                raise InputError(f"{path} does not hold the results of a sweep.")
            if (version := self._one("PRAGMA user_version")) > STORE_VERSION:
                raise InputError(f"A newer release of gpu-trees wrote {path}; upgrade to read it.")
            if version < STORE_VERSION:
                self._migrate(version, in_place=create)

    def _migrate(self, version: int, in_place: bool) -> None:
        """A reader leaves the file as it is, and sees it through a view."""
        added = [column for later, columns in MIGRATIONS.items() if later > version for column in columns]
        if in_place:
            for column in added:
                self.connection.execute(f"ALTER TABLE runs ADD COLUMN {column}")
            self.connection.execute(f"PRAGMA user_version = {STORE_VERSION}")
        else:
            blanks = ", ".join(f"NULL AS {column.split()[0]}" for column in added)
            self.connection.execute(f"CREATE TEMP VIEW runs AS SELECT *, {blanks} FROM main.runs")

    def _one(self, query: str, *values: Any) -> Any:
        return self.connection.execute(query, values).fetchone()[0]

    @contextlib.contextmanager
    def _transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        self.connection.execute(f"BEGIN {kind}")
        with self.connection:
            yield

    def register(self, spec: Spec) -> None:
        """Notes the instances as they are now. Runs on their earlier contents stay, under other digests."""
        execute = self.connection.execute
        with self._transaction():
            for instance in spec.instances:
                names = instance.name, instance.digest
                execute("UPDATE instances SET current = 0 WHERE name = ?", names[:1])
                execute("REPLACE INTO instances VALUES (?, ?, ?, ?, 1)", (*names, instance.nodes, instance.edges))
                if instance.name in spec.references:
                    case = instance.cases[0]
                    reference = (case.problem.name, to_json(case.parameters), _storable(spec.references[instance.name]))
                    execute("REPLACE INTO reference_values VALUES (?, ?, ?, ?, ?)", (*names, *reference))

    def is_finished(self, job: Job) -> bool:
        return bool(self._one("SELECT count(*) FROM runs WHERE key = ? AND status != 'failed'", job.key))

    def save(self, runs: Iterable[tuple[Job, Mapping[str, Any]]]) -> None:
        """Commits runs with their outcomes. Each replaces a failure, but never what another driver has finished."""
        with self._transaction():
            for job, outcome in runs:
                row = _columns(job) | dict(outcome)
                self.connection.execute("DELETE FROM runs WHERE key = ? AND status = 'failed'", (job.key,))
                insert = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
                self.connection.execute(f"{insert} ON CONFLICT DO NOTHING", [_storable(cell) for cell in row.values()])


def _storable(value: Any) -> Any:
    """SQLite's integers end at 2^63, and routing costs need not."""
    return str(value) if isinstance(value, int) and abs(value) >= 1 << 63 else value


def _columns(job: Job) -> dict[str, Any]:
    return {
        "key": job.key,
        "instance": job.instance,
        "digest": job.digest,
        "problem": job.case.problem.name,
        "problem_parameters": to_json(job.case.parameters),
        "algorithm": job.algorithm.name,
        "parameters": to_json(job.algorithm.parameters()),
        "seed": job.seed,
        "time_limit": job.options.time_limit,
        "iteration_limit": job.options.iterations,
        "evaluation_limit": job.options.evaluations,
        "asked_width": job.options.width,
        "target": job.target,
        "threads": job.threads,
    }
