"""The objective of ocst."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from gpu_trees.engine.network import adjacency
from gpu_trees.engine.options import Option
from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.formats.demands import as_demands
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, weighted_sum
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.limits import MAX_WEIGHT
from gpu_trees.graphs.parents import degrees, subtree_sizes, tree_distances, tree_pairs
from gpu_trees.problems.shared.degree_limits import DegreeLimited, MaxDegree
from gpu_trees.problems.shared.flow_model import FLOWS
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits
from tree_kernels.ocst.exchanges import evaluate_communication
from tree_kernels.ocst.preorder import Demands

from .search import CommunicationSearch

AMOUNT_BITS = 51
DEMANDS = Option("demands", "rows of two nodes and an amount, or a matrix", "FILE", read_with_graph=True)


@dataclass(frozen=True, eq=False)
class OCST(DegreeLimited):
    """The optimum communication spanning tree: the least sum of demand times distance in the tree.

    `demands` is a mapping from pairs of labels, rows of `(u, v, amount)`, a square matrix or a data frame. Each
    one given counts once, so the two directions of a pair add up. Without it, the demands are those that came
    with the graph. `max_degree` bounds the degrees, as for `DCMST`.
    """

    demands: Any = field(default=None, repr=False)
    max_degree: MaxDegree = None

    name = "ocst"
    measure = "communication cost"
    weighted = True
    loose_bound = True
    has_unsaved_data = True
    values_are_scaled_weights = False
    options = (*DegreeLimited.options, DEMANDS)
    model = FLOWS
    evaluator = evaluate_communication

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.demands, Iterator):
            object.__setattr__(self, "demands", list(self.demands))

    def traffic(self, graph: Instance) -> Edges:
        """Each pair of vertices with a demand, and the demand as its weight."""
        if isinstance(self.demands, Edges):
            return self.demands
        if self.demands is not None:
            return as_demands(graph, self.demands)
        if graph.demands is None:
            raise InputError("ocst needs demands, and the graph has none: give --demands FILE, or OCST(demands).")
        return graph.demands

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        return {} if self.demands is None else {"demands": self.traffic(graph)}

    def posed_on(self, graph: Instance) -> Problem:
        return DegreeLimited.posed_on(replace(self, demands=self.traffic(graph)), graph)

    def objective(self, graph: Instance, parent: Array) -> Number:
        (u, v, amounts), weights = self.traffic(graph), graph.weights.between(*tree_pairs(parent))
        huge = graph.integral and weights.sum(dtype=float) >= MAX_WEIGHT
        uplink = np.zeros(len(parent), object if huge else weights.dtype)
        uplink[parent >= 0] = weights
        return weighted_sum(tree_distances(parent, uplink, u, v)[0], amounts)

    def edge_loads(self, parent: Array) -> Array:
        """The demand that runs over each edge: that of its subtree, less twice what stays within."""
        u, v, amounts = self.demands
        top, own = tree_distances(parent, np.zeros(len(parent), np.int8), u, v)[1], np.zeros(len(parent), object)
        exact = amounts.astype(object) if amounts.dtype.kind == "i" else np.array([*map(Fraction, amounts.tolist())])
        for ends, share in ((u, 1), (v, 1), (top, -2)):
            np.add.at(own, ends, share * exact)
        for below in np.argsort(subtree_sizes(parent))[:-1].tolist():
            own[parent[below]] += own[below]
        return own[parent >= 0].astype(amounts.dtype)

    def link_details(self, graph: Instance, forest: Array) -> dict[str, Array]:
        loads = np.zeros(len(forest), object)
        loads[forest >= 0] = self.edge_loads(forest).tolist()
        weights = graph.weights.between(np.arange(len(forest)), np.maximum(forest, 0))
        return {"load": loads, "cost": loads * weights.astype(object)}

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        traffic, limit = self.traffic(graph), self.limits(graph)
        shift = AMOUNT_BITS - math.frexp(traffic.weights.sum(dtype=float))[1]
        scaled = np.ceil(np.ldexp(traffic.weights, shift)).astype(np.int64)  # so that no zone is rounded away
        first, others, amounts = adjacency(traffic._replace(weights=scaled), graph.num_nodes)
        totals = np.diff(np.append(0, np.cumsum(amounts))[first])
        demands = Demands(
            device.ints(first),
            device.ints(np.append(others, 0)),
            device.longs(np.append(amounts, 0)),
            device.longs(totals),
        )
        return net, demands, device.ints([0] if limit is None else limit)

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        """The kernel rounds each product of a weight and a load."""
        parents, limit = trees.parents(), self.limits(graph)
        excess = [0 if limit is None else int(np.maximum(degrees(row) - limit, 0).sum()) for row in parents]
        penalty = self.excess_penalty(graph)
        return np.array(
            [self.objective(graph, row) + over * penalty for row, over in zip(parents, excess, strict=True)]
        )

    def useless_weight(self, graph: Instance, objective: Number) -> Number:
        """Or else it carries nothing, and then its weight does not matter."""
        return 2 * objective / self.traffic(graph).weights.min().item()

    def excess_penalty(self, graph: Instance) -> Number:
        return graph.weights.heaviest() * graph.num_nodes * self.traffic(graph).total() + 1

    def search_type(self) -> type[Search]:
        return CommunicationSearch
