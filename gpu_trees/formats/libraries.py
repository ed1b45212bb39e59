"""Formats that SciPy and NetworkX read: Matrix Market, GraphML and GML."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.dense import asymmetry
from gpu_trees.graphs.graph import Graph, build_graph
from gpu_trees.graphs.limits import check_matrix_size, check_size
from gpu_trees.graphs.names import meaning_of

from .edge_lists import number_labels
from .table import Table
from .text import Text


def _parsed(text: Text, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except Exception as error:  # each library has failures of its own, and not all of them are deliberate
        raise text.error(f"the file is malformed or truncated ({' '.join(str(error).split())[:200]})") from None


def read_matrix_market(text: Text) -> Graph:
    """Every stored entry off the diagonal is an edge. Values that are no weights only bar the weighted problems."""
    from scipy.io import mmread

    banner = text.content.lstrip().split("\n", 1)[0].lower()
    if not (sizes := re.search(r"^[ \t]*[^%\s].*\n?", text.content, re.MULTILINE)):
        raise text.error("the file ends before the size of the matrix")
    head, dense = Table.of_words(text, *sizes.span()), "array" in banner
    n = head.count(0, 0, "number of rows")
    if head.count(0, 1, "number of columns") != n or not n:
        raise head.error(0, "the matrix of a graph must be square, and not empty")
    entries = Table.of_words(text, sizes.end())
    if dense:
        check_matrix_size(n)
        entries.require_count(n * n if "general" in banner else n * (n + 1) // 2, "entries")
    else:
        check_size(n, head.count(0, 2, "number of entries"))
        entries.require_count(head.count(0, 2, "number of entries"), "entries")
    first_value = 0 if dense else 2
    if "pattern" not in banner:  # SciPy would read 1,5 as 1
        entries.require_width(first_value + 1 + ("complex" in banner))
        check: Any = entries.integers if "integer" in banner else entries.numbers
        check(first_value, "value", *[-(2**62)] * ("integer" in banner))
        for row in (i for i, cells in enumerate(entries.rows) if "," in cells[-1]):
            raise entries.error(row, "Matrix Market numbers take a decimal point, not a comma")
    clean = "\n".join([text.content.lstrip().split("\n", 1)[0], *map(" ".join, head.rows + entries.rows), ""])
    matrix = _parsed(text, lambda: mmread(io.BytesIO(clean.encode())))
    labels = range(1, n + 1)
    if dense:
        return Graph.from_matrix(matrix, labels)
    tails, heads = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    pattern = build_graph(labels, tails, heads, None)
    notes = tuple(note for note in pattern.notes if "merged" not in note)  # both triangles are meant
    if "pattern" in banner:
        return replace(pattern, notes=notes)
    try:
        weighted = build_graph(labels, tails, heads, matrix.data)
        if not (fault := asymmetry(labels, tails, heads, matrix.data)):
            return replace(weighted, notes=notes)
    except InputError as error:
        fault = str(error)
    notes += ("kept the pattern alone, since the values cannot be weights",)
    return replace(pattern, notes=notes, _weight_fault=f"{text.name}: {fault}")


def parse_graphml(text: Text) -> Any:
    import networkx as nx

    content = re.sub(r"^\s*<\?xml[^>]*\?>", "", text.content)  # it is decoded already
    return _parsed(text, lambda: nx.parse_graphml(content))


def read_graphml(text: Text, weight: str | None) -> Graph:
    source = parse_graphml(text)
    for *_, data in source.edges(data=True):
        data.update(source.graph.get("edge_default", {}) | data)
    return _from_attributes(text, _relabelled(source, list(source)), weight)


def read_gml(text: Text, weight: str | None) -> Graph:
    import networkx as nx

    content = re.sub(
        r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", text.content), count=1
    )
    source = _parsed(text, lambda: nx.parse_gml(content, label=None))
    for _, data in source.nodes(data=True):
        data.update(data["graphics"] if isinstance(data.get("graphics"), dict) else {})
    names = [str(name) for _, name in source.nodes(data="label") if name is not None]
    return _from_attributes(text, _relabelled(source, names), weight)


def _relabelled(source: Any, names: list[str]) -> Any:
    """With these names for its nodes, if they give each a label of its own."""
    import networkx as nx

    labels, places = number_labels(names)
    if len(labels) != len(source):
        return source
    return nx.relabel_nodes(source, {node: labels[place] for node, place in zip(source, places, strict=True)})


def _from_attributes(text: Text, source: Any, weight: str | None) -> Graph:
    present = list(dict.fromkeys(name for *_, data in source.edges(data=True) for name in data))
    if weight is not None and weight not in present:
        raise text.error(f"the edges have no attribute {weight!r}, only: {', '.join(present) or 'none'}")
    likely = [name for name in present if meaning_of(str(name)) == "weight" or name == "value"]
    choices = [weight] if weight else [name for name in likely if name.lower() == "weight"][:1] or likely
    if len(choices) > 1:
        doubt = text.error(f"the weights may be {' or '.join(map(repr, choices))}; name one with --columns")
        return replace(Graph.from_networkx(source, None), _weight_fault=str(doubt))
    if choices and choices != ["weight"]:
        text.notes.append(f"took the weights from {choices[0]!r}")
    for *_, data in source.edges(data=True):
        if choices and isinstance(data.get(choices[0]), str):
            data[choices[0]] = Table(text, [[data[choices[0]]]], [0]).numbers(0, "weight").item()
    return Graph.from_networkx(source, choices[0] if choices else None)
