"""TSPLIB (Reinelt, 1995): every distance type and matrix layout, and the graphs of Hamiltonian cycle problems."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpu_trees.formats.tables.matrices import from_entries
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text
from gpu_trees.graphs.constraints import constrained
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.limits import check_matrix_size, check_size
from gpu_trees.graphs.masks import first_true

METRICS = {
    "EUC_2D": ("rounded", 2),
    "EUC_3D": ("rounded", 3),
    "CEIL_2D": ("ceiling", 2),
    "ATT": ("att", 2),
    "GEO": ("geo", 2),
    "MAN_2D": ("manhattan", 2),
    "MAN_3D": ("manhattan", 3),
    "MAX_2D": ("maximum", 2),
    "MAX_3D": ("maximum", 3),
    "XRAY1": ("xray1", 3),
    "XRAY2": ("xray2", 3),
}
UNUSED = ("DEMAND_SECTION", "DEPOT_SECTION", "TOUR_SECTION", "CAPACITY")
LAYOUT = re.compile(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)")
KEYWORD = re.compile(r"^[ \t]*([A-Za-z_]{3,})\b[ \t]*:?", re.MULTILINE)


class Parts:
    """The text after each keyword."""

    def __init__(self, text: Text) -> None:
        self.text = text
        found = list(KEYWORD.finditer(text.content))
        ends = [match.start() for match in found[1:]] + [len(text.content)]
        self._spans = {match[1].upper(): (match.end(), end) for match, end in zip(found, ends, strict=False)}

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._spans

    def table(self, keyword: str) -> Table:
        if keyword not in self:
            raise self.text.error(f"{keyword} is missing")
        return Table.of_words(self.text, *self._spans[keyword])

    def word(self, keyword: str) -> str:
        return "".join(row[0] for row in self.table(keyword).rows[:1]).upper()


def read_tsplib(text: Text) -> Graph:
    parts = Parts(text)
    n = parts.table("DIMENSION").count(0, 0, "DIMENSION")
    check_size(n)
    if others := [name for name in UNUSED if name in parts]:
        text.note(f"did not use {', '.join(others)}")
    graph = _graph(parts, n)
    for name in (name for name in ("FIXED_EDGES_SECTION", "FIXED_EDGES") if name in parts):
        ids = (cells := parts.table(name).flattened()).integers(0, "node", -1)
        if len(ids := ids[ids >= 0]) % 2:
            raise cells.error(-1, "the last fixed edge has only one end")
        graph = with_parts(graph, required=constrained(Instance.of(graph), ids.reshape(-1, 2).tolist()).required)
        text.note(f"every tree will hold the {counted(len(ids) // 2, 'fixed edge')}")
    return graph


def _graph(parts: Parts, n: int) -> Graph:
    if "EDGE_DATA_SECTION" in parts and "EDGE_WEIGHT_TYPE" not in parts:
        return build_graph(range(1, n + 1), *_listed_edges(parts, n), None)
    graph = _complete_graph(parts, n)
    if "EDGE_DATA_SECTION" in parts:
        tails, heads = _listed_edges(parts, n)
        listed = build_graph(graph.labels, tails, heads, Instance.of(graph).weights.between(tails, heads))
        return replace(listed, coordinates=graph.coordinates)
    return graph


def _complete_graph(parts: Parts, n: int) -> Graph:
    kind = parts.word("EDGE_WEIGHT_TYPE")
    if kind == "EXPLICIT":
        graph = _explicit(parts, n)
        drawn = [name for name in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if name in parts]
        return replace(graph, coordinates=_nodes(parts.table(drawn[0]), n, 2)[1]) if drawn else graph
    if kind not in METRICS:
        raise parts.table("EDGE_WEIGHT_TYPE").error(0, f"distances of type {kind} are not defined by TSPLIB")
    metric, axes = METRICS[kind]
    ids, coordinates = _nodes(parts.table("NODE_COORD_SECTION"), n, axes)
    graph = Graph.from_points(coordinates, metric, ids.tolist())
    return replace(graph, coordinates=coordinates[:, ::-1]) if kind == "GEO" else graph  # latitude comes first


def _nodes(table: Table, n: int, axes: int) -> tuple[Array, Array]:
    table.require_count(n, "nodes")
    table.require_width(1 + axes)
    ids = table.integers(0, "node")
    order = np.argsort(ids, kind="stable")
    if (at := first_true(np.diff(ids[order]) == 0)) is not None:
        raise table.error(order[at + 1], f"node {ids[order[at]]} is listed twice")
    return ids[order], np.column_stack([table.numbers(1 + axis, "coordinate") for axis in range(axes)])[order]


def _explicit(parts: Parts, n: int) -> Graph:
    check_matrix_size(n)
    if not (layout := LAYOUT.fullmatch(parts.word("EDGE_WEIGHT_FORMAT"))):
        raise parts.table("EDGE_WEIGHT_FORMAT").error(0, "this matrix layout is not defined by TSPLIB")
    half, diagonal, order = layout.groups()
    cells = parts.table("EDGE_WEIGHT_SECTION").flattened()
    cells.require_count(n * n if half is None else n * (n + (1 if diagonal else -1)) // 2, "weights")
    if half is None:
        return from_entries(cells, n, *np.divmod(np.arange(n * n), n), zeros="edges")
    offset = 0 if diagonal else 1
    upper = (half == "UPPER") == (order == "ROW")  # one triangle by columns is the other by rows
    return from_entries(
        cells, n, *(np.triu_indices(n, offset) if upper else np.tril_indices(n, -offset)), zeros="edges"
    )


def _listed_edges(parts: Parts, n: int) -> tuple[Array, Array]:
    cells = parts.table("EDGE_DATA_SECTION").flattened()
    ids = cells.integers(0, "node", -1, n)
    if not len(ids) or (ids[-1] != -1 and "EOF" not in parts):
        raise cells.error(-1, "the edges do not end with -1; is the file truncated?")
    if (at := first_true(ids == 0)) is not None:
        raise cells.error(at, "nodes are numbered from 1")
    if "EDGE_DATA_FORMAT" in parts and parts.word("EDGE_DATA_FORMAT") == "ADJ_LIST":
        opens = np.append(True, ids[:-1] == -1)
        owners = ids[np.maximum.accumulate(np.where(opens, np.arange(len(ids)), 0))]
        return owners[~opens & (ids > 0)] - 1, ids[~opens & (ids > 0)] - 1
    ids = ids[ids > 0]
    if len(ids) % 2:
        raise cells.error(-1, "the last edge has only one end")
    return ids[::2] - 1, ids[1::2] - 1
