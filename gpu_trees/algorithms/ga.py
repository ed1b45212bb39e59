"""A genetic algorithm on the trees themselves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.common.parameters import parameter
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import keep_fittest, tournament


@dataclass(frozen=True)
class GA(Algorithm):
    """Genetic algorithm: tournaments, crossover of edges, mutation, and survival of the fittest without clones."""

    name = "ga"
    batches = True

    population: int = widening_parameter(32)
    tournament: int = parameter(2, "trees that compete to be each parent", 1, 1000)
    crossover: float = parameter(0.9, "share of children with two parents", 0, 1)
    exchanges: int = exchanges_parameter(3)
    effort: int = effort_parameter(2)

    def generations(self, ops: Operators) -> Generations:
        trees = ops.improve(ops.construct(self.population), self.effort)
        while True:
            yield trees
            brood = ops.runs.rows(self.population)
            mothers, fathers = (tournament(ops, trees, brood, self.tournament) for _ in range(2))
            crossed = ops.runs.streams.uniform(brood) < brood.each(self.crossover)
            children = ops.cross(trees, mothers, np.where(crossed, fathers, mothers))
            keep_fittest(ops, trees, ops.improve(ops.mutate(children, self.exchanges), self.effort), drift=True)
