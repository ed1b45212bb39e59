"""The search for ocst."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.choice import Speed
from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.scale import Scale, rounded_down
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Pairs
from gpu_trees.graphs.edges import Edges, summed_demands
from gpu_trees.problems.shared.central_search import CentralSearch
from gpu_trees.problems.shared.centre import CentralPrepared
from gpu_trees.problems.shared.graph_distances import distance_rows
from tree_kernels.ocst.exchanges import anneal_communication

SMALL = 200  # vertices
BUSIEST = 2  # of them, from which a head start grows its trees
HEAVY_PAIRS = 4  # for each vertex of a large complete graph, those with the most demand are candidate edges


class CommunicationPrepared(CentralPrepared):
    first_roots = 8
    masses_are_exact = False

    def choose_scale(self) -> Scale:
        return Scale.fitting(self.graph, self.longest_path, 2**52, self.cap)

    def further_candidates(self) -> list[Pairs]:
        return [self.traffic.subset(np.argsort(-self.traffic.weights, kind="stable")[: HEAVY_PAIRS * self.n])[:2]]

    def masses(self) -> Array:
        u, v, amounts = self.traffic
        totals = np.bincount(np.append(u, v), np.tile(amounts.astype(float), 2), self.n)
        return np.ceil(totals / (totals.sum() or 1) * self.n).astype(np.int64) + (not len(u))

    def traffic_between(self, group: Array) -> Edges:
        u, v, amounts = self.traffic
        return summed_demands(range(self.n), group[u], group[v], amounts)

    @once
    def traffic(self) -> Edges:
        problem: Any = self.problem
        return problem.traffic(self.graph)

    @once
    def busiest(self) -> Array:
        return np.argsort(-self.masses(), kind="stable")

    @property
    def integral(self) -> bool:
        return self.graph.integral and self.traffic.weights.dtype.kind == "i"


class CommunicationSearch(CentralSearch):
    """Shortest-path trees from central roots, annealed by dropping an edge and joining the two sides."""

    prepared: CommunicationPrepared
    prepared_type = CommunicationPrepared
    batches = True
    on_a_gpu = Speed(9, 43)
    kernels = (*CentralSearch.kernels, anneal_communication)
    first_population = 4

    def first_bound(self) -> None:
        super().first_bound()
        self.runs.prove(0 if self.prepared.integral else 0.0)

    def take_head_start(self) -> None:
        """A small graph is often settled by this, in less time than it takes to rank the roots."""
        super().take_head_start()
        if self.n <= SMALL and self.prepared.limit is None:
            rows = self.runs.rows(min(BUSIEST, self.n))
            trees = self.shortest_path_trees(self.prepared.busiest[rows.place], rows=rows)
            self.descend(self.judge.impose(trees))

    def bounds(self) -> Iterator[None]:
        """No distance in a tree is shorter than in the graph."""
        (u, v, amounts), total = self.prepared.traffic, 0.0
        for sources, distances in distance_rows(self.graph, np.unique(u)) if len(u) else ():
            own = slice(np.searchsorted(u, sources[0]), np.searchsorted(u, sources[-1], "right"))
            total += distances[np.searchsorted(sources, u[own]), v[own]] @ amounts[own]
            self.runs.prove(rounded_down(total, self.prepared.integral))
            yield

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self.cool(anneal_communication, trees, 3 * effort, self.prepared.evaluation[1])

    def descend(self, trees: Trees) -> Trees:
        self.anneal(anneal_communication, trees, 0, 0, 1, self.net, self.prepared.evaluation[1], self.prepared.no_fines)
        return trees
