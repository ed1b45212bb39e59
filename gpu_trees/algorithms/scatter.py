"""Scatter search, after Glover, Laguna and Marti."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.parameters import Widening, parameter

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import all_pairs, fit_then_distant, keep_fittest, living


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

    def generations(self, search: Search) -> Generations:
        references = self._references_in(search, search.improve(search.construct(self.population), self.effort))
        while True:
            yield references
            rows = references.rows
            children = search.improve(
                search.cross(references, *all_pairs(rows, living(search, references))), self.effort
            )
            renewed, _ = keep_fittest(search, references, children)
            if (stuck := search.runs.live & (rows[renewed].sizes == 0)).any():
                elite = references[rows.ranks(search.costs(references)) < rows.each(stuck * (rows.sizes // 2))]
                pool = elite + search.improve(search.construct(self.population * stuck), self.effort)
                references = references[rows.each(~stuck)] + self._references_in(search, pool)

    def _references_in(self, search: Search, pool: Trees) -> Trees:
        size = np.minimum(self.references, self.population)
        return pool[fit_then_distant(pool, search.costs(pool), size // 2, size)]
