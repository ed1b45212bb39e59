"""Graphs from and to the objects of NetworkX and SciPy."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .distances import Array
from .edges import Edges, pair_codes
from .errors import InputError
from .graph import Graph, build_graph


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    if hasattr(source, "is_directed"):
        return Graph.from_networkx(source)
    if hasattr(source, "tocoo"):
        return Graph.from_sparse(source)
    if isinstance(source, np.ndarray):
        return Graph.from_matrix(source)
    raise InputError(
        f"A graph must be a Graph, a NetworkX graph, or a sparse or square matrix, not {type(source).__name__}; "
        "gt.read opens files."
    )


def from_networkx(source: Any, weight: str | None) -> Graph:
    edges = [(u, v, data.get(weight)) for u, v, data in source.edges(data=True)]
    bare = [(u, v) for u, v, value in edges if value is None and u != v]
    if bare and any(value is not None and u != v for u, v, value in edges):
        raise InputError(f"Edge {bare[0][0]}-{bare[0][1]} has no {weight!r}, although other edges have one.")
    rows = [(u, v) if bare else (u, v, 0 if u == v else value) for u, v, value in edges]
    graph = Graph.from_edges(rows, source.nodes)
    notes = ("ignored the directions of the edges",) * source.is_directed()
    graph = replace(graph, coordinates=_positions(source), notes=notes + graph.notes)
    bounds = {node: bound for node, bound in source.nodes(data="max_degree") if bound is not None}
    return graph.with_degree_bounds(bounds) if bounds else graph


def _positions(source: Any) -> Array | None:
    """Only for drawing, so positions that are missing or of no use are no error."""
    try:
        points = np.array([data["pos"] if "pos" in data else (data["x"], data["y"]) for data in source.nodes.values()])
        return points.astype(float) if points.ndim == 2 and points.shape[1] >= 2 else None
    except (KeyError, ValueError, TypeError):
        return None


def from_sparse(matrix: Any, labels: Sequence[Hashable]) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"An adjacency matrix must be square, but its shape is {matrix.shape}.")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
    graph = build_graph(labels, tails, heads, entries.data)
    if fault := asymmetry(labels, tails, heads, entries.data):
        raise InputError(fault)
    return replace(graph, notes=tuple(note for note in graph.notes if "merged" not in note))


def asymmetry(labels: Sequence[Hashable], tails: Array, heads: Array, values: Array) -> str | None:
    """A sentence on the first pair of entries that mirror each other with different values."""
    codes = pair_codes(tails, heads)
    order = np.argsort(codes, kind="stable")
    for at in np.flatnonzero((np.diff(codes[order]) == 0) & (values[order][1:] != values[order][:-1]))[:1]:
        one, other = order[at], order[at + 1]
        return (
            f"The matrix is not symmetric: between {labels[tails[one]]} and {labels[heads[one]]} "
            f"it has both {values[one]} and {values[other]}."
        )
    return None


def to_networkx(graph: Graph, edges: Edges) -> Any:
    import networkx as nx

    result, labels = nx.Graph(), graph.labels
    result.add_nodes_from(labels)
    for u, v, weight in zip(*(column.tolist() for column in edges), strict=True):
        result.add_edge(labels[u], labels[v], **({"weight": weight} if graph.weighted else {}))
    if graph.coordinates is not None:
        nx.set_node_attributes(result, dict(zip(labels, map(tuple, graph.coordinates.tolist()), strict=True)), "pos")
    if graph.degree_bounds is not None:
        nx.set_node_attributes(result, dict(zip(labels, graph.degree_bounds.tolist(), strict=True)), "max_degree")
    return result
