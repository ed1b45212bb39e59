"""Fewest branch vertices: those of degree over 2."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.engine.search import Search

from .degrees import DegreeProblem, RotationSearch


@dataclass(frozen=True)
class MinBranch(DegreeProblem):
    """The spanning tree with the fewest vertices of degree over 2."""

    name = "min-branch"
    measure = "branch vertices"
    counts = (0, 0, 0, 1)

    def search_type(self) -> type[Search]:
        return MinBranchSearch


class MinBranchSearch(RotationSearch):
    # Further edges cost a branch less and less, which draws them from small branches to large ones.
    guide = (0, 0, 0, 1024, 1120, 1168, 1192)
    heat, impatience = 150, 5

    def first_bound(self) -> None:
        """A vertex that holds three parts of the graph together branches in every tree."""
        self.run.prove(self.problem.count(self.pieces))
