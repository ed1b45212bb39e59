"""Problem space search, after Storer, Wu and Vaccari."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.parameters import parameter
from tree_kernels.batch import copy_rows
from tree_kernels.genes import Splices, splice_genes

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import keep_fittest, tournament


@dataclass(frozen=True)
class PSS(Algorithm):
    """Problem space search: a genetic algorithm on perturbations of the vertex keys of a greedy construction."""

    name = "pss"
    batches = True
    kernels = (splice_genes, copy_rows)

    population: int = widening_parameter(32, meaning="perturbation vectors kept")
    mutation: float = parameter(0.1, "chance that a gene is drawn anew", 0, 1)
    effort: int = effort_parameter(4)

    def generations(self, search: Search) -> Generations:
        rows = search.rows(self.population)
        return self.evolve(search, search.draw_genes(rows), rows, search.decode)

    def evolve(
        self, search: Search, genes: DeviceArray, rows: Rows, decode: Callable[[DeviceArray, Rows], Trees]
    ) -> Generations:
        trees = search.improve(search.plant(decode(genes, rows)), self.effort)
        while True:
            yield trees
            brood = search.rows(self.population)
            offspring = self._splice(search, trees, genes, brood)
            places, entrants = keep_fittest(search, trees, search.improve(decode(offspring, brood), self.effort))
            search.device.put_rows(genes, places, offspring, entrants)

    def _splice(self, search: Search, trees: Trees, genes: DeviceArray, brood: Rows) -> DeviceArray:
        device, offspring = search.device, search.device.rows(len(brood))
        mothers, fathers = (device.staged(side, tournament(search, trees, brood)) for side in ("mothers", "fathers"))
        mutation = device.staged("mutation", brood.each(self.mutation) * 2**32, "int64")
        search.launch(
            splice_genes, len(brood), genes, Splices(mothers, fathers, mutation, search.keys(brood)), offspring
        )
        return offspring
