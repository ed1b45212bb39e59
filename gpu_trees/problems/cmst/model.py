"""Gavish's flow model (1983): each arc carries the loads beyond it. Further variables upgrade it, kind by kind.

HiGHS cannot tell a load from none beside one that is a million times larger. So the model has its loads rounded down
to a coarse grain, which keeps every true tree in it. Where its best tree owes something to that, a cut follows.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.engine.problem import Formulation
from gpu_trees.graphs.built import links_of
from gpu_trees.graphs.crossings import clashes_among
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.parents import rooted, subtree_sums
from gpu_trees.graphs.roots import as_forest
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.arc_model import ArcModel

from .search import BranchSearch

MOST_EDGES, MOST_PLANAR_EDGES = 20_000, 1200  # the first for each kind
GRAINS = 2000  # in the capacity, at most


class FlowModel(ArcModel):
    def __init__(self, search: BranchSearch) -> None:
        problem, graph, n = search.problem, search.graph, search.n
        prices = np.array([price for _, price in problem.steps], float)
        super().__init__(search, None, search.prepared.integral, prices[0])
        self._graph, self._loading = graph, problem.loading(graph)
        self._upgrades = self.variables(self.priced(np.diff(prices)[:, None] * self.weights))
        served, each = graph.needed & ~self.is_root, np.arange(len(self.arcs))
        self.require(n, (self.heads, self.arcs, 1), low=served, high=~self.is_root)
        for lower, higher in zip([self.arcs, *self._upgrades], self._upgrades, strict=False):
            self.require(len(each), (each, higher, 1), (each, lower, -1), high=0)
        grain = -(-max(self._loading.capacity, 1) // GRAINS)
        capacities, units = (
            np.array([*self._loading.smaller, self._loading.capacity]) // grain,
            self._loading.units // grain,
        )
        self._carry(units, capacities)
        if (units[served] == 0).any():  # which could form a cycle of their own
            self._carry(served.astype(int), np.array([n]))
        gates = self.is_root[self.tails]
        self.require(1, (0, self.arcs[gates], 1), low=self._loading.fewest_branches(graph) * served.any())
        self.require(n, (self.tails[gates], self.arcs[gates], 1), high=problem.max_branches or n)
        if graph.planar:
            self._keep_apart()

    def _carry(self, loads: Array, capacities: Array) -> None:
        """Each vertex keeps its load out of what an arc can carry."""
        whole = max(capacities[-1], 1)
        shares, rooms = loads / whole, np.diff(capacities, prepend=0) / whole
        flow, each = self.variables(np.zeros(len(self.arcs)), whole=False), np.arange(len(self.arcs))
        low, high = np.where(self.is_root, -np.inf, shares), np.where(self.is_root, np.inf, shares)
        self.require(len(shares), (self.heads, flow, 1), (self.tails, flow, -1), low=low, high=high)
        self.require(len(each), (each, flow, 1), (each, self.arcs, shares[self.tails] - 1), high=0)
        self.require(len(each), (each, flow, 1), (each, self.arcs, -shares[self.heads]), low=0)
        if len(rooms) > 1:
            more = (each, self._upgrades, -rooms[1:, None])
            self.require(len(each), (each, flow, 1), (each, self.arcs, -rooms[0]), more, high=0)

    def _keep_apart(self) -> None:
        arcs, (pierced, crossing) = self.arcs.reshape(2, -1), clashes_among(self._graph, *self.edges[:2])
        for links, _ in pierced:
            self.require(1, (0, arcs[:, links], 1), high=0)
        for ones, others in crossing:
            each = np.arange(len(ones))
            self.require(len(ones), (each, arcs[:, ones], 1), (each, arcs[:, others], 1), high=1)

    def cut_off(self, values: Array, parent: Array) -> bool:
        """Each subtree whose link is too weak for its true load. Says whether there was any."""
        graph, loading, found = self._graph, self._loading, False
        lower, upper = links_of(graph, forest := as_forest(graph, parent))
        carried, arcs = subtree_sums(forest, loading.units)[lower], self.edges.find(upper, lower)
        arcs = arcs + len(self.edges.tails) * (upper > lower)
        kinds, bought = loading.kinds_for(carried), (values[self._upgrades[:, arcs]] > 0.5).sum(axis=0)
        for at in np.flatnonzero((carried > loading.capacity) | (bought < kinds)).tolist():
            others = np.arange(len(lower)) != at
            inside, found = rooted(len(parent), lower[others], upper[others], lower[at]) >= 0, True
            inside[lower[at]] = True
            within, count = self.arcs[inside[self.tails] & inside[self.heads]], np.count_nonzero(inside)
            if carried[at] > loading.capacity:
                self.require(1, (0, within, 1), high=count - 2)
            else:
                link = (0, self.arcs[arcs[at]], 1), (0, self._upgrades[kinds[at] - 1, arcs[at]], -1)
                self.require(1, (0, within, 1), *link, high=count - 1)
        return found


def prove_by_flow(ops: Operators) -> Generations:
    model = FlowModel(cast(BranchSearch, ops.search))
    while True:
        model.conclude(outcome := model.solve())
        yield None
        if (parent := model.tree_in(outcome)) is None or outcome.values is None:
            return
        if not (outcome.solved and model.cut_off(outcome.values, parent)):
            return


def _fits(ops: Operators) -> bool:
    kinds = len(cast(BranchSearch, ops.search).problem.steps)
    return ops.graph.num_edges <= min(MOST_EDGES // kinds, MOST_PLANAR_EDGES if ops.graph.planar else MOST_EDGES)


FLOW = Formulation(_fits, prove_by_flow)
