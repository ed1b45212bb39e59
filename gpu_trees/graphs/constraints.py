"""Edges that a tree must hold, and edges that it must not. A graph takes them in once, before any search."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError

from .built import links_of
from .conversion import frame_columns
from .crossings import first_clash
from .distances import Array, Pairs
from .edges import among, distinct_pairs, no_pairs
from .graph import with_parts
from .instance import Instance
from .kruskal import kruskal
from .masks import first_true
from .parents import as_many_parents, rooted, tree_pairs
from .reach import with_phantoms

MOST_LISTED = 2000  # vertices of a complete graph that is listed once it loses as many edges as a tree has


def constrained(graph: Instance, required: Any = None, forbidden: Any = None) -> Instance:
    """From pairs of labels. Forbidden edges are no longer the graph's, so no method can use one."""
    if required is None and forbidden is None and not len(graph.required[0]):
        return graph
    wanted, barred = pairs_of(graph, required, "required"), pairs_of(graph, forbidden, "forbidden")
    if (at := first_true(graph.joins_roots(*wanted))) is not None:
        raise InputError(f"The required edge {_named(graph, wanted[0][at], wanted[1][at])} joins two roots.")
    apart = ~graph.joins_roots(*barred)  # no link joins those anyway
    barred = barred[0][apart], barred[1][apart]
    u, v = distinct_pairs(*map(np.append, wanted, graph.required))
    if (at := first_true(~graph.has_edges(u, v) | graph.is_phantom(u, v))) is not None:
        raise InputError(f"The required edge {_named(graph, u[at], v[at])} is not in the graph.")
    if (at := first_true(among(u, v, barred))) is not None:
        raise InputError(f"Edge {_named(graph, u[at], v[at])} is both required and forbidden.")
    everyone = np.arange(len(u))
    if (at := next(iter(np.setdiff1d(everyone, kruskal(graph.num_nodes, u, v, everyone))), None)) is not None:
        raise InputError(
            f"The required edges close a cycle at {_named(graph, u[at], v[at])}, so no tree holds them all."
        )
    return _without(with_parts(graph, required=(u, v)), barred)


def pairs_of(graph: Instance, given: Any, kind: str) -> Pairs:
    """Distinct pairs of vertices, from pairs of labels, a NetworkX graph or the first columns of a data frame."""
    if given is None:
        return no_pairs()
    given = zip(*frame_columns(given).values(), strict=True) if hasattr(given, "columns") else given
    try:
        rows = [() if isinstance(row, str) else tuple(row) for row in getattr(given, "edges", given)]
    except TypeError:
        rows = [()]
    if any(len(row) < 2 for row in rows):
        raise InputError(f"{kind} must be pairs of nodes, such as [('a', 'b')].")
    u, v = (graph.places((row[end] for row in rows), f"A {kind} edge") for end in (0, 1))
    if (at := first_true(u == v)) is not None:
        raise InputError(f"The {kind} edge {_named(graph, u[at], v[at])} is a loop.")
    return distinct_pairs(u, v)


def required_forest(graph: Instance) -> Array:
    """As a parent array, with a root for each of its trees."""
    n, edges = graph.num_nodes, graph.select(*graph.required)
    roots = np.unique(edges.components(n), return_index=True)[1]
    parent = rooted(n + 1, np.append(edges.tails, roots), np.append(edges.heads, np.full_like(roots, n)), n)[:n]
    return np.where(parent == n, -1, parent)


def broken_constraint(graph: Instance, parent: Array) -> str | None:
    return broken_edges(graph, parent) or (first_clash(graph, *links_of(graph, parent)) if graph.planar else None)


def broken_edges(graph: Instance, parent: Array) -> str | None:
    for (u, v), wanted, fault in (
        (graph.required, True, "lacks the required"),
        (graph.forbidden, False, "has the forbidden"),
    ):
        if not len(u):
            continue
        held = among(u, v, links_of(graph, parent)) if graph.reach else (parent[u] == v) | (parent[v] == u)
        if (at := first_true((held != wanted) & ~graph.joins_roots(u, v))) is not None:
            return f"The tree {fault} edge {_named(graph, u[at], v[at])}."
    return None


def _without(graph: Instance, barred: Pairs) -> Instance:
    n, before = graph.num_nodes, graph
    if not len(barred[0]):
        return graph
    if graph.complete and (len(barred[0]) < n - 2 or n > MOST_LISTED):
        graph = replace(graph, forbidden=barred)
        edges = graph.select(*graph.skeleton())
    else:
        edges = graph.edges()
        graph = with_parts(graph, weights=(edges := edges.subset(~among(edges.tails, edges.heads, barred))))
    part = edges.components(n)
    if graph.reach is not None and not graph.complete:
        u, v = (end[before.has_edges(*barred)] for end in barred)
        joining = kruskal(n, part[u], part[v], np.arange(len(u)))
        return with_phantoms(graph, u[joining], v[joining])
    if (at := first_true(part[barred[0]] != part[barred[1]])) is not None:
        one, other = (graph.labels[end[at]] for end in barred)
        raise InputError(f"The forbidden edges cut the graph: without them, node {one} cannot reach node {other}.")
    return graph


def _named(graph: Instance, u: int, v: int) -> str:
    return f"{graph.labels[u]}-{graph.labels[v]}"


def initial_trees(initial: Any, given: Instance, graph: Instance) -> Array:
    """Rows of parents. `graph` is the `given` one with its constraints."""
    parents = as_many_parents(given if graph.reach is None else graph, initial)
    for parent in parents:
        children, above = tree_pairs(parent[: graph.num_nodes])
        if (at := first_true(~graph.has_edges(children, above))) is not None:
            edge = f"{graph.labels[children[at]]}-{graph.labels[above[at]]}"
            raise InputError(f"The initial tree has the forbidden edge {edge}.")
    return parents


def recorded_constraints(given: Instance, graph: Instance, forbidden: Any) -> dict[str, Any]:
    """By label, as a result holds them."""
    own = ~graph.joins_roots(*graph.required)
    pairs = {
        "required": (graph.required[0][own], graph.required[1][own]),
        "forbidden": pairs_of(given, forbidden, "forbidden"),
    }
    return {
        name: [(graph.labels[u], graph.labels[v]) for u, v in zip(*(end.tolist() for end in ends), strict=True)]
        for name, ends in pairs.items()
        if len(ends[0])
    }
