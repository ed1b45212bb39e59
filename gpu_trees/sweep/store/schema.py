"""The tables of a sweep's file, their migrations, and the changes that are made to them."""

from __future__ import annotations

import base64
import sqlite3
from typing import Any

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
MIGRATIONS = {
    2: ("evaluation_limit INTEGER", "evaluations INTEGER", "asked_width INTEGER", "width INTEGER", "target"),
    3: ("history_evaluations TEXT", "race TEXT"),
    4: ("points TEXT", "label TEXT"),
}
STORE_VERSION = max(MIGRATIONS)

Change = tuple[str, dict[str, Any]]  # a name below, and its values. Making one twice does no harm.

STATEMENTS = {
    "instance": (
        "UPDATE instances SET current = 0 WHERE name = :name",
        "REPLACE INTO instances VALUES (:name, :digest, :nodes, :edges, 1)",
    ),
    "reference": ("REPLACE INTO reference_values VALUES (:name, :digest, :problem, :problem_parameters, :value)",),
    "forget failure": ("DELETE FROM runs WHERE key = :key AND status = 'failed'",),
    "rename": (
        "UPDATE OR IGNORE runs SET key = :key, algorithm = :algorithm, parameters = :parameters, "
        "problem_parameters = :problem_parameters WHERE key = :former",
    ),
    "forget race": ("UPDATE runs SET race = NULL WHERE race IS NOT NULL AND instance = :name AND digest = :digest",),
    "label": ("UPDATE runs SET label = :label WHERE key = :key",),
    "race": ("UPDATE runs SET race = :race WHERE key = :key",),
}


def version_of(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def migrate(connection: sqlite3.Connection) -> None:
    for version in range(version_of(connection) + 1, STORE_VERSION + 1):
        for column in MIGRATIONS[version]:
            connection.execute(f"ALTER TABLE runs ADD COLUMN {column}")
        connection.execute(f"PRAGMA user_version = {version}")


def apply(connection: sqlite3.Connection, changes: list[Change]) -> None:
    columns = {row[1] for row in connection.execute("PRAGMA table_info(runs)")}
    for name, values in changes:
        cells = {key: _storable(key, value) for key, value in values.items()}
        if name == "run":  # it never replaces what another driver has finished
            known = [key for key in cells if key in columns]
            places = ", ".join(f":{key}" for key in known)
            connection.execute(f"INSERT INTO runs ({', '.join(known)}) VALUES ({places}) ON CONFLICT DO NOTHING", cells)
        else:
            for statement in STATEMENTS[name]:
                connection.execute(statement, cells)


def _storable(column: str, value: Any) -> Any:
    """SQLite's integers end at 2^63, and routing costs need not. A tree that had to wait is in Base64."""
    if column == "tree" and isinstance(value, str):
        return base64.b64decode(value)
    return str(value) if isinstance(value, int) and abs(value) >= 1 << 63 else value
