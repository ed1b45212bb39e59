"""The runs of a sweep: which are finished, and saving more. docs/sweeps.md describes the tables."""

from __future__ import annotations

import contextlib
import sqlite3
import sys
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple

from gpu_trees.engine.run import Number
from gpu_trees.output.text import to_json
from gpu_trees.sweep.spec.job import Job
from gpu_trees.sweep.spec.parsing import Spec

from .aliases import aliases
from .database import Database
from .schema import Change, version_of

FINISHED = "SELECT key, backend, parameters, objective, {} FROM runs WHERE status != 'failed' AND rowid > ?"
MARKED = "SELECT key, race FROM runs WHERE race IS NOT NULL"
LAST_ROW = "SELECT coalesce(max(rowid), 0) FROM runs"


class Finished(NamedTuple):
    key: str
    backend: str
    parameters: str
    objective: Number | None
    label: str | None


class Store:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._finished: dict[str, Finished] = {}
        self._renamed: list[Change] = []
        (self._last_row,) = database.connection.execute(LAST_ROW).fetchone()
        with database.whole() as connection:
            self._learn(connection, 0)

    @classmethod
    @contextlib.contextmanager
    def open(cls, path: str | PathLike[str], create: bool = False) -> Iterator[Store]:
        with Database.open(path, create) as database:
            yield (store := cls(database))
            if create:
                store._write([])
                database.settle()

    def refresh(self) -> None:
        """Takes note of what a second driver has done."""
        seen, (self._last_row,) = self._last_row, self._database.connection.execute(LAST_ROW).fetchone()
        self._learn(self._database.connection, seen)

    def register(self, spec: Spec) -> None:
        """Notes the instances as they are now. Runs on their earlier contents stay, under other digests."""
        changes: list[Change] = []
        for instance in spec.instances:
            names = {"name": instance.name, "digest": instance.digest}
            changes.append(("instance", names | {"nodes": instance.nodes, "edges": instance.edges}))
            if instance.name in spec.references:
                case, value = instance.cases[0], spec.references[instance.name]
                posed = {"problem": case.problem.name, "problem_parameters": to_json(case.parameters)}
                changes.append(("reference", names | posed | {"value": value}))
        self._write(changes)

    def find(self, job: Job) -> Finished | None:
        """One that an earlier release knew less about is brought up to date with the next write."""
        for alias in aliases(job) if self._finished else ():
            run = self._finished.get(alias.key)
            if run and alias.backend in (None, run.backend) and alias.parameters in (None, run.parameters):
                if alias.outdated:
                    self._renamed.append(("rename", _columns(job, run.backend) | {"former": run.key}))
                    run = self._finished.pop(run.key)._replace(key=job.key(run.backend))
                    self._finished[run.key] = run
                if run.label != job.method.label:
                    self._renamed.append(("label", {"key": run.key, "label": job.method.label}))
                    self._finished[run.key] = run._replace(label=job.method.label)
                return run
        return None

    def save(self, runs: Iterable[tuple[Job, Mapping[str, Any]]]) -> None:
        """Commits runs with their outcomes. Each replaces its earlier failure."""
        changes: list[Change] = []
        for job, outcome in runs:
            row = _columns(job, outcome.get("backend", job.options.backend)) | dict(outcome)
            failed_under = {row["key"], job.key(job.options.backend), job.key("auto")}
            changes += [*(("forget failure", {"key": key}) for key in failed_under), ("run", row)]
            if row["status"] != "failed":
                self._note(row["key"], row.get("backend"), row["parameters"], row["objective"], row["label"])
        self._write(changes)

    def mark_race(self, standings: Mapping[str, str]) -> None:
        """By key: whether each run's configuration is "alive", was "dropped" or "set aside", or is the "winner"."""
        self._write([("race", {"key": key, "race": standing}) for key, standing in standings.items()])

    def race_marks(self) -> dict[str, str]:
        connection = self._database.connection
        return {} if version_of(connection) < 3 else dict(connection.execute(MARKED).fetchall())

    def forget_race(self, spec: Spec) -> None:
        self._write([("forget race", {"name": each.name, "digest": each.digest}) for each in spec.instances])

    def _write(self, changes: list[Change]) -> None:
        changes, self._renamed = self._renamed + changes, []
        if changes:
            self._database.write(changes)

    def _learn(self, connection: sqlite3.Connection, after: int) -> None:
        label = "label" if version_of(connection) >= 4 else "NULL"
        for row in connection.execute(FINISHED.format(label), (after,)).fetchall():
            self._note(*row)

    def _note(self, key: str, backend: Any, parameters: str, objective: Any, label: str | None) -> None:
        objective = int(objective) if isinstance(objective, str) else objective
        self._finished[key] = Finished(key, backend and sys.intern(backend), sys.intern(parameters), objective, label)


def _columns(job: Job, backend: str) -> dict[str, Any]:
    return {
        "key": job.key(backend),
        "instance": job.instance,
        "digest": job.digest,
        "problem": job.case.problem.name,
        "problem_parameters": to_json(job.case.parameters),
        "algorithm": job.algorithm.name,
        "parameters": to_json(job.method.parameters),
        "seed": job.seed,
        "time_limit": job.options.time_limit,
        "iteration_limit": job.options.iterations,
        "evaluation_limit": job.options.evaluations,
        "asked_width": job.options.width,
        "target": job.target,
        "threads": job.threads,
        "label": job.method.label,
    }
