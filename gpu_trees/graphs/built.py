"""Which links of a spanning tree are built. Where a network need not span, one that serves nothing is left out."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .distances import Array, Pairs
from .edges import distinct_pairs
from .instance import Instance, Reach
from .parents import rerooted, subtree_sizes, subtree_sums, tree_from_labels, tree_pairs
from .roots import as_forest, tied


def built_nodes(graph: Instance, parent: Array) -> Array:
    """A mask. With prizes, they are those of the best subtree. A row without choices reaches every optional vertex."""
    if graph.reach is None:
        return np.ones(len(parent), bool)
    n, needed, prizes = graph.num_nodes, graph.wanted, graph.reach.prizes
    needed = needed & (graph.needed | (parent[n:] >= 0)) if len(parent) > n else needed
    parent = rerooted(tied(graph, parent[:n]) if len(graph.roots) > 1 else parent[:n], int(graph.needed.argmax()))
    serving = subtree_sums(parent, needed.astype(np.int64)) > 0 if needed.any() else needed.copy()
    return serving if prizes is None else _best_subtree(graph, parent, serving, prizes)


def _best_subtree(graph: Instance, parent: Array, serving: Array, prizes: Array) -> Array:
    """From the leaves up, a link stays if it serves a terminal or what it reaches outweighs it."""
    below = np.argsort(subtree_sizes(parent), kind="stable")[:-1]
    lengths = graph.weights.between(below, parent[below]).tolist()
    barred = graph.is_phantom(below, parent[below]).tolist()
    gain, stays, above = prizes.tolist(), serving.tolist(), parent.tolist()
    for v, length, phantom in zip(below.tolist(), lengths, barred, strict=True):
        if not stays[v] and gain[v] > length and not phantom:
            stays[v] = True
            gain[above[v]] += gain[v] - length
    built = [False] * len(parent)
    built[int(parent.argmin()) if serving.any() else gain.index(max(gain))] = True
    for v in below[::-1].tolist():
        built[v] |= stays[v] and built[above[v]]
    return np.array(built)


def links_of(graph: Instance, parent: Array, built: Array | None = None) -> Pairs:
    """The lower and upper ends of those that are built, without the ties between roots."""
    children, above = tree_pairs(parent[: graph.num_nodes])
    own = ~graph.joins_roots(children, above)
    if graph.reach is not None:
        built = built_nodes(graph, parent) if built is None else built
        own &= built[children] & built[above]
    return children[own], above[own]


def labelled_edges(graph: Instance, parent: Array) -> list[tuple[Any, Any]]:
    """In an order that does not depend on the root."""
    tails, heads = (graph.label_array[ends].tolist() for ends in distinct_pairs(*links_of(graph, parent)))
    return list(zip(tails, heads, strict=True))


def as_built(graph: Instance, nodes: Array) -> Instance:
    """The graph on which just these nodes are built, whatever a tree could gain by others."""
    return graph if graph.reach is None else replace(graph, reach=Reach(nodes))


def decided(graph: Instance, parent: Array) -> tuple[Instance, Array]:
    """Where a tree chooses: the graph on which just its nodes are built, and its plain parent array."""
    return (
        (as_built(graph, built_nodes(graph, parent)), parent[: graph.num_nodes]) if graph.chooses else (graph, parent)
    )


def shown_parents(graph: Instance, parent: Array) -> Array:
    """As a result has them. Where a tree chooses, a node that is not built has the parent -1."""
    forest = as_forest(graph, parent.copy())
    return np.where(built_nodes(graph, parent), forest, -1) if graph.chooses else forest


def given_network(graph: Instance, edges: Sequence[Sequence[Hashable]]) -> tuple[Instance, Array]:
    """The graph on which just these links are built, and a parent array that holds them."""
    parent, nodes = tree_from_labels(graph, edges), graph.needed.copy()
    if graph.reach is not None:
        nodes[graph.places((end for edge in edges for end in edge[:2]), "The tree")] = True
        if not nodes.any() and graph.reach.prizes is not None:
            nodes[graph.reach.prizes.argmax()] = True
    return as_built(graph, nodes), parent[: graph.num_nodes]
