"""Lower bounds on the routing cost. They hold under any constraints."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import HOST_ROUNDING, rounded_down
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.graph_distances import distance_rows, straight_share

DIRECTIONS = 16
LANDMARKS = 8


def bound_at_once(graph: Instance) -> Number:
    """Each edge of a tree serves n - 1 pairs or more, and all vertices but one have an edge of their own.

    Points are further at least as far apart as they are along an axis.
    """
    n, weights = graph.num_nodes, graph.weights
    if isinstance(weights, Points):
        exact = weights.metric in ("euclidean", "ceiling")
        return rounded_down(max(map(spread, weights.coordinates.T)) * exact, graph.integral)
    lightest = np.full(n, np.inf)
    if isinstance(weights, Edges):
        for ends in weights[:2]:
            np.minimum.at(lightest, ends, weights.weights.astype(float))
    else:
        lightest = np.partition(weights.weights, 1, axis=1)[:, 1].astype(float)
    return rounded_down((n - 1) * np.sort(lightest)[1:].sum(), graph.integral)


def bounds_by_distances(graph: Instance) -> Iterator[Number]:
    """The sum of the graph's own distances, from below. The first few are quick, and already near it."""
    n, weights, totals = graph.num_nodes, graph.weights, np.zeros(graph.num_nodes)
    if isinstance(weights, Points):
        yield rounded_down(straight_share(weights) * projected_sum(weights.coordinates), graph.integral)
    for sources, distances in distance_rows(graph, np.random.default_rng(0).permutation(n)):
        if not totals.any():
            yield rounded_down(max(map(spread, distances[:LANDMARKS])), graph.integral)
        sums = distances.sum(axis=1)
        totals[sources] = sums
        # A neighbour of a source is nearly as far from everything.
        totals = np.maximum(totals, (sums[:, None] * (1 - HOST_ROUNDING) - n * distances).max(axis=0))
        yield rounded_down(totals.sum() / 2, graph.integral)


def spread(values: Array) -> float:
    """The sum of the differences between all pairs: each gap lies between so many."""
    before = np.arange(1, len(values), dtype=float)
    return float(np.diff(np.sort(values)) @ (before * (len(values) - before)))


def projected_sum(points: Array) -> float:
    """Of the distances in the plane of the first two axes, to within 0.2%, in O(n log n).

    The shadows of a unit length on k evenly turned lines add up to 1 / sin(pi / 2k) at most.
    """
    if points.shape[1] < 2:
        return spread(points[:, 0])
    angles, (x, y) = np.pi * np.arange(DIRECTIONS) / DIRECTIONS, (points[:, :2] - points[0, :2]).T
    return sum(spread(x * np.cos(angle) + y * np.sin(angle)) for angle in angles) * np.sin(np.pi / 2 / DIRECTIONS)
