"""Algorithm 3 of Krishnamoorthy et al., for dcmst."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.parameters import parameter
from tree_kernels.dcmst.prim import PrimRule, grow_bounded


def bounded_prim(search: Search, genes: DeviceArray, limit: Array, rank: int = 1, spread: int = 0) -> Trees:
    """A tree for each row of genes, from the vertex with the lowest. See PrimRule for the other arguments."""
    device, trees = search.device, Trees.blank(search.device, len(genes))
    rule = PrimRule(device.ints(limit), device.longs(np.zeros(search.n)), spread, min(rank, search.n), search.key())
    search.launch(grow_bounded, len(trees), search.whole_net, trees.batch, genes, search.everyone, rule)
    return search.evaluate(trees)


@dataclass(frozen=True)
class BoundedPrim(Heuristic):
    """Prim's algorithm from a random vertex, taking one of the r cheapest edges that keep the bounds."""

    name = "prim"
    problems = ("dcmst",)

    rank: int = parameter(1, "r, the randomisation rank", 1)

    def construct(self, search: Any) -> None:
        bounded_prim(search, search.draw_genes(1), search.limit, self.rank)
