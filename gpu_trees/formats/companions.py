"""Files that go with a graph: a tree in it, other pairs of its nodes, or its degree bounds."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.names import meaning_of
from gpu_trees.version import FORMAT_VERSION

from .declared.json_formats import hashable, shaped_as
from .declared.networkx_formats import parse_graphml
from .tables.delimited import split
from .tables.edge_lists import end_columns
from .tables.headers import find_sheet
from .tables.labels import nodes_in
from .tables.numerals import is_number
from .tables.table import Table
from .text import Source, Text, load, parse_json


def read_tree(source: Source, graph: Graph, encoding: str | None = None) -> list[tuple[Any, Any]]:
    return read_pairs(source, graph, encoding) if graph.num_nodes > 1 else []


def read_trees(source: Source, graph: Graph) -> list[list[tuple[Any, Any]]]:
    """One, or all the alternatives of a saved result."""
    if str(source).lower().endswith(".json"):
        with shaped_as(text := load(source, None), 'JSON with a list of pairs under "edges"'):
            if others := saved_result(text).get("alternatives"):
                return [[(hashable(u), hashable(v)) for u, v in other["edges"]] for other in others]
    return [read_tree(source, graph)]


def read_pairs(source: Source, graph: Graph, encoding: str | None = None) -> list[tuple[Any, Any]]:
    """The pairs of labels in an edge list, a CSV or GraphML file, or the JSON of a result."""
    text = load(source, encoding)
    start = text.content.lstrip()[:2000]
    if start.startswith(("{", "[")) and '"edges"' in text.content:
        with shaped_as(text, 'JSON with a list of pairs under "edges"'):
            return [(hashable(u), hashable(v)) for u, v, *_ in saved_result(text)["edges"]]
    if start.startswith("<") and "<graphml" in start:
        return list(parse_graphml(text).edges())
    table, known, ends = split(text), set(map(str, graph.labels)), (0, 1)
    ours = table.rows[0][:2] == ["source", "target"]
    if ours and (len(table) == graph.num_nodes or not known.issuperset(table.rows[0][:2])):
        table = table[1:]
    elif not known.issuperset(table.rows[0][:2]) or (len(table.rows[0]) > 2 and len(table) == graph.num_nodes):
        sheet = find_sheet(table)
        table, ends = sheet.data, end_columns(sheet)
    u, v = (nodes_in(table, end, graph).tolist() for end in ends)
    return [(graph.labels[a], graph.labels[b]) for a, b in zip(u, v, strict=True)]


def saved_result(text: Text) -> dict[str, Any]:
    saved = parse_json(text)
    if saved.get("format_version", 1) > FORMAT_VERSION:
        raise text.error("a newer release of gpu-trees wrote this; upgrade to read it")
    return saved


def with_bounds_from(source: Source, graph: Graph, encoding: str | None = None) -> Graph:
    """Rows of a node and its bound, or one bound to a row in the order of the nodes."""
    table = split(load(source, encoding))
    start = next((i for i, row in enumerate(table.rows) if any(map(is_number, row))), len(table) - 1)
    while start < len(table) - 1 and not any(map(is_number, table.rows[start][-1:] + table.rows[start][:1])):
        start += 1
    header, data = table.rows[start - 1] if start else [], table[start:]
    if len(data.rows[0]) == 1:
        data.require_width(1)
        return graph.with_degree_bounds(data.integers(0, "degree bound", 1))
    data.require_width(max(len(header), 2))
    named = [
        c
        for c, name in enumerate(header)
        if any(word in name.lower() for word in ("bound", "deg", "limit", "max", "ports"))
    ]
    bound = named[0] if named else 1
    node = next(
        (
            c
            for c, name in enumerate(header)
            if name and meaning_of(name) in ("label", "name") and _names_nodes(data, c, graph)
        ),
        int(bound == 0),
    )
    bounds: dict[Hashable, int] = {}
    for row, (label, value) in enumerate(
        zip(data.cells(node, "node"), data.integers(bound, "degree bound", 1), strict=True)
    ):
        if bounds.setdefault(label, int(value)) != value:
            raise data.error(row, f"node {label} has a second, different bound")
    return graph.with_degree_bounds(bounds)


def _names_nodes(data: Table, column: int, graph: Graph) -> bool:
    return not set(map(str, graph.labels)).isdisjoint(data.column(column))
