"""The search for min-branch."""

from __future__ import annotations

from gpu_trees.problems.degrees import RotationSearch


class MinBranchSearch(RotationSearch):
    batches = True
    # Further edges cost a branch less and less, which draws them from small branches to large ones.
    guide = (0, 0, 0, 1024, 1120, 1168, 1192)
    heat, impatience = 150, 5

    def first_bound(self) -> None:
        """A vertex that holds three parts of the graph together branches in every tree."""
        self.runs.prove(self.problem.count(self.prepared.pieces))
