"""Brüggemann and Radzik, section 6: three methods for max-leaf.

The report gives no stopping rules, and no size for the colony. The defaults follow its tables.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.algorithms.base import Algorithm, Generations, population_parameter, until_stalled
from gpu_trees.algorithms.selection import clones, others, ranking
from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.leaf_walks import descent, random_walk
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.cut_and_rejoin import cut_and_rejoin
from tree_kernels.degrees.descent import descend
from tree_kernels.evaluation import evaluate_degrees
from tree_kernels.max_leaf.priority_bfs import cross_leafy, grow_leafy_from

from .heuristics import priority_bfs

STEPS_A_LAUNCH = 100
HEAT_UNIT = 1 << 10  # so that low temperatures are still whole numbers


def charges(ops: Operators) -> DeviceArray:
    """Formula 3 by degree, negated and times 2 n: a leaf counts 1, degree 2 counts 1/n, degree 3 half that."""
    return ops.device.longs(-HEAT_UNIT * np.array([0, 2 * ops.n, 2, 1, 0]))


def fitness(ops: Operators, trees: Trees) -> Array:
    scored = ops.judge.holding(trees.batch.parent)
    ops.launch(evaluate_degrees, len(trees), scored.batch, charges(ops))
    return -scored.values / (2 * ops.n * HEAT_UNIT)


def from_random_roots(ops: Operators, count: int) -> Trees:
    return ops.search.plant(priority_bfs(ops, ops.rng.integers(ops.n, size=count)))


@dataclass(frozen=True)
class LeafyGA(Algorithm):
    """Their GA: Priority-BFS on the union of two parents, and no clones."""

    name = "brueggemann-ga"
    problems = ("max-leaf",)
    kernels = (grow_leafy_from, cross_leafy, cut_and_rejoin)
    patience = None
    keeps_required = False
    population: int = population_parameter(250)
    mutation: float = parameter(0.1, "chance that a tree has one edge exchanged", 0, 1)
    stall: int = parameter(50, "generations without a better tree that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        size, kept, ints = self.population, (self.population + 1) // 2, ops.device.ints
        trees, mothers = from_random_roots(ops, size), np.arange(size - kept)
        for _ in until_stalled(ops, self.stall):
            yield trees
            trees, children = (trees.take(ranking(-fitness(ops, trees))), ops.judge.blank(size - kept))
            couples = trees.batch.parent, ints(mothers), ints(others(mothers, kept, ops.rng))
            ops.launch(cross_leafy, len(children), ops.prepared.whole_net, *couples, children.batch, ops.key())
            new = np.flatnonzero(~clones(np.concatenate([trees.hashes()[:kept], children.hashes()]))[kept:])
            trees.put(np.arange(size - len(new), size), ops.evaluate(children), new)
            mutants = trees.take(rows := np.flatnonzero(ops.rng.random(size) < self.mutation))
            random_walk(ops, mutants, mutants.copy(), charges(ops), np.array([INFINITE >> 4]))
            trees.put(rows, mutants, np.arange(len(rows)))
            ops.evaluate(trees)


@dataclass(frozen=True)
class LeafyABC(Algorithm):
    """Their bee colony: each bee makes one exchange that gains a leaf, or else leaves its tree."""

    name = "brueggemann-abc"
    problems = ("max-leaf",)
    kernels = (grow_leafy_from, descend)
    patience = None
    keeps_required = False
    population: int = population_parameter(20, meaning="bees, half of them employed")
    cycles: int = parameter(1500, "cycles that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        size, employed = self.population, self.population // 2
        bees, stuck = from_random_roots(ops, size), np.arange(employed, size)
        leaves = ops.device.longs([0, -1, 0])
        for _ in range(self.cycles):
            scouts, onlookers = stuck[stuck < employed], stuck[stuck >= employed]
            if len(scouts):
                bees.put(scouts, from_random_roots(ops, len(scouts)), np.arange(len(scouts)))
            nectar = fitness(ops, bees)[:employed]
            bees.put(onlookers, bees, ops.rng.choice(employed, len(onlookers), p=nectar / nectar.sum()))
            stuck = np.flatnonzero(descent(ops, bees, leaves, 1) == 0)
            yield ops.evaluate(bees)


@dataclass(frozen=True)
class LeafyAnnealing(Algorithm):
    """Their annealing: from the Priority-BFS tree, a random edge is cut and the parts are joined at random."""

    name = "brueggemann-sa"
    problems = ("max-leaf",)
    kernels = (grow_leafy_from, cut_and_rejoin)
    patience = None
    keeps_required = False
    population: int = population_parameter(1, least=1, meaning="chains")
    temperature: float = parameter(1.0, "at the start, in leaves", 0, 1000)
    cooling: float = parameter(0.995, "share of the temperature that is left after a step", 0, 1)
    steps: int = parameter(10_000, "steps that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        chains = ops.search.plant(priority_bfs(ops, np.full(self.population, ops.graph.degrees().argmax())))
        best, leaf = chains.copy(), 2 * ops.n * HEAT_UNIT
        for start in range(0, self.steps, STEPS_A_LAUNCH):
            steps = np.arange(start, min(start + STEPS_A_LAUNCH, self.steps))
            random_walk(ops, chains, best, charges(ops), leaf * self.temperature * self.cooling**steps)
            yield ops.evaluate(best)
