"""The control that every other method has to beat."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, widening_parameter


@dataclass(frozen=True)
class Restarts(Algorithm):
    """A control: fresh trees and local search, again and again. Nothing is crossed, and nothing learnt from a tree."""

    name = "restarts"
    batches = True

    population: int = widening_parameter(16, least=1, meaning="trees in each round")
    effort: int = effort_parameter(2)

    def generations(self, ops: Operators) -> Generations:
        while True:
            yield ops.improve(ops.construct(self.population), self.effort)
