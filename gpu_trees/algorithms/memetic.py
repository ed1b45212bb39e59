"""The memetic algorithm behind `auto`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.parameters import parameter

from .base import Algorithm, Generations, exchanges_parameter, population_parameter
from .selection import admit, partners, ranks_by_cost, tournament, varied_ranks

NARROW_START = 256  # first trees, which settle an easy graph without a wait for all rows
CHILDREN_A_PARENT = 4


class Age(NamedTuple):
    """The sizes between two restarts, by run."""

    parents: Array
    founders: Array
    children: Array
    effort: Array
    wide: Array  # many children of few parents, which are chosen by cost alone


@dataclass(frozen=True)
class Memetic(Algorithm):
    """Crossover and local search, with survivors chosen for cost and variety, and restarts.

    Unless they are given, the population and the effort start small and grow with each restart. So an easy
    graph is done at once, and a hard one gets the search that it needs.
    """

    name = "memetic"
    batches = True

    population: int | None = population_parameter(None, meaning="trees kept; by default it grows")
    effort: int | None = parameter(None, "length of each local search; by default it grows", 0, 100_000, kind=int)
    exchanges: int = exchanges_parameter(2)
    diversity: float = parameter(0.6, "weight of variety beside cost in choosing survivors", 0, 1)
    restart: int = parameter(4, "generations without progress before a restart", 1)

    def generations(self, search: Search) -> Generations:
        restarts, idle = np.zeros((2, len(search.runs)), np.int64)
        age = self._age(search, restarts)
        trees, children = self._found(search, age, search.runs.live), None
        champions = trees[:0]  # the best of earlier ages joins late, lest it take over
        while True:
            yield trees
            before = trees.rows.least(search.costs(trees))
            children = self._breed(search, age, trees, children)
            self._select(search, age, trees, children)
            idle = np.where(trees.rows.least(search.costs(trees)) < before, 0, idle + 1)
            if (joining := (idle >= self.restart) & (champions.rows.sizes > 0)).any():
                _keep_cheapest(search, trees, champions[champions.rows.each(joining)])
                champions, idle = champions[champions.rows.each(~joining)], np.where(joining, self.restart // 2, idle)
            if (spent := (idle >= self.restart) & search.runs.live).any():
                champions += trees[trees.rows.each(spent) & (trees.rows.ranks(search.costs(trees)) == 0)]
                restarts, idle = restarts + spent, np.where(spent, 0, idle)
                age = self._age(search, restarts)
                trees = trees[trees.rows.each(~spent)] + self._found(search, age, spent)

    def _age(self, search: Search, restarts: Array) -> Age:
        size, effort = np.array([search.scale_of_age(count) for count in restarts.tolist()]).T
        effort = effort if self.effort is None else np.broadcast_to(self.effort, effort.shape)
        if self.population is not None:
            size = np.broadcast_to(self.population, size.shape)
            return Age(size, size, size, effort, np.zeros(len(size), bool))
        children = np.maximum(size, [max(search.width, search.brood_of_age(count)) for count in restarts.tolist()])
        founders: Any = np.where(restarts > 0, children, np.minimum(children, np.maximum(size, NARROW_START)))
        return Age(np.maximum(size, children // CHILDREN_A_PARENT), founders, children, effort, children > size)

    def _found(self, search: Search, age: Age, starting: Array) -> Trees:
        founders = search.improve(self._first_trees(search, age.founders * starting), age.effort)
        return founders[founders.rows.ranks(search.costs(founders)) < founders.rows.each(age.parents)]

    def _first_trees(self, search: Search, count: Array) -> Trees:
        return search.construct(count)

    def _breed(self, search: Search, age: Age, trees: Trees, spare: Trees | None) -> Trees:
        """Into the last generation's children, so that a steady loop allocates nothing."""
        mothers = tournament(search, trees, age.children)
        into = spare if spare is not None and len(spare) == len(mothers) else None
        children = search.cross(trees, mothers, partners(search, trees, mothers), into)
        return search.improve(search.mutate(children, self.exchanges), age.effort)

    def _select(self, search: Search, age: Age, trees: Trees, children: Trees) -> None:
        ranks = ranks_by_cost(search, children, trees)
        if (narrow := (children.rows + trees.rows).each(~age.wide & search.runs.live)).any():
            rivals = children + trees if narrow.all() else (children + trees)[narrow]
            ranks[narrow] = varied_ranks(rivals, search.costs(rivals), self.diversity)
        admit(trees, children, ranks[len(children) :], ranks[: len(children)])


def _keep_cheapest(search: Search, trees: Trees, newcomers: Trees) -> None:
    ranks = ranks_by_cost(search, newcomers, trees)
    admit(trees, newcomers, ranks[len(newcomers) :], ranks[: len(newcomers)])


@dataclass(frozen=True)
class Auto(Memetic):
    """The default. It runs memetic after any head start, or on a large graph may put all rows on one tree."""

    name = "auto"
    batches = True

    def generations(self, search: Search) -> Generations:
        if self._is_free:
            search.take_head_start()
        if not (search.in_regions and self._is_free):
            yield from super().generations(search)
        tree = search.first_tree()
        while True:
            search.rework(tree)
            yield tree

    def _first_trees(self, search: Search, count: Array) -> Trees:
        return search.founders(count) if self._is_free else search.construct(count)

    @property
    def _is_free(self) -> bool:
        return self.population is None and self.effort is None
