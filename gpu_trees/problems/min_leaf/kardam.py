"""Kardam et al.: scatter search for min-leaf, and the memetic algorithm that they compare with."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpu_trees.algorithms.base import Algorithm, Generations, population_parameter, until_stalled
from gpu_trees.algorithms.selection import clones, fit_and_distant, ranking
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.leaf_walks import descent, random_walk
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.cut_and_rejoin import cut_and_rejoin
from tree_kernels.degrees.descent import descend
from tree_kernels.min_leaf.kardam import Couples, combine_paths, cross_weighted, improve_leaves, rotate_leaf

from .heuristics import H1, H2, H3, H4, H5

MIXED = ((H1, 0.50), (H2, 0.19), (H3, 0.28), (H4, 0.03))  # Table 2
ONLY_H1 = ((H1, 1.0),)


def diversity(trees: Trees) -> float:
    """Div_eval: the mean number of edges in only one of two trees, over n - 1. It runs from 0 to 2."""
    return 2 * float(trees.distances(*np.triu_indices(len(trees), 1)).mean()) / (trees.device.n - 1)


def cluster_centres(trees: Trees, count: int) -> Array:
    """RM2: clusters by average linkage, and from each the tree nearest to the others."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform

    distances = trees.distances(*np.triu_indices(len(trees), 1)).astype(float)
    cluster = cut_tree(linkage(distances, "average"), count).ravel()
    remoteness = (squareform(distances) * (cluster[:, None] == cluster)).sum(axis=1)
    return np.array([np.where(cluster == c, remoteness, np.inf).argmin() for c in np.unique(cluster)])


@dataclass(frozen=True)
class SS1(Algorithm):
    """Their scatter search from H1 to H4, with a reference set of the best and the most distant."""

    name = "ss1"
    problems = ("min-leaf",)
    kernels = (*H1.kernels, combine_paths, improve_leaves)
    patience = None
    keeps_required = False
    constructions: ClassVar[tuple] = MIXED
    clusters: ClassVar[bool] = False

    population: int = population_parameter(100, meaning="trees from which the reference set is drawn")
    references: int | None = parameter(None, "their number; by default 5, or 10 over 300 nodes", 2, 1000, kind=int)
    stall: int = parameter(100, "iterations without a better tree that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        size = min(self.references or (5 if ops.n <= 300 else 10), self.population)
        pool = self._improve(ops, ops.search.plant(self._construct(ops)))
        references = pool.take(cluster_centres(pool, size)) if self.clusters else fit_and_distant(ops, pool, size)
        first_diversity = diversity(references)
        for _ in until_stalled(ops, self.stall):
            yield references
            everyone = references + self._combine(ops, references)
            repeated = clones(everyone.hashes()) & (np.arange(len(everyone)) >= size)
            references = everyone.take(ranking(np.where(repeated, INFINITE, everyone.values))[:size])
            if diversity(references) < first_diversity / 2:
                worst = np.arange(size - size // 2, size)
                references.put(worst, H5.build(ops, len(worst)), np.arange(len(worst)))

    def _construct(self, ops: Operators) -> Trees:
        kinds, shares = zip(*self.constructions, strict=True)
        counts = np.diff(np.rint(self.population * np.cumsum([0, *shares])).astype(int)).tolist()
        first, *rest = (kind.build(ops, count) for kind, count in zip(kinds, counts, strict=True) if count)
        return sum(rest, first)

    def _improve(self, ops: Operators, trees: Trees) -> Trees:
        ops.launch(improve_leaves, len(trees), ops.prepared.whole_net, trees.batch)
        return ops.evaluate(trees)

    def _combine(self, ops: Operators, references: Trees) -> Trees:
        """The better of the two children of each pair."""
        pairs = np.array(np.triu_indices(len(references), 1))
        count, children = pairs.shape[1], ops.judge.blank(pairs.size)
        ends = np.tile(ops.rng.integers(ops.n, size=(2, count)), 2)
        couples = Couples(*map(ops.device.ints, (pairs.ravel(), pairs[::-1].ravel(), *ends)))
        ops.launch(combine_paths, pairs.size, ops.prepared.whole_net, references.batch.parent, couples, children.batch)
        better = self._improve(ops, children).values.reshape(2, count).argmin(axis=0)
        return children.take(better * count + np.arange(count))


@dataclass(frozen=True)
class SS2(SS1):
    """As ss1, from H1 alone."""

    name = "ss2"
    constructions = ONLY_H1


@dataclass(frozen=True)
class SS3(SS1):
    """As ss1, with a reference set of cluster centres."""

    name = "ss3"
    clusters = True


@dataclass(frozen=True)
class SS4(SS3):
    """As ss3, from H1 alone."""

    name = "ss4"
    constructions = ONLY_H1


@dataclass(frozen=True)
class CerroneMA(Algorithm):
    """The memetic algorithm of Cerrone et al., as far as Kardam describes it. The numbers are ours."""

    name = "cerrone-ma"
    problems = ("min-leaf",)
    kernels = (*H3.kernels, cross_weighted, rotate_leaf, cut_and_rejoin, descend)
    patience = None
    keeps_required = False
    population: int = population_parameter(100)
    tournament: int = parameter(4, "x: trees that compete to be the first parent; half for the second", 2, 1000)
    replacement: int = parameter(4, "y: trees of which the child replaces the worst", 1, 1000)
    mutation: float = parameter(0.3, "chance of the second mutation", 0, 1)
    stall: int = parameter(1000, "children without a better tree that end the run", 1)

    def generations(self, ops: Operators) -> Generations:
        trees = ops.search.plant(H3.build(ops, self.population))
        for _ in until_stalled(ops, self.stall):
            yield trees
            costs, order = trees.values, ops.rng.permutation(self.population)
            mother = order[costs[order[: self.tournament]].argmin()]
            suitors = ops.rng.permutation(order[order != mother])[: self.tournament // 2]
            child = self._child(ops, trees, mother, suitors[costs[suitors].argmin()])
            rivals = ops.rng.permutation(self.population)[: self.replacement]
            trees.put([rivals[costs[rivals].argmax()]], child, [0])

    def _child(self, ops: Operators, trees: Trees, mother: int, father: int) -> Trees:
        device, net, child = ops.device, ops.prepared.whole_net, ops.judge.blank(1)
        couple, leaves = (device.ints([mother]), device.ints([father])), device.longs([0, 1, 0])
        ops.launch(cross_weighted, 1, trees.batch.parent, *couple, child.batch, ops.key())
        ops.launch(rotate_leaf, 1, net, child.batch, ops.key())
        if ops.rng.random() < self.mutation:
            random_walk(ops, child, child.copy(), leaves, np.full(2, INFINITE >> 4))
        descent(ops, child, leaves, ops.n)
        return ops.evaluate(child)
