"""Scatter search, after Glover, Laguna and Marti."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gpu_trees.common.parameters import Widening, parameter
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.trees import Trees
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import all_pairs, fit_and_distant, keep_fit_and_distant, left_unchanged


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
        references = fit_and_distant(ops, self._diversify(ops, self.population), self.references)
        combined, paired_runs = None, 0
        while True:
            yield references
            if paired_runs != (live := ops.runs.live.sum()):
                (brood, *pairs), paired_runs = all_pairs(ops, references), live
            couples = ops.matchmaker.given(references, brood, *pairs)
            combined = ops.improve(ops.search.breed(references, couples, brood, combined), self.effort)
            if (stuck := left_unchanged(ops, references, combined)).any():
                keep_fit_and_distant(ops, references, self._diversify(ops, self.population * stuck))

    def _diversify(self, ops: Operators, count: ByRun) -> Trees:
        return ops.improve(ops.construct(count), self.effort)
