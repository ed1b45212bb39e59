"""Demands between pairs of nodes, from files."""

from __future__ import annotations

from dataclasses import replace

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, summed_demands
from gpu_trees.graphs.graph import Graph, noted, with_parts

from .declared.tntp import is_tntp, read_trips
from .demands import as_demands, demand_columns, table_demands
from .tables.delimited import split
from .tables.labels import nodes_in
from .tables.matrices import NO_ENTRY, has_empty_diagonal
from .tables.numerals import is_number
from .tables.sheets import find_sheet, note_titles
from .tables.table import Table
from .text import Source, load


def with_demands_from(source: Source, graph: Graph, encoding: str | None = None, decimal: str | None = None) -> Graph:
    """Rows of two nodes and an amount, a matrix with or without names, or TNTP's trips."""
    text = load(source, encoding, decimal=decimal)
    with text.naming_errors():
        demands = read_trips(text, graph) if is_tntp(text) else _from_file(graph, split(text))
    return noted(with_parts(graph, demands=demands), *text.notes_by_name())


def _from_file(graph: Graph, table: Table) -> Edges:
    known, n = set(map(str, graph.labels)), graph.num_nodes
    starts = (at for at, row in enumerate(table.rows[:-1]) if not known.isdisjoint(row) or is_number(row[0]))
    body = table[next(starts, 0) :]
    top, side = body.rows[0], [row[0] for row in body.rows[1:]]
    names = top if top[0] in known and max(map(len, body.rows)) > len(top) else top[1:]
    rows_of_three = len(top) == 3 and top[0] in known and names is not top
    if (
        len(names) > 1
        and not rows_of_three
        and len(set(names)) == len(names)
        and _mostly(names, known)
        and _mostly(side, known)
    ):
        note_titles(table, len(table) - len(body))
        body[1:].require_width(1 + len(names))
        return table_demands(graph, side, names, _amounts(body[1:], 1, len(names)))
    if len(table) == n and table.widths() == {n} and (n != 3 or has_empty_diagonal(table.rows)):
        table.text.notes.append("took the matrix in the order of the graph's nodes")
        return as_demands(graph, _amounts(table, 0, n))
    sheet = find_sheet(table)
    sheet.data.require_width(max(sheet.width, 3) if sheet.header else 3)
    *ends, amount = demand_columns(sheet.header) if sheet.header else (0, 1, 2)
    u, v = (nodes_in(sheet.data, end, graph) for end in ends)
    return summed_demands(graph.labels, u, v, sheet.data.weights(amount, "demand"))


def _mostly(names: list[str], known: set[str]) -> bool:
    return 2 * sum(name in known for name in names) > len(names)


def _amounts(table: Table, start: int, count: int) -> Array:
    """Blank cells hold no demand."""
    rows = [["0" if cell in NO_ENTRY else cell for cell in (row[start:] + [""] * count)[:count]] for row in table.rows]
    return replace(table, rows=rows).flattened().weights(0, "demand").reshape(-1, count)
