"""Files that go with a graph: a tree in it, or its degree bounds."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.names import meaning_of
from gpu_trees.version import FORMAT_VERSION

from .delimited import split
from .edge_lists import end_columns
from .headers import find_sheet
from .libraries import parse_graphml
from .numerals import is_number
from .text import Source, Text, load


def read_tree(source: Source, graph: Graph, encoding: str | None = None) -> list[tuple[Any, Any]]:
    """The pairs of labels in an edge list, a CSV or GraphML file, or the JSON of a result."""
    text = load(source, encoding)
    start = text.content.lstrip()[:2000]
    if start.startswith(("{", "[")) and '"edges"' in text.content:
        return _saved_edges(text)
    if start.startswith("<") and "<graphml" in start:
        return list(parse_graphml(text).edges())
    if graph.num_nodes == 1:
        return []
    table, known = split(text), set(map(str, graph.labels))
    ends = 0, 1
    if len(table) == graph.num_nodes and table.rows[0][:2] == ["source", "target"]:  # as we write it
        table = table[1:]
    elif len(table) != graph.num_nodes - 1 or not known.issuperset(table.rows[0][:2]):
        sheet = find_sheet(table)
        table, ends = sheet.data, end_columns(sheet)
    columns = ([_unguarded(cell, known) for cell in table.cells(end, "node")] for end in ends)
    pairs = list(zip(*columns, strict=True))
    for row, pair in enumerate(pairs):
        for label in (label for label in pair if label not in known):
            raise table.error(row, f"node {label!r} is not in the graph")
    return pairs


def _unguarded(cell: str, known: set[str]) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a label for a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:] in known else cell


def _saved_edges(text: Text) -> list[tuple[Any, Any]]:
    try:
        saved = json.loads(text.content)
        newer = saved.get("format_version", 1) > FORMAT_VERSION
        pairs = [(hashable(u), hashable(v)) for u, v, *_ in saved["edges"]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise text.error(
            'this is not JSON with a list of pairs under "edges"', getattr(error, "lineno", None)
        ) from None
    if newer:
        raise text.error("a newer release of gpu-trees wrote this; upgrade to read it")
    return pairs


def hashable(label: Any) -> Any:
    """JSON has only lists and objects for what was a tuple or some other label."""
    return tuple(map(hashable, label)) if isinstance(label, list) else str(label) if isinstance(label, dict) else label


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
        c for c, name in enumerate(header) if any(word in name.lower() for word in ("bound", "deg", "limit", "max"))
    ]
    bound = named[0] if named else 1
    node = next((c for c, name in enumerate(header) if name and meaning_of(name) == "label"), int(bound == 0))
    bounds: dict[Hashable, int] = {}
    for row, (label, value) in enumerate(
        zip(data.cells(node, "node"), data.integers(bound, "degree bound", 1), strict=True)
    ):
        if bounds.setdefault(label, int(value)) != value:
            raise data.error(row, f"node {label} has a second, different bound")
    return graph.with_degree_bounds(bounds)
