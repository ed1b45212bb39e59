"""The results of sweeps, in one SQLite file. docs/sweeps.md describes its tables."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.output.text import to_json

from .spec import Job, Spec

APPLICATION_ID = int.from_bytes(b"GTRS")
STORE_VERSION = 1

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
    f"PRAGMA user_version = {STORE_VERSION}",
)


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    @classmethod
    @contextlib.contextmanager
    def open(cls, path: str | PathLike[str], create: bool = False) -> Iterator[Store]:
        if not create and not Path(path).is_file():
            raise InputError(f"There is no file {path}.")
        try:  # the rollback journal, unlike WAL, keeps to one file and works on network drives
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
        if self._one("PRAGMA user_version") > STORE_VERSION:
            raise InputError(f"A newer release of gpu-trees wrote {path}; upgrade to read it.")

    def _one(self, query: str, *values: Any) -> Any:
        return self.connection.execute(query, values).fetchone()[0]

    @contextlib.contextmanager
    def _transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        self.connection.execute(f"BEGIN {kind}")
        with self.connection:
            yield

    def register(self, spec: Spec) -> None:
        """Notes the instances as they are now. Runs on their earlier contents stay, under other digests."""
        execute, problem = self.connection.execute, spec.problems[0]
        with self._transaction():
            for instance in spec.instances:
                names = instance.name, instance.digest
                execute("UPDATE instances SET current = 0 WHERE name = ?", names[:1])
                execute("REPLACE INTO instances VALUES (?, ?, ?, ?, 1)", (*names, instance.nodes, instance.edges))
                if instance.name in spec.references:
                    reference = (problem.name, to_json(problem.parameters()), _storable(spec.references[instance.name]))
                    execute("REPLACE INTO reference_values VALUES (?, ?, ?, ?, ?)", (*names, *reference))

    def finished_keys(self) -> set[str]:
        return {key for (key,) in self.connection.execute("SELECT key FROM runs WHERE status != 'failed'")}

    def is_finished(self, job: Job) -> bool:
        return bool(self._one("SELECT count(*) FROM runs WHERE key = ? AND status != 'failed'", job.key))

    def save(self, job: Job, outcome: Mapping[str, Any]) -> None:
        """Commits one run. It replaces a failure, but never what another driver has finished."""
        row = {
            "key": job.key,
            "instance": job.instance,
            "digest": job.digest,
            "problem": job.problem.name,
            "problem_parameters": to_json(job.problem.parameters()),
            "algorithm": job.algorithm.name,
            "parameters": to_json(job.algorithm.parameters()),
            "seed": job.seed,
            "time_limit": job.time_limit,
            "iteration_limit": job.iterations,
            "threads": job.threads,
            **outcome,
        }
        with self._transaction():
            self.connection.execute("DELETE FROM runs WHERE key = ? AND status = 'failed'", (row["key"],))
            insert = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) ON CONFLICT DO NOTHING"
            self.connection.execute(insert, [_storable(value) for value in row.values()])


def _storable(value: Any) -> Any:
    """SQLite's integers end at 2^63, and routing costs need not."""
    return str(value) if isinstance(value, int) and abs(value) >= 1 << 63 else value
