"""The search for mrct."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.problems import candidates
from gpu_trees.problems.portfolio import Portfolio
from tree_kernels.adjacency import Net
from tree_kernels.mrct.exchanges import anneal_routing, count_traffic
from tree_kernels.shortest_paths import HOP_BITS, Relaxation, grow_perturbed_paths, grow_shortest_paths

MOST_LISTED = 600  # vertices of a complete graph whose edges are all searched
SCOUTS = 16  # shortest-path trees that are grown to find the centre
SPREADS = (40, 150)  # 1024ths by which a gene changes the length of its vertex's edges
SHORTLIST = 4  # chords tried at each vertex of a dense graph
HEAT_BANDS = 4  # of two octaves each, down from twice a vertex's share of the cost
COOLED = 0.01  # of the heat, at the end
ROOTS = 24
ROOT_WORK = 20_000_000  # arcs that one call may spend on trying further roots
BOUND_WORK = 200_000_000  # arcs that all shortest paths together may relax
BOUND_SLICE = 400_000  # and in one generation


class RoutingSearch(Search):
    """Shortest-path trees from central roots, annealed over cycle exchanges."""

    kernels = (*Search.kernels, grow_shortest_paths, grow_perturbed_paths, count_traffic, anneal_routing)
    scale: Scale
    first_population = 16  # the trunk of a tree rarely changes in local search, so many have to be tried

    def choose_scale(self) -> Scale:
        # The terms in the price of a move stay under 6 n^2 times the length of its cycle.
        return Scale.fitting(self.graph, self._longest_path, 2**63 / (7 * self.n**2))

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph._complete or self.n <= MOST_LISTED:
            return graph._edges()
        near, far = candidates.neighbourhood(graph, 10, self.run.seconds_left), candidates.highways(graph, 4)
        return candidates.union(graph, *near, *far, *candidates.given(self.initial))

    def first_bound(self) -> None:
        """No distance in a tree is shorter than in the graph, and none is shorter than the edges at its ends."""
        self._sources_done = 0
        self._root_costs: list[int] = []
        self._totals = np.zeros(self.n, np.int64)
        if len(self.edges.tails) == self.graph.num_edges:
            lightest = np.full(self.n, np.iinfo(np.int64).max)
            for ends in self.edges[:2]:
                np.minimum.at(lightest, ends, self.network.scaled(self.edges.weights))
            self._totals = np.maximum((self.n - 1) * lightest, lightest.sum() - lightest)
            self._prove_totals()

    def tighten(self) -> None:
        """Adds a few more rows of the all-pairs distances, where the graph is small enough."""
        arcs = 2 * self.graph.num_edges
        if len(self.edges.tails) < self.graph.num_edges or self.n * arcs > BOUND_WORK:
            return
        share = max(BOUND_SLICE // arcs, 2) * min(self.run.iterations, 4)
        sources = np.arange(self._sources_done, min(self._sources_done + share, self.n))
        if len(sources):
            self._totals[sources] = np.maximum(self._totals[sources], self.shortest_path_trees(sources)[1])
            self._sources_done += len(sources)
            self._prove_totals()

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        spread = int(self.rng.choice(SPREADS))
        arguments = genes, self._best_roots(), spread, self._relaxation
        self.launch(grow_perturbed_paths, len(trees), self.net, trees.batch, *arguments)

    def quick_tree(self) -> Trees:
        return self.evaluate(self.shortest_path_trees(self.edges.degrees(self.n).argmax(0, keepdims=True))[0])

    def refine(self, trees: Trees, effort: int) -> None:
        chords = len(self.edges.tails) - self.n + 1
        shortlist = SHORTLIST if chords > 4 * self.n else 0
        chosen = self._portfolio.draw(len(trees), self.rng)
        octaves = 2 * (chosen + self.rng.random(len(trees))) - 1
        heat, sweeps = self.best_value / self.n / 2**octaves, 3 * effort
        self.anneal(anneal_routing, trees, heat, sweeps, COOLED ** (1 / sweeps), self.net, shortlist)
        self._portfolio.learn(chosen, trees.values)

    def shortest_path_trees(self, roots: Array, net: Net | None = None) -> tuple[Trees, Array]:
        """Not yet evaluated, and with the sum of distances from each root."""
        trees, totals = Trees.blank(self.device, len(roots)), self.device.backend.empty(len(roots), "int64")
        arguments = net or self.net, trees.batch, self.device.ints(roots), totals, self._relaxation
        self.launch(grow_shortest_paths, len(roots), *arguments)
        return trees, self.device.download(totals)

    def _prove_totals(self) -> None:
        self.run.prove(self.scale.lower_bound(sum(self._totals.tolist()) // 2))

    @cached_property
    def _longest_path(self) -> float:
        """No path or cycle is longer."""
        weights = self.graph._weights
        if not isinstance(weights, Edges):
            return float(weights.heaviest()) * self.n
        return float(np.sort(weights.weights)[-self.n :].sum(dtype=float))

    @cached_property
    def _relaxation(self) -> Relaxation:
        room = Scale.fitting(self.graph, self._longest_path, 2 ** (59 - HOP_BITS))
        coarsen = max(self.scale.bits - room.bits, 0)
        weights = self.network.scaled(self.edges.weights)
        return Relaxation(coarsen, int(np.median(weights)) * self.n // len(weights) >> coarsen)

    @cached_property
    def _portfolio(self) -> Portfolio:
        return Portfolio(HEAT_BANDS)

    @cached_property
    def _by_traffic(self) -> Array:
        """The vertices, those first that carry most traffic in a few shortest-path trees."""
        scouts, _ = self.shortest_path_trees(self.rng.choice(self.n, min(SCOUTS, self.n), replace=False))
        traffic = self.device.longs(np.zeros(self.n))
        self.launch(count_traffic, len(self.evaluate(scouts)), scouts.batch, traffic)
        return np.argsort(-self.device.download(traffic), kind="stable")

    def _best_roots(self) -> DeviceArray:
        """Those with the cheapest shortest-path trees. Each call tries some more of the busy vertices."""
        tried = len(self._root_costs)
        count = min(2 * tried, ROOT_WORK // len(self.net.neighbour)) if tried else 2 * ROOTS
        if len(untried := self._by_traffic[tried : tried + count]):
            self._root_costs += self.evaluate(self.shortest_path_trees(untried)[0]).values.tolist()
        return self.device.ints(self._by_traffic[np.argsort(self._root_costs, kind="stable")[:ROOTS]])
