"""The prepared instance of mrct and ocst, with the vertices whose shortest-path trees are cheapest."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.prepared import Prepared, once
from gpu_trees.engine.scale import Scale, capped
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Pairs
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from tree_kernels.degrees.limits import Fines
from tree_kernels.shortest_paths import HOP_BITS, Relaxation, count_traffic, grow_shortest_paths

from . import candidates

LARGE = 3000  # vertices of a sparse graph, from which `auto` moves trunks
SCOUTS = 16  # shortest-path trees that are grown to find the busy vertices
ROOTS = 24
ROOT_WORK = 20_000_000  # arcs that one round may spend on trying further roots


def moves_trunks(graph: Instance) -> bool:
    return not graph.complete and graph.num_nodes >= LARGE


class CentralPrepared(Prepared):
    most_listed: ClassVar[int] = 600  # vertices of a complete graph whose edges are all listed
    masses_are_exact: ClassVar[bool] = True  # whether the products of `masses` are the demands
    first_roots: ClassVar[int] = 2 * ROOTS

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= self.most_listed:
            return graph.edges()
        near, far = candidates.neighbourhood(graph, 10, self.clock.seconds_left), candidates.highways(graph, 4)
        return candidates.union(graph, *near, *far, *self.further_candidates(), *candidates.given(self.initials))

    def further_candidates(self) -> list[Pairs]:
        return []

    def masses(self) -> Array:
        """Whole numbers, such that the demand between two vertices is about the product of theirs."""
        return np.ones(self.n, np.int64)

    def traffic_between(self, group: Array) -> Edges:
        """The demand between groups of vertices, which are numbered from 0."""
        mass = np.bincount(group)
        one, other = np.triu_indices(len(mass), 1)
        return Edges(one, other, mass[one] * mass[other])

    @property
    def moves_trunks(self) -> bool:
        return moves_trunks(self.graph)

    @property
    def is_plain_routing(self) -> bool:
        return self.masses_are_exact and self.limit is None

    @once
    def longest_path(self) -> float:
        """No path or cycle is longer."""
        weights = self.graph.weights
        if not isinstance(weights, Edges):
            return float(self.heaviest_weight) * self.n
        return float(capped(np.sort(weights.weights)[-self.n :], self.cap).sum(dtype=float))

    @once
    def relaxation(self) -> Relaxation:
        return self.relaxation_under(2 ** (59 - HOP_BITS), HOP_BITS)

    def relaxation_under(self, longest: float, hop_bits: int) -> Relaxation:
        """So coarse that no path is longer."""
        coarsen = max(self.scale.bits - Scale.fitting(self.graph, self.longest_path, longest).bits, 0)
        return Relaxation(coarsen, self._band >> coarsen, hop_bits)

    @once
    def _band(self) -> int:
        weights = self.network.scaled(self.edges.weights)
        return int(np.median(weights)) * self.n // len(weights)

    @once
    def no_fines(self) -> Fines:
        return Fines(self.device.ints([0]), self.device.longs([0]))

    @once
    def centre(self) -> Centre:
        return Centre(self)


class Centre:
    """It is found by no run's chance."""

    def __init__(self, prepared: CentralPrepared) -> None:
        n, device, self._prepared = prepared.n, prepared.device, prepared
        scouts = self._grown_from(np.random.default_rng(0).choice(n, min(SCOUTS, n), replace=False))
        traffic = device.longs(np.zeros(n))
        prepared.launch(count_traffic, len(scouts), scouts.batch, traffic)
        self._by_traffic = np.argsort(-device.download(traffic), kind="stable")
        self._costs: list[int] = []
        self._lists: list[Array] = []
        self._try(prepared.first_roots)
        self.first_cost = min(self._costs)

    def roots_after(self, growths: int) -> tuple[DeviceArray, int]:
        """Lists of roots, and their number. Each time that a run grows trees, more vertices have been tried."""
        while len(self._lists) <= growths and len(self._costs) < self._prepared.n:
            if not (count := min(2 * len(self._costs), ROOT_WORK // len(self._prepared.net.neighbour))):
                break
            self._try(count)
        return self._on_device, len(self._lists)

    def _try(self, count: int) -> None:
        prepared, trees = self._prepared, self._grown_from(self._by_traffic[len(self._costs) :][:count])
        prepared.launch(prepared.problem.evaluation_kernel(), len(trees), trees.batch, *prepared.evaluation)
        self._costs += trees.values.tolist()
        self._lists.append(np.resize(self._by_traffic[np.argsort(self._costs, kind="stable")[:ROOTS]], ROOTS))
        self._on_device = prepared.device.ints(np.array(self._lists))

    def _grown_from(self, roots: Array) -> Trees:
        prepared, device = self._prepared, self._prepared.device
        trees, totals = Trees.blank(device, len(roots)), device.backend.empty(len(roots), "int64")
        arguments = prepared.net, trees.batch, device.ints(roots), totals, prepared.relaxation
        prepared.launch(grow_shortest_paths, len(roots), *arguments)
        return trees
