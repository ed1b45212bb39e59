"""Problem space search, after Storer, Wu and Vaccari."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.trees import Trees
from gpu_trees.operators import Operators
from tree_kernels.batch import copy_rows
from tree_kernels.genes import splice_genes

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import keep_fittest


@dataclass(frozen=True)
class PSS(Algorithm):
    """Problem space search: a genetic algorithm on perturbations of the vertex keys of a greedy construction."""

    name = "pss"
    batches = True
    kernels = (splice_genes, copy_rows)

    population: int = widening_parameter(32, meaning="perturbation vectors kept")
    mutation: float = parameter(0.1, "chance that a gene is drawn anew", 0, 1)
    effort: int = effort_parameter(4)

    def generations(self, ops: Operators) -> Generations:
        rows = ops.runs.rows(self.population)
        return self.evolve(ops, ops.search.draw_genes(rows), rows, ops.search.decode)

    def evolve(
        self, ops: Operators, genes: DeviceArray, rows: Rows, decode: Callable[[DeviceArray, Rows], Trees]
    ) -> Generations:
        trees = ops.improve(ops.search.plant(decode(genes, rows)), self.effort)
        chances = ops.device.longs(np.full(len(ops.runs), self.mutation * 2**32))
        while True:
            yield trees
            brood = ops.runs.rows(self.population)
            couples, offspring = ops.matchmaker.by_tournaments(trees, brood), ops.device.rows(len(brood))
            ops.search.launch(splice_genes, brood, genes, couples, chances, offspring)
            moves = keep_fittest(ops, trees, ops.improve(decode(offspring, brood), self.effort))
            ops.device.launch(copy_rows, len(brood), offspring, moves.taken, genes, moves.places)
