"""The self-adjusting multiplier on degree excess (Krishnamoorthy et al., section 3.1)."""

from __future__ import annotations

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.judge import Judge
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array

from .prepared import PricedPrepared

PATIENCE = 5


class Penalty:
    """Falls to a third when feasible trees grow in number or make up 95% of the population.

    Rises by a tenth when they have not grown for five generations, or make up 5% or less.
    """

    def __init__(self, start: float, lowest: float, highest: float, runs: int = 1) -> None:
        self.multiplier, self._lowest, self._highest = np.minimum(np.full(runs, start, float), highest), lowest, highest
        self._feasible, self._waited = np.full(runs, np.inf), np.zeros(runs, int)

    def costs(self, trees: Trees) -> Array:
        return trees.values + trees.rows.each(self.multiplier.astype(np.int64)) * trees.excess

    def adapt(self, trees: Trees) -> None:
        feasible, size = trees.rows.total(trees.excess == 0), trees.rows.sizes
        grew = feasible > self._feasible
        self._feasible, self._waited = feasible, np.where(grew, 0, self._waited + 1)
        falls, rises = grew | (feasible >= 0.95 * size), (self._waited >= PATIENCE) | (feasible <= 0.05 * size)
        lower, higher = np.maximum(self.multiplier / 3, self._lowest), np.minimum(self.multiplier * 1.1, self._highest)
        self.multiplier = np.where(falls, lower, np.where(rises, higher, self.multiplier))


class PenaltyJudge(Judge):
    """Lets trees over their bounds compete, at the penalty's price."""

    prepared: PricedPrepared
    goes_by_scores = False

    def costs(self, trees: Trees) -> Array:
        return self._penalty.costs(self.refreshed(trees))

    def review(self, trees: Trees) -> None:
        self._penalty.adapt(trees)

    @cached
    def _penalty(self) -> Penalty:
        prepared = self.prepared
        return Penalty(prepared.heaviest, 4 * prepared.typical, 2**60 / prepared.n, len(self.runs))
