"""Constructions for max-leaf, after Brüggemann and Radzik and after Azgor et al."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from gpu_trees.algorithms.construction import Heuristic, from_every_root, neighbours
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rooted, with_leaves
from gpu_trees.operators import Operators
from tree_kernels.degrees.textbook import grow_frontier
from tree_kernels.max_leaf.priority_bfs import grow_leafy_from
from tree_kernels.tree import OUTSIDE


def priority_bfs(ops: Operators, roots: Array) -> Trees:
    trees = ops.judge.blank(len(roots))
    ops.launch(grow_leafy_from, len(roots), ops.prepared.whole_net, trees.batch, ops.device.ints(roots))
    return ops.evaluate(trees)


def breadth_first(ops: Operators, roots: Array) -> Trees:
    trees = ops.judge.blank(len(roots))
    ops.launch(grow_frontier, len(roots), ops.prepared.whole_net, trees.batch, ops.device.ints(roots), 0, 0)
    return ops.evaluate(trees)


@dataclass(frozen=True)
class LeafyHeuristic(Heuristic):
    problems = ("max-leaf",)


class BestBFS(LeafyHeuristic):
    """The best of the breadth-first trees from all vertices."""

    name = "bfs"
    kernels = (grow_frontier,)

    def construct(self, ops: Operators) -> None:
        from_every_root(ops, lambda roots: breadth_first(ops, roots))


class PriorityBFS(LeafyHeuristic):
    """From a vertex of highest degree, always expands the leaf with most neighbours outside the tree."""

    name = "priority-bfs"
    kernels = (grow_leafy_from,)

    def construct(self, ops: Operators) -> None:
        priority_bfs(ops, ops.graph.degrees().argmax(0, keepdims=True))


class MaxPriorityBFS(PriorityBFS):
    """The best of the Priority-BFS trees from all vertices."""

    name = "max-priority-bfs"

    def construct(self, ops: Operators) -> None:
        from_every_root(ops, lambda roots: priority_bfs(ops, roots))


class LuRavi(LeafyHeuristic):
    """Lu and Ravi's 3-approximation: a maximally leafy forest, joined up."""

    name = "lu-ravi"

    def construct(self, ops: Operators) -> None:
        from scipy.cluster.hierarchy import DisjointSet

        around, parts, degree, chosen = (neighbours(ops.graph), DisjointSet(range(ops.n)), [0] * ops.n, [])
        for least_degree in (3, 0):  # the leafy forest, and then whatever joins its trees
            for v, near in enumerate(around):
                ops.runs.only.check()
                ways_out = {parts[u]: u for u in near if not parts.connected(u, v)}.values()
                if degree[v] + len(ways_out) >= least_degree:
                    for u in ways_out:
                        parts.merge(u, v)
                        degree[u], degree[v] = degree[u] + 1, degree[v] + 1
                        chosen.append((u, v))
        ops.upload(rooted(ops.n, *np.array(chosen).T)[None])


class LiaoLu(LeafyHeuristic):
    """Liao and Lu's linear-time 2-approximation: the simple form of Solis-Oba's."""

    name = "liao-lu"

    def construct(self, ops: Operators) -> None:
        around, parent = neighbours(ops.graph), [OUTSIDE] * ops.n
        outside = [set(near) for near in around]
        # Leaves that may add two vertices; one that adds two in turn; or just one. They only move down.
        wide: deque[int] = deque()
        promising: deque[int] = deque()
        narrow: list[int] = []

        def admit(v: int, above: int) -> None:
            ops.runs.only.check()
            parent[v] = above
            wide.append(v)
            for u in around[v]:
                outside[u].remove(v)

        admit(int(ops.graph.degrees().argmax()), -1)
        while wide or promising or narrow:
            if wide:
                if len(outside[u := wide.popleft()]) < 2:
                    promising.append(u)
                    continue
            elif promising:  # both queues keep the order of joining, so the latest ends up on top
                if not any(len(outside[v]) > 1 for v in outside[promising[0]]):
                    narrow.append(promising.popleft())
                    continue
                u = promising.popleft()
            else:
                u = narrow.pop()
            for v in sorted(outside[u]):
                admit(v, u)
        ops.upload(np.array([parent]))


@dataclass(frozen=True)
class PrescribedLeaves(LeafyHeuristic):
    """A tree in which the given vertices are leaves, or the reason why there is none."""

    name = "prescribed-leaves"

    leaves: tuple[Hashable, ...] = parameter((), "the vertices that have to be leaves")

    def obstacle(self, graph: Instance) -> str | None:
        tree = self._tree(graph)
        return tree if isinstance(tree, str) else None

    def construct(self, ops: Operators) -> None:
        ops.upload(np.array([self._tree(ops.graph)]))

    def _tree(self, graph: Instance) -> Array | str:
        return with_leaves(graph, np.isin(np.arange(graph.num_nodes), graph.places(self.leaves, "leaves")))
