"""An ant colony, on `sample` and `edge_counts`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.common.parameters import parameter
from gpu_trees.engine import sampling
from gpu_trees.operators import Operators

from .base import Algorithm, Generations, effort_parameter, widening_parameter
from .selection import keep_fittest


@dataclass(frozen=True)
class ACO(Algorithm):
    """Ant colony: trees are sampled by the pheromone on their edges, and the best so far lay it."""

    name = "aco"
    batches = True
    kernels = sampling.KERNELS

    population: int = widening_parameter(16, least=1, meaning="ants")
    elite: int = parameter(4, "best trees that lay pheromone", 1, 1 << 30)
    evaporation: float = parameter(0.3, "share of the pheromone that is renewed in each round", 0, 1)
    strays: float = parameter(8.0, "pheromone that stays spread over all edges, in edges' worth", 0, 1e9)
    greed: float = parameter(1.0, "power of an edge's lightness in its score", 0, 20)
    effort: int = effort_parameter(2)

    def generations(self, ops: Operators) -> Generations:
        weights = ops.edges.weights * float(ops.problem.weighted)
        evaporation, strays, greed = (np.reshape(each, (-1, 1)) for each in (self.evaporation, self.strays, self.greed))
        lightness = 1 / (0.1 + weights / (weights.mean() or 1))
        appeal = np.array([lightness ** float(power) for power in greed.flat])
        pheromone = np.full(len(weights), (ops.n - 1) / len(weights))
        ants = ops.improve(ops.construct(self.population), self.effort)
        elite = ants.best(self.elite)
        while True:
            yield ants
            laid = elite.edge_counts() / np.maximum(elite.rows.sizes, 1)[:, None]
            pheromone = (1 - evaporation) * pheromone + evaporation * laid
            scores = (pheromone + strays / len(weights)) * appeal
            ants = ops.improve(ops.sample(self.population, scores, as_shares=False), self.effort)
            keep_fittest(ops, elite, ants, drift=True)
