"""Edges that a tree must hold, and edges that it must not. A graph takes them in once, before any search."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array, Pairs
from .edges import among, distinct_pairs, no_pairs
from .graph import Graph
from .kruskal import kruskal
from .parents import rooted

MOST_LISTED = 2000  # vertices of a complete graph that is listed once it loses as many edges as a tree has


def constrained(graph: Graph, required: Any = None, forbidden: Any = None) -> Graph:
    """From pairs of labels. Forbidden edges are no longer the graph's, so no method can use one."""
    if required is None and forbidden is None and not len(graph._required[0]):
        return graph
    wanted, barred = pairs_of(graph, required, "required"), pairs_of(graph, forbidden, "forbidden")
    u, v = distinct_pairs(*map(np.append, wanted, graph._required))
    for at in np.flatnonzero(~graph._has_edges(u, v))[:1]:
        raise InputError(f"The required edge {_named(graph, u[at], v[at])} is not in the graph.")
    for at in np.flatnonzero(among(u, v, barred))[:1]:
        raise InputError(f"Edge {_named(graph, u[at], v[at])} is both required and forbidden.")
    everyone = np.arange(len(u))
    for at in np.setdiff1d(everyone, kruskal(graph.num_nodes, u, v, everyone))[:1]:
        raise InputError(
            f"The required edges close a cycle at {_named(graph, u[at], v[at])}, so no tree holds them all."
        )
    return _without(replace(graph, _required=(u, v)), barred)


def pairs_of(graph: Graph, given: Any, kind: str) -> Pairs:
    """Distinct pairs of vertices, from pairs of labels, a NetworkX graph or the first columns of a data frame."""
    if given is None:
        return no_pairs()
    given = given.itertuples(index=False) if hasattr(given, "itertuples") else given
    try:
        rows = [() if isinstance(row, str) else tuple(row) for row in getattr(given, "edges", given)]
    except TypeError:
        rows = [()]
    if any(len(row) < 2 for row in rows):
        raise InputError(f"{kind} must be pairs of nodes, such as [('a', 'b')].")
    u, v = (graph._places((row[end] for row in rows), f"A {kind} edge") for end in (0, 1))
    for at in np.flatnonzero(u == v)[:1]:
        raise InputError(f"The {kind} edge {_named(graph, u[at], v[at])} is a loop.")
    return distinct_pairs(u, v)


def skeleton(graph: Graph) -> Pairs:
    """Few edges of a complete graph that join whatever its allowed ones join: a star, and all from beyond it."""
    everyone = np.arange(graph.num_nodes)
    hub = graph._degrees().argmax()
    centres = everyone[~graph._has_edges(np.full_like(everyone, hub), everyone)]  # the hub is among them
    return graph._allowed(np.repeat(centres, len(everyone)), np.tile(everyone, len(centres)))


def required_forest(graph: Graph) -> Array:
    """As a parent array, with a root for each of its trees."""
    n, edges = graph.num_nodes, graph._select(*graph._required)
    roots = np.unique(edges.components(n), return_index=True)[1]
    parent = rooted(n + 1, np.append(edges.tails, roots), np.append(edges.heads, np.full_like(roots, n)), n)[:n]
    return np.where(parent == n, -1, parent)


def broken_constraint(graph: Graph, parent: Array) -> str | None:
    for (u, v), wanted, fault in (
        (graph._required, True, "lacks the required"),
        (graph._forbidden, False, "has the forbidden"),
    ):
        for at in np.flatnonzero(((parent[u] == v) | (parent[v] == u)) != wanted)[:1]:
            return f"The tree {fault} edge {_named(graph, u[at], v[at])}."
    return None


def _without(graph: Graph, barred: Pairs) -> Graph:
    n = graph.num_nodes
    if not len(barred[0]):
        return graph
    if graph._complete and (len(barred[0]) < n - 2 or n > MOST_LISTED):
        graph = replace(graph, _forbidden=barred)
        edges = graph._select(*skeleton(graph))
    else:
        edges = graph._edges()
        graph = replace(graph, _weights=(edges := edges.subset(~among(edges.tails, edges.heads, barred))))
    part = edges.components(n)
    for at in np.flatnonzero(part[barred[0]] != part[barred[1]])[:1]:
        one, other = (graph.labels[end[at]] for end in barred)
        raise InputError(f"The forbidden edges cut the graph: without them, node {one} cannot reach node {other}.")
    return graph


def _named(graph: Graph, u: int, v: int) -> str:
    return f"{graph.labels[u]}-{graph.labels[v]}"
