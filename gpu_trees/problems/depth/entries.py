"""A first tree of bounded depth that holds the required edges.

Those edges form clusters, and a tree enters each at one vertex. Given these entries, a breadth-first tree is the
shallowest. So only the entries are searched: a vertex that lies too deep gets those that its shortest way would take.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.instance import Instance

from .hops import centres, possible_centres

MOST_SEARCHES, MOST_ARCS = 6000, 200_000_000  # breadth-first searches, and the arcs in them all
FIRST_REPAIRS = 16  # for each centre. Every further pass has four times as many.


class Clusters:
    def __init__(self, graph: Instance, edges: Edges, radius: int, check: Callable[[], None]) -> None:
        self._n, self._radius, self._check = graph.num_nodes, radius, check
        self.edges = edges = graph.buildable(edges)
        is_required = among(edges.tails, edges.heads, graph.required)
        self.of = edges.subset(is_required).components(self._n)
        usable = is_required | (self.of[edges.tails] != self.of[edges.heads])
        (tails, heads, _), inside = edges.subset(usable), is_required[usable]
        self._tails, self._heads, self._inside = np.append(tails, heads), np.append(heads, tails), np.tile(inside, 2)
        self.searches_left, self._rng = min(MOST_SEARCHES, MOST_ARCS // len(self._tails)), np.random.default_rng(0)
        self.extent = self._extents()

    def _extents(self) -> Array:
        """How far each vertex's cluster reaches from it, which is to one end of its longest path."""
        distances = [np.zeros(self._n)]
        for _ in range(3):
            order = np.lexsort((-distances[-1], self.of))
            distances.append(self._search(order[np.unique(self.of[order], return_index=True)[1]], self._inside)[0])
        return np.maximum(distances[-1], distances[-2])

    def _search(self, sources: Sequence[int] | Array, arcs: Array) -> tuple[Array, Array]:
        from scipy.sparse.csgraph import dijkstra

        self._check()
        self.searches_left -= 1
        matrix = Edges(self._tails[arcs], self._heads[arcs], self._heads[arcs]).pattern(self._n)
        return dijkstra(matrix, indices=sources, unweighted=True, min_only=True, return_predecessors=True)[:2]

    def relaxed(self, centre: Sequence[int]) -> tuple[Array, Array] | None:
        """The least levels and their parents, if a cluster may be entered wherever there is room; or None."""
        arcs = self._inside | ~np.isin(self.of[self._heads], self.of[list(centre)])
        while (found := self._search(centre, arcs))[0].max() <= self._radius:
            late = arcs & ~self._inside & (found[0][self._tails] + 1 + self.extent[self._heads] > self._radius)
            if not late.any():
                return found
            arcs &= ~late
        return None

    def repaired(self, centre: Sequence[int], least: Array, above: Array, repairs: int) -> Array | None:
        """Parents, with a negative number at the centre."""
        order = np.lexsort((self.extent + self._rng.random(self._n), least, self.of))
        entry = order[np.unique(self.of[order], return_index=True)[1]]
        kept, lowest, deep = entry, np.inf, order
        for _ in range(min(repairs, max(self.searches_left, 1))):
            levels, parent = self._search(centre, self._inside | (entry[self.of[self._heads]] == self._heads))
            if not (excess := np.clip(levels - self._radius, 0, 3).sum()):
                return parent
            if excess <= lowest + self._rng.exponential(0.7):
                kept, lowest, deep = entry, excess, np.flatnonzero(levels > self._radius)
            entry = kept.copy()
            for v in self._rng.choice(deep, 1 + self._rng.integers(1 + len(deep) // 8)).tolist():
                while above[v] >= 0:
                    if self.of[above[v]] != self.of[v]:
                        entry[self.of[v]] = v
                    v = above[v]
        return None


def tree_with_required(graph: Instance, edges: Edges, centre: int, top: int, check: Callable[[], None]) -> Array | None:
    """None if none was found. `centre` and `top` are those of the kernels' Shape."""
    clusters, hopeful = Clusters(graph, edges, top - (centre == 2), check), []
    for sources in [graph.roots] if not centre else _centres(graph, clusters, 2 * top + 1 - centre, check):
        if clusters.searches_left <= 0:
            return None
        if relaxed := clusters.relaxed(sources):
            hopeful.append((sources, *relaxed))
            if (parent := clusters.repaired(*hopeful[-1], FIRST_REPAIRS)) is not None:
                return _joined_at(parent, sources)
            if clusters.searches_left < MOST_SEARCHES // 2:
                break
    hopeful.sort(key=lambda each: each[1].sum())
    for turn, each in itertools.product(range(1, 6), hopeful):
        if clusters.searches_left > 0 and (parent := clusters.repaired(*each, FIRST_REPAIRS << 2 * turn)) is not None:
            return _joined_at(parent, each[0])
    return None


def _centres(graph: Instance, clusters: Clusters, diameter: int, check: Callable[[], None]) -> Iterator[Sequence[int]]:
    """The middles of large clusters, and vertices of high degree, come first."""
    n, edges, of, extent = graph.num_nodes, clusters.edges, clusters.of, clusters.extent
    u, v = possible_centres(edges, n, diameter)
    is_required, radii = among(u, v, graph.required), np.full(of.max() + 1, np.inf)
    np.minimum.at(radii, of, extent)
    fitting = np.maximum(extent[u], extent[v]) <= diameter // 2 + is_required
    fitting &= (of[u] != of[v]) | is_required | (u == v)
    for large in np.flatnonzero(radii >= diameter // 2).tolist()[:3] if diameter > 1 else ():
        fitting &= (of[u] == large) | (of[v] == large)
    order = np.argsort(-(edges.degrees(n)[u] + edges.degrees(n)[v]), kind="stable")
    order = order[fitting[order]]
    return ((one, other) for one, other, _ in centres(edges, n, diameter, (u[order], v[order]), [], check))


def _joined_at(parent: Array, centre: Sequence[int]) -> Array:
    parent = np.maximum(parent, -1)
    parent[[v for v in centre if v != centre[0]]] = centre[0]
    return parent
