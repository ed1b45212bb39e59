"""The store as a data frame."""

from __future__ import annotations

import json
import zlib
from os import PathLike
from typing import Any

import pandas as pd

from gpu_trees.formats.declared.json_formats import hashable

from .database import Database

# An instance whose file has changed since keeps its old runs under another name.
QUERY = """
    SELECT CASE WHEN current THEN name ELSE name || ' (earlier: ' || substr(runs.digest, 1, 8) || ')' END AS instance,
        problem, algorithm, seed, status, objective, bound, value AS reference, optimal, stop, seconds, iterations,
        problem_parameters, parameters, time_limit, iteration_limit, backend, threads, nodes, version, error,
        evaluations, evaluation_limit, width, asked_width, target, race {more}
    FROM runs JOIN instances ON name = runs.instance AND instances.digest = runs.digest
        LEFT JOIN reference_values USING (instance, digest, problem, problem_parameters)
    ORDER BY NOT current, name, problem, problem_parameters, algorithm, parameters, time_limit, iteration_limit,
        evaluation_limit, asked_width, target, seed
"""
OWNERS = {"problem_parameters": "problem", "parameters": "algorithm"}  # for a parameter whose name is taken


def read_frame(path: str | PathLike[str], histories: bool = False, trees: bool = False) -> pd.DataFrame:
    """`attrs` names the columns that hold the problem's and the algorithms' parameters."""
    more = (", history, history_evaluations" if histories else "") + (", tree" if trees else "")
    with Database.open(path) as database, database.whole() as connection:
        cursor = connection.execute(QUERY.format(more=more))
        stored = pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description], dtype=object)
    columns: dict[str, Any] = {}
    groups: dict[str, list[str]] = {}
    for name, cells in stored.items():
        if name.endswith("parameters"):
            settings = {text: json.loads(text) for text in cells.unique()}
            groups[name] = []
            for key in dict.fromkeys(key for setting in settings.values() for key in setting):
                taken = key in stored or key in columns or key == "edges"
                groups[name].append(column := f"{OWNERS[name]}_{key}" if taken else key)
                columns[column] = _column([hashable(settings[text].get(key)) for text in cells])
        elif name == "history_evaluations":
            columns[name] = [json.loads(text or "[]") for text in cells]
        elif name == "history":
            columns[name] = [[tuple(step) for step in json.loads(text or "[]")] for text in cells]
        elif name == "tree":
            columns["edges"] = [list(hashable(json.loads(zlib.decompress(tree)))) if tree else [] for tree in cells]
        elif name in ("objective", "bound", "reference", "target"):
            columns[name] = _column([int(cell) if isinstance(cell, str) else cell for cell in cells])
        else:
            columns[name] = cells.astype(bool) if name == "optimal" else _column(cells.tolist())
    frame = pd.DataFrame(columns)
    frame.attrs = groups
    return frame


def _column(values: list[Any]) -> pd.Series:
    """Whole numbers stay whole and exact, also beside gaps and fractions."""
    kinds = {type(value) for value in values if value is not None}
    if int in kinds and any(isinstance(value, int) and abs(value) > 2**53 for value in values):
        return pd.Series(values, dtype=object)
    return pd.Series(values, dtype="Int64" if kinds == {int} and None in values else None)
