"""Graphs that arrive as Python objects."""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np

from gpu_trees.errors import Caution, InputError, InputWarning
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parts import Parts

from .reading import read


def as_instance(source: Any) -> Instance:
    return Instance.of(source if isinstance(source, Parts) else as_graph(source))


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    if hasattr(source, "get_edgelist") or hasattr(source, "weighted_edge_list"):
        return Graph.from_networkx(_from_igraph(source) if hasattr(source, "vs") else _from_rustworkx(source))
    if hasattr(source, "is_directed"):
        return Graph.from_networkx(source)
    if hasattr(source, "tocoo"):
        return Graph.from_sparse(source)
    if hasattr(source, "columns") or hasattr(source, "to_frame"):
        return read(source)
    if isinstance(source, np.ndarray):
        return Graph.from_matrix(source)
    raise InputError(
        f"A graph must be a Graph, a graph of NetworkX, igraph or rustworkx, a data frame, or a matrix, "
        f"not {type(source).__name__}; gt.read opens files."
    )


def warn_of_notes(graph: Parts, weights_matter: bool) -> None:
    for note in graph.notes:
        if isinstance(note, Caution) and (
            weights_matter or not re.search("weigh|distances|degrees", note) or "zero" in note
        ):
            warnings.warn(f"{note[0].upper()}{note[1:]}.", InputWarning, stacklevel=3)


def _from_igraph(source: Any) -> Any:
    nodes = [vertex.attributes() for vertex in source.vs]
    edges = [(*edge.tuple, edge.attributes()) for edge in source.es]
    return _as_networkx(dict(enumerate(nodes)), [node.get("name") for node in nodes], edges, source.is_directed())


def _from_rustworkx(source: Any) -> Any:
    """An edge's payload is its weight, or a dict of attributes. A node's is its label, or such a dict."""

    def attributes(payload: Any, role: str) -> dict[str, Any]:
        return payload if isinstance(payload, dict) else {} if payload is None else {role: payload}

    nodes = {at: attributes(source[at], "name") for at in source.node_indices()}
    edges = [(u, v, attributes(payload, "weight")) for u, v, payload in source.weighted_edge_list()]
    return _as_networkx(nodes, [node.get("name") for node in nodes.values()], edges, hasattr(source, "in_degree"))


def _as_networkx(nodes: dict[int, dict[str, Any]], names: list[Any], edges: list[Any], directed: bool) -> Any:
    """Under their names if each has its own, and otherwise under their numbers."""
    import networkx as nx

    named = all(isinstance(name, Hashable) and name is not None for name in names) and len(set(names)) == len(names)
    label = dict(zip(nodes, names if named else nodes, strict=True))
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from((label[at], own) for at, own in nodes.items())
    graph.add_edges_from((label[u], label[v], at, own) for at, (u, v, own) in enumerate(edges))
    return graph
