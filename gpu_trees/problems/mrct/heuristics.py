"""The methods for mrct alone: two classic constructions, and the moving of trunks."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Algorithm, Generations
from gpu_trees.algorithms.construction import Heuristic, from_every_root, neighbours
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.central_search import CentralSearch
from tree_kernels.trunks.trials import move_trunks


@dataclass(frozen=True)
class RoutingHeuristic(Heuristic):
    problems = ("mrct",)
    keeps_limits = False


@dataclass(frozen=True)
class Wong(RoutingHeuristic):
    """Wong's 2-approximation: the best of the shortest-path trees from all vertices."""

    name = "wong"

    def construct(self, ops: Operators) -> None:
        search = cast(CentralSearch, ops.search)
        from_every_root(ops, lambda roots: ops.evaluate(search.shortest_path_trees(roots, ops.prepared.whole_net)))


@dataclass(frozen=True)
class Campos(RoutingHeuristic):
    """Campos and Ricardo's blend of Prim's and Dijkstra's algorithms, from a well-connected root.

    On even weights the distance counts nine times as much as the edge, which fits the table of Masone et al.
    """

    name = "campos"

    def construct(self, ops: Operators) -> None:
        around, weights = neighbours(ops.graph), ops.graph.edges().weights
        degree, tiny = ops.graph.degrees(), 1e-100  # weights may all be 0
        total, heaviest = (np.array([max(fold(near.values()), tiny) for near in around]) for fold in (sum, max))
        even = weights.std() < (0.4 + 0.005 * (ops.n - 10)) * weights.mean()
        by_weight, by_distance = (0.1, 0.9) if even else (0.9, 0.1)

        root = int((0.2 * degree + 0.6 * degree / total + 0.2 / heaviest).argmax())
        parent: dict[int, int] = {}
        offers = [(0.0, 0.0, root, -1, 0.0)]
        while offers:
            _, _, u, above, distance = heapq.heappop(offers)
            if u in parent:
                continue
            ops.runs.only.check()
            parent[u] = above
            for v, weight in around[u].items():
                if v not in parent:
                    key, degrees = (by_weight * weight + by_distance * (distance + weight), degree[u] + degree[v])
                    heapq.heappush(offers, (key, -degrees - degrees / (total[u] + total[v]), v, u, distance + weight))
        ops.upload(np.array([[parent[v] for v in range(ops.n)]]))


@dataclass(frozen=True)
class Trunks(Algorithm):
    """A shrinking population whose trunks are moved and blended. It is what auto runs on large sparse graphs."""

    name = "trunks"
    problems = ("mrct",)
    kernels = (move_trunks,)
    keeps_limits = False

    def generations(self, ops: Operators) -> Generations:
        return cast(CentralSearch, ops.search).regions()
