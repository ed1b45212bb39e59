"""The communication-tree instances of Palmer, Berry and Raidl."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.edges import summed_demands
from gpu_trees.graphs.graph import Graph, with_parts
from gpu_trees.graphs.limits import check_matrix_size

from .matrices import from_entries, has_empty_diagonal
from .rows import leading_counts
from .table import Table


def looks_oct(table: Table) -> bool:
    counts = leading_counts(table)
    return (
        len(counts) == 1
        and counts[0] > 2
        and len(table) == 1 + 2 * counts[0]
        and table[1:].widths() == {counts[0]}
        and has_empty_diagonal(table[1:].rows[: counts[0]])
    )


def read_oct(table: Table) -> Graph:
    """The number of nodes, a matrix of lengths, and one of demands."""
    n, cells = table.count(0, 0, "number of nodes"), table[1:].flattened()
    check_matrix_size(n)
    cells.require_count(2 * n * n, "lengths and demands")
    u, v = np.divmod(np.arange(n * n), n)
    graph, amounts = from_entries(cells[: n * n], n, u, v, zeros="edges"), cells[n * n :].weights(0, "demand")
    if np.array_equal(amounts, amounts.reshape(n, n).T.ravel()):
        table.text.note("counted each demand of the symmetric matrix once")
        amounts = amounts * (u < v)
    return with_parts(graph, demands=summed_demands(graph.labels, u, v, amounts))
