"""The memetic algorithm behind `auto`."""

from __future__ import annotations

import itertools
from collections.abc import Generator
from dataclasses import dataclass

from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.parameters import parameter

from .base import Algorithm, Generations, exchanges_parameter, population_parameter
from .selection import fit_and_varied, others, ranking, replace_worst, tournament

Age = Generator[Trees, None, Trees]  # which ends with its best tree
NARROW_START = 256  # first trees, which settle an easy graph without a wait for all rows
CHILDREN_A_PARENT = 4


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
            rows = size if self.population else max(size, search.width)
            live = self._live_wide if rows > size else self._live
            champion = yield from live(search, size, rows, effort, champion)

    def _live(self, search: Search, size: int, rows: int, effort: int, champion: Trees | None) -> Age:
        trees, idle = search.improve(search.construct(size), effort), 0
        while idle < self.restart:
            yield trees
            before = search.costs(trees).min()
            trees = self._breed(search, trees, size, effort)
            idle = 0 if search.costs(trees).min() < before else idle + 1
            if idle == self.restart and champion:  # the best of earlier ages joins late, lest it take over
                trees, champion, idle = champion + trees, None, self.restart // 2
        return trees.take([search.costs(trees).argmin()])

    def _live_wide(self, search: Search, size: int, rows: int, effort: int, champion: Trees | None) -> Age:
        """Many children of few parents, chosen by cost alone. A generation allocates nothing, and ranks once."""
        founders = search.improve(search.construct(rows if champion else min(rows, max(size, NARROW_START))), effort)
        parents = founders.take(ranking(search.costs(founders))[: max(size, rows // CHILDREN_A_PARENT)])
        children, idle = founders if len(founders) == rows else Trees.blank(search.device, rows), 0
        while idle < self.restart:
            yield parents
            before = search.costs(parents)
            mothers = tournament(before, rows, search.rng)
            search.cross(parents, mothers, others(mothers, len(parents), search.rng), into=children)
            search.improve(search.mutate(children, self.exchanges), effort)
            replace_worst(search, parents, children)
            idle = 0 if search.costs(parents).min() < before.min() else idle + 1
            if idle == self.restart and champion:
                replace_worst(search, parents, champion)
                champion, idle = None, self.restart // 2
        return parents.take([search.costs(parents).argmin()])

    def _breed(self, search: Search, trees: Trees, size: int, effort: int) -> Trees:
        mothers = tournament(search.costs(trees), size, search.rng)
        children = search.cross(trees, mothers, others(mothers, len(trees), search.rng))
        everyone = search.improve(search.mutate(children, self.exchanges), effort) + trees
        return everyone.take(fit_and_varied(everyone, search.costs(everyone), size, self.diversity))


@dataclass(frozen=True)
class Auto(Memetic):
    """The best method that we have for the problem: at present the memetic algorithm."""

    name = "auto"

    def generations(self, search: Search) -> Generations:
        if not search.in_regions or self.population or self.effort is not None:
            yield from super().generations(search)
        tree = search.first_tree()
        while True:
            search.rework(tree)
            yield tree
