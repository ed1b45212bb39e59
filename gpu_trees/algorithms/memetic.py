"""The memetic algorithm behind `auto`."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.parameters import parameter

from .base import Algorithm, Generations, exchanges_parameter, population_parameter
from .selection import fit_and_varied, others, tournament


@dataclass(frozen=True)
class Memetic(Algorithm):
    """Crossover and local search, with survivors chosen for cost and variety, and restarts.

    Unless they are given, the population and the effort start small and grow with each restart. So an easy
    graph is done at once, and a hard one gets the search that it needs.
    """

    name = "memetic"

    population: int | None = population_parameter(None, meaning="trees kept; by default it grows")
    effort: int | None = parameter(None, "length of each local search; by default it grows", 0, 100_000, kind=int)
    exchanges: int = exchanges_parameter(2)
    diversity: float = parameter(0.6, "weight of variety beside cost in choosing survivors", 0, 1)
    restart: int = parameter(4, "generations without progress before a restart", 1)

    def generations(self, search: Search) -> Generations:
        champion: Trees | None = None
        for age in itertools.count():
            size, effort = search.scale_of_age(age)
            size, effort = self.population or size, effort if self.effort is None else self.effort
            trees, idle = search.improve(search.construct(size), effort), 0
            while idle < self.restart:
                yield trees
                before = search.costs(trees).min()
                trees = self._breed(search, trees, size, effort)
                idle = 0 if search.costs(trees).min() < before else idle + 1
                if idle == self.restart and champion:  # the best of earlier ages joins late, lest it take over
                    trees, champion, idle = champion + trees, None, self.restart // 2
            champion = trees.take([search.costs(trees).argmin()])

    def _breed(self, search: Search, trees: Trees, size: int, effort: int) -> Trees:
        mothers = tournament(search.costs(trees), size, search.rng)
        children = search.cross(trees, mothers, others(mothers, len(trees), search.rng))
        everyone = search.improve(search.mutate(children, self.exchanges), effort) + trees
        return everyone.take(fit_and_varied(everyone, search.costs(everyone), size, self.diversity))


@dataclass(frozen=True)
class Auto(Memetic):
    """The best method that we have for the problem: at present the memetic algorithm."""

    name = "auto"
