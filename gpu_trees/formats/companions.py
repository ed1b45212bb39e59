"""Files that go with a graph: a tree in it, other pairs of its nodes, or its degree bounds."""

from __future__ import annotations

import contextlib
import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.graphs.conversion import hashable
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, noted
from gpu_trees.graphs.parts import Parts
from gpu_trees.version import FORMAT_VERSION

from .declared.geojson import features_of, read_map
from .declared.json_formats import shaped_as
from .declared.networkx_formats import read_gexf, read_gml, read_graphml
from .maps.features import LINE
from .recognition import MARKERS
from .tables.delimited import WORD, split
from .tables.labels import nodes_in
from .tables.sheets import Column, Sheet, find_sheet
from .tables.table import Table
from .text import Source, Text, load, parse_json

WITH_EDGES = {"graphml": read_graphml, "gexf": read_gexf, "gml": read_gml}
NAMES_OF = {
    "degree bound": "bound|deg|limit|max|ports",
    "load": "load|demand|power|[km]w",
    "prize": "prize|profit|revenue|penalty",
}


def read_tree(source: Source, graph: Parts, encoding: str | None = None) -> list[tuple[Any, Any]]:
    return read_pairs(source, graph, encoding) if graph.num_nodes > 1 else []


def read_trees(source: Source, graph: Parts) -> list[list[tuple[Any, Any]]]:
    """One, or all the alternatives of a saved result."""
    if str(source).lower().endswith(".json"):
        with shaped_as(text := load(source, None), 'JSON with a list of pairs under "edges"'):
            if others := saved_result(text).get("alternatives"):
                return [[(hashable(u), hashable(v)) for u, v in other["edges"]] for other in others]
    return [read_tree(source, graph)]


def read_pairs(source: Source, graph: Parts, encoding: str | None = None) -> list[tuple[Any, Any]]:
    """The pairs of labels in a table, a file of a graph, or the JSON of a result."""
    pairs = _pairs_in(text := load(source, encoding), graph)
    text.warn()
    return pairs


def _pairs_in(text: Text, graph: Parts) -> list[tuple[Any, Any]]:
    exact = replace(text, content=text.verbatim.lstrip("\ufeff"))  # two labels may differ only in a space or an accent
    if text.content.lstrip().startswith(("{", "[")) and '"edges"' in text.content:
        with shaped_as(text, 'JSON with a list of pairs under "edges"'):
            return [(hashable(u), hashable(v)) for u, v, *_ in saved_result(exact)["edges"]]
    if text.layers is not None or re.search(MARKERS["geojson"], text.content, re.MULTILINE):
        return _pairs(_as_table(text, _on_a_map(exact)), (0, 1), graph)
    for name, reader in WITH_EDGES.items():
        if re.search(MARKERS[name], text.content, re.MULTILINE):
            return _pairs(_as_table(text, reader(exact).to_networkx().edges), (0, 1), graph)
    with contextlib.suppress(InputError, csv.Error):
        if (rows := _as_we_wrote(exact.content)) is not None:
            return _pairs(_as_table(text, rows), (0, 1), graph)
    table = split(text)
    if len(table) == 1 and table.rows[0][:2] == ["source", "target"]:  # a network of one node
        return []
    if set(map(str, graph.labels)).issuperset(table.rows[0][:2]) and len(table) != graph.num_nodes:
        return _pairs(table, (0, 1), graph)
    sheet = find_sheet(table)
    ends = sheet.meaning("source")[:1] + sheet.meaning("target")[:1]
    ends = ends if len(ends) == 2 else naming_nodes(sheet, graph)
    return _pairs(sheet.data, (ends[0].at, ends[1].at) if len(ends) > 1 else (0, 1), graph)


def _on_a_map(text: Text) -> Iterable[Any]:
    """The ends that its lines name, as in what we write."""
    with text.naming_errors():
        lines = [shape.properties for shape in features_of(text).shapes if shape.kind == LINE]
        if all(line.keys() >= {"source", "target"} for line in lines):
            return [(hashable(line["source"]), hashable(line["target"])) for line in lines]
        return read_map(text).to_networkx().edges


def _as_we_wrote(content: str) -> list[Any] | None:
    """The rows of our own CSV or edge list, in which a quoted label is kept to the letter."""
    head, _, body = content.partition("\n")
    if head.startswith(("source,target", "source\ttarget")):
        return [row for row in csv.reader(io.StringIO(body, newline=""), delimiter=head[6]) if row]
    if not head.startswith("# source target"):
        return None
    words, width = [bare or inner.replace('""', '"') for inner, bare in WORD.findall(body)], len(head.split()) - 1
    return None if len(words) % width else [words[at : at + width] for at in range(0, len(words), width)]


def _as_table(text: Text, rows: Iterable[Any]) -> Table:
    cells = [[*map(str, row[:2])] for row in rows]
    return Table(text, cells, [0] * len(cells))


def _pairs(table: Table, ends: tuple[int, int], graph: Parts) -> list[tuple[Any, Any]]:
    u, v = (nodes_in(table, end, graph).tolist() for end in ends)
    return [(graph.labels[a], graph.labels[b]) for a, b in zip(u, v, strict=True)]


def naming_nodes(sheet: Sheet, graph: Parts) -> list[Column]:
    """The columns most of whose cells are nodes; those that only count the rows come last."""
    known = set(map(str, graph.labels))
    found = [each for each in sheet.columns if 2 * sum(cell in known for cell in each.sample) > len(each.sample)]
    return sorted(found, key=lambda column: column.name == "" and column.counts_up)


def saved_result(text: Text) -> dict[str, Any]:
    saved = parse_json(text)
    if saved.get("format_version", 1) > FORMAT_VERSION:
        raise text.error("a newer release of gpu-trees wrote this; upgrade to read it")
    return saved


def with_bounds_from(source: Source, graph: Graph, encoding: str | None = None) -> Graph:
    text = load(source, encoding)
    return noted(graph.with_degree_bounds(values_by_node(text, graph, "degree bound")), *text.notes_by_name())


def values_by_node(text: Text, graph: Parts, what: str, skip_absent: bool = False) -> dict[Any, Any] | Array:
    """Rows of a node and its value, or one value to a row in the order of the nodes."""
    sheet = find_sheet(split(text), set(map(str, graph.labels)))
    data, numeric = sheet.data, [column for column in sheet.columns if column.is_numeric]
    data.require_width(sheet.width)
    named = [column for column in numeric if re.search(NAMES_OF[what], column.name or "", re.IGNORECASE)]
    node = next((each for each in naming_nodes(sheet, graph) if each not in named[:1]), sheet.columns[0])
    choices = named or [each for each in numeric if each is not node and each.meaning != "label"] or sheet.columns[-1:]
    if len(choices) > 1 and (sheet.header or what != "degree bound"):
        raise text.error(f"the {what}s may be in column {' or '.join(map(str, choices))}; keep only one")
    values = data.integers(choices[0].at, what, 1) if what == "degree bound" else data.weights(choices[0].at, what)
    if sheet.width == 1:
        return values
    found: dict[Any, Any] = {}
    for row, (v, value) in enumerate(
        zip(nodes_in(data, node.at, graph, skip_absent).tolist(), values.tolist(), strict=True)
    ):
        if v < 0:
            continue
        if (label := graph.labels[v]) in found and (found[label] != value or what != "degree bound"):
            raise data.error(row, f"node {label} has a second {what}")
        found[label] = value
    if skip_absent and not found:
        raise text.error("none of its nodes is in the graph")
    return found
