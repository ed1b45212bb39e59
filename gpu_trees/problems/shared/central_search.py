"""What mrct and ocst share: shortest-path trees from central roots, and heats and fines for their annealing."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.common.caching import cached
from gpu_trees.engine.device import Buffer
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.limits import STRICT, Fines
from tree_kernels.shortest_paths import Perturbing, count_traffic, grow_perturbed_paths, grow_shortest_paths
from tree_kernels.trunks.trials import move_trunks

from .centre import CentralPrepared, moves_trunks
from .degree_limits import refute_if_plain
from .trunk_moves import HUGE, TrunkMoves
from .trunks import leaders, shrinking_ages

FINALISTS = 2  # trees that are left at the end of an age of trunks
SPREADS = (40, 150)  # 1024ths by which a gene changes the length of its vertex's edges
HEAT_BANDS = 2 * 4.0 ** -np.arange(4)[:, None]  # of two octaves each, down from twice a vertex's share of the cost
COOLED = 0.01  # of the heat, at the end
FINE_OCTAVE_PAIRS = 5  # a fine is up to so many powers of 4 above a vertex's share of the cost


class CentralSearch(Search):
    prepared: CentralPrepared
    kernels: ClassVar[tuple[Kernel, ...]] = (*Search.kernels, grow_shortest_paths, grow_perturbed_paths, count_traffic)
    first_population = 16  # the trunk of a tree rarely changes in local search, so many have to be tried

    def __init__(self, prepared: CentralPrepared, runs: Runs) -> None:
        super().__init__(prepared, runs)
        self.in_regions = prepared.moves_trunks and prepared.is_plain_routing
        self._growths = np.zeros(len(runs), np.int64)  # how often each run has grown trees
        self._listing, self._spread = Buffer(self.device), Buffer(self.device)
        self._fines = Buffer(self.device, "int64")

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        return cls.batches and not moves_trunks(graph)

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        bounded = [count_pieces] if problem.max_degree is not None else []
        return (*super().kernels_for(problem, graph), *bounded, *([move_trunks] if moves_trunks(graph) else []))

    @abstractmethod
    def descend(self, trees: Trees) -> Trees:
        """Edge exchanges without heat."""

    def first_bound(self) -> None:
        if self.prepared.limit is not None:
            refute_if_plain(self, self.prepared.limit)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        rows, prepared = trees.rows, self.prepared
        with self.runs.preparing():
            roots, lists = prepared.centre.roots_after(int(rows.each(self._growths).max()))
        listing = rows.each(np.minimum(self._growths, lists - 1))
        self._growths += rows.sizes > 0
        spread = np.take(SPREADS, (self.runs.streams.shared_uniform(rows) * len(SPREADS)).astype(int))
        ways = Perturbing(roots, self._listing.holding(listing), self._spread.holding(spread))
        self.launch(grow_perturbed_paths, len(trees), self.net, trees.batch, genes, ways, prepared.relaxation)

    def quick_trees(self, rows: Rows) -> Trees:
        return self.judge.admit(self.shortest_path_trees(rows.each(self.edges.degrees(self.n).argmax()), rows=rows))

    def shortest_path_trees(self, roots: Array, net: Net | None = None, rows: Rows | None = None) -> Trees:
        """Not yet evaluated."""
        trees = self.judge.blank(len(roots) if rows is None else rows)
        totals = self.device.backend.empty(len(roots), "int64")
        arguments = net or self.net, trees.batch, self.device.ints(roots), totals, self.prepared.relaxation
        self.launch(grow_shortest_paths, len(roots), *arguments)
        return trees

    def cool(self, kernel: Kernel, trees: Trees, sweeps: ByRun, *arguments: Any) -> None:
        """Anneals each row from a heat of its own, which is drawn from the bands that have done well."""
        best = self.runs.best_values
        share = np.where(best < INFINITE, best, self.prepared.centre.first_cost) / self.n
        factor, fines = COOLED ** (1 / sweeps + np.zeros(len(best))), self._draw_fines(share, trees.rows)
        self.anneal(kernel, trees, Heats(HEAT_BANDS * share, 2), sweeps, factor, self.net, *arguments, fines)

    def _draw_fines(self, share: Array, rows: Rows) -> Fines:
        """A low fine lets a tree pass through others that break the limits, and a high one keeps what it has."""
        if self.prepared.limit is None:
            return self.prepared.no_fines
        fines = np.clip(rows.each(share) * 4 ** (FINE_OCTAVE_PAIRS * self.runs.streams.uniform(rows)), 1, STRICT)
        return Fines(self.prepared.device_limit, self._fines.holding(fines))

    # On a large sparse graph, `auto` runs the loop of trunks.py, or starts from its trees.

    @cached
    def ages(self) -> Iterator[Trees]:
        return shrinking_ages(TrunkMoves(self, self.prepared, self.descend))

    def regions(self) -> Iterator[Trees]:
        if self.n >= HUGE:  # the founders take seconds, and a time limit might come first
            self.quick_trees(self.runs.rows(1))
        return itertools.islice(self.ages, 1, None)

    def take_head_start(self) -> None:
        """Trunks are placed without regard to degrees, so a tree within the limits comes first."""
        if self.prepared.limit is not None and self.prepared.moves_trunks:
            self.improve(leaders(next(self.ages), self.device.width), 1)

    def founders(self, rows: Rows) -> Trees:
        """Where trunks are placed for a simpler problem than this one, the finalists of an age start half the trees."""
        trees = self.construct(rows)
        if self.prepared.moves_trunks:
            next(each for each in self.ages if len(each) > FINALISTS)
            placed = next(each for each in self.ages if len(each) <= FINALISTS).copy()
            places = np.arange(len(self.prepared.initials), len(trees), 2)
            trees.put(places, self.judge.evaluate(placed), np.arange(len(places)) % len(placed))
        return trees
