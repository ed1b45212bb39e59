"""What mrct and ocst share: shortest-path trees from central roots, and heats and fines for their annealing."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.engine.scale import Scale, capped
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Pairs
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.limits import STRICT, Fines
from tree_kernels.shortest_paths import HOP_BITS, Relaxation, count_traffic, grow_perturbed_paths, grow_shortest_paths

from . import candidates
from .degree_limits import refute_if_plain
from .portfolio import Portfolio

SCOUTS = 16  # shortest-path trees that are grown to find the centre
SPREADS = (40, 150)  # 1024ths by which a gene changes the length of its vertex's edges
HEAT_BANDS = 4  # of two octaves each, down from twice a vertex's share of the cost
COOLED = 0.01  # of the heat, at the end
FINE_RANGE = (0, 5)  # powers of 4, times a vertex's share of the cost
ROOTS = 24
ROOT_WORK = 20_000_000  # arcs that one call may spend on trying further roots


class CentralSearch(Search):
    kernels: ClassVar[tuple[Kernel, ...]] = (*Search.kernels, grow_shortest_paths, grow_perturbed_paths, count_traffic)
    scale: Scale
    most_listed: ClassVar[int] = 600  # vertices of a complete graph whose edges are all listed
    first_roots: ClassVar[int] = 2 * ROOTS
    first_population = 16  # the trunk of a tree rarely changes in local search, so many have to be tried

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= self.most_listed:
            return graph.edges()
        near, far = candidates.neighbourhood(graph, 10, self.run.seconds_left), candidates.highways(graph, 4)
        return candidates.union(graph, *near, *far, *self.further_candidates(), *candidates.given(self.initial))

    @abstractmethod
    def traffic_between(self, group: Array) -> Edges:
        """The demand between groups of vertices, which are numbered from 0."""

    def further_candidates(self) -> list[Pairs]:
        return []

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        return *super().kernels_for(problem, graph), *((count_pieces,) if problem.max_degree is not None else ())

    def first_bound(self) -> None:
        if self.limit is not None:
            refute_if_plain(self, self.limit)

    @cached
    def limit(self) -> Array | None:
        return self.problem.limits(self.graph)

    def cool(self, kernel: Kernel, trees: Trees, sweeps: int, *arguments: Any) -> None:
        """Anneals each row from a heat of its own, which is drawn from the bands that have done well."""
        chosen = self._portfolio.draw(len(trees), self.rng)
        octaves = 2 * (chosen + self.rng.random(len(trees))) - 1
        share = (self.best_value if self.best_value < INFINITE else min(self._root_costs, default=0)) / self.n
        fines = self._fines(share, len(trees))
        self.anneal(kernel, trees, share / 2**octaves, sweeps, COOLED ** (1 / sweeps), self.net, *arguments, fines)
        self._portfolio.learn(chosen, self.costs(trees))

    def _fines(self, share: float, rows: int) -> Fines:
        """A low fine lets a tree pass through others that break the limits, and a high one keeps what it has."""
        if self.limit is None:
            return self._no_fines
        fines = np.clip(share * 4 ** self.rng.uniform(*FINE_RANGE, rows), 1, STRICT)
        return Fines(self.device.staged("limits", self.limit), self.device.staged("fines", fines, "int64"))

    @cached
    def _no_fines(self) -> Fines:
        return Fines(self.device.ints([0]), self.device.longs([0]))

    @cached
    def _root_costs(self) -> list[int]:
        return []

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        spread = int(self.rng.choice(SPREADS))
        arguments = genes, self._best_roots(), spread, self._relaxation
        self.launch(grow_perturbed_paths, len(trees), self.net, trees.batch, *arguments)

    def quick_tree(self) -> Trees:
        return self.evaluate(
            self.impose(self.shortest_path_trees(self.edges.degrees(self.n).argmax(0, keepdims=True))[0])
        )

    def shortest_path_trees(self, roots: Array, net: Net | None = None) -> tuple[Trees, Array]:
        """Not yet evaluated, and with the sum of distances from each root."""
        trees, totals = Trees.blank(self.device, len(roots)), self.device.backend.empty(len(roots), "int64")
        arguments = net or self.net, trees.batch, self.device.ints(roots), totals, self._relaxation
        self.launch(grow_shortest_paths, len(roots), *arguments)
        return trees, self.device.download(totals)

    @cached
    def longest_path(self) -> float:
        """No path or cycle is longer."""
        weights = self.graph.weights
        if not isinstance(weights, Edges):
            return float(self.heaviest_weight) * self.n
        return float(capped(np.sort(weights.weights)[-self.n :], self.cap).sum(dtype=float))

    @cached
    def _relaxation(self) -> Relaxation:
        room = Scale.fitting(self.graph, self.longest_path, 2 ** (59 - HOP_BITS))
        coarsen = max(self.scale.bits - room.bits, 0)
        weights = self.network.scaled(self.edges.weights)
        return Relaxation(coarsen, int(np.median(weights)) * self.n // len(weights) >> coarsen)

    @cached
    def _portfolio(self) -> Portfolio:
        return Portfolio(HEAT_BANDS)

    @cached
    def _by_traffic(self) -> Array:
        """The vertices, those first that carry most traffic in a few shortest-path trees."""
        scouts, _ = self.shortest_path_trees(self.rng.choice(self.n, min(SCOUTS, self.n), replace=False))
        traffic = self.device.longs(np.zeros(self.n))
        self.launch(count_traffic, len(self.evaluate(self.impose(scouts))), scouts.batch, traffic)
        return np.argsort(-self.device.download(traffic), kind="stable")

    def _best_roots(self) -> DeviceArray:
        """Those with the cheapest shortest-path trees. Each call tries some more of the busy vertices."""
        tried = len(self._root_costs)
        count = min(2 * tried, ROOT_WORK // len(self.net.neighbour)) if tried else self.first_roots
        if len(untried := self._by_traffic[tried : tried + count]):
            self._root_costs += self.evaluate(self.impose(self.shortest_path_trees(untried)[0])).values.tolist()
        return self.device.ints(self._by_traffic[np.argsort(self._root_costs, kind="stable")[:ROOTS]])
