"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), on the public operators alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from gpu_trees.common.parameters import parameter
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators

from .operators import FrontOperators


@dataclass(frozen=True)
class NSGA2(Algorithm):
    """The baseline of the papers: survival by Pareto rank, and then by the room around a point."""

    name = "nsga2"

    population: int = widening_parameter(100)
    crossover: float = parameter(0.9, "share of children with two parents", 0, 1)
    exchanges: int = exchanges_parameter(1)
    effort: int = effort_parameter(0)

    def generations(self, ops: Operators) -> Generations:
        ops, size = cast(FrontOperators, ops), self.population
        trees = ops.construct(size)
        while True:
            ranks = ops.costs(trees)
            trees = trees[np.lexsort((-crowding(ops.points(trees), ranks), ranks))[:size]]
            yield trees
            mothers, fathers = ops.rng.integers(size, size=(2, 2, size)).min(axis=0)  # the better of two stands first
            children = ops.cross(trees, mothers, np.where(ops.rng.random(size) < self.crossover, fathers, mothers))
            trees += ops.improve(ops.mutate(children, self.exchanges), self.effort)


def crowding(points: Array, ranks: Array) -> Array:
    """The distance between each point's two neighbours of its rank, summed over the objectives."""
    room = np.zeros(len(points))
    for values in points.T:
        order = np.lexsort((values, ranks))
        rank, value = ranks[order], values[order]
        extent = value[np.searchsorted(rank, rank, "right") - 1] - value[np.searchsorted(rank, rank)]
        inner = np.flatnonzero(rank[:-2] == rank[2:]) + 1
        gaps = np.full(len(points), np.inf)
        gaps[inner] = (value[inner + 1] - value[inner - 1]) / np.where(extent > 0, extent, 1)[inner]
        room[order] += gaps
    return room
