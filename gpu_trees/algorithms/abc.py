"""The artificial bee colony, after Karaboga and Basturk."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.common.parameters import parameter
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators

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

    def generations(self, ops: Operators) -> Generations:
        sources = ops.improve(ops.construct(self.population), self.effort)
        fruitless, rows = np.zeros(len(sources), int), sources.rows
        while True:
            yield sources
            self._visit(ops, sources, living(ops, sources), fruitless)  # employed bees
            self._visit(ops, sources, tournament(ops, sources, self.population), fruitless)  # onlookers
            if (spent := (fruitless >= rows.each(self.limit)) & rows.each(ops.runs.live)).any():  # scouts
                sources.put(spent, ops.improve(ops.construct(rows[spent]), self.effort), slice(None))
                fruitless[spent] = 0

    def _visit(self, ops: Operators, sources: Trees, visited: Array, fruitless: Array) -> None:
        """Each bee moves its source towards another one, and the best of them keeps any gain."""
        found = ops.cross(sources, visited, partners(ops, sources, visited))
        costs = ops.costs(ops.improve(ops.mutate(found, self.exchanges), self.effort))
        bees = best_of_each(visited, costs)
        bees = bees[costs[bees] < ops.costs(sources)[visited[bees]]]
        sources.put(visited[bees], found, bees)
        np.add.at(fruitless, visited, 1)
        fruitless[visited[bees]] = 0
