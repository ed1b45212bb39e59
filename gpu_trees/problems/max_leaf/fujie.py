"""Fujie's branch and bound for max-leaf, as Brüggemann and Radzik give it in their section 2."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import ExactMethod, Node, branch_and_bound, conclude
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.kruskal import kruskal
from gpu_trees.graphs.parents import with_leaves
from gpu_trees.operators import Operators

FREE, LEAF, INNER = range(3)


@dataclass(frozen=True)
class Fujie(ExactMethod):
    """Fujie's branch and bound on which vertices are leaves, depth-first."""

    name = "fujie"
    problems = ("max-leaf",)
    keeps_required = False
    best_first: ClassVar[bool] = False

    def prove(self, ops: Operators) -> Generations:
        degree = ops.graph.degrees()

        def branch(roles: Array) -> Iterator[Node]:
            v = np.where(roles == FREE, degree, -1).argmax()
            for role in (INNER, LEAF) if roles[v] == FREE else ():
                yield from subproblem(ops, np.where(np.arange(ops.n) == v, role, roles).astype(np.int8))

        start = subproblem(ops, np.where(degree == 1, LEAF, FREE))
        yield from branch_and_bound(ops.runs.only, start, branch, self.best_first)
        conclude(ops.runs.only)


@dataclass(frozen=True)
class QueuedFujie(Fujie):
    """Fujie's branch and bound, taking the subproblem with the highest bound first."""

    name = "fujie-pq"
    best_first = True


def subproblem(ops: Operators, roles: Array) -> Iterator[Node]:
    """Nothing if the leaves fit no tree.

    A free vertex of degree d in the graph and t in the tree counts (d - t) / (d - 1): one as a leaf, and
    never less than nothing. That is linear in the edges, so a minimum spanning tree gives its maximum.
    """
    (tails, heads, _), degree = ops.graph.edges(), ops.graph.degrees()
    leaf, free = roles == LEAF, roles == FREE
    toll = np.where(free, 1 / np.maximum(degree - 1, 1), 0)
    costs, leaf_ends = toll[tails] + toll[heads], leaf[tails].astype(int) + leaf[heads]
    order = np.lexsort((costs, leaf_ends))[: np.count_nonzero(leaf_ends < 2)]
    tree = kruskal(ops.n, tails, heads, order)
    if len(tree) < ops.n - 1 or leaf_ends[tree].sum() > leaf.sum():
        return
    if not ops.runs.only.settles(int(leaf.sum())):
        ops.upload(np.array([with_leaves(ops.graph, leaf)]))
    relaxed = math.floor(float(toll @ degree - costs[tree].sum()) + 1e-7)
    yield Node(int(leaf.sum()) + min(relaxed, int(free.sum())), roles)
