"""Simulated annealing on a batch of chains."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.common.parameters import parameter
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import living

FROZEN = 0.01  # of the first temperature


@dataclass(frozen=True)
class Annealing(Algorithm):
    """Annealing of many chains at once. A step is a mutation and a local search; frozen chains start anew."""

    name = "sa"
    batches = True

    population: int = widening_parameter(16, least=1, meaning="chains")
    temperature: float = parameter(0.5, "at the start, as a share of the mean change in the first step", 0)
    cooling: float = parameter(0.7, "share of the temperature that is left after a step", 0, 1)
    exchanges: int = exchanges_parameter(6)
    effort: int = effort_parameter(2)

    def generations(self, ops: Operators) -> Generations:
        chains = ops.improve(ops.construct(self.population), self.effort)
        warmth, unit = np.ones(len(ops.runs)), np.zeros(len(ops.runs))
        while True:
            yield chains
            moving = living(ops, chains)
            moved = ops.improve(ops.mutate(chains[moving], self.exchanges), self.effort)
            rise, rows = ops.costs(moved) - ops.costs(chains)[moving], moved.rows
            unit = np.where(unit > 0, unit, rows.total(np.abs(rise)) / self.population)
            tolerated = rows.each(self.temperature * unit * warmth) * -np.log1p(-ops.runs.streams.uniform(rows))
            chains.put(moving[rise <= tolerated], moved, rise <= tolerated)
            warmth *= self.cooling
            if (frozen := (warmth <= FROZEN) & ops.runs.live).any():
                fresh = ops.improve(ops.construct(self.population * frozen), self.effort)
                chains.put(chains.rows.each(frozen), fresh, slice(None))
                warmth[frozen], unit[frozen] = 1, 0
