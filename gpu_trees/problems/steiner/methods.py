"""The methods that only steiner has."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.algorithms.exact import ExactMethod
from gpu_trees.common.parameters import parameter
from gpu_trees.operators import Operators
from tree_kernels.networks.moats import grow_moats

from .search import POLISH, PathSearch

SLICES_AN_ITERATION = 32


@dataclass(frozen=True)
class GoemansWilliamson(Heuristic):
    """Goemans and Williamson's growth of moats, with strong pruning and a quick polish."""

    name = "gw"
    problems = ("steiner",)
    kernels = (grow_moats,)
    batches = keeps_required = True

    polish: int = parameter(POLISH, "moves of local search for each terminal or prize; 0 turns it off", 0, 100_000)

    def construct(self, ops: Operators) -> None:
        search = cast(PathSearch, ops.search)
        search.polish(search.plain_trees(grow_moats, ops.runs.rows(1)), self.polish)


@dataclass(frozen=True)
class VertexBranching(ExactMethod):
    """Branch and bound on vertices, with reductions by dual ascent, and a dynamic program where terminals are few."""

    name = "steiner-bb"
    problems = ("steiner",)

    def fits(self, ops: Operators) -> bool:
        return ops.prepared.lists_all

    def prove(self, ops: Operators) -> Generations:
        search = cast(PathSearch, ops.search)
        prover = search.take_over_the_prover()
        while True:
            for _ in range(SLICES_AN_ITERATION):
                search.prove_further(prover)
            if prover.is_done:
                return
            yield None
