"""The search for mrct."""

from __future__ import annotations

from collections.abc import Iterator

from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.trees import Trees
from gpu_trees.problems.shared.central_search import CentralSearch
from gpu_trees.problems.shared.centre import CentralPrepared
from tree_kernels.mrct.exchanges import anneal_routing

from .bounds import bound_at_once, bounds_by_distances

SHORTLIST = 4  # chords tried at each vertex of a dense graph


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
    def shortlist(self) -> int:
        return SHORTLIST if len(self.edges.tails) - self.n + 1 > 4 * self.n else 0


class RoutingSearch(CentralSearch):
    """Shortest-path trees from central roots, annealed over cycle exchanges."""

    prepared: RoutingPrepared
    prepared_type = RoutingPrepared
    batches = True
    kernels = (*CentralSearch.kernels, anneal_routing)

    def first_bound(self) -> None:
        super().first_bound()
        self.runs.prove(self.prepared.first_bound)

    def bounds(self) -> Iterator[None]:
        for bound in bounds_by_distances(self.graph):
            self.runs.prove(bound)
            yield

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self.cool(anneal_routing, trees, 3 * effort, self.prepared.shortlist)

    def descend(self, trees: Trees) -> Trees:
        self.anneal(anneal_routing, trees, 0, 0, 1, self.net, self.prepared.shortlist, self.prepared.no_fines)
        return trees
