"""A row for each node, with its neighbours: as NetworkX writes them, and as METIS does."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpu_trees.graphs.graph import Graph, build_graph, listed_both_ways
from gpu_trees.graphs.limits import check_size

from .labels import number_labels
from .numerals import is_number
from .table import Table


def looks_like_adjacency(table: Table) -> bool:
    """Rows of many lengths, or a colon after each first name; and no node begins two rows."""
    firsts = table[:2000].column(0)
    if len(table) < 3 or len(set(firsts)) < len(firsts):
        return False
    if all(first.endswith(":") for first in firsts):
        return True
    if _is_weighted(table):
        return True
    widths, names = table.widths(), {cell for row in table.rows[:2000] for cell in row[1:]}
    if len(widths) == 1 or max(widths) < 3 or not names:
        return False
    repeated = 2 * len(names & set(firsts)) > min(len(names), len(firsts))
    return names <= set(table.column(0)) or (len(widths) > 3 and repeated and table.delimiter is None)


def _is_weighted(table: Table) -> bool:
    """Each neighbour with a weight after it, as JGraphT writes them."""
    if max(widths := table.widths()) < 5 or any(width % 2 == 0 for width in widths):
        return False
    names, weights = set(table.column(0)), {cell for row in table.rows for cell in row[2::2]}
    if not names.issuperset(cell for row in table.rows for cell in row[1::2]) or not all(map(is_number, weights)):
        return False
    arcs = {(row[0], *row[at : at + 2]) for row in table.rows for at in range(1, len(row), 2)}
    return not weights <= names or all((v, u, weight) in arcs for u, v, weight in arcs)


def read_adjacency(table: Table) -> Graph:
    weights = None
    if _is_weighted(table):
        weights = replace(table, rows=[row[2::2] for row in table.rows]).flattened().weights(0)
        table = replace(table, rows=[[row[0], *row[1::2]] for row in table.rows])
    rows = [[name for cell in row for name in re.split(r"\s*:\s*", cell) if name] for row in table.rows]
    rows = [[name.rstrip(",") or name for name in row] for row in rows if row]
    counts = np.array([len(row) - 1 for row in rows], np.int64)
    labels, places = number_labels([row[0] for row in rows] + [name for row in rows for name in row[1:]])
    table.text.note("took each row as a node and its neighbours" + ("" if weights is None else ", each with a weight"))
    return listed_both_ways(build_graph(labels, np.repeat(places[: len(rows)], counts), places[len(rows) :], weights))


def _metis_layout(table: Table) -> tuple[int, int, int, int] | None:
    """Nodes, edges, the cells before a row's neighbours, and the cells for each of those."""
    head = table.rows[0]
    if not 2 <= len(head) <= 4 or not all(re.fullmatch(r"\d{1,12}", cell) for cell in head):
        return None
    n, m, flags, loads = (*map(int, head), 0, 0)[:4]
    if set(f"{flags:03}") - set("01") or flags > 111:
        return None
    return n, m, flags // 100 + (flags // 10 % 10) * max(loads, 1), 1 + flags % 10


def looks_like_metis(table: Table) -> bool:
    if (layout := _metis_layout(table)) is None or len(table) - 1 != layout[0]:
        return False
    n, m, before, each = layout
    if sum(map(len, table.rows[1:])) != n * before + 2 * m * each:
        return False
    arcs = {(str(u), v) for u, row in enumerate(table.rows[1:], 1) for v in row[before::each]}
    return all((v, u) in arcs and u != v for u, v in arcs)


def read_metis(table: Table) -> Graph:
    if (layout := _metis_layout(table)) is None:
        raise table.error(0, "a METIS file begins with its numbers of nodes and edges, and perhaps its flags")
    (n, m, before, each), rows = layout, table[1:]
    check_size(n, m)
    rows.require_count(n, "rows of neighbours")
    if (
        row := next(
            (i for i, cells in enumerate(rows.rows) if len(cells) < before or (len(cells) - before) % each), None
        )
    ) is not None:
        raise rows.error(row, "a neighbour or a weight is missing")
    neighbours = replace(rows, rows=[row[before::each] for row in rows.rows])
    neighbours.flattened().require_count(2 * m, "neighbours")
    heads = neighbours.flattened().integers(0, "neighbour", 1, n) - 1
    weights = (
        replace(rows, rows=[row[before + 1 :: 2] for row in rows.rows]).flattened().weights(0) if each > 1 else None
    )
    if before:
        table.text.note("did not use the sizes and weights of the nodes")
    tails = np.repeat(np.arange(n), [len(row) for row in neighbours.rows])
    return listed_both_ways(build_graph(range(1, n + 1), tails, heads, weights))
