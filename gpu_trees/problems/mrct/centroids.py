"""A lower bound on the routing cost, from the branches at a tree's centroid.

No branch at a centroid holds over half of the n vertices. A vertex in a branch of s vertices reaches the n - s
others through the centroid, so the routing cost is at least the sum of these shares of the vertices:

    (n - s) * depth + half of the distances to the rest of the branch

Any vertex may be the centroid. The one with the lowest bound so far is looked at more closely.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpu_trees.common.caching import cached
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance

CELLS_A_SLICE = 200_000
SIZES = 13  # of a branch, at which shares are worked out; between them they are interpolated
MOST_WORK = 30_000_000  # arcs and cells, for a split at one root
FAR = 4.0  # depths are cut to so many diameters
DETOUR_TOLL = 1.5  # on a mate whose way through the branch is a detour; any value gives a true bound


def bounds_by_centroid(graph: Instance, distance: Array) -> Iterator[float]:
    """Ever closer, in slices. No path may be shorter than `distance` says."""
    n = len(distance)
    if n < 3:
        return
    branches = Branches(graph, distance)
    waiting: list[tuple[float, int, int]] = []  # a root's bound, the root, and the closer looks that it has had
    yield from branches.prepare()
    for roots in _blocks(n, n * SIZES):
        waiting += zip(branches.least_shares(roots).tolist(), range(n)[roots], itertools.repeat(0))
        yield 0.0
    heapq.heapify(waiting)
    rounding = 16 * FAR * n**3 * 2.0**-52 * distance.max()
    while True:
        bound, root, looks = waiting[0]
        yield max(bound - rounding, 0)
        if looks == 2 or not branches.can_split(root):
            return
        closer = yield from branches.split(root, tolls_by_branch=looks == 1)
        heapq.heapreplace(waiting, (max(bound, closer), root, looks + 1))


class Branches:
    """Its generators yield a bound of 0 after each slice of work."""

    def __init__(self, graph: Instance, distance: Array) -> None:
        self.graph, self.distance, self.n = graph, distance, len(distance)
        self.sizes = np.unique(np.linspace(1, self.n // 2, SIZES).round().astype(int))
        self.outside = (self.n - self.sizes)[:, None]
        self.toll = -distance.mean(axis=1)  # or all would choose the central vertices as their mates
        self.within = np.empty((len(self.sizes), self.n))
        self.far = FAR * distance.max()

    def prepare(self) -> Iterator[float]:
        return self._fill_within(self.toll, self.within)

    def least_shares(self, roots: slice) -> Array:
        """For each root, if every vertex could choose its own mates and their number."""
        least = (self.outside * self.distance[roots, None] + self.within).min(axis=1)
        return least.sum(axis=1) - least[:, roots].diagonal()

    def can_split(self, root: int) -> bool:
        degree = self.n - 1 if self.graph.complete else np.diff(self._matrix.indptr)[root]
        return bool(degree * (2 * self.graph.num_edges + self.n**2 // 2) <= MOST_WORK)

    def split(self, root: int, tolls_by_branch: bool) -> Generator[float, None, float]:
        """Returns a closer bound: each branch starts with an edge at the root, and each vertex is in just one."""
        depths = self._depths(root)
        within = np.tile(self.within, (len(depths), 1, 1))
        if tolls_by_branch:
            for depth, of_branch in zip(depths, within, strict=True):
                yield from self._fill_within(self.toll + DETOUR_TOLL * (depth - self.distance[root]), of_branch)
        return least_partition(np.delete(self.outside * depths[:, None] + within, root, axis=2), self.sizes)

    @cached
    def _matrix(self) -> Any:
        return self.graph.edges().symmetric(self.n)

    def _depths(self, root: int) -> Array:
        """Of every vertex, in the branch that each of the root's edges would start."""
        from scipy.sparse.csgraph import dijkstra

        edges, blocked = slice(*self._matrix.indptr[root : root + 2]), self._matrix.copy()
        blocked.data[edges] = self.far
        depths = self._matrix.data[edges, None] + dijkstra(blocked, indices=blocked.indices[edges])
        depths[:, root] = self.far
        return np.minimum(depths, self.far)

    def _fill_within(self, toll: Array, within: Array) -> Iterator[float]:
        """By size and vertex, half of its least distances to its mates.

        It pays each mate's toll, and is paid its own by each. That cancels in any real branch.
        """
        for rows in _blocks(self.n, self.n):
            lengths = self.distance[rows] + toll
            np.fill_diagonal(lengths[:, rows], np.inf)
            lengths.sort(axis=1)
            mates = self.sizes - 1
            within[:, rows] = (least_sums(lengths, mates).T - mates[:, None] * toll[rows]) / 2
            yield 0.0


def least_sums(ordered: Array, counts: Array) -> Array:
    """Of each row's first numbers, from a count of 0, lowered so that lines between the counts stay under the sums."""
    starts, steps = counts[:-1], np.diff(counts)
    sums = np.zeros((len(ordered), len(counts)))
    if len(steps):
        sums[:, 1:] = np.add.reduceat(ordered[:, : counts[-1]], starts, axis=1).cumsum(axis=1)
        sag = np.zeros((len(ordered), len(counts) + 1))
        sag[:, 1:-1] = (ordered[:, counts[1:] - 1] - ordered[:, starts]) * (steps**2 // 4 / steps)
        sums -= np.maximum(sag[:, 1:], sag[:, :-1])
    return sums


def least_partition(shares: Array, sizes: Array) -> float:
    """No split of the vertices among the branches costs less. `shares` is by branch, size and vertex.

    Above its least share, a branch takes its cheapest vertices, even those that another takes too. But the
    sizes must add up, which is a knapsack problem.
    """
    least, most = shares.min(axis=(0, 1)), sizes[-1]
    filled = np.sort(shares - least, axis=2)[..., :most].cumsum(axis=2)
    by_size = np.zeros((len(shares), most + 1))
    by_size[:, 1:] = (filled * _nearness(*sizes.tolist())).sum(axis=1)
    best = np.full(most + len(least) + 1, np.inf)  # by the vertices taken so far, after `most` cells that stay so
    best[most : 2 * most + 1] = by_size[0, : len(least) + 1]
    windows = sliding_window_view(best, most + 1)
    for costs in by_size[1:]:
        best[most:] = (windows + costs[::-1]).min(axis=1)
    return float(least.sum() + best[-1])


@functools.lru_cache(256)
def _nearness(*sizes: int) -> Array:
    """The weight of each of these sizes in every whole one up to the last."""
    return np.array([np.interp(np.arange(1, sizes[-1] + 1), sizes, row) for row in np.eye(len(sizes))])


def _blocks(count: int, cells_each: int) -> list[slice]:
    step = max(CELLS_A_SLICE // cells_each, 1)
    return [slice(start, start + step) for start in range(0, count, step)]
