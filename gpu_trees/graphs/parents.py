"""One tree on the host, as a parent array: making it from edges, and measuring it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array
from .edges import Edges, distinct_pairs
from .graph import Graph


def tree_pairs(parent: Array) -> tuple[Array, Array]:
    """Each vertex but the root, and its parent."""
    children = np.flatnonzero(parent >= 0)
    return children, parent[children].astype(np.int64)


def degrees(parent: Array) -> Array:
    return np.bincount(parent[parent >= 0], minlength=len(parent)) + (parent >= 0)


def subtree_sizes(parent: Array) -> Array:
    """By doubling: after k rounds each vertex has counted its descendants within 2^k - 1 steps."""
    n = len(parent)
    ancestor, size = np.append(np.where(parent < 0, n, parent), n), np.ones(n + 1)
    while (ancestor < n).any():
        size += np.bincount(ancestor, size, n + 1)
        size[n], ancestor = 0, ancestor[ancestor]
    return size[:n].astype(np.int64)


def rooted(n: int, tails: Array, heads: Array, root: int = 0) -> Array:
    """A breadth-first tree of the edges. Vertices that it does not reach get -1, like the root."""
    from scipy.sparse.csgraph import breadth_first_order

    pattern = Edges(tails, heads, tails).pattern(n)
    return np.maximum(breadth_first_order(pattern, root, directed=False)[1], -1).astype(np.int32)


def with_leaves(graph: Graph, leaf: Array) -> Array | str:
    """A tree in which the marked vertices are leaves, or why there is none (Rahman and Kaykobad).

    There is one just if the other vertices are connected, and each marked one has a neighbour among them.
    """
    n, labels, (tails, heads, _) = graph.num_nodes, graph.labels, graph._edges()
    if n <= 2:
        return rooted(n, tails, heads)
    root, inner = int(leaf.argmin()), ~leaf[tails] & ~leaf[heads]
    parent = rooted(n, tails[inner], heads[inner], root)
    for near, far in ((tails, heads), (heads, tails)):
        hanging = leaf[near] & ~leaf[far]
        parent[near[hanging]] = far[hanging]
    for v in np.flatnonzero((parent < 0) & (leaf | (np.arange(n) != root)))[:1]:
        if leaf[v]:
            return f"Node {labels[v]} cannot be a leaf, because all its neighbours are to be leaves too."
        return f"Without passing through those leaves, node {labels[v]} cannot reach node {labels[root]}."
    return parent


def tree_from_labels(graph: Graph, edges: Iterable[Sequence[Hashable]]) -> Array:
    """The parent array of edges between labels, or an error that says why they are no spanning tree."""
    pairs = [tuple(edge) for edge in edges]
    if any(len(pair) < 2 for pair in pairs):
        raise InputError("Each edge of a tree must be a pair of nodes.")
    u, v = (graph._places((pair[end] for pair in pairs), "The tree") for end in (0, 1))
    return tree_from_pairs(graph, u, v)


def tree_from_pairs(graph: Graph, u: Array, v: Array) -> Array:
    n, labels = graph.num_nodes, graph.labels
    for at in np.flatnonzero(~graph._has_edges(u, v))[:1]:
        raise InputError(f"The tree has the edge {labels[u[at]]}-{labels[v[at]]}, which is not in the graph.")
    u, v = distinct_pairs(u, v)
    if len(u) != n - 1:
        raise InputError(f"The tree has {len(u):,} edges, but a spanning tree of {n:,} nodes has {n - 1:,}.")
    parent = rooted(n, u, v)
    for stranded in np.flatnonzero(parent < 0)[1:2]:
        raise InputError(f"The tree has a cycle, and does not join node {labels[stranded]} to node {labels[0]}.")
    return parent


def tree_from_array(graph: Graph, parent: Array) -> Array:
    n = graph.num_nodes
    if parent.shape != (n,) or parent.dtype.kind not in "iu":
        raise InputError(f"A parent array must hold {n:,} integers, one for each node.")
    if parent.min() < -1 or parent.max() >= n or np.count_nonzero(parent == -1) != 1:
        raise InputError(f"A parent array must hold one -1, at the root, and otherwise indices under {n:,}.")
    return tree_from_pairs(graph, *tree_pairs(parent))
