"""Scatter search, after Glover, Laguna and Marti."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gpu_trees.common.parameters import Widening, parameter
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import all_pairs, fit_then_distant, left_unchanged


@dataclass(frozen=True)
class Scatter(Algorithm):
    """Scatter search: combines all pairs of a small reference set, which is rebuilt when it stops changing."""

    name = "scatter"
    batches = True

    population: int = widening_parameter(32, meaning="trees from which the reference set is drawn")
    references: int = parameter(
        Widening(8), "size of the reference set; by default its pairs fill the width", 2, 10_000, kind=int
    )
    effort: int = effort_parameter(2)

    def size_for(self, name: str, width: int) -> int:
        return (1 + math.isqrt(1 + 8 * width)) // 2 if name == "references" else width

    def trees_held(self) -> int:
        return 3 * self.population + min(self.references, self.population) ** 2

    def generations(self, ops: Operators) -> Generations:
        pool = self._diversify(ops, self.population)
        references = pool[self._choose(ops, pool)]
        while True:
            yield references
            combined = ops.improve(ops.cross(references, *all_pairs(ops, references)), self.effort)
            if (stuck := left_unchanged(ops, references, combined)).any():
                pool = references.best(self._size // 2 * stuck) + self._diversify(ops, self.population * stuck)
                references.put(references.rows.each(stuck), pool, self._choose(ops, pool))

    def _diversify(self, ops: Operators, count: ByRun) -> Trees:
        return ops.improve(ops.construct(count), self.effort)

    def _choose(self, ops: Operators, pool: Trees) -> Array:
        """A reference set: half for their cost, and half for their distance from those."""
        return fit_then_distant(pool, ops.costs(pool), self._size // 2, self._size)

    @property
    def _size(self) -> ByRun:
        return np.minimum(self.references, self.population)
