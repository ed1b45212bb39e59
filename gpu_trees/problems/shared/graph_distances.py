"""A graph's own distances, a few sources at a time. No tree's are shorter."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.instance import Instance

ARCS_A_SLICE = 100_000
MOST_ROUNDED = 600  # points with rounded distances whose paths are searched
MOST_ARCS = 4_000_000  # of a stored matrix whose paths are searched


def straight_share(points: Points) -> float:
    """No path of edges is shorter than this share of the straight line, although each edge is rounded."""
    from scipy.spatial import KDTree

    if points.metric != "rounded":
        return 10**-0.5 if points.metric == "att" else 1.0
    distinct = np.unique(points.coordinates, axis=0)
    nearest = KDTree(distinct).query(distinct, 2)[0][:, 1].min()
    whole = math.floor(min(nearest, 1e18) + 0.5)  # no edge weighs less, and none is half a unit longer than it weighs
    return whole / (whole + 0.5)


def goes_straight(graph: Instance) -> bool:
    """Whether a share of the straight lines stands for its distances."""
    points = graph.weights
    return isinstance(points, Points) and (points.metric != "rounded" or graph.num_nodes > MOST_ROUNDED)


def distance_rows(graph: Instance, sources: Array) -> Iterator[tuple[Array, Array]]:
    """Some of the sources, and a row for each of lengths that no path to each vertex is shorter than."""
    from scipy.sparse.csgraph import dijkstra

    n, weights = graph.num_nodes, graph.weights
    if isinstance(weights, Points) and goes_straight(graph):
        straight, share = Points(weights.coordinates, "euclidean"), straight_share(weights)
        for block in _blocks(sources, n):
            yield block, share * straight.between(block[:, None], np.arange(n))
    elif 2 * graph.num_edges <= MOST_ARCS or not graph.complete:
        matrix = graph.edges().symmetric(n)
        for block in _blocks(sources, matrix.nnz // 4 + 4 * n):
            yield block, dijkstra(matrix, indices=block)


def _blocks(sources: Array, work_each: int) -> Iterator[Array]:
    size = max(ARCS_A_SLICE // work_each, 1)
    return (sources[start : start + size] for start in range(0, len(sources), size))
