"""The objective of max-leaf."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.engine.search import Search
from gpu_trees.problems.degrees import DegreeProblem
from gpu_trees.problems.shared.arborescence import arborescence_model, count_above

from .search import MaxLeafSearch


@dataclass(frozen=True)
class MaxLeaf(DegreeProblem):
    """The spanning tree with the most leaves."""

    name = "max-leaf"
    measure = "leaves"
    maximise = True
    loose_bound = True
    counts = (0, 1, 0)
    model = arborescence_model(count_above(1))  # most leaves are fewest inner vertices

    def search_type(self) -> type[Search]:
        return MaxLeafSearch
