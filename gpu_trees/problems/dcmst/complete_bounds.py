"""Bounds for all the edges of a complete graph, when only some of them are listed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.problems.shared import candidates
from tree_kernels.adjacency import Net
from tree_kernels.dcmst.complete_prim import span_complete

PAIRS_A_LAUNCH = 1_000_000


class CompleteTree:
    """The lightest tree of all n (n - 1) / 2 edges at some prices, in O(n^2)."""

    def __init__(self, search: Search, net: Net, price: Array) -> None:
        self._device, self._net, self._price = search.device, net, price
        self._parent, self._uplink = (search.device.backend.empty(search.n, dtype) for dtype in ("int32", "int64"))

    def steps(self) -> Iterator[None]:
        device, n = self._device, self._device.n
        kept, price, length = device.workspaces(span_complete, 1), device.longs(self._price), 1 + PAIRS_A_LAUNCH // n
        for start in range(0, n, length):
            stop = min(start + length, n)
            device.launch(span_complete, 1, self._net, price, self._parent, self._uplink, start, stop, kept=kept)
            yield

    @property
    def parent(self) -> Array:
        return self._device.download(self._parent)

    def bound(self, limit: Array) -> int:
        return sum(self._device.download(self._uplink).tolist()) - sum((self._price * limit).tolist())


def reach_of_nearest(search: Search, count: int) -> Array:
    """The scaled weight of the edge from each vertex to the last of its `count` nearest."""
    weights = search.graph.select(*candidates.nearest(search.graph, count)).weights
    return search.prepared.network.scaled(weights).reshape(search.n, -1).max(axis=1)


def bound_by_nearest(search: Search, price: Array, limit: Array, reach: Array) -> int:
    """In O(m log n), given that each vertex has all its edges listed that are lighter than its `reach`.

    An edge that is not listed is no lighter than the reach of either end. So it can be replaced by
    edges of that weight to one further vertex, of which the lightest is then given back.
    """
    n, edges, scaled = search.n, search.edges, search.prepared.network.scaled
    unlisted, priced = reach + price + price.min(), scaled(edges.weights) + price[edges.tails] + price[edges.heads]
    widened = Edges(
        np.append(edges.tails, np.arange(n)), np.append(edges.heads, np.full(n, n)), np.append(priced, unlisted)
    )
    lightest = widened.lightest_tree(n + 1, search.graph.required).total()
    return int(lightest) - int(unlisted.min()) - sum((price * limit).tolist())
