"""Simulated annealing on a batch of chains."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.parameters import parameter

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter

FROZEN = 0.01  # of the first temperature


@dataclass(frozen=True)
class Annealing(Algorithm):
    """Annealing of many chains at once. A step is a mutation and a local search; frozen chains start anew."""

    name = "sa"

    population: int = widening_parameter(16, least=1, meaning="chains")
    temperature: float = parameter(0.5, "at the start, as a share of the mean change in the first step", 0)
    cooling: float = parameter(0.7, "share of the temperature that is left after a step", 0, 1)
    exchanges: int = exchanges_parameter(6)
    effort: int = effort_parameter(2)

    def generations(self, search: Search) -> Generations:
        while True:
            chains = search.improve(search.construct(self.population), self.effort)
            warmth, unit = 1.0, 0.0
            while warmth > FROZEN:
                yield chains
                moved = search.improve(search.mutate(chains.copy(), self.exchanges), self.effort)
                rise = search.costs(moved) - search.costs(chains)
                unit = unit or float(np.abs(rise).mean())
                tolerated = self.temperature * unit * warmth * search.rng.exponential(size=len(rise))
                accepted = np.flatnonzero(rise <= tolerated)
                chains.put(accepted, moved, accepted)
                warmth *= self.cooling
