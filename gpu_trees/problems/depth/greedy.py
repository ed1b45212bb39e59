"""The classic baseline under a depth limit."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.common.parameters import parameter
from gpu_trees.operators import Operators


@dataclass(frozen=True)
class CentreGreedy(Heuristic):
    """Raidl and Julstrom (2003): from a random centre, joins the nodes in random order, each to its nearest."""

    name = "centre-greedy"
    problems = ("bdmst", "hop-mst")

    population: int = parameter(100, "trees, of which the best is kept", 1, 1 << 30)

    def construct(self, ops: Operators) -> None:
        ops.construct(self.population)
