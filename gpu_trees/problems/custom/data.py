"""A user's own arrays and numbers, as the kernels take them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.limits import check_matrix_size
from tree_kernels.arrays import LongRows, Longs, RealRows, Reals

HINTS = {("i", 0): int, ("f", 0): float, ("i", 1): Longs, ("f", 1): Reals, ("i", 2): LongRows, ("f", 2): RealRows}


def as_argument(graph: Instance, name: str, value: Any) -> Any:
    """A number, or an array of 64-bit numbers. What is given by label comes in the order of the vertices."""
    if hasattr(value, "columns"):
        value = value.stack().dropna()
    if hasattr(value, "to_dict"):
        by_position = value.index.equals(value.reset_index(drop=True).index) and 0 not in graph.index
        if by_position:
            raise InputError(f"{name} is a series that is not indexed by node; set its index, or pass its values.")
        value = value.to_dict()
    array = _by_label(graph, name, value) if isinstance(value, Mapping) else _numbers(name, value)
    array.flags.writeable = False
    return array if array.ndim else array.item()


def hint_of(argument: Any) -> Any:
    return HINTS[np.asarray(argument).dtype.kind, np.ndim(argument)]


def _numbers(name: str, value: Any) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.ndim > 2 or not array.size:
        raise InputError(f"{name} must be a number, a row or table of numbers, or numbers by node or by pair of nodes.")
    return array.astype(np.float64 if array.dtype.kind == "f" else np.int64, order="C")


def _by_label(graph: Instance, name: str, given: Mapping[Any, Any]) -> Any:
    """Those not named get 0. A pair holds both ways, unless the other way is given too."""
    values, n = _numbers(name, list(given.values())), graph.num_nodes
    if not all(isinstance(key, tuple) and len(key) == 2 and key not in graph.index for key in given):
        array = np.zeros((n, *values.shape[1:]), values.dtype)
        array[graph.places(given, name)] = values
        return array
    check_matrix_size(n)
    array, (u, v) = np.zeros((n, n), values.dtype), (graph.places(ends, name) for ends in zip(*given, strict=True))
    array[v, u] = values
    array[u, v] = values
    return array
