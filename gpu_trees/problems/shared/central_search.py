"""What mrct and ocst share: shortest-path trees from central roots, and heats and fines for their annealing."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.engine.prepared import shared
from gpu_trees.engine.rows import ByRun, Rows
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
from tree_kernels.shortest_paths import (
    HOP_BITS,
    Perturbing,
    Relaxation,
    count_traffic,
    grow_perturbed_paths,
    grow_shortest_paths,
)
from tree_kernels.trunks.trials import move_trunks

from . import candidates
from .centre import ROOTS, Centre
from .degree_limits import refute_if_plain
from .portfolio import Portfolio
from .trunks import HUGE, Trunks

LARGE = 3000  # vertices of a sparse graph, from which `auto` moves trunks
SPREADS = (40, 150)  # 1024ths by which a gene changes the length of its vertex's edges
HEAT_BANDS = 4  # of two octaves each, down from twice a vertex's share of the cost
COOLED = 0.01  # of the heat, at the end
FINE_OCTAVE_PAIRS = 5  # a fine is up to so many powers of 4 above a vertex's share of the cost


class CentralSearch(Search):
    kernels: ClassVar[tuple[Kernel, ...]] = (*Search.kernels, grow_shortest_paths, grow_perturbed_paths, count_traffic)
    scale: Scale
    most_listed: ClassVar[int] = 600  # vertices of a complete graph whose edges are all listed
    masses_are_exact: ClassVar[bool] = True  # whether the products of `masses` are the demands
    first_roots: ClassVar[int] = 2 * ROOTS
    first_population = 16  # the trunk of a tree rarely changes in local search, so many have to be tried

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.in_regions = self.moves_trunks(self.graph) and self.masses_are_exact and self.limit is None

    @classmethod
    def moves_trunks(cls, graph: Instance) -> bool:
        return not graph.complete and graph.num_nodes >= LARGE

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        return cls.batches and not cls.moves_trunks(graph)

    def first_tree(self) -> Trees:
        """On a huge graph the founders take seconds, and a time limit might come first."""
        return self.quick_tree() if self.n >= HUGE else self._trunks.best(1)

    def rework(self, tree: Trees) -> None:
        self._trunks.advance()
        tree.put([0], self._trunks.best(1), [0])

    def take_head_start(self) -> None:
        """Trunks are placed without regard to degrees, so a tree within the limits comes first."""
        if self.limit is not None and self.moves_trunks(self.graph):
            self.improve(self._trunks.best(self.width))

    def founders(self, count: ByRun) -> Trees:
        """Where trunks are placed for a simpler problem than this one, they only start half of the trees."""
        trees = self.construct(count)
        if self.moves_trunks(self.graph):
            placed = self._trunks.finish_age()
            rows = np.arange(len(self.initials), len(trees), 2)
            trees.put(rows, self.evaluate(placed), np.arange(len(rows)) % len(placed))
        return trees

    @abstractmethod
    def descend(self, trees: Trees) -> Trees:
        """Edge exchanges without heat."""

    def masses(self) -> Array:
        """Whole numbers, such that the demand between two vertices is about the product of theirs."""
        return np.ones(self.n, np.int64)

    @cached
    def _trunks(self) -> Trunks:
        return Trunks(self, self.masses())

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= self.most_listed:
            return graph.edges()
        near, far = candidates.neighbourhood(graph, 10, self.runs.seconds_left), candidates.highways(graph, 4)
        return candidates.union(graph, *near, *far, *self.further_candidates(), *candidates.given(self.initials))

    @abstractmethod
    def traffic_between(self, group: Array) -> Edges:
        """The demand between groups of vertices, which are numbered from 0."""

    def further_candidates(self) -> list[Pairs]:
        return []

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        bounded = [count_pieces] if problem.max_degree is not None else []
        return (*super().kernels_for(problem, graph), *bounded, *([move_trunks] if cls.moves_trunks(graph) else []))

    def first_bound(self) -> None:
        if self.limit is not None:
            refute_if_plain(self, self.limit)

    @shared
    def limit(self) -> Array | None:
        return self.problem.limits(self.graph)

    def cool(self, kernel: Kernel, trees: Trees, sweeps: ByRun, *arguments: Any) -> None:
        """Anneals each row from a heat of its own, which is drawn from the bands that have done well."""
        rows, chosen = trees.rows, self._portfolio.draw(trees.rows)
        octaves = 2 * (chosen + self.streams.uniform(rows)) - 1
        share = rows.each(np.where(self.best_values < INFINITE, self.best_values, self._centre.first_cost)) / self.n
        factor = COOLED ** (1 / np.atleast_1d(sweeps) + np.zeros(rows.runs))
        self.anneal(kernel, trees, share / 2**octaves, sweeps, factor, self.net, *arguments, self._fines(share, rows))
        self._portfolio.learn(rows, chosen, self.costs(trees))

    def _fines(self, share: Array, rows: Rows) -> Fines:
        """A low fine lets a tree pass through others that break the limits, and a high one keeps what it has."""
        if self.limit is None:
            return self.no_fines
        fines = np.clip(share * 4 ** (FINE_OCTAVE_PAIRS * self.streams.uniform(rows)), 1, STRICT)
        return Fines(self.device.staged("limits", self.limit), self.device.staged("fines", fines, "int64"))

    @shared
    def no_fines(self) -> Fines:
        return Fines(self.device.ints([0]), self.device.longs([0]))

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        rows, staged = trees.rows, self.device.staged
        with self.runs.preparing():
            roots, listing = self._centre.roots_after(self, rows.each(self._growths))
        self._growths += rows.sizes > 0
        spread = np.take(SPREADS, (self.streams.shared_uniform(rows) * len(SPREADS)).astype(int))
        ways = Perturbing(roots, staged("listing", listing), staged("spread", spread))
        self.launch(grow_perturbed_paths, len(trees), self.net, trees.batch, genes, ways, self._relaxation)

    def quick_tree(self) -> Trees:
        rows = self.rows(1)
        trees, _ = self.shortest_path_trees(rows.each(self.edges.degrees(self.n).argmax()))
        trees.rows = rows
        return self.evaluate(self.impose(trees))

    def shortest_path_trees(self, roots: Array, net: Net | None = None) -> tuple[Trees, Array]:
        """Not yet evaluated, and with the sum of distances from each root."""
        trees, totals = Trees.blank(self.device, len(roots)), self.device.backend.empty(len(roots), "int64")
        arguments = net or self.net, trees.batch, self.device.ints(roots), totals, self._relaxation
        self.launch(grow_shortest_paths, len(roots), *arguments)
        return trees, self.device.download(totals)

    @shared
    def longest_path(self) -> float:
        """No path or cycle is longer."""
        weights = self.graph.weights
        if not isinstance(weights, Edges):
            return float(self.heaviest_weight) * self.n
        return float(capped(np.sort(weights.weights)[-self.n :], self.cap).sum(dtype=float))

    @shared
    def _relaxation(self) -> Relaxation:
        room = Scale.fitting(self.graph, self.longest_path, 2 ** (59 - HOP_BITS))
        coarsen = max(self.scale.bits - room.bits, 0)
        weights = self.network.scaled(self.edges.weights)
        return Relaxation(coarsen, int(np.median(weights)) * self.n // len(weights) >> coarsen)

    @cached
    def _portfolio(self) -> Portfolio:
        return Portfolio(self, HEAT_BANDS)

    @cached
    def _growths(self) -> Array:
        """How often each run has grown trees."""
        return np.zeros(len(self.runs), np.int64)

    @shared
    def _centre(self) -> Centre:
        return Centre(self, self.first_roots)
