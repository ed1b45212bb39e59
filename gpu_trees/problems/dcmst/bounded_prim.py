"""Algorithm 3 of Krishnamoorthy et al., for dcmst."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from tree_kernels.dcmst.prim import PrimRule, grow_bounded

from .prepared import PricedPrepared


def priced(ops: Operators) -> PricedPrepared:
    return cast(PricedPrepared, ops.prepared)


def bounded_prim(ops: Operators, genes: DeviceArray, limit: Array, rank: int = 1, spread: int = 0) -> Trees:
    """A tree for each row of genes, from the vertex with the lowest. See PrimRule for the other arguments."""
    device = ops.device
    trees = ops.judge.blank(len(genes))
    rule = PrimRule(device.ints(limit), device.longs(np.zeros(ops.n)), spread, min(rank, ops.n), ops.key())
    ops.launch(grow_bounded, len(trees), ops.prepared.whole_net, trees.batch, genes, ops.prepared.everyone, rule)
    return ops.evaluate(trees)


@dataclass(frozen=True)
class BoundedPrim(Heuristic):
    """Prim's algorithm from a random vertex, taking one of the r cheapest edges that keep the bounds."""

    name = "prim"
    problems = ("dcmst",)

    rank: int = parameter(1, "r, the randomisation rank", 1)

    def construct(self, ops: Operators) -> None:
        bounded_prim(ops, ops.search.draw_genes(ops.runs.rows(1)), priced(ops).limit, self.rank)
