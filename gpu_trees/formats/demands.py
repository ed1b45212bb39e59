"""Demands between pairs of nodes, from Python objects."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.conversion import frame_columns
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, as_numbers, summed_demands
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import by_pair, require_plain_order
from gpu_trees.graphs.names import meaning_of
from gpu_trees.graphs.parts import Parts

SHAPES = "a mapping from pairs of nodes, rows of (u, v, amount), a square matrix or a data frame"


def as_demands(graph: Parts, given: Any) -> Edges:
    if hasattr(given, "columns"):
        if not hasattr(given, "iloc"):
            import pandas as pd

            given = pd.DataFrame(frame_columns(given))
        return _from_frame(graph, given)
    if hasattr(given, "tocoo") and given.shape == (graph.num_nodes,) * 2:
        require_plain_order(graph, given, "demands")
        entries = given.tocoo()
        return summed_demands(graph.labels, entries.row, entries.col, entries.data)
    if hasattr(given, "items"):
        return summed_demands(graph.labels, *by_pair(graph.labels, given, "demands"))
    if _is_matrix(given, graph.num_nodes):
        require_plain_order(graph, given, "demands")
        amounts = as_numbers(np.ma.filled(given, 0) if np.ma.is_masked(given) else given, "demands")
        u, v = np.nonzero(amounts)
        return summed_demands(graph.labels, u, v, amounts[u, v])
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable) or hasattr(given, "tocoo"):
        raise InputError(f"The demands must be {SHAPES}; gt.read(graph, demands=FILE) opens files.")
    return _from_rows(graph, list(given))


def _is_matrix(given: Any, n: int) -> bool:
    """Of three nodes, three rows of three may be either. A matrix then has zeros down its diagonal."""
    try:
        square = len(given) == n and all(len(row) == n and not isinstance(row, str) for row in given)
        return square and (n != 3 or all(given[i][i] == 0 for i in range(n)))
    except (TypeError, KeyError):
        return False


def _from_rows(graph: Parts, rows: list[Any]) -> Edges:
    if (
        row := next((row for row in rows if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 3), None)
    ) is not None:
        raise InputError(f"The demands must be {SHAPES}, but one is {row!r}; a matrix needs {graph.num_nodes} rows.")
    u, v = (Instance.of(graph).places((row[end] for row in rows), "A demand") for end in (0, 1))
    return summed_demands(graph.labels, u, v, [row[2] for row in rows])


def _from_frame(graph: Parts, frame: Any) -> Edges:
    known, names = set(map(str, graph.labels)), [str(name) for name in frame.columns]
    counting = list(frame.index) == list(range(len(frame))) and list(frame.columns) == list(range(len(names)))
    if counting and not (_is_matrix(frame.to_numpy(), graph.num_nodes) and known.issuperset(names)):
        return as_demands(graph, frame.to_numpy(object))
    meanings = set(map(meaning_of, names))
    if {"source", "target"} <= meanings and not known.issuperset(names):
        return _from_rows(graph, frame.iloc[:, list(demand_columns(names))].to_numpy(object).tolist())
    if len(names) == 3 and known.isdisjoint(names):
        return _from_rows(graph, frame.to_numpy(object).tolist())
    if names and names[0] not in known and frame.index.dtype.kind == "i":  # the rows' names are in a column
        frame = frame.set_index(frame.columns[0])
    return table_demands(graph, list(frame.index), list(frame.columns), frame.fillna(0).to_numpy())


def table_demands(graph: Parts, origins: list[Any], destinations: list[Any], amounts: Array) -> Edges:
    u, v = np.meshgrid(
        Instance.of(graph).places(origins, "A demand"),
        Instance.of(graph).places(destinations, "A demand"),
        indexing="ij",
    )
    return summed_demands(graph.labels, u.ravel(), v.ravel(), amounts.ravel())


def demand_columns(names: list[str]) -> tuple[int, int, int]:
    """The two ends and the amount."""
    meanings = list(map(meaning_of, names))
    u, v = (meanings.index("source"), meanings.index("target")) if {"source", "target"} <= set(meanings) else (0, 1)
    rest = [
        column for column in range(len(names)) if column not in (u, v) and meanings[column] not in ("label", "name")
    ]
    if len(amounts := [column for column in rest if meanings[column] == "demand"] or rest) != 1:
        raise InputError(f"The demands need one column of amounts, or one named demand, but have: {', '.join(names)}.")
    return u, v, amounts[0]
