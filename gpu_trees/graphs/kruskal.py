"""Kruskal's algorithm on edges in a given order. In a branch and bound, SciPy's costs more to call than to run."""

from __future__ import annotations

import numpy as np

from .distances import Array


def kruskal(n: int, tails: Array, heads: Array, order: Array) -> Array:
    """The edges, taken in this order, that close no cycle."""
    leader, chosen = list(range(n)), []
    for edge, u, v in zip(order.tolist(), tails[order].tolist(), heads[order].tolist(), strict=True):
        while leader[u] != u:
            leader[u] = u = leader[leader[u]]
        while leader[v] != v:
            leader[v] = v = leader[leader[v]]
        if u != v:
            leader[u] = v
            chosen.append(edge)
            if len(chosen) == n - 1:
                break
    return np.array(chosen, np.int64)
