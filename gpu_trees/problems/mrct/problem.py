"""The objective of mrct."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from typing import Any

from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.parents import subtree_sizes, tree_pairs
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits, evaluate_routing

from .search import RoutingSearch


@dataclass(frozen=True)
class MRCT(Problem):
    """The spanning tree with the least routing cost."""

    name = "mrct"
    measure = "routing cost"
    weighted = True
    evaluator = evaluate_routing

    def objective(self, graph: Graph, parent: Array) -> Number:
        weights, pairs = graph._weights.between(*tree_pairs(parent)), self.edge_loads(parent)
        if graph._integral:
            return sum(map(operator.mul, weights.tolist(), pairs.tolist()))
        return math.fsum((weights * pairs).tolist())

    def edge_loads(self, parent: Array) -> Array:
        """The number of pairs whose path runs over each edge."""
        below = subtree_sizes(parent)[parent >= 0]
        return below * (len(parent) - below)

    def evaluation(self, graph: Graph, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, digits

    def heaviest_use(self, n: int) -> int:
        return n**3 // 6 + 1

    def search_type(self) -> type[Search]:
        return RoutingSearch
