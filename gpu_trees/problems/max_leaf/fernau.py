"""The branching algorithm of Fernau et al. for max-leaf, after Azgor et al., section 3.1.

Sets of vertices are the bits of integers. Our one addition is to drop a branch that has too many inner
vertices to beat the best tree, which also gives the bound at a time limit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.construction import neighbours
from gpu_trees.algorithms.exact import ExactMethod, Node, branch_and_bound, conclude
from gpu_trees.graphs.parents import with_leaves
from gpu_trees.operators import Operators


@dataclass(frozen=True)
class Fernau(ExactMethod):
    """Fernau's branching algorithm: grows a tree, and decides for each of its leaves whether it stays one."""

    name = "fernau"
    problems = ("max-leaf",)
    keeps_required = False
    most_edges = 3000

    def prove(self, ops: Operators) -> Generations:
        rules = Branching(ops)
        yield from branch_and_bound(ops.runs.only, rules.roots(), rules.branch)
        conclude(ops.runs.only)


class State(NamedTuple):
    """The vertices in none of these sets are leaves for good."""

    inner: int
    branching: int  # leaves of the tree so far, which may yet grow
    floating: int  # outside the tree, and to be leaves
    free: int


def members(vertices: int) -> Iterator[int]:
    while vertices:
        yield (vertices & -vertices).bit_length() - 1
        vertices &= vertices - 1


class Branching:
    def __init__(self, ops: Operators) -> None:
        self.ops = ops
        self.around = [sum(1 << u for u in near) for near in neighbours(ops.graph)]

    def roots(self) -> Iterator[Node]:
        """A vertex of least degree or one of its neighbours is inner. Each is tried with the earlier as leaves."""
        first, state = int(self.ops.graph.degrees().argmin()), State(0, 0, 0, (1 << self.ops.n) - 1)
        for v in members(self.around[first] | 1 << first):
            yield self.node(self.expand(state._replace(free=state.free & ~(1 << v)), v))
            state = self.fix_leaves(state, 1 << v)

    def node(self, state: State) -> Node:
        return Node(self.ops.n - state.inner.bit_count() - bool(state.floating | state.free), state)

    def expand(self, state: State, *path: int) -> State:
        """Makes each vertex inner, with all its neighbours outside the tree as children."""
        for v in path:
            inner, branching, floating, free = state
            near = self.around[v]
            state = State(inner | 1 << v, branching & ~(1 << v) | near & free, floating & ~near, free & ~near)
        return state

    def fix_leaves(self, state: State, vertices: int) -> State:
        inner, branching, floating, free = state
        return State(inner, branching & ~vertices, floating | vertices & free, free & ~vertices)

    def live(self, state: State, v: int) -> int:
        """The neighbours along edges that a tree may still use (rules R1 and R7)."""
        others = state.free
        others |= 0 if state.branching >> v & 1 else state.branching
        others |= 0 if state.floating >> v & 1 else state.floating
        return self.around[v] & others

    def spans(self, state: State, branching: int) -> bool:
        unreached, frontier = state.free | state.floating, branching
        while frontier and unreached:
            reached = 0
            for v in members(frontier):
                reached |= self.around[v]
            frontier, unreached = reached & unreached & state.free, unreached & ~reached
        return not unreached

    def is_needless(self, state: State, v: int) -> bool:
        """Rules R2 to R5: as an inner vertex it would reach nothing that its parent does not."""
        near = self.live(state, v)
        if not near & ~state.branching:
            return True
        in_triangle = near.bit_count() == 2 and self.around[next(members(near))] & near
        return bool(state.free >> v & 1 and (near.bit_count() == 1 or in_triangle))

    def reduce(self, state: State) -> State | None:
        while self.spans(state, state.branching):
            before = state
            for v in members(state.branching | state.free):
                if self.is_needless(state, v):
                    state = self.fix_leaves(state, 1 << v)
            if state == before:
                cuts = (v for v in members(state.branching) if not self.spans(state, state.branching & ~(1 << v)))
                if (cut := next(cuts, None)) is None:
                    return state
                state = self.expand(state, cut)  # R6
        return None

    def branch(self, unreduced: State) -> list[Node]:
        if (state := self.reduce(unreduced)) is None:
            return []
        if not state.branching:
            leaf = np.array([not state.inner >> v & 1 for v in range(self.ops.n)])
            self.ops.upload(np.array([with_leaves(self.ops.graph, leaf)]))
            return []
        v = max(members(state.branching), key=lambda u: self.live(state, u).bit_count())
        near = self.live(state, v)
        if near.bit_count() > 2 or (near.bit_count() == 2 and near & state.floating):
            parts = [self.expand(state, v), self.fix_leaves(state, 1 << v)]  # B1
        else:
            parts = self.at_fork(state, v) if near.bit_count() == 2 else self.along_path(state, v)
        return [self.node(part) for part in parts]

    def at_fork(self, state: State, v: int) -> list[State]:
        """B2 to B4: v has two free neighbours."""
        x1, x2 = sorted(members(self.live(state, v)), key=lambda u: self.live(state, u).bit_count())
        near1, near2 = (self.live(state, x) & ~(1 << v) for x in (x1, x2))
        leaf, inner = self.fix_leaves(state, 1 << v), self.expand(state, v)
        first, not_first = self.expand(inner, x1), self.fix_leaves(inner, 1 << x1)
        if near1.bit_count() == 1:
            return [inner] if near1 & state.floating else [first, not_first, leaf]
        parts, shared = [first, self.expand(not_first, x2), leaf], near1 & near2
        if not shared & ~state.floating and all(self.live(state, z).bit_count() > 2 for z in members(shared)):
            parts.append(self.fix_leaves(not_first, 1 << x2 | near1 | near2))
        return parts

    def along_path(self, state: State, v: int) -> list[State]:
        """B5: v begins a path of free vertices of degree 2, which ends at z."""
        path, ahead = [v], self.live(state, v)
        while state.free & ahead and self.live(state, z := ahead.bit_length() - 1).bit_count() == 2:
            ahead = self.live(state, z) & ~(1 << path[-1])
            path.append(z)
        z, leaf = ahead.bit_length() - 1, self.fix_leaves(state, 1 << v)
        if state.free & ahead:
            return [self.expand(state, *path, z), leaf]
        if state.branching & ahead:
            return [leaf]
        if self.live(state, z).bit_count() == 1:
            return [self.expand(state, *path)]
        return [self.fix_leaves(self.expand(state, *path[:-1]), 1 << path[-1])]
