"""One tree on the host, as a parent array: making it from edges, and measuring it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from tree_kernels.tree import rehang

from .batches import degrees_of, sizes_of
from .distances import Array
from .edges import Edges, among, distinct_pairs
from .instance import Instance
from .masks import first_true


def tree_pairs(parent: Array) -> tuple[Array, Array]:
    """Each vertex but the root, and its parent."""
    children = np.flatnonzero(parent >= 0)
    return children, parent[children].astype(np.int64)


def degrees(parent: Array) -> Array:
    return degrees_of(parent[None])[0]


def subtree_sums(parent: Array, values: Array) -> Array:
    """By doubling, as `sizes_of` counts. Whole numbers stay exact."""
    n = len(parent)
    ancestor, sums = np.append(np.where(parent < 0, n, parent), n), np.append(values, 0)
    while ancestor.min() < n:
        np.add.at(sums, ancestor[ancestor < n], sums[ancestor < n])
        ancestor = ancestor[ancestor]
    return sums[:-1]


def subtree_sizes(parent: Array) -> Array:
    return sizes_of(parent[None])[0]


def depths(parent: Array) -> Array:
    """The edges between each vertex and its root, by doubling."""
    depth, jump = (parent >= 0).astype(np.int64), np.where(parent < 0, np.arange(len(parent)), parent)
    while (further := depth[jump]).any():
        depth, jump = depth + further, jump[jump]
    return depth


def rerooted(parent: Array, root: int) -> Array:
    """A copy of a spanning tree. Only the way up from the new root is turned round."""
    rehang(parent := parent.astype(np.int32), root, -1)
    return parent


def rooted(n: int, tails: Array, heads: Array, root: int = 0) -> Array:
    """A breadth-first tree of the edges. Vertices that it does not reach get -1, like the root."""
    from scipy.sparse.csgraph import breadth_first_order

    pattern = Edges(tails, heads, tails).pattern(n)
    return np.maximum(breadth_first_order(pattern, root, directed=False)[1], -1).astype(np.int32)


def with_leaves(graph: Instance, leaf: Array) -> Array | str:
    """A tree in which the marked vertices are leaves, or why there is none (Rahman and Kaykobad).

    There is one just if the other vertices are connected, and each marked one has a neighbour among them.
    """
    n, labels, (tails, heads, _) = graph.num_nodes, graph.labels, graph.edges()
    if n <= 2:
        return rooted(n, tails, heads)
    root, inner = int(leaf.argmin()), ~leaf[tails] & ~leaf[heads]
    parent = rooted(n, tails[inner], heads[inner], root)
    for near, far in ((tails, heads), (heads, tails)):
        hanging = leaf[near] & ~leaf[far]
        parent[near[hanging]] = far[hanging]
    if (v := first_true((parent < 0) & (leaf | (np.arange(n) != root)))) is not None:
        if leaf[v]:
            return f"Node {labels[v]} cannot be a leaf, because all its neighbours are to be leaves too."
        return f"Without passing through those leaves, node {labels[v]} cannot reach node {labels[root]}."
    return parent


def tree_from_labels(graph: Instance, edges: Iterable[Sequence[Hashable]]) -> Array:
    """The row of edges between labels, or an error that says why they are no spanning tree."""
    pairs = [tuple(edge) for edge in edges]
    if any(len(pair) < 2 for pair in pairs):
        raise InputError("Each edge of a tree must be a pair of nodes.")
    u, v = (graph.places((pair[end] for pair in pairs), "The tree") for end in (0, 1))
    if (at := first_true(graph.is_phantom(u, v))) is not None:
        raise InputError(f"The tree has the edge {pairs[at][0]}-{pairs[at][1]}, which is not in the graph.")
    return tree_from_pairs(graph, u, v)


def tree_from_pairs(graph: Instance, u: Array, v: Array) -> Array:
    n, labels, roots = graph.num_nodes, graph.labels, max(len(graph.roots), 1)
    if (at := first_true(graph.joins_roots(u, v) & ~among(u, v, graph.ties()))) is not None:
        raise InputError(f"The tree has the edge {labels[u[at]]}-{labels[v[at]]}, which joins two roots.")
    if (at := first_true(~graph.has_edges(u, v))) is not None:
        raise InputError(f"The tree has the edge {labels[u[at]]}-{labels[v[at]]}, which is not in the graph.")
    u, v = distinct_pairs(*map(np.append, (u, v), graph.ties()))
    choices = np.full(graph.columns - n, -1, np.int32)
    if graph.chooses:
        choices[u], choices[v] = u, v
    if graph.reach is not None and len(u) < n - 1:
        u, v = _spanning(graph, u, v)
    if len(u) != n - 1:
        kind = f"a spanning tree of {n:,} nodes" if roots == 1 else f"a forest of {n:,} nodes with {roots} roots"
        raise InputError(f"The tree has {len(u) - roots + 1:,} edges, but {kind} has {n - roots:,}.")
    parent = rooted(n, u, v)
    if (stranded := first_true((parent < 0) & (np.arange(n) > 0))) is not None:
        raise InputError(f"The tree has a cycle, and does not join node {labels[stranded]} to node {labels[0]}.")
    return np.append(parent, choices)


def _spanning(graph: Instance, u: Array, v: Array) -> tuple[Array, Array]:
    """A network's links, and further edges by which the other vertices hang from it."""
    n, labels, held = graph.num_nodes, graph.labels, np.unique(np.append(u, v))
    part, wanted = Edges(u, v, u).components(n), np.append(held, np.flatnonzero(graph.needed))
    if len(wanted) and (at := first_true(part[wanted] != part[wanted[0]])) is not None:
        raise InputError(f"The tree does not join node {labels[wanted[at]]} to node {labels[wanted[0]]}.")
    if len(u) > max(len(held) - 1, 0):
        raise InputError(f"The tree has a cycle: its {len(u):,} edges join only {len(held):,} nodes.")
    others = (
        graph.select(*distinct_pairs(*map(np.append, graph.skeleton(), (u, v)))) if graph.complete else graph.edges()
    )
    return others.lightest_tree(n, (u, v))[:2]


