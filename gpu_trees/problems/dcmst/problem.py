"""The objective of dcmst."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.engine.problem import ALL_DIGITS, Pricing
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.batches import uplinks_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import weighted_sums
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.degree_limits import DEGREE_BOUNDS, MAX_DEGREE, DegreeLimited, MaxDegree
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits, evaluate_weight

from .branch_and_bound import Volgenant
from .search import PricedSearch


@dataclass(frozen=True)
class DCMST(DegreeLimited):
    """The lightest spanning tree in which no vertex passes its degree bound.

    `max_degree` is one bound for all, a mapping or series by label, or a sequence in the order of the labels.
    Without it, the bounds are those that came with the graph.

    `penalty` is what `gt.evaluate` adds for each edge over a bound. By default it is so large that any
    feasible tree scores better than any other.
    """

    max_degree: MaxDegree = None
    penalty: Number | None = None

    name = "dcmst"
    measure = "weight"
    weighted = True
    scores_in_numpy = True
    pricing = Pricing.SUM
    options = (MAX_DEGREE._replace(needed=True), DEGREE_BOUNDS)
    prover = Volgenant
    evaluator = evaluate_weight

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.penalty is not None:
            Range(float, 0).check("penalty", self.penalty)

    def limits(self, graph: Instance) -> Array:
        bounds = graph.degree_bounds if self.max_degree is None else super().limits(graph)
        if bounds is None:
            raise InputError(
                "dcmst needs degree bounds, and the graph has none: give --max-degree, or DCMST(max_degree=...)."
            )
        return bounds

    def objective(self, graph: Instance, parent: Array) -> Number:
        return DCMST.objectives(self, graph, parent[None])[0]

    def objectives(self, graph: Instance, parents: Array) -> list[Number]:
        return weighted_sums(uplinks_of(graph, parents), np.ones(parents.shape, np.int64))

    def useless_weight(self, graph: Instance, objective: Number) -> Number:
        return 2 * objective

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, digits, device.ints(self.limits(graph))

    def excess_penalty(self, graph: Instance) -> Number:
        return graph.weights.heaviest() * graph.num_nodes + 1 if self.penalty is None else self.penalty

    def search_type(self) -> type[Search]:
        return PricedSearch
