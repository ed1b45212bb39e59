"""The objective of min-branch."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.engine.search import Search
from gpu_trees.problems.degrees import DegreeProblem
from gpu_trees.problems.shared.arborescence import arborescence_model, count_above

from .search import MinBranchSearch


@dataclass(frozen=True)
class MinBranch(DegreeProblem):
    """The spanning tree with the fewest vertices of degree over 2."""

    name = "min-branch"
    measure = "branch vertices"
    counts = (0, 0, 0, 1)
    model = arborescence_model(count_above(2))

    def search_type(self) -> type[Search]:
        return MinBranchSearch
