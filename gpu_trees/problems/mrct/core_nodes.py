"""The core-node heuristic for mrct: Masone, Nenni, Sforza and Sterle, section 4."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from gpu_trees.algorithms.construction import neighbours, root_batches
from gpu_trees.common.parameters import parameter
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.parents import subtree_sizes, tree_pairs
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.central_search import CentralSearch

from .heuristics import RoutingHeuristic

Neighbours = list[dict[int, Any]]

# An edge's key, from its weight w and the number n of shortest paths along it.
RULES = {"w": lambda w, n: w, "n": lambda w, n: -n, "w/n": lambda w, n: w / n}


@dataclass(frozen=True)
class CoreNodes(RoutingHeuristic):
    """Masone's heuristic: ranks the vertices by traffic, grows a tree from the core, and rehangs subtrees."""

    name = "core"
    rule: str = parameter("w/n", "how the edge to a new vertex is chosen", *RULES)
    improve: bool = parameter(True, "whether to run the third phase")

    def construct(self, ops: Operators) -> None:
        traffic, around = count_paths(ops), neighbours(ops.graph)
        order = np.lexsort((-traffic.sum(axis=0), -levels(ops, traffic))).tolist()
        parent = self._grow(around, traffic, order)
        ops.upload(np.array([parent]))
        while self.improve and rehang_subtrees(ops, around, parent, order[1:]):
            order[1:] = order[:0:-1]
            ops.upload(np.array([parent]))

    def _grow(self, around: Neighbours, traffic: Any, order: list[int]) -> list[int]:
        """Phase 2: the first vertex in the order that a used arc reaches joins by the rule's best such arc."""
        place, parent, key = np.argsort(order).tolist(), [-1] * len(order), RULES[self.rule]
        offers, joined = [(0, 0.0, -1)], set()
        while offers:
            at, _, above = heapq.heappop(offers)
            if (u := order[at]) not in joined:
                parent[u] = above
                joined.add(u)
                arcs = slice(*traffic.indptr[u : u + 2])
                for v, paths in zip(traffic.indices[arcs].tolist(), traffic.data[arcs].tolist(), strict=True):
                    heapq.heappush(offers, (place[v], key(around[u][v], paths), u))
        return parent


def count_paths(ops: Operators) -> Any:
    """For each arc, how many of the paths in the n shortest-path trees run along it."""
    from scipy.sparse import csr_array

    traffic = csr_array((ops.n, ops.n), dtype=np.int64)
    for roots in root_batches(ops.n):
        for parent in cast(CentralSearch, ops.search).shortest_path_trees(roots, ops.prepared.whole_net).parents():
            heads, tails = tree_pairs(parent)
            traffic += csr_array((subtree_sizes(parent)[heads], (tails, heads)), shape=traffic.shape)
            ops.runs.only.check()
    return traffic


def levels(ops: Operators, traffic: Any) -> Array:
    """Phase 1: peels off the vertices with the least traffic out to those that remain. The core comes last."""
    level, remaining = np.zeros(ops.n, int), np.ones(ops.n, bool)
    while remaining.any():
        outflow = traffic @ remaining
        remaining &= outflow > outflow[remaining].min()
        level += remaining
        ops.runs.only.check()
    return level


def rehang_subtrees(ops: Operators, around: Neighbours, parent: list[int], order: list[int]) -> bool:
    """Phase 3, one pass: hangs each vertex with its subtree where that costs least. Says whether any moved."""
    size, moved = subtree_sizes(np.array(parent)).tolist(), False

    def ancestry(v: int) -> list[int]:
        line = [v]
        while parent[line[-1]] >= 0:
            line.append(parent[line[-1]])
        return line

    for v in order:
        ops.runs.only.check()
        rest, old = len(parent) - size[v], parent[v]
        for u in ancestry(old):
            size[u] -= size[v]
        # Each vertex of the subtree pays the new edge `rest` times, and then the distances from its far end.
        # Those change by w (rest - 2 s) along the edge down to a subtree of s vertices.
        costs = {
            u: rest * weight + sum(around[x][parent[x]] * (rest - 2 * size[x]) for x in line[:-1])
            for u, weight in around[v].items()
            if v not in (line := ancestry(u))
        }
        best = min(costs, key=costs.__getitem__)
        if costs[best] < costs[old] - 1e-12 * abs(costs[old]):
            parent[v], moved = best, True
        for u in ancestry(parent[v]):
            size[u] += size[v]
    return moved
