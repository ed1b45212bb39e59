"""Tables under lines that only count them: of nodes, of edges or of rows, perhaps with degree bounds between."""

from __future__ import annotations

import itertools
import re

from gpu_trees.graphs.graph import Graph

from .edge_lists import read_edge_list
from .headers import find_sheet
from .table import Table


def leading_counts(table: Table) -> list[int]:
    """The one or two rows of a single whole number that stand above wider ones."""
    rows = table.rows[:3]
    counts = list(itertools.takewhile(lambda row: len(row) == 1 and re.fullmatch(r"\d{1,12}", row[0]), rows))
    return [int(row[0]) for row in counts] if len(counts) < len(rows) else []


def under_counts(table: Table) -> Table:
    """For points: the rows under their count, which has to be right."""
    if len(counts := leading_counts(table)) != 1:
        return table
    rest = table[1:]
    if len(rest) != counts[0] and len(rest.widths()) == 1 and len(rest.rows[0]) <= 4:
        find_sheet(rest).data.require_count(counts[0], "points")
    table.text.note("took the first row as the number of points")
    return rest


def _read_counted_edges(table: Table) -> Graph:
    counts, text = leading_counts(table), table.text
    rest, bounds = table[len(counts) :], None
    n = counts[0]
    if len(counts) == 1 and n < len(rest) and rest[:n].widths() == {2} and rest[n:].widths() == {3}:
        rest, bounds = rest[n:], rest[:n]
    sheet = find_sheet(rest)
    if len(counts) == 2:
        sheet.data.require_count(counts[1], "edges")
    graph = read_edge_list(sheet)
    if graph.num_nodes != n and (len(counts) == 2 or bounds or len(sheet.data) != n):
        raise table.error(
            0, f"this promises {n:,} nodes or edges, but {graph.num_nodes:,} nodes and {len(sheet.data):,} edges follow"
        )
    counted = (
        "numbers of nodes and edges"
        if len(counts) == 2
        else "number of " + ("nodes" if graph.num_nodes == n else "edges")
    )
    text.note(f"took the top as the {counted}" + (f", and the next {n:,} rows as degree bounds" if bounds else ""))
    if bounds is None:
        return graph
    return graph.with_degree_bounds(
        dict(zip(bounds.cells(0, "node"), bounds.integers(1, "degree bound", 1).tolist(), strict=True))
    )


def read_edges(table: Table) -> Graph:
    return _read_counted_edges(table) if leading_counts(table) else read_edge_list(find_sheet(table))
