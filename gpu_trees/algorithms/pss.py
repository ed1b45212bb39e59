"""Problem space search, after Storer, Wu and Vaccari."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.parameters import parameter
from tree_kernels.batch import copy_rows
from tree_kernels.genes import splice_genes

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import fittest, tournament


@dataclass(frozen=True)
class PSS(Algorithm):
    """Problem space search: a genetic algorithm on perturbations of the vertex keys of a greedy construction."""

    name = "pss"
    kernels = (splice_genes, copy_rows)

    population: int = widening_parameter(32, meaning="perturbation vectors kept")
    mutation: float = parameter(0.1, "chance that a gene is drawn anew", 0, 1)
    effort: int = effort_parameter(4)

    def generations(self, search: Search) -> Generations:
        return self.evolve(search, search.draw_genes(self.population), search.decode)

    def evolve(self, search: Search, genes: DeviceArray, decode: Callable[[DeviceArray], Trees]) -> Generations:
        size = self.population
        trees = search.improve(search.plant(decode(genes)), self.effort)
        while True:
            yield trees
            costs = search.costs(trees)
            mothers, fathers = (tournament(costs, size, search.rng) for _ in range(2))
            offspring = splice(search, genes, mothers, fathers, self.mutation)
            children = search.improve(decode(offspring), self.effort)
            places, rows = replacements(fittest(both := trees + children, search.costs(both), size), size)
            trees.put(places, children, rows)
            search.device.put_rows(genes, places, offspring, rows)


def splice(search: Search, genes: DeviceArray, mothers: Array, fathers: Array, mutation: float) -> DeviceArray:
    """One-point crossover, and mutation."""
    ints, offspring = search.device.ints, search.device.rows(len(mothers))
    crossing = ints(mothers), ints(fathers), ints(search.rng.integers(1, search.n, len(mothers)))
    search.launch(splice_genes, len(mothers), genes, *crossing, offspring, int(mutation * 2**32), search.key())
    return offspring


def replacements(survivors: Array, size: int) -> tuple[Array, Array]:
    """Of survivors among `size` parents and their children: the places set free, and the children that stay."""
    return np.setdiff1d(np.arange(size), survivors), survivors[survivors >= size] - size
