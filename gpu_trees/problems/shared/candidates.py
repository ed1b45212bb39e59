"""The edges of a large complete graph that are worth searching on."""

from __future__ import annotations

import contextlib

import numpy as np

from gpu_trees.graphs.distances import Array, Pairs, Points
from gpu_trees.graphs.edges import Edges, distinct_pairs
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import tree_pairs

BLOCK_CELLS = 1 << 21  # of a weight matrix, looked at together
HAIR = 1e-5  # of the extent of some points
DELAUNAY_SECONDS = 2e-5  # a point. It cannot be cut short, so a run with no time for it goes without.


def union(graph: Instance, *choices: Pairs) -> Edges:
    """With the required edges and without the forbidden. If the choices connect the graph, so does this."""
    ends = (np.concatenate(ends) for ends in zip(*choices, graph.required, strict=True))
    edges = graph.select(*graph.allowed(*distinct_pairs(*ends)))
    if len(graph.forbidden[0]) and edges.components(graph.num_nodes).any():
        return union(graph, edges[:2], graph.skeleton())
    return edges


def given(initials: Array, n: int | None = None) -> list[Pairs]:
    return [tree_pairs(parent[:n]) for parent in initials]


def path(order: Array) -> Pairs:
    return order[:-1], order[1:]


def nearest(graph: Instance, count: int, among: Array | None = None, price: Array | None = None) -> Pairs:
    """From each vertex to its nearest few, counting a vertex's price as more distance to it."""
    everyone, weights = np.arange(graph.num_nodes), graph.weights
    among = everyone if among is None else among
    count = min(count + 1, len(among))  # a vertex may find itself
    if isinstance(weights, Points) and price is None:
        from scipy.spatial import KDTree

        points = _parted(weights.coordinates)
        found = KDTree(points[among]).query(points, count)[1].reshape(-1, count)
    else:
        blocks = np.array_split(everyone, 1 + len(everyone) * len(among) // BLOCK_CELLS)
        extra = 0 if price is None else price[among]
        rows = (weights.between(block[:, None], among[None, :]) + extra for block in blocks)
        found = np.concatenate([_least(block, count) for block in rows])
    return np.repeat(everyone, count), among[found].ravel()


def _least(rows: Array, count: int) -> Array:
    """The columns of each row's least entries. Of equal ones argpartition would choose by the kind of processor."""
    last = np.partition(rows, count - 1)[:, count - 1, None]
    taken = rows <= last
    if len(tied := np.flatnonzero(np.count_nonzero(taken, axis=1) > count)):
        ties = rows[tied] == last[tied]
        wanted = count - np.count_nonzero(taken[tied] & ~ties, axis=1)
        taken[tied] &= ~ties | (ties.cumsum(axis=1, dtype=np.int32) <= wanted[:, None])
    return np.flatnonzero(taken).reshape(-1, count) % rows.shape[1]


def neighbourhood(graph: Instance, count: int, seconds_left: float) -> list[Pairs]:
    """Near neighbours, joined up so that they connect the graph and hold a Hamiltonian path."""
    weights = graph.weights
    if not isinstance(weights, Points):
        return [nearest(graph, count), path(np.arange(graph.num_nodes))]
    from scipy.spatial import Delaunay, KDTree, QhullError

    points = _parted(_flattened(weights.coordinates))
    choices = [nearest(graph, count), path(KDTree(points, leafsize=1).indices)]
    if points.shape[1] == 1:
        choices.append(path(np.argsort(points[:, 0], kind="stable")))
    elif points.shape[1] <= 3 and seconds_left > DELAUNAY_SECONDS * (graph.num_nodes - 2000):
        with contextlib.suppress(QhullError):
            corners = Delaunay(points).simplices
            one, other = np.triu_indices(corners.shape[1], 1)
            choices.append((corners[:, one].ravel(), corners[:, other].ravel()))
    return choices


def _parted(points: Array) -> Array:
    """A hair apart, if many coincide: a k-d tree cannot split those, and gives them all the same neighbours."""
    sample = points[:: len(points) // 2000 + 1]
    if len(np.unique(sample, axis=0)) > 0.8 * len(sample):
        return points
    return points + HAIR * (np.ptp(points) or 1) * np.random.default_rng(0).random(points.shape)


def _flattened(points: Array) -> Array:
    """In fewer axes, if they lie on a line or in a plane."""
    _, extents, axes = np.linalg.svd(centred := points - points.mean(axis=0), full_matrices=False)
    rank = max(np.count_nonzero(extents > 1e-9 * extents[0]), 1)
    return points if rank == points.shape[1] else centred @ axes[:rank].T


def highways(graph: Instance, count: int) -> list[Pairs]:
    """From each vertex to its nearest few in ever thinner samples: long edges, at every scale."""
    sample, choices = np.random.default_rng(0).permutation(graph.num_nodes), []
    while len(sample := sample[: len(sample) // 6]):
        choices.append(nearest(graph, count, sample))
    return choices
