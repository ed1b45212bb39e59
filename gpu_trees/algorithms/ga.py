"""A genetic algorithm on the trees themselves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.parameters import parameter

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import fittest, tournament


@dataclass(frozen=True)
class GA(Algorithm):
    """Genetic algorithm: tournaments, crossover of edges, mutation, and survival of the fittest without clones."""

    name = "ga"

    population: int = widening_parameter(32)
    tournament: int = parameter(2, "trees that compete to be each parent", 1, 1000)
    crossover: float = parameter(0.9, "share of children with two parents", 0, 1)
    exchanges: int = exchanges_parameter(3)
    effort: int = effort_parameter(2)

    def generations(self, search: Search) -> Generations:
        size, rng = self.population, search.rng
        trees = search.improve(search.construct(size), self.effort)
        while True:
            yield trees
            costs = search.costs(trees)
            mothers, fathers = (tournament(costs, size, rng, self.tournament) for _ in range(2))
            children = search.cross(trees, mothers, np.where(rng.random(size) < self.crossover, fathers, mothers))
            everyone = search.improve(search.mutate(children, self.exchanges), self.effort) + trees
            trees = everyone.take(fittest(everyone, search.costs(everyone), size))
