"""The search for max-leaf."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.problems.degrees import DegreeSearch
from gpu_trees.problems.portfolio import Portfolio
from tree_kernels.max_leaf.backbone import BARRED, FORCED, FREE
from tree_kernels.max_leaf.domination import Temper, shrink_backbone
from tree_kernels.max_leaf.priority_bfs import grow_leafy


MOST_SQUARED = 3_000_000  # the sum of squared degrees up to which neighbourhoods are compared
MOST_CALM = 1500  # inner vertices. Of more, a calm search never has all the graph dominated at once.

# Random graphs want the calm searches, and geometric and nearly tree-like ones the restless.
TEMPERS = (
    Temper(weight=400, away=0, focus=1000, noise=400),
    Temper(weight=400, away=0, focus=3, noise=200),
    Temper(weight=50, away=1, focus=3, noise=0),
    Temper(weight=1, away=2, focus=1, noise=0),
)


class MaxLeafSearch(DegreeSearch):
    kernels = (*DegreeSearch.kernels, grow_leafy, shrink_backbone)

    def first_bound(self) -> None:
        """Cut vertices are inner, and the inner vertices' degrees, less one each, sum to at least n - 2."""
        forced, degree = self.pieces > 1, self.graph._degrees()
        missing = self.n - 2 - (degree[forced] - 1).sum()
        reach = np.cumsum(np.sort(degree[~forced] - 1)[::-1])
        self.run.prove(self.n - int(forced.sum() + (np.searchsorted(reach, missing) + 1 if missing > 0 else 0)))
        self._packed = False

    def tighten(self) -> None:
        """Vertices far from the cut vertices and from each other each need an inner vertex of their own."""
        if self._packed or self.graph._complete:
            return
        self._packed = True
        forced, adjacent = self.pieces > 1, self._adjacency
        useful = adjacent.multiply(self.roles != BARRED).tocsr()
        useful.eliminate_zeros()
        needy = np.flatnonzero(adjacent @ forced == 0)
        first, members = useful.indptr.tolist(), useful.indices.tolist()
        taken: set[int] = set()
        inner = int(forced.sum())
        for v in needy[np.argsort(np.diff(first)[needy], kind="stable")][:200_000].tolist():
            if taken.isdisjoint(choices := members[first[v] : first[v + 1]]):
                taken.update(choices)
                inner += 1
        self.run.prove(self.n - inner)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """Priority-BFS. Left unperturbed, it finds the regular patterns that lattices need."""
        spread = int(self.rng.choice([0, 300]))
        self.launch(grow_leafy, len(trees), self.net, trees.batch, genes, self._roots, spread)

    def refine(self, trees: Trees, effort: int) -> None:
        kept = self.device.backend.workspaces(shrink_backbone, len(trees), self.n)
        arguments = self.net, self.device.ints(self.roles), max(self.n - int(self.run.bound or 0), 1)
        steps = effort * (100 + 60 * (self.n + self.best_value))
        chosen = self._portfolio.draw(len(trees), self.rng)
        if self.n + self.best_value > MOST_CALM:
            chosen[:] = len(TEMPERS) - 1
        tempers = self.device.longs(np.array(TEMPERS)[chosen])
        self.anneal(shrink_backbone, trees, 0, steps, 1, *arguments, tempers, kept=kept, after=self.evaluate)
        self._portfolio.learn(chosen, trees.values)

    @cached_property
    def _portfolio(self) -> Portfolio:
        return Portfolio(len(TEMPERS))

    @cached_property
    def roles(self) -> Array:
        """Cut vertices are always inner. A vertex never need be if a neighbour sees all that it sees."""
        roles = np.where(self.pieces > 1, FORCED, FREE)
        tails, heads, _ = self.edges
        size = self.edges.degrees(self.n) + 1
        roles[size == 2] = BARRED
        if (size**2).sum() <= MOST_SQUARED:
            shared = (self._adjacency @ self._adjacency)[tails.copy(), heads.copy()]  # SciPy wants them writable
            covered = shared == size[heads]  # of two twins, the lower stays
            roles[heads[covered]] = roles[tails[(shared == size[tails]) & ~covered]] = BARRED
        return roles

    @cached_property
    def _adjacency(self) -> DeviceArray:
        """With each vertex as its own neighbour."""
        from scipy.sparse import eye_array

        upper = self.edges.pattern(self.n)
        return (upper + upper.T + eye_array(self.n)).tocsr()

    @cached_property
    def _roots(self) -> DeviceArray:
        degree = self.edges.degrees(self.n)
        return self.device.ints(np.flatnonzero(degree >= (degree.max() if self.graph._complete else np.median(degree))))
