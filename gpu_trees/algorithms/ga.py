"""A genetic algorithm on the trees themselves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.parameters import parameter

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

    def generations(self, search: Search) -> Generations:
        trees = search.improve(search.construct(self.population), self.effort)
        while True:
            yield trees
            brood = search.rows(self.population)
            mothers, fathers = (tournament(search, trees, brood, self.tournament) for _ in range(2))
            crossed = search.streams.uniform(brood) < brood.each(self.crossover)
            children = search.cross(trees, mothers, np.where(crossed, fathers, mothers))
            keep_fittest(
                search, trees, search.improve(search.mutate(children, self.exchanges), self.effort), drift=True
            )
