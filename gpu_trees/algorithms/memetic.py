"""The memetic algorithm behind `auto`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.common.parameters import parameter
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, exchanges_parameter, population_parameter
from .selection import keep_cheapest, keep_varied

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

    def generations(self, ops: Operators) -> Generations:
        restarts, idle = np.zeros((2, len(ops.runs)), np.int64)
        age = self._age(ops, restarts)
        trees, children = self._found(ops, age, ops.runs.live), None
        champions = trees[:0]  # the best of earlier ages joins late, lest it take over
        while True:
            yield trees
            before = trees.least_costs()
            children = self._breed(ops, age, trees, children)
            keep_varied(ops, trees, children, self.diversity, by_cost_alone=age.wide)
            idle = np.where(trees.least_costs() < before, 0, idle + 1)
            if (rejoining := (idle >= self.restart) & (champions.rows.sizes > 0)).any():
                keep_cheapest(ops, trees, champions.of_runs(rejoining))
                champions, idle = champions.of_runs(~rejoining), np.where(rejoining, self.restart // 2, idle)
            if (spent := (idle >= self.restart) & ops.runs.live).any():
                champions += trees.of_runs(spent).best(1)
                restarts, idle = restarts + spent, np.where(spent, 0, idle)
                age = self._age(ops, restarts)
                trees = trees.renewed(self._found(ops, age, spent))

    def _age(self, ops: Operators, restarts: Array) -> Age:
        size, effort, brood = np.zeros((3, len(restarts)), np.int64)
        for age in set(restarts.tolist()):
            scale = *ops.search.scale_of_age(age), ops.search.brood_of_age(age)
            for by_run, value in zip((size, effort, brood), scale, strict=True):
                np.copyto(by_run, value, where=restarts == age)
        effort = effort if self.effort is None else np.broadcast_to(self.effort, effort.shape)
        if self.population is not None:
            size = np.broadcast_to(self.population, size.shape)
            return Age(size, size, size, effort, np.zeros(len(size), bool))
        children = np.maximum(size, np.maximum(brood, ops.device.width))
        founders: Any = np.where(restarts > 0, children, np.minimum(children, np.maximum(size, NARROW_START)))
        return Age(np.maximum(size, children // CHILDREN_A_PARENT), founders, children, effort, children > size)

    def _found(self, ops: Operators, age: Age, starting: Array) -> Trees:
        return ops.improve(self._first_trees(ops, age.founders * starting), age.effort).best(age.parents)

    def _first_trees(self, ops: Operators, count: Array) -> Trees:
        return ops.construct(count)

    def _breed(self, ops: Operators, age: Age, trees: Trees, spare: Trees | None) -> Trees:
        brood = ops.runs.rows(age.children)
        couples = ops.matchmaker.with_partners(trees, brood, self.exchanges)
        return ops.improve(ops.search.breed(trees, couples, brood, spare), age.effort)


@dataclass(frozen=True)
class Auto(Memetic):
    """The default. It runs memetic after any head start, or on a large graph may put all rows on one tree."""

    name = "auto"
    batches = True

    def generations(self, ops: Operators) -> Generations:
        if self._is_free:
            ops.search.take_head_starts()
        yield from ops.search.regions() if ops.search.in_regions and self._is_free else super().generations(ops)

    def _first_trees(self, ops: Operators, count: Array) -> Trees:
        return ops.search.founders(ops.runs.rows(count)) if self._is_free else ops.construct(count)

    def _breed(self, ops: Operators, age: Age, trees: Trees, spare: Trees | None) -> Trees:
        if self._is_free and (newcomers := ops.search.contribute(trees)) is not None:
            keep_cheapest(ops, trees, newcomers)
        return super()._breed(ops, age, trees, spare)

    @property
    def _is_free(self) -> bool:
        return self.population is None and self.effort is None
