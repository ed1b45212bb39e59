"""A genetic algorithm on the trees themselves."""

from __future__ import annotations

from dataclasses import dataclass

from gpu_trees.common.parameters import parameter
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import keep_fittest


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
        trees, children = ops.improve(ops.construct(self.population), self.effort), None
        while True:
            yield trees
            brood = ops.runs.rows(self.population)
            couples = ops.matchmaker.by_tournaments(trees, brood, self.tournament, self.crossover, self.exchanges)
            children = ops.search.breed(trees, couples, brood, children)
            keep_fittest(ops, trees, ops.improve(children, self.effort), drift=True)
