"""The search for an objective of which nothing is known."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.engine.network import adjacency
from gpu_trees.engine.prepared import shared
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.constraints import broken_constraint
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.portfolio import Portfolio
from tree_kernels.arrays import SPARE
from tree_kernels.custom.construction import grow_blended
from tree_kernels.custom.view import NOT_A_NUMBER

MOST_LISTED = 600  # vertices of a complete graph whose edges are all searched
CHILLS = (0, 2, 4, 7)  # octaves by which a row starts cooler than a typical uphill move
TRIES = 30  # exchanges for each vertex and unit of effort


class ObjectiveSearch(Search):
    problem: Any
    batches = True
    kernels = (*Search.kernels, grow_blended)
    budget = 200_000  # small, as the function may take far more than a step for each vertex

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        return *super().kernels_for(problem, graph), problem.kernels.anneal

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 60 * (n + SPARE)

    def choose_scale(self) -> Scale | None:
        return None if self.graph.weight_fault else Scale.fitting(self.graph, self.heaviest_weight, 2**54 / self.n)

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= MOST_LISTED:
            return graph.edges()
        near, far = candidates.neighbourhood(graph, 10, self.runs.seconds_left), candidates.highways(graph, 4)
        star = np.full(self.n, self.problem.root_vertex), np.arange(self.n)
        return candidates.union(graph, *near, *far, star, *candidates.given(self.initials))

    def first_bound(self) -> None:
        """None is known."""

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self.launch(grow_blended, len(trees), self.net, trees.batch, genes, self.problem.root_vertex, self._typical)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        kernel, chosen = self.problem.kernels.anneal, self._portfolio.draw(trees.rows)
        arguments, kept = (*self.evaluation[:3], self._by_weight), self.device.workspaces(kernel, len(trees))
        self.anneal(kernel, trees, 1024 * np.array(CHILLS)[chosen], TRIES * effort * self.n, 1, *arguments, kept=kept)
        self._portfolio.learn(trees.rows, chosen, self.costs(trees))

    def costs(self, trees: Trees) -> Array:
        return self.refreshed(trees).values

    def offer(self, trees: Trees) -> None:
        if (trees.values == NOT_A_NUMBER).any():
            raise self.problem.not_a_number()
        super().offer(trees)

    def assess(self, parents: Array) -> list[Number | None]:
        """By the kernel, as the function may be slow in plain Python."""
        trees = Trees(self.device, self.device.ints(parents.copy()))
        values = self.problem.values(self.device, trees, self.evaluation).tolist()
        return [
            value if math.isfinite(value) and not broken_constraint(self.graph, parent) else None
            for parent, value in zip(parents, values, strict=True)
        ]

    @shared
    def evaluation(self) -> tuple[Any, ...]:
        return self.problem.evaluation_on(self.edges, self.device, self.net)

    @shared
    def _typical(self) -> int:
        return int(np.median(self.network.scaled(self.edges.weights))) + 256

    @shared
    def _by_weight(self) -> DeviceArray:
        """Each vertex's arcs, the lightest first."""
        first, _, weights = adjacency(self.edges, self.n)
        return self.device.ints(np.lexsort((weights, np.repeat(np.arange(self.n), np.diff(first)))))

    @cached
    def _portfolio(self) -> Portfolio:
        return Portfolio(self, len(CHILLS))
