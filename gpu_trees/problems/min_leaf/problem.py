"""The objective of min-leaf."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.engine.search import Search
from gpu_trees.problems.degrees import DegreeProblem
from gpu_trees.problems.shared.arborescence import arborescence_model, count_leaves

from .search import MinLeafSearch


@dataclass(frozen=True)
class MinLeaf(DegreeProblem):
    """The spanning tree with the fewest leaves."""

    name = "min-leaf"
    measure = "leaves"
    counts = (0, 1, 0)
    model = arborescence_model(count_leaves)

    def search_type(self) -> type[Search]:
        return MinLeafSearch