def tree_from_array(graph: Instance, parent: Array) -> Array:
    n = graph.num_nodes
    if parent.shape not in ((n,), (graph.columns,)) or parent.dtype.kind not in "iu":
        raise InputError(f"A parent array must hold {n:,} integers, one for each node.")
    parent, choices = parent[:n], parent[n:]
    has_its_roots = graph.chooses or np.count_nonzero(parent == -1) in (1, len(graph.roots) or 1)
    if parent.min() < -1 or parent.max() >= n or not has_its_roots:
        raise InputError(f"A parent array must hold one -1, at the root, and otherwise indices under {n:,}.")
    row = tree_from_pairs(graph, *tree_pairs(parent))
    row[len(row) - len(choices) :] = np.where(choices < 0, -1, np.arange(len(choices)))
    return row


def tree_distances(parent: Array, uplink: Array, u: Array, v: Array) -> tuple[Array, Array]:
    """Between each u and v, from the weight above each vertex; and the highest vertex on the way.

    By jumps of 2^k edges, which only ever add weights, so that a large one elsewhere cannot round the small away.
    """
    jumps, lengths = [np.where(parent < 0, np.arange(len(parent)), parent)], [uplink]
    depth = (parent >= 0).astype(np.int64)
    while depth[jumps[-1]].any():
        depth = depth + depth[jumps[-1]]
        lengths.append(lengths[-1] + lengths[-1][jumps[-1]])
        jumps.append(jumps[-1][jumps[-1]])
    u, v = np.where(depth[u] >= depth[v], (u, v), (v, u))
    total, lead = np.zeros(len(u), uplink.dtype), depth[u] - depth[v]
    for k, (jump, length) in enumerate(zip(jumps, lengths, strict=True)):
        moving = np.flatnonzero(lead >> k & 1)
        total[moving] += length[u[moving]]
        u[moving] = jump[u[moving]]
    for jump, length in zip(jumps[::-1], lengths[::-1], strict=True):
        moving = np.flatnonzero(jump[u] != jump[v])
        total[moving] += length[u[moving]] + length[v[moving]]
        u[moving], v[moving] = jump[u[moving]], jump[v[moving]]
    return total + (uplink[u] + uplink[v]) * (u != v), np.where(u == v, u, jumps[0][u])


def as_parents(graph: Instance, tree: Any) -> Array:
    """From a result, a NetworkX tree, pairs of labels, or a parent array."""
    try:
        rows = list(getattr(tree, "edges", tree))
        if rows and np.isscalar(rows[0]) and not isinstance(tree, str):
            return tree_from_array(graph, np.array(rows))
        return tree_from_labels(graph, rows)
    except TypeError:
        raise InputError("initial must be a Result, a NetworkX tree, pairs of labels, or a parent array.") from None


def relabelled(parents: Array, labels: Sequence[Hashable], graph: Instance) -> Array:
    """Rows of parents whose columns have these labels, for a graph that has them in another order."""
    n = graph.num_nodes
    if len(labels) != n or parents.shape[1:] not in ((n,), (2 * n,)):
        raise InputError(f"The trees have {len(labels):,} nodes, and the graph has {n:,}.")
    place, moved = graph.places(labels, "Each tree"), np.full_like(parents, -2)
    cells = np.append(place, place + n)[: parents.shape[1]]
    moved[:, cells] = np.where((parents >= 0) & (parents < n), place[parents.clip(0, n - 1)], parents)
    return moved


def as_many_parents(graph: Instance, given: Any) -> Array:
    """Rows of parents, from one tree as `as_parents` takes it, a list of such, or `Trees`."""
    if callable(getattr(given, "parents", None)):
        return np.array([tree_from_labels(graph, edges) for edges in given.edges()], np.int32)
    if isinstance(given, Iterator):
        given = list(given)
    many = isinstance(given, list | tuple | np.ndarray) and len(given) and _is_a_tree(graph, given[0])
    return np.array([as_parents(graph, tree) for tree in (given if many else [given])], np.int32)


def _is_a_tree(graph: Instance, first: Any) -> bool:
    """And not the first edge, or the first parent, of a single one."""
    if hasattr(first, "edges"):
        return True
    if isinstance(first, str) or not hasattr(first, "__len__") or not len(first):
        return False
    cells = list(first)
    if np.isscalar(cells[0]):
        return len(cells) in (graph.num_nodes, graph.columns) and -1 in cells and -1 not in graph.index
    return not (isinstance(cells[0], Hashable) and cells[0] in graph.index)
