"""The search for mrct."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gpu_trees.backends.binding import Kernel
from gpu_trees.backends.choice import Speed
from gpu_trees.engine.device import Device
from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import HOST_ROUNDING, Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Points
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.central_search import CentralSearch
from gpu_trees.problems.shared.centre import CentralPrepared
from gpu_trees.problems.shared.graph_distances import goes_straight, straight_share
from tree_kernels.adjacency import EXACT, Net
from tree_kernels.mrct.centroids import ROOM_BITS, SIZES
from tree_kernels.mrct.chords import SHORTLIST
from tree_kernels.mrct.exchanges import anneal_routing
from tree_kernels.shortest_paths import Relaxation

from . import centroids
from .bounds import bound_at_once, bounds_by_distances

MOST_STORED = 1500  # vertices whose distances are all kept, for the centroid's bound
GOES_WIDE = range(500, 1501)  # vertices. Fewer need no GPU, and with more its rows are too slow.
MANY_POINTS = 300  # beyond which a quicker bound comes before it


class RoutingPrepared(CentralPrepared):
    most_listed = 300  # its local search finds the others that matter

    def choose_scale(self) -> Scale:
        # The terms in the price of a move stay under 6 n^2 times the length of its cycle. Fines need more room.
        ceiling = 2**63 if self.limit is None else 2**60
        return Scale.fitting(self.graph, self.longest_path, ceiling / (7 * self.n**2), self.cap)

    @once
    def first_bound(self) -> Number:
        return bound_at_once(self.graph)

    @property
    def goes_straight(self) -> bool:
        return goes_straight(self.graph)

    @once
    def bounding_net(self) -> Net:
        """On which the bound measures its distances."""
        if not (isinstance(points := self.graph.weights, Points) and self.goes_straight):
            return self.whole_net
        return self.net._replace(rule=EXACT, scale=self.net.scale * straight_share(points) * (1 - HOST_ROUNDING))

    @once
    def bounding(self) -> Relaxation:
        return self.relaxation_under(2**ROOM_BITS / max(self.n**2, 64), 0)

    def bound_from(self, value: int) -> Number:
        return self.scale.lower_bound(value << self.bounding.coarsen)

    @property
    def shortlist(self) -> int:
        return int(len(self.edges.tails) - self.n + 1 > SHORTLIST * self.n)


class RoutingSearch(CentralSearch):
    """Shortest-path trees from central roots, annealed over cycle exchanges."""

    prepared: RoutingPrepared
    prepared_type = RoutingPrepared
    batches = True
    on_a_gpu = Speed(10, 180)
    wide_cut = 1
    kernels = (*CentralSearch.kernels, anneal_routing)
    host_kernels = centroids.KERNELS

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        return *super().kernels_for(problem, graph), *(centroids.KERNELS if graph.num_nodes <= MOST_STORED else ())

    @classmethod
    def gains_from_width(cls, problem: Any, graph: Instance) -> bool:
        return graph.complete and problem.max_degree is None and graph.num_nodes in GOES_WIDE

    @classmethod
    def bound_bytes(cls, n: int) -> int:
        return 8 * n * (n + SIZES) if n <= MOST_STORED else 0

    @property
    def bounds_at_once(self) -> bool:
        return self.device.n <= MOST_STORED

    def first_bound(self) -> None:
        super().first_bound()
        self.runs.prove(self.prepared.first_bound)

    def bounds(self) -> Iterator[None]:
        if not self.bounds_at_once:
            for bound in bounds_by_distances(self.graph):
                self.runs.prove(bound)
                yield
            return
        searches: list[Any] = self.parts or [self]
        for each in searches:
            if each.n > MANY_POINTS and each.prepared.goes_straight:
                each.runs.prove(next(bounds_by_distances(each.graph)))
        yield from self.prove_rising(centroids.Centroids(self if self.parts else self._on_the_host()).bounds())

    def _on_the_host(self) -> Search:
        """One graph's bound has few and long rows, which on a GPU would outlast a time limit by seconds."""
        if (host := self.prepared.host) is self.device.backend:
            return self
        twin = type(self.prepared)(self.problem, self.graph, Device(host, self.n), cap=self.prepared.cap)
        return twin.search_for(self.runs)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self.cool(anneal_routing, trees, 3 * effort, self.prepared.shortlist)

    def descend(self, trees: Trees) -> Trees:
        self.anneal(anneal_routing, trees, 0, 0, 1, self.net, self.prepared.shortlist, self.prepared.no_fines)
        return trees
