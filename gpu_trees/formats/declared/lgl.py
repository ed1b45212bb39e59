"""The Large Graph Layout format, which igraph writes: `# name`, and then a line for each of that node's neighbours."""

from __future__ import annotations

from gpu_trees.formats.tables.labels import number_labels
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text
from gpu_trees.graphs.graph import Graph, build_graph


def looks_like_lgl(text: Text) -> bool:
    """And not like an edge list with comments of one word."""
    if not text.content.startswith("# "):
        return False
    rows = Table.of_words(text, 0, 100_000).rows[:-1]
    heads, others = [row for row in rows if row[0] == "#"], [row for row in rows if row[0] != "#"]
    if {len(row) for row in heads} != {2} or any(len(row) > 2 for row in others):
        return False
    return len(heads) > 1 and not {row[1] for row in heads}.isdisjoint(row[0] for row in others)


def read_lgl(text: Text) -> Graph:
    table, heads, rows, lines = Table.of_words(text), [], [], []
    table.require_width(2)
    for at, row in enumerate(table.rows):
        if row[0] == "#" and row[1:]:
            heads.append(row[1])
        elif not heads or row[0] == "#":
            raise table.error(at, "a line `# name` has to come before a node's neighbours")
        else:
            rows.append([heads[-1], *row])
            lines.append(table.lines[at])
    edges = Table(text, rows, lines)
    labels, places = number_labels(edges.column(0) + edges.column(1) + heads)
    weights = edges.weights(2) if 3 in edges.widths() else None
    return build_graph(labels, places[: len(rows)], places[len(rows) : 2 * len(rows)], weights)
