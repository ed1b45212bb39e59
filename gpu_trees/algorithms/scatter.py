"""Scatter search, after Glover, Laguna and Marti."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.parameters import Widening, parameter

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import fit_then_distant, fittest


@dataclass(frozen=True)
class Scatter(Algorithm):
    """Scatter search: combines all pairs of a small reference set, which is rebuilt when it stops changing."""

    name = "scatter"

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
        size = min(self.references, self.population)
        mothers, fathers = np.triu_indices(size, 1)
        pool = search.improve(search.construct(self.population), self.effort)
        while True:
            references = pool.take(fit_then_distant(pool, search.costs(pool), size // 2, size))
            improving = True
            while improving:
                yield references
                everyone = references + search.improve(search.cross(references, mothers, fathers), self.effort)
                kept = fittest(everyone, search.costs(everyone), size)
                references, improving = everyone.take(kept), bool((kept >= size).any())
            elite = references.take(np.arange(size // 2))
            pool = elite + search.improve(search.construct(self.population), self.effort)
