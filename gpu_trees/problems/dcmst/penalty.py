"""The self-adjusting multiplier on degree excess (Krishnamoorthy et al., section 3.1)."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array

PATIENCE = 5


class Penalty:
    """Falls to a third when feasible trees grow in number or make up 95% of the population.

    Rises by a tenth when they have not grown for five generations, or make up 5% or less.
    """

    def __init__(self, start: float, lowest: float, highest: float) -> None:
        self.multiplier, self._lowest, self._highest = min(start, highest), lowest, highest
        self._feasible: int | None = None
        self._waited = 0

    def costs(self, values: Array, excess: Array) -> Array:
        return values + int(self.multiplier) * excess

    def adapt(self, excess: Array) -> None:
        feasible = np.count_nonzero(excess == 0)
        grew = self._feasible is not None and feasible > self._feasible
        self._feasible, self._waited = int(feasible), 0 if grew else self._waited + 1
        if grew or feasible >= 0.95 * len(excess):
            self.multiplier = max(self.multiplier / 3, self._lowest)
        elif self._waited >= PATIENCE or feasible <= 0.05 * len(excess):
            self.multiplier = min(self.multiplier * 1.1, self._highest)
