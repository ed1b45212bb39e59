"""An instance of cmst or cables as its two searches need it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.caching import cached
from gpu_trees.engine.prepared import once
from gpu_trees.engine.run import Number
from gpu_trees.graphs.crossings import clashes_among
from gpu_trees.graphs.distances import Array, Pairs, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.roots import tied
from gpu_trees.graphs.shapes import has_shapes
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.lightest import MOST_LISTED, LightestPrepared
from gpu_trees.problems.shared.networks import among_the_wanted, links_on, needs_on
from gpu_trees.problems.shared.reduction import without_dead_ends
from tree_kernels.cables.loaded import Job
from tree_kernels.cables.tariff import Tariff, evaluate_cables
from tree_kernels.cmst.rules import Rules

from .branched import Terms
from .pool import Pool

# Vertices. The search that rebuilds a branch takes their square for a step, and on a sparse graph it seldom fits.
LARGEST_BRANCH, LARGEST_SPARSE_BRANCH = 2000, 60
PACKED, MOST_PACKED = range(60, 400), 5  # vertices in all, and in a full branch on average
NEAREST = 14  # of a complete graph's edges at each vertex, which a path may take


def moves_paths(problem: Any, graph: Instance) -> bool:
    """And does not rebuild branches as minimum spanning trees, which is best only where those are small and plain."""
    if graph.reach is not None or len(problem.steps) > 1 or problem.has_terms:
        return True
    if graph.planar and has_shapes(graph):  # the lightest tree of links that bend may cross itself
        return True
    loading, n = problem.loading(graph), graph.num_nodes
    size = min(loading.capacity * (n - len(graph.roots)) // max(int(loading.units.sum()), 1), n)
    return size > (LARGEST_BRANCH if graph.complete or graph.num_edges > 8 * n else LARGEST_SPARSE_BRANCH)


def is_plain(problem: Any, graph: Instance) -> bool:
    """Whether the classic constructions suit it. They take every vertex to have a link to a root."""
    return graph.reach is None and not problem.has_terms and (graph.complete or not moves_paths(problem, graph))


def is_a_packing(problem: Any, graph: Instance) -> bool:
    """Whether a few uneven loads fill a branch, and nothing but the capacity ties one branch to another."""
    constrained = len(graph.required[0]) > len(graph.ties()[0]) or len(graph.forbidden[0]) or problem.max_branches
    if (
        constrained
        or graph.planar
        or not graph.complete
        or graph.num_nodes not in PACKED
        or moves_paths(problem, graph)
    ):
        return False
    loading = problem.loading(graph)
    loads = np.delete(loading.units, graph.roots)
    return bool(np.ptp(loads)) and len(loads) > 2 * NEAREST and loading.capacity <= MOST_PACKED * loads.mean()


class BranchPrepared(LightestPrepared):
    @property
    def rules(self) -> Rules:
        return self.evaluation[2]

    @cached
    def moves_paths(self) -> bool:
        return moves_paths(self.problem, self.graph)

    @cached
    def is_plain(self) -> bool:
        return is_plain(self.problem, self.graph)

    @cached
    def is_a_packing(self) -> bool:
        return is_a_packing(self.problem, self.graph)

    @property
    def integral(self) -> bool:
        prizes = self.terms.prizes
        is_whole = self.graph.integral and (prizes is None or prizes.dtype.kind == "i")
        return is_whole and all(isinstance(price, int) for _, price in self.problem.steps)

    @cached
    def terms(self) -> Terms:
        return self.problem.terms(self.graph)

    @once
    def heaviest_weight(self) -> Number:
        """A prize counts as the weight of the dearest cable that it would pay for."""
        if self.cap is not None:
            return self.cap
        prizes, price = self.terms.prizes, self.problem.steps[-1][1]
        largest = 0 if prizes is None or not price else prizes.max() / price
        return max(self.graph.weights.heaviest(), math.ceil(largest) if self.graph.integral else largest)

    @once
    def evaluation(self) -> tuple[Any, ...]:
        arguments = self.problem.evaluation(self.graph, self.device, self.net)
        return (*arguments, self.tariff) if self.problem.evaluation_kernel() is evaluate_cables else arguments

    @once
    def tariff(self) -> Tariff:
        return self.problem.tariff_on(self.device, self.graph, self.scale)

    @property
    def _there_already(self) -> list[Pairs]:
        return [] if self.terms.existing is None else [self.terms.existing[:2]]

    def choose_edges(self) -> Edges:
        graph, edges = self.graph, super().choose_edges()
        if not graph.complete or self.n <= MOST_LISTED or not moves_paths(self.problem, graph):
            return edges
        wanted = [] if graph.reach is None else among_the_wanted(graph, np.flatnonzero(graph.wanted))
        return candidates.union(
            graph, edges[:2], candidates.nearest(graph, 1, np.array(graph.roots)), *wanted, *self._there_already
        )

    @once
    def homes(self) -> Array:
        """Each vertex's nearest root, in a complete graph."""
        roots = np.array(self.graph.roots)
        return roots[self.graph.weights.between(np.arange(self.n)[:, None], roots[None, :]).argmin(axis=1)]

    @once
    def around(self) -> DeviceArray:
        """The vertices by their nearest root and their angle there, above those roots."""
        others, places = np.setdiff1d(np.arange(self.n), self.graph.roots), np.asarray(self.graph.coordinates)
        x, y = (places[others] - places[self.homes[others]]).T
        order = others[np.lexsort((np.arctan2(y, x), self.homes[others]))]
        return self.device.ints(np.array([order, self.homes[order]]))

    @once
    def pool(self) -> Pool:
        """For a graph that `is_a_packing`."""
        graph, everyone, loading = self.graph, np.arange(self.n), self.problem.loading(self.graph)
        weights = self.network.scaled(graph.weights.between(*np.meshgrid(everyone, everyone))) / self.typical
        weights, free = weights.clip(max=1e4), ~np.isin(everyone, graph.roots)
        pool = Pool(weights, weights[everyone, self.homes], loading.units, loading.capacity, free)
        pool.grow(self.clock.check_clock)
        return pool

    def tree_of(self, branches: Array) -> Array:
        """Of the pool."""
        members, parent = self.pool.members[branches], np.full(self.n + 1, -1)
        parent[members] = self.pool.span(members)[1]
        return tied(self.graph, np.where((parent[:-1] < 0) & self.pool.free, self.homes, parent[:-1])[None])[0]

    @once
    def path_edges(self) -> Edges:
        """The edges that paths may take."""
        graph, edges = self.graph, self.edges
        if graph.complete and self.n > 2 * NEAREST:
            near = candidates.neighbourhood(graph, NEAREST, self.clock.seconds_left)
            near += [] if graph.reach is None else among_the_wanted(graph, np.flatnonzero(graph.wanted))
            near += [] if isinstance(graph.weights, Points) else [edges.lightest_tree(self.n, graph.required)[:2]]
            gates = candidates.nearest(graph, 2, np.array(graph.roots))
            edges = candidates.union(graph, *near, gates, *candidates.highways(graph, 2), *self._there_already)
        edges = without_dead_ends(graph.buildable(edges), graph.wanted)
        if not graph.planar:
            return edges
        usable = np.ones(len(edges.tails), bool)
        for links, _ in clashes_among(graph, edges.tails, edges.heads)[0]:
            usable[links] = False
            self.clock.check_clock()
        return edges.subset(usable)

    @once
    def job(self) -> Job:
        device, graph, edges = self.device, self.graph, self.path_edges
        weights = self.network.scaled(edges.weights)
        if self.terms.existing is not None:
            places = self.terms.existing.find(edges.tails, edges.heads)
            weights = np.where(places < 0, weights, -1 - places)
        links = links_on(device, edges._replace(weights=weights))
        return Job(self.net, links, needs_on(device, graph), self.rules, self.tariff)

    @once
    def unpaid(self) -> Edges:
        """The edges that can be built, with no weight for those that are there already."""
        edges = self.graph.buildable(self.edges)
        if self.terms.existing is None:
            return edges
        return edges._replace(weights=edges.weights * (self.terms.existing.find(edges.tails, edges.heads) < 0))

    @once
    def distances(self) -> Array:
        """From the roots, by the edges that are listed."""
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self.unpaid.symmetric(self.n), indices=self.graph.roots, min_only=True)

    @once
    def ranks(self) -> DeviceArray:
        """The order in which terminals join a first tree: the nearest first."""
        needed, ranks = np.flatnonzero(self.graph.wanted), np.zeros(self.n)
        ranks[needed[np.argsort(self.distances[needed], kind="stable")]] = np.arange(len(needed))
        return self.device.ints(ranks)

    @once
    def usual_cost(self) -> int:
        """Of joining one terminal, in the kernels' units."""
        spread = self.n / max(self.graph.num_wanted, 1)
        return int(self.typical * spread**0.5)
