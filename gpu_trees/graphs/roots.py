"""Roots. With several, users see a forest. Inside it is a spanning tree: required edges tie each root to the first."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array
from .edges import Edges, distinct_pairs, tidy_edges
from .graph import with_parts
from .instance import Instance
from .parents import rerooted, rooted, tree_pairs


def roots_named(graph: Instance, root: Any) -> tuple[int, ...]:
    """From a label or a list of them; by default the first node. Text may list them with commas."""
    if root is None:
        return (0,)
    if (isinstance(root, Hashable) and root in graph.index) or not isinstance(root, Iterable):
        names = [root]
    elif isinstance(root, str):
        names = [root] if root in map(str, graph.labels) else [name.strip() for name in root.split(",")]
    else:
        names = list(root)
    if not names:
        raise InputError("root is an empty list; it takes a node, or several.")
    return tuple(dict.fromkeys(graph.places(names, "The root").tolist()))


def with_roots(graph: Instance, roots: tuple[int, ...]) -> Instance:
    """A sparse graph loses its edges between roots, and gains the ties, which weigh nothing."""
    if graph.roots == roots:
        return graph
    graph = replace(graph, roots=roots)
    if len(roots) < 2:
        return graph
    ties = graph.ties()
    if isinstance(edges := graph.weights, Edges):
        others, free = edges.subset(~graph.joins_roots(*edges[:2])), np.zeros(len(ties[0]), edges.weights.dtype)
        graph = with_parts(graph, weights=tidy_edges(Edges(*map(np.append, others, (*ties, free))))[0])
    return with_parts(graph, required=distinct_pairs(*map(np.append, graph.required, ties)))


def as_forest(graph: Instance, parent: Array) -> Array:
    """Hung from the roots, each of which has the parent -1. It may be so already, and any choices are left out."""
    parent = parent[: graph.num_nodes]
    if not graph.roots:
        return parent
    if len(graph.roots) == 1 == np.count_nonzero(parent < 0):
        return rerooted(parent, graph.roots[0])
    tails, heads = map(np.append, tree_pairs(parent), graph.ties())
    forest = rooted(len(parent), tails, heads, graph.roots[0])
    forest[list(graph.roots)] = -1
    return forest


def tied(graph: Instance, parents: Array) -> Array:
    """Rows that are forests as spanning trees, and the others as they are."""
    parents, roots = parents.copy(), list(graph.roots)
    forests = (parents[..., roots] == -1).all(axis=-1, keepdims=True)
    parents[..., roots[1:]] = np.where(forests, roots[0], parents[..., roots[1:]])
    return parents
