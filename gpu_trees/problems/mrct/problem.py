"""The objective of mrct."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gpu_trees.backends.binding import Kernel
from gpu_trees.engine.problem import ALL_DIGITS, Portrait, Pricing
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.graphs.batches import sizes_of, uplinks_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import weighted_sums
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import subtree_sizes
from gpu_trees.problems.shared.degree_limits import DegreeLimited, MaxDegree
from gpu_trees.problems.shared.flow_model import FLOWS
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits, evaluate_bounded_routing, evaluate_routing

from .search import RoutingSearch


@dataclass(frozen=True)
class MRCT(DegreeLimited):
    """The spanning tree with the least routing cost: the sum of its distances over all unordered pairs.

    `max_degree` bounds the degrees, as for `DCMST`. Without it there are no bounds.
    """

    max_degree: MaxDegree = None

    name = "mrct"
    measure = "routing cost"
    weighted = True
    loose_bound = True
    scores_in_numpy = True
    pricing = Pricing.ROUTING
    model = FLOWS
    evaluator = evaluate_routing

    def objective(self, graph: Instance, parent: Array) -> Number:
        return MRCT.objectives(self, graph, parent[None])[0]

    def objectives(self, graph: Instance, parents: Array) -> list[Number]:
        below = sizes_of(parents)
        return weighted_sums(uplinks_of(graph, parents), below * (graph.num_nodes - below))

    def edge_loads(self, parent: Array) -> Array:
        """The number of pairs whose path runs over each edge."""
        below = subtree_sizes(parent)[parent >= 0]
        return below * (len(parent) - below)

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        return super().portrait(graph, parent)._replace(widths=self.edge_loads(parent))

    def evaluation_kernel(self) -> Kernel:
        return evaluate_routing if self.max_degree is None else evaluate_bounded_routing

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return (net, digits) if self.max_degree is None else (net, digits, device.ints(self.limits(graph)))

    def heaviest_use(self, n: int) -> int:
        return n**3 // 6 + 1

    def useless_weight(self, graph: Instance, objective: Number) -> Number:
        return 2 * objective / (graph.num_nodes - 1)

    def excess_penalty(self, graph: Instance) -> Number:
        return graph.weights.heaviest() * self.heaviest_use(graph.num_nodes) + 1

    def search_type(self) -> type[Search]:
        return RoutingSearch
