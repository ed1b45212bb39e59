"""What the constructions share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.operators import Operators

from .base import Algorithm, Generations

CELLS_A_BATCH = 1 << 20


@dataclass(frozen=True)
class Heuristic(Algorithm):
    patience = None
    keeps_required = False

    @abstractmethod
    def construct(self, ops: Operators) -> None:
        """Evaluates its trees through the search, which keeps the best."""

    def generations(self, ops: Operators) -> Generations:
        self.construct(ops)
        yield None


def from_every_root(ops: Operators, grow: Callable[[Array], Trees]) -> None:
    for roots in root_batches(ops.n):
        grow(roots)


def root_batches(n: int) -> list[Array]:
    return np.array_split(np.arange(n), min(1 + n * n // CELLS_A_BATCH, n))


def neighbours(graph: Instance) -> list[dict[int, Any]]:
    """For each vertex, its neighbours in rising order, with the weights of the edges to them."""
    around: list[dict[int, Any]] = [{} for _ in range(graph.num_nodes)]
    for u, v, weight in zip(*(column.tolist() for column in graph.edges()), strict=True):
        around[u][v] = around[v][u] = weight
    return around
