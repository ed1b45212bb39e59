"""The prepared instance of dcmst."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.engine.prepared import Prepared, once
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.parents import tree_pairs
from gpu_trees.problems.shared import candidates
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.prices import span_listed

from .paths import wants_path

MOST_LISTED = 200  # vertices of a complete graph whose edges are all priced in every step


class PricedPrepared(Prepared):
    pricing: Any = None  # the Pricing, once the first search that needs it has raised the prices

    @once
    def limit(self) -> Array:
        return np.asarray(self.problem.limits(self.graph))

    def choose_scale(self) -> Scale:
        return Scale.fitting(self.graph, self.heaviest_weight, 2**50 / self.n, self.cap)

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= MOST_LISTED:
            return graph.edges()
        near = candidates.neighbourhood(graph, self.nearest_listed, self.clock.seconds_left)
        return candidates.union(graph, *near, *candidates.given(self.initials))

    @once
    def first_bound(self) -> Number:
        if self.lists_all:
            return self.scale.lower_bound(self.lightest[1].sum())
        lightest = np.full(self.n, INFINITE)  # all vertices but one have an edge of their own
        for ends in self.edges[:2]:
            np.minimum.at(lightest, ends, self.network.scaled(self.edges.weights))
        barred = np.concatenate(self.graph.forbidden)  # their nearest may not be listed
        return self.scale.lower_bound(np.sort(np.delete(lightest, barred))[1:].sum())

    def lightest_at(self, net: Net, price: Array) -> tuple[Array, Array]:
        """Among the net's edges; with the priced weight of each vertex's edge up."""
        trees = Trees.blank(self.device, 1)
        self.device.launch(span_listed, 1, net, self.device.longs(price), trees.batch)
        parent, uplink = trees.parents()[0], np.zeros(self.n, np.int64)
        uplink[parent >= 0] = self.priced(self.graph.select(*tree_pairs(parent)), price)
        return parent, uplink

    def priced(self, edges: Edges, price: Array) -> Array:
        return self.network.scaled(edges.weights) + price[edges.tails] + price[edges.heads]

    @once
    def lightest(self) -> tuple[Array, Array]:
        return self.lightest_at(self.net, np.zeros(self.n, np.int64))

    @once
    def typical(self) -> int:
        """The weight of an edge in a good tree."""
        return max(int(self.lightest[1].sum()) // self.n, self.heaviest >> 20, 1)

    @property
    def nearest_listed(self) -> int:
        return 16 if self.n < 3000 else 6

    @once
    def heaviest(self) -> int:
        return max(int(self.scale.apply(np.array(self.heaviest_weight))), 1 << 10)

    @property
    def wants_path(self) -> bool:
        return wants_path(self.graph, self.limit)
