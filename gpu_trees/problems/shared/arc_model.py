"""The part of a mixed-integer model that chooses an arc into each vertex, and turns HiGHS's answer into a proof."""

from __future__ import annotations

import math

import numpy as np

from gpu_trees.algorithms.exact import conclude
from gpu_trees.algorithms.highs import Model
from gpu_trees.engine.scale import capped
from gpu_trees.engine.search import Search
from gpu_trees.graphs.edges import among
from gpu_trees.graphs.parents import rooted

from .flow_model import LARGEST_COST, ROUNDING, TOLERANCE


class ArcModel(Model):
    """Arc i and arc i + m are the two directions of edge i. No arc enters a root."""

    def __init__(self, search: Search) -> None:
        super().__init__(search.runs.only)
        graph, self._search = search.graph, search
        every = graph.edges()
        self.edges = edges = every.subset(~graph.joins_roots(every.tails, every.heads))
        self.tails, self.heads = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
        weights = capped(edges.weights, search.prepared.cap).astype(float)
        reach = float(search.runs.only.objective or weights.max(initial=0) * search.n)
        self._unit = 1.0 if graph.integral and reach < LARGEST_COST else reach / LARGEST_COST or 1.0
        self.arcs = self.variables(np.tile(np.minimum(weights, 2 * reach) / self._unit, 2))
        self.is_root = np.isin(np.arange(search.n), graph.roots)
        each, required = np.tile(np.arange(len(weights)), 2), among(edges.tails, edges.heads, graph.required)
        self.require(len(weights), (each, self.arcs, 1), low=required.astype(float), high=1)

    def settle(self) -> None:
        search, run, outcome = self._search, self._search.runs.only, self.solve()
        if outcome.values is not None:
            chosen = outcome.values[self.arcs] > 0.5
            tails, heads = map(np.append, (self.tails[chosen], self.heads[chosen]), search.graph.ties())
            if np.count_nonzero((parent := rooted(search.n, tails, heads)) < 0) == 1:
                search.judge.submit(parent)
        if outcome.bound == math.inf and run.objective is None:
            conclude(run)
        elif math.isfinite(outcome.bound):
            bound = max(outcome.bound * (1 - ROUNDING) - TOLERANCE * (self.size + 10), 0) * self._unit
            run.prove_unless_beaten(math.ceil(bound) if search.graph.integral else bound)
