"""The part of a mixed-integer model that chooses an arc into each vertex, and turns HiGHS's answer into a proof."""

from __future__ import annotations

import math

import numpy as np

from gpu_trees.algorithms.exact import conclude
from gpu_trees.algorithms.highs import Model, Outcome
from gpu_trees.engine.scale import capped
from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.parents import rooted

from .flow_model import LARGEST_COST, ROUNDING, TOLERANCE


class ArcModel(Model):
    """Arc i and arc i + m are the two directions of edge i. No arc enters a root."""

    def __init__(
        self, search: Search, edges: Edges | None = None, integral: bool | None = None, price: float = 1
    ) -> None:
        """`integral` says whether every objective is whole, and `price` what a unit of weight costs at least."""
        super().__init__(search.runs.only)
        graph, self._search = search.graph, search
        self._integral = graph.integral if integral is None else integral
        self.edges = edges = graph.buildable(graph.edges()) if edges is None else edges
        self.tails, self.heads = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
        self.weights = np.tile(capped(edges.weights, search.prepared.cap).astype(float), 2)
        self._reach = reach = float(search.runs.only.objective or self.weights.max(initial=0) * search.n * (price or 1))
        self._unit = 1.0 if self._integral and reach < LARGEST_COST else reach / LARGEST_COST or 1.0
        self.arcs = self.variables(self.priced(self.weights * price))
        self.is_root = np.isin(np.arange(search.n), graph.roots)
        each, required = np.tile(np.arange(len(edges.tails)), 2), among(edges.tails, edges.heads, graph.required)
        self.require(len(edges.tails), (each, self.arcs, 1), low=required.astype(float), high=1)

    def priced(self, costs: Array) -> Array:
        """In the model's units."""
        return np.minimum(costs, 2 * self._reach) / self._unit

    def settle(self) -> None:
        self.conclude(self.solve())

    def tree_in(self, outcome: Outcome) -> Array | None:
        """The chosen arcs as a spanning tree, if they make one. Where a network need not span, the rest hangs on."""
        if outcome.values is None:
            return None
        graph, chosen = self._search.graph, outcome.values[self.arcs] > 0.5
        tails, heads = map(np.append, (self.tails[chosen], self.heads[chosen]), graph.ties())
        if graph.reach is not None:
            tails, heads, _ = graph.edges().lightest_tree(graph.num_nodes, (tails, heads))
        return parent if np.count_nonzero((parent := rooted(graph.num_nodes, tails, heads)) < 0) == 1 else None

    def conclude(self, outcome: Outcome) -> None:
        search, run = self._search, self._search.runs.only
        if (parent := self.tree_in(outcome)) is not None:
            search.judge.submit(parent)
        if outcome.bound == math.inf and run.objective is None:
            conclude(run)
        elif math.isfinite(outcome.bound):
            bound = max(outcome.bound * (1 - ROUNDING) - TOLERANCE * (self.size + 10), 0) * self._unit
            run.prove_unless_beaten(math.ceil(bound) if self._integral else bound)
