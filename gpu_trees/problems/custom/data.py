"""A user's own arrays and numbers, as the kernels take them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, pair_codes
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import by_node, by_pair, is_by_pair, is_keyed, require_once, require_plain_order
from gpu_trees.graphs.limits import check_matrix_size
from tree_kernels.arrays import LongRows, Longs, RealRows, Reals

HINTS = {("i", 0): int, ("f", 0): float, ("i", 1): Longs, ("f", 1): Reals, ("i", 2): LongRows, ("f", 2): RealRows}


@dataclass(frozen=True, eq=False)
class ByEdge:
    values: Any


def by_edge(values: Any) -> ByEdge:
    """Marks a mapping or series by pairs of labels as data by edge, for `Objective.using`. It needs no n x n table.

    The function reads it as `data[tree.edge[v]]`, for the edge from v to its parent. An edge that is not named has 0.
    """
    if not is_keyed(values):
        raise InputError("by_edge takes a mapping or a series, by pairs of nodes.")
    return ByEdge(values)


def as_arguments(graph: Instance, given: Mapping[str, Any]) -> tuple[tuple[Any, ...], Array]:
    """Numbers and arrays of 64 bits; and the codes of the edges that have data, after a first -1."""
    on_edges = {name: _on_edges(graph, name, each.values) for name, each in given.items() if isinstance(each, ByEdge)}
    pairs = np.unique(np.concatenate([[-1], *(pair_codes(u, v) for u, v, _ in on_edges.values())]))
    arguments = []
    for name, value in given.items():
        if name in on_edges:
            u, v, values = on_edges[name]
            array = np.zeros((len(pairs), *values.shape[1:]), values.dtype)
            array[np.searchsorted(pairs, pair_codes(u, v))] = values
        else:
            array = _as_array(graph, name, value)
        if array.ndim > 2:
            raise InputError(f"{name} has {array.ndim} axes, and an objective's data may have two.")
        array.flags.writeable = False
        arguments.append(array if array.ndim else array.item())
    return tuple(arguments), pairs


def hint_of(argument: Any) -> Any:
    return HINTS[np.asarray(argument).dtype.kind, np.ndim(argument)]


def _as_array(graph: Instance, name: str, value: Any) -> Array:
    """What is given by label comes in the order of the vertices, with 0 for what it leaves out."""
    what, n = f"values of {name}", graph.num_nodes
    value = value.stack().dropna() if hasattr(value, "columns") else value
    if not is_keyed(value):
        array = _numbers(name, value)
        if array.shape[:1] == (n,):
            require_plain_order(graph, value, what)
        return array
    if not is_by_pair(graph.labels, value):
        return np.ascontiguousarray(by_node(graph, value, what))
    check_matrix_size(n)
    require_once(graph.labels, pairs := by_pair(graph.labels, value, what), what)
    array = np.zeros((n, n), pairs.weights.dtype)
    array[pairs.heads, pairs.tails] = pairs.weights  # a pair holds both ways, unless the other way is given too
    array[pairs.tails, pairs.heads] = pairs.weights
    return array


def _on_edges(graph: Instance, name: str, given: Any) -> Edges:
    u, v, values = by_pair(graph.labels, given, what := f"values of {name}")
    require_once(graph.labels, Edges(np.minimum(u, v), np.maximum(u, v), values), what)
    return Edges(u, v, values)


def _numbers(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or not array.size:
        raise InputError(f"{name} must be a number, a row or table of numbers, or numbers by node or by pair of nodes.")
    return array.astype(np.float64 if array.dtype.kind == "f" else np.int64, order="C")
