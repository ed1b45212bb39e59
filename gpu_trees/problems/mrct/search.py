"""The search for mrct."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.engine.prepared import shared
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.problems.shared.central_search import CentralSearch
from tree_kernels.mrct.exchanges import anneal_routing

from .bounds import bound_at_once, bounds_by_distances

SHORTLIST = 4  # chords tried at each vertex of a dense graph


class RoutingSearch(CentralSearch):
    """Shortest-path trees from central roots, annealed over cycle exchanges."""

    batches = True
    kernels = (*CentralSearch.kernels, anneal_routing)
    most_listed = 300  # its local search finds the others that matter

    def choose_scale(self) -> Scale:
        # The terms in the price of a move stay under 6 n^2 times the length of its cycle. Fines need more room.
        ceiling = 2**63 if self.limit is None else 2**60
        return Scale.fitting(self.graph, self.longest_path, ceiling / (7 * self.n**2), self.cap)

    def first_bound(self) -> None:
        super().first_bound()
        self.runs.prove(self._bound_at_once)

    @shared
    def _bound_at_once(self) -> Number:
        return bound_at_once(self.graph)

    def bounds(self) -> Iterator[None]:
        for bound in bounds_by_distances(self.graph):
            self.runs.prove(bound)
            yield

    def traffic_between(self, group: Array) -> Edges:
        mass = np.bincount(group)
        one, other = np.triu_indices(len(mass), 1)
        return Edges(one, other, mass[one] * mass[other])

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self.cool(anneal_routing, trees, 3 * effort, self._shortlist)

    def descend(self, trees: Trees) -> Trees:
        self.anneal(anneal_routing, trees, 0, 0, 1, self.net, self._shortlist, self.no_fines)
        return trees

    @property
    def _shortlist(self) -> int:
        return SHORTLIST if len(self.edges.tails) - self.n + 1 > 4 * self.n else 0
