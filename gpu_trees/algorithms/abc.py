"""The artificial bee colony, after Karaboga and Basturk."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.parameters import parameter

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import best_of_each, living, partners, tournament


@dataclass(frozen=True)
class ABC(Algorithm):
    """Artificial bee colony: employed bees and onlookers work on food sources, and scouts replace spent ones."""

    name = "abc"
    batches = True

    population: int = widening_parameter(16, meaning="food sources, each with an employed bee and an onlooker")
    limit: int = parameter(12, "fruitless visits after which a source is abandoned", 1)
    exchanges: int = exchanges_parameter(3)
    effort: int = effort_parameter(2)

    def generations(self, search: Search) -> Generations:
        sources = search.improve(search.construct(self.population), self.effort)
        fruitless, rows = np.zeros(len(sources), int), sources.rows
        while True:
            yield sources
            self._visit(search, sources, living(search, sources), fruitless)  # employed bees
            self._visit(search, sources, tournament(search, sources, self.population), fruitless)  # onlookers
            if (spent := (fruitless >= rows.each(self.limit)) & rows.each(search.runs.live)).any():  # scouts
                sources.put(spent, search.improve(search.construct(rows[spent]), self.effort), slice(None))
                fruitless[spent] = 0

    def _visit(self, search: Search, sources: Trees, visited: Array, fruitless: Array) -> None:
        """Each bee moves its source towards another one, and the best of them keeps any gain."""
        found = search.cross(sources, visited, partners(search, sources, visited))
        costs = search.costs(search.improve(search.mutate(found, self.exchanges), self.effort))
        bees = best_of_each(visited, costs)
        bees = bees[costs[bees] < search.costs(sources)[visited[bees]]]
        sources.put(visited[bees], found, bees)
        np.add.at(fruitless, visited, 1)
        fruitless[visited[bees]] = 0
