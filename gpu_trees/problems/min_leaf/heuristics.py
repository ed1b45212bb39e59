"""The five constructions of Kardam et al., section 3.1, for min-leaf.

Where the text leaves ties open, they go as its Table 2 shows: in H1 to the lower vertex, in H4 by chance.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from tree_kernels.degrees.depth_first import Preference, grow_deep
from tree_kernels.degrees.textbook import grow_at_random, grow_frontier, grow_shuffled


def grow_depth_first(ops: Operators, trees: Trees, rank: Array, spread: int) -> None:
    """From a random vertex of the lowest rank, steps by rank and by genes. See Preference."""
    roots, prefer = (ops.device.ints(np.flatnonzero(rank == rank.min())), Preference(ops.device.longs(rank), 0, spread))
    ops.launch(
        grow_deep,
        len(trees),
        ops.prepared.whole_net,
        trees.batch,
        ops.search.draw_genes(ops.runs.rows(len(trees))),
        roots,
        prefer,
    )


def random_roots(ops: Operators, trees: Trees) -> DeviceArray:
    return ops.device.ints(ops.rng.integers(ops.n, size=len(trees)))


@dataclass(frozen=True)
class Construction(Heuristic):
    problems = ("min-leaf",)
    kernels = (grow_deep, grow_at_random, grow_frontier, grow_shuffled)

    @staticmethod
    @abstractmethod
    def grow(ops: Operators, trees: Trees) -> None: ...

    @classmethod
    def build(cls, ops: Operators, count: int) -> Trees:
        cls.grow(ops, trees := ops.judge.blank(count))
        return ops.evaluate(trees)

    def construct(self, ops: Operators) -> None:
        self.build(ops, 1)


class H1(Construction):
    """Depth-first search that prefers vertices of low degree."""

    name = "h1"

    @staticmethod
    def grow(ops: Operators, trees: Trees) -> None:
        grow_depth_first(ops, trees, ops.graph.degrees(), spread=0)


class H2(Construction):
    """Prim's algorithm with random choices."""

    name = "h2"

    @staticmethod
    def grow(ops: Operators, trees: Trees) -> None:
        ops.launch(grow_at_random, len(trees), ops.prepared.whole_net, trees.batch, random_roots(ops, trees), ops.key())


class H3(Construction):
    """Kruskal's algorithm with the edges in random order."""

    name = "h3"

    @staticmethod
    def grow(ops: Operators, trees: Trees) -> None:
        ops.launch(grow_shuffled, len(trees), ops.prepared.whole_net, trees.batch, ops.key())


class H4(Construction):
    """Dijkstra's algorithm with unit weights, from a random vertex."""

    name = "h4"

    @staticmethod
    def grow(ops: Operators, trees: Trees) -> None:
        ops.launch(
            grow_frontier, len(trees), ops.prepared.whole_net, trees.batch, random_roots(ops, trees), 1, ops.key()
        )


class H5(Construction):
    """Depth-first search in random order."""

    name = "h5"

    @staticmethod
    def grow(ops: Operators, trees: Trees) -> None:
        grow_depth_first(ops, trees, np.zeros(ops.n, np.int64), spread=1024)
