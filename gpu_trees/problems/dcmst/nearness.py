"""Helsgaun's alpha-nearness: how much heavier the lightest tree becomes when it has to hold an edge."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.parents import tree_pairs


def bottlenecks(parent: Array, uplink: Array, u: Array, v: Array) -> Array:
    """The heaviest edge on the tree's path between each u and v, which must differ.

    Joining the tree's edges from the lightest up, and writing each component out as a row, puts
    that edge at the heaviest seam between u and v. A sparse table then answers each pair at once.
    """
    n = len(parent)
    children = tree_pairs(parent)[0]
    leader, last, following, seam = list(range(n)), list(range(n)), [-1] * n, [0] * n
    for child in children[np.argsort(uplink[children], kind="stable")].tolist():
        a, b = _leader(leader, int(parent[child])), _leader(leader, child)
        following[last[a]], seam[last[a]] = b, int(uplink[child])
        leader[b], last[a] = a, last[b]
    order = [_leader(leader, 0)]
    while following[order[-1]] >= 0:
        order.append(following[order[-1]])
    place = np.argsort(order)
    table = [np.array(seam)[order]]
    while 1 << len(table) < n:
        table.append(np.maximum(table[-1], np.roll(table[-1], -(1 << len(table) - 1))))
    start, stop = np.minimum(place[u], place[v]), np.maximum(place[u], place[v])
    level, spans = np.frexp(stop - start)[1] - 1, np.array(table)
    return np.maximum(spans[level, start], spans[level, stop - (1 << level)])


def _leader(leader: list[int], v: int) -> int:
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = leader[v]
    return v


def ranks(edges: Edges, alpha: Array, priced: Array) -> Array:
    """Each edge's place, from 0, among those of the end where it does better."""
    by_merit = np.lexsort((priced, alpha))
    ends = np.column_stack([edges.tails[by_merit], edges.heads[by_merit]]).ravel()
    order = np.argsort(ends, kind="stable")
    places = np.empty(len(ends), np.int64)
    places[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    best = np.empty(len(alpha), np.int64)
    best[by_merit] = places.reshape(-1, 2).min(axis=1)
    return best
