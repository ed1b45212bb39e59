"""The store as a data frame."""

from __future__ import annotations

import io
import json
import zlib
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from gpu_trees.formats.declared.json_formats import hashable
from gpu_trees.fronts.front import Front, beyond, hypervolume
from gpu_trees.fronts.story import Points

from .database import Database

# An instance whose file has changed since keeps its old runs under another name.
QUERY = """
    SELECT CASE WHEN current THEN name ELSE name || ' (earlier: ' || substr(runs.digest, 1, 8) || ')' END AS instance,
        problem, algorithm, seed, status, objective, bound, value AS reference, optimal, stop, seconds, iterations,
        problem_parameters, parameters, time_limit, iteration_limit, backend, threads, nodes, version, error,
        evaluations, evaluation_limit, width, asked_width, target, race, label, points {more}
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
    are_fronts = stored.points.notna()
    fronts = _with_hypervolumes(stored, stored.pop("points"))
    stored = stored if stored.label.notna().any() else stored.drop(columns="label")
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
            kept = [
                (zlib.decompress(tree), is_front) if tree else (b"[]", False)
                for tree, is_front in zip(cells, are_fronts, strict=True)
            ]
            columns["edges"] = [[] if is_front else list(hashable(json.loads(text))) for text, is_front in kept]
            if fronts:
                columns["front"] = _objects(
                    [Front.load(io.BytesIO(text)) if is_front else None for text, is_front in kept]
                )
        elif name in ("objective", "bound", "reference", "target"):
            columns[name] = _column([int(cell) if isinstance(cell, str) else cell for cell in cells])
        else:
            columns[name] = cells.astype(bool) if name == "optimal" else _column(cells.tolist())
    frame = pd.DataFrame(
        columns | {name: cells for name, cells in fronts.items() if histories or name != "front_points"}
    )
    frame.attrs = groups
    return frame


def _with_hypervolumes(stored: pd.DataFrame, texts: pd.Series) -> dict[str, Any]:
    """Sets each front's objective, against one reference point for all runs of its case. Returns further columns."""
    if texts.isna().all():
        return {}
    listed = [text and json.loads(text) for text in texts]
    fronts = [each and Points(np.array(each[0]).reshape(-1, len(each[1])), *map(tuple, each[1:])) for each in listed]
    references: list[Any] = [None] * len(stored)
    for rows in stored[texts.notna()].groupby(["instance", "problem_parameters"]).groups.values():
        signs = np.where(fronts[rows[0]].maximised, -1, 1)
        costs = {row: fronts[row].values.astype(float) * signs for row in rows if len(fronts[row].values)}
        reference = beyond(np.concatenate(list(costs.values()))) if costs else signs
        for row, own in costs.items():
            stored.at[row, "objective"], references[row] = (
                hypervolume(own, reference),
                tuple((signs * reference).tolist()),
            )
    counts = _column([front and len(front.values) for front in fronts])
    return {"points": counts, "reference_point": _objects(references), "front_points": _objects(fronts)}


def _objects(values: list[Any]) -> pd.Series:
    """Which pandas must not unpack."""
    return pd.Series(np.fromiter(values, object, len(values)))


def _column(values: list[Any]) -> pd.Series:
    """Whole numbers stay whole and exact, also beside gaps and fractions."""
    kinds = {type(value) for value in values if value is not None}
    if int in kinds and any(isinstance(value, int) and abs(value) > 2**53 for value in values):
        return pd.Series(values, dtype=object)
    return pd.Series(values, dtype="Int64" if kinds == {int} and None in values else None)
