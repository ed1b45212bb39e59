"""The objective of dcmst."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.parents import degrees, tree_pairs
from gpu_trees.parameters import Range
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits, evaluate_weight

from .search import PricedSearch


@dataclass(frozen=True)
class DCMST(Problem):
    """The lightest spanning tree in which no vertex passes its degree bound.

    `max_degree` is one bound for all, a mapping from labels, or a sequence in the order of the labels.
    Without it, the bounds are those that came with the graph.

    `penalty` is what `gt.evaluate` adds for each edge over a bound. By default it is so large that any
    feasible tree scores better than any other.
    """

    max_degree: int | Mapping[Hashable, int] | Sequence[int] | None = None
    penalty: Number | None = None

    name = "dcmst"
    measure = "weight"
    weighted = True
    evaluator = evaluate_weight

    def __post_init__(self) -> None:
        if isinstance(self.max_degree, numbers.Number | str):
            object.__setattr__(self, "max_degree", Range(int, 1).check("max_degree", self.max_degree))
        if self.penalty is not None:
            Range(float, 0).check("penalty", self.penalty)

    def limits(self, graph: Graph) -> Array:
        if isinstance(self.max_degree, int):
            return np.full(graph.num_nodes, min(self.max_degree, graph.num_nodes))
        bounds = (graph if self.max_degree is None else graph.with_degree_bounds(self.max_degree)).degree_bounds
        if bounds is None:
            raise InputError(
                "dcmst needs degree bounds, and the graph has none: give --max-degree, or DCMST(max_degree=...)."
            )
        return bounds

    def check(self, graph: Graph) -> None:
        super().check(graph)
        self.limits(graph)

    def objective(self, graph: Graph, parent: Array) -> Number:
        weights = graph._weights.between(*tree_pairs(parent)).tolist()
        return sum(weights) if graph._integral else math.fsum(weights)

    def violation(self, graph: Graph, parent: Array) -> str | None:
        degree, limit = degrees(parent), self.limits(graph)
        for v in np.flatnonzero(degree > limit)[:1]:
            return f"Node {graph.labels[v]} has degree {degree[v]}, over its bound of {limit[v]}."
        return None

    def evaluation(self, graph: Graph, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, digits, device.ints(self.limits(graph))

    def excess_penalty(self, graph: Graph) -> Number:
        return graph._weights.heaviest() * graph.num_nodes + 1 if self.penalty is None else self.penalty

    def highlights(self, graph: Graph, parent: Array) -> dict[str, Array]:
        return {"at their degree bound": degrees(parent) == self.limits(graph)}

    def parameters(self) -> dict[str, Any]:
        bounds = self.max_degree
        if bounds is None or isinstance(bounds, int | Mapping):
            return {} if bounds is None else {"max_degree": bounds}
        return {"max_degree": np.asarray(bounds).tolist()}

    def search_type(self) -> type[Search]:
        return PricedSearch
