"""The artificial bee colony, after Karaboga and Basturk."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.common.parameters import parameter
from gpu_trees.engine.rows import best_of_each
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import living, partners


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
        fruitless = np.zeros(len(sources), int)
        while True:
            yield sources
            employed = living(ops, sources)
            found = self._neighbours(ops, sources, employed)
            if (scouts := fruitless[employed] >= found.rows.each(self.limit)).any():  # their sources are spent
                found.put(scouts, ops.construct(found.rows[scouts]), slice(None))
            self._keep_gains(ops, sources, employed, found, fruitless, scouts)
            onlookers = ops.matchmaker.winners(sources, ops.runs.rows(self.population))
            self._keep_gains(ops, sources, onlookers, self._neighbours(ops, sources, onlookers), fruitless)

    def _neighbours(self, ops: Operators, sources: Trees, visited: Array) -> Trees:
        """Each bee moves its source towards another one."""
        return ops.mutate(ops.cross(sources, visited, partners(ops, sources, visited)), self.exchanges)

    def _keep_gains(
        self,
        ops: Operators,
        sources: Trees,
        visited: Array,
        found: Trees,
        fruitless: Array,
        scouts: Array | bool = False,
    ) -> None:
        """The best bee at each source replaces it with a better tree, and a scout with any."""
        costs = ops.costs(ops.improve(found, self.effort))
        bees = best_of_each(visited, costs)
        bees = bees[((costs < ops.costs(sources)[visited]) | scouts)[bees]]
        sources.put(visited[bees], found, bees)
        fruitless += np.bincount(visited, minlength=len(sources))
        fruitless[visited[bees]] = 0
