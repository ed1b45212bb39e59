"""Edge lists under a line `n m`, as in the OR-Library. Terminals or degree bounds may follow."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.limits import check_size
from gpu_trees.graphs.masks import first_true

from .table import Table


def looks_counted(table: Table) -> bool:
    """Whether the first row holds counts, be they right or wrong, and is not an edge itself."""
    head, body = table.rows[0], table.rows[1:]
    if len(head) not in (2, 3) or head[2:] not in ([], ["0"]) or not all(cell.isdecimal() for cell in head):
        return False
    n, m = int(head[0][:19]), int(head[1][:19])
    if not body:
        return (n, m) == (1, 0) or m > max(n, 1000)
    if len(head) == 2 and len(body[0]) == 3:
        return True
    if len(body[0]) != len(head) or not 0 < n - 1 <= m or any(row[2:] != head[2:] for row in body[:50]):
        return False
    ids = {cell for row in body[:m] for cell in row[:2]}
    if not all(cell.isdecimal() and len(cell) < 19 for cell in ids):
        return False
    fits = len(ids) == n or max(map(int, ids)) <= n
    return fits and (m == len(body) or m > n + 1 or len(body[-1]) != len(head))


def read_orlib(table: Table) -> Graph:
    if len(table.rows[0]) > 3:  # no line breaks to go by
        table = _in_rows_of_three(table)
    n, m = table.count(0, 0, "number of nodes"), table.count(0, 1, "number of edges")
    check_size(n, m)
    width = min(len(table.rows[1]), 3) if m and len(table) > 1 else 3
    edges, rest = table[1 : 1 + m], table[1 + m :]
    if len(edges) < m and width == len(table.rows[0]):
        cause = f"this promises {m:,} edges, but {len(edges):,} follow; if it is an edge itself, give --format edgelist"
        raise table.error(0, cause)
    edges.require_count(m, "edges")
    edges.require_width(max(width, 2))
    ends = np.concatenate([edges.integers(0, "first node"), edges.integers(1, "second node")])
    labels, places = _number_nodes(edges, ends, n)
    weights = edges.weights(2) if width == 3 else None
    if weights is not None and len(table.rows[0]) == 3 and not weights.any():  # `n m 0` over `u v 0`
        weights = None
    if width == len(table.rows[0]):
        table.text.note("took the first row as the numbers of nodes and edges")
    graph = build_graph(labels, places[:m], places[m:], weights)
    if len(rest) and len(rest.rows[0]) == 2 and width == 3:
        rest.require_count(n, "degree bounds")
        bounds = dict(zip(rest.integers(0, "node").tolist(), rest.integers(1, "degree bound", 1).tolist(), strict=True))
        return graph.with_degree_bounds(bounds)
    if len(rest) and len(rest.rows[0]) > 1:
        table[1:].require_count(m, "edges")
    if len(rest):
        rest[1:].flattened().require_count(rest.count(0, 0, "number of terminals"), "terminals")
        named = set(rest[1:].flattened().column(0))
        if named <= set(map(str, labels)):
            return replace(graph, terminals=np.array([str(label) in named for label in labels]))
        table.text.note("did not use the terminals, since some are no nodes")
        return with_parts(graph, terminals_fault=f"Some terminals of {table.text.name} are no nodes.")
    return graph


def _in_rows_of_three(table: Table) -> Table:
    flat = table.flattened()
    cells, stop = flat.cells(0, "number"), min(2 + 3 * flat.count(1, 0, "number of edges"), len(flat))
    starts = [0, *range(2, stop, 3), *range(stop, len(cells))]
    rows = [cells[start:end] for start, end in zip(starts, [*starts[1:], len(cells)], strict=True)]
    return Table(table.text, rows, [flat.lines[start] for start in starts])


def _number_nodes(edges: Table, ends: Array, n: int) -> tuple[Sequence[Hashable], Array]:
    """Ids run from 1, or from 0, or have gaps."""
    distinct, places = np.unique(ends, return_inverse=True)
    if len(distinct) == n:
        return tuple(distinct.tolist()), places
    first = int(distinct[0] > 0) if len(distinct) else 1
    if (at := first_true(ends >= first + n)) is not None:
        raise edges.error(at % len(edges), f"node {ends[at]} is beyond the {n:,} nodes that the header promises")
    return range(first, first + n), ends - first
