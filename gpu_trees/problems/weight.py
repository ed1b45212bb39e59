"""A plain sum of weights. Alone it is the minimum spanning tree; it is there to be an objective of a front."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.problem import ALL_DIGITS, Pricing
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.errors import InputError
from gpu_trees.graphs.columns import weighed_by
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.lightest import Lightest, LightestPrepared, roots_on
from tree_kernels.adjacency import Net
from tree_kernels.degrees.prices import span_listed
from tree_kernels.evaluation import Digits
from tree_kernels.links import evaluate_forest
from tree_kernels.variation import mutate_trees


@dataclass(frozen=True)
class Weight(Lightest):
    """The sum of a column or an edge attribute over the tree's links. Without a name, that of the graph's weights."""

    column: str | None = None

    name = "weight"
    evaluator = evaluate_forest
    pricing = Pricing.SUM

    def __post_init__(self) -> None:
        if self.column is not None and not isinstance(self.column, str):
            raise InputError(f"Weight takes the name of a column or an edge attribute, not {self.column!r}.")
        vars(self).update(measure=self.column or "weight")

    def weighing(self, graph: Instance) -> Instance:
        return graph if self.column is None else weighed_by(graph, self.column)

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, digits, roots_on(device, graph)

    def search_type(self) -> type[Search]:
        return WeightSearch

    def parameters(self) -> dict[str, Any]:
        return {} if self.column is None else {"column": self.column}

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        return {} if self.column is None else {"weights": self.weighing(graph).digest()}


class WeightSearch(Search):
    prepared: LightestPrepared
    prepared_type = LightestPrepared
    batches = True
    kernels = (*Search.kernels, span_listed)

    def first_bound(self) -> None:
        self.runs.prove(0 if self.graph.integral else 0.0)

    def bounds(self) -> Iterator[None]:
        return self.prepared.lightest_bounds(self.runs)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """The lightest tree, with a twentieth of its edges exchanged."""
        self._span(trees)
        exchanges = self.device.ints(np.full(len(trees), 1 + self.n // 20))
        self.launch(
            mutate_trees, len(trees), self.net, trees.batch, self.device.ints([]), exchanges, self.keys(trees.rows)
        )

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self.judge.evaluate(self._span(trees))

    def _span(self, trees: Trees) -> Trees:
        self.launch(span_listed, len(trees), self.net, self.device.longs(np.zeros(self.n)), trees.batch)
        return trees
