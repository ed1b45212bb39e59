"""Many parent arrays at once in NumPy, a row each: checking and measuring them on the host."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from tree_kernels.batch import CYCLIC, NOT_AN_EDGE, NOT_ONE_ROOT, OUT_OF_RANGE, SOUND

from .distances import Array
from .instance import Instance
from .masks import first_true

CELLS_A_BLOCK = 1 << 14  # which stay in the cache
MOST_THREADS = 6  # more would only queue for the interpreter's lock
CELLS_A_THREAD = 1 << 16  # at a time: on fewer, NumPy is done before another thread has woken


def blocks_of(parents: Array, cells: int = CELLS_A_BLOCK) -> list[Array]:
    step = max(cells // parents.shape[1], 1)
    return [parents[start : start + step] for start in range(0, len(parents), step)]


def for_each_row(measure: Callable[[Array], list[Any]], parents: Array, threads: int = 1) -> list[Any]:
    """`measure` takes a block of rows. With several threads, it has to do its work in NumPy."""
    if (threads := min(threads, MOST_THREADS, parents.size // CELLS_A_THREAD)) < 2:
        return [value for block in blocks_of(parents) for value in measure(block)]
    with ThreadPoolExecutor(threads) as pool:
        return [value for values in pool.map(measure, blocks_of(parents, CELLS_A_THREAD)) for value in values]


def as_forest(parents: Array) -> Array:
    """All the rows as one parent array. Roots point to one further vertex, which points to itself."""
    offsets = np.arange(0, parents.size, parents.shape[1])[:, None]
    return np.append(np.where(parents < 0, parents.size, parents + offsets), parents.size)


def degrees_of(parents: Array) -> Array:
    """Each row gets a cell in front, in which its root's parent of -1 is counted."""
    count, n = parents.shape
    cells = parents + np.arange(1, count * (n + 1), n + 1)[:, None]
    degrees = np.bincount(cells.ravel(), minlength=count * (n + 1)).reshape(count, n + 1)[:, 1:]
    degrees += parents >= 0
    return degrees


def sizes_of(parents: Array) -> Array:
    """Of the subtrees, by doubling: after k rounds each vertex has counted its descendants within 2^k - 1 steps."""
    ancestor, size = as_forest(parents), np.ones(parents.size + 1)
    while ancestor.min() < parents.size:
        size[:-1] += np.bincount(ancestor, size)[:-1]
        ancestor = ancestor[ancestor]
    return size[:-1].astype(np.int64).reshape(parents.shape)


def uplinks_of(graph: Instance, parents: Array) -> Array:
    """The weight of each vertex's edge to its parent, and 0 at the root."""
    everyone = np.arange(parents.shape[1])[None].repeat(len(parents), axis=0)
    return np.where(parents < 0, 0, graph.weights.between(everyone, np.maximum(parents, 0)))


def faults_of(graph: Instance, parents: Array) -> Array:
    """For each row, 0 if it is a spanning tree, and otherwise a fault + 8 * (a vertex that shows it)."""
    parents = parents[:, : graph.num_nodes] if graph.chooses else parents
    faults, n = np.zeros(len(parents), np.int64), parents.shape[1]

    def note(fault: int, shown: Array) -> None:
        rows = np.flatnonzero(shown.any(axis=1) & (faults == SOUND))
        faults[rows] = fault + 8 * shown[rows].argmax(axis=1)

    note(OUT_OF_RANGE, (parents < -1) | (parents >= n))
    parents = parents.clip(-1, n - 1)
    everyone = np.broadcast_to(np.arange(n), parents.shape)
    note(NOT_AN_EDGE, (parents >= 0) & ~graph.has_edges(everyone, np.maximum(parents, 0)))
    note(NOT_ONE_ROOT, np.count_nonzero(parents < 0, axis=1, keepdims=True) != 1)
    ancestor = as_forest(parents)
    for _ in range(n.bit_length()):
        if ancestor.min() < parents.size:
            ancestor = ancestor[ancestor]
    on_cycle = np.zeros(parents.size + 1, bool)
    on_cycle[ancestor] = True  # so many steps up lead to the top, or round a cycle
    note(CYCLIC, on_cycle[:-1].reshape(parents.shape))
    return faults


def first_fault(faults: Array) -> tuple[int, str] | None:
    """The first row that has one, and what is wrong with it."""
    if (row := first_true(faults != SOUND)) is None:
        return None
    vertex, fault = divmod(int(faults[row]), 8)
    return row, {
        OUT_OF_RANGE: f"the parent of vertex {vertex} is neither -1 nor a vertex",
        NOT_AN_EDGE: f"vertex {vertex} has no edge to its parent in the graph",
        NOT_ONE_ROOT: "it does not have exactly one root, marked -1",
        CYCLIC: f"vertex {vertex} lies on a cycle",
    }[fault]
