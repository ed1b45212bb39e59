"""The local search for a degree bound of 2 on a complete graph: for a batch of paths, or all rows on one."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.caching import cached
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rooted, tree_pairs
from tree_kernels.dcmst.lin_kernighan import Costs
from tree_kernels.dcmst.path_ring import Rings, thread_trees
from tree_kernels.dcmst.paths import PROPOSAL_CELLS, Turn, merge_paths, shorten_paths

MOST_CANDIDATES = 7
MOST_FREE_ENDS = 1000  # vertices of a path in which a chain may make any vertex an end
OUTWEIGHS = 64  # times the heaviest edge
# Rows that share a path do not see each other's gains, so a round has fewer trials than the path has vertices.
VERTICES_A_TRIAL = 8
FEWEST_KICKS, MOST_KICKS = 8, 100  # of a row in a round; gains grow rare, so each round adds one
SETTLINGS = 2
LONGEST_REVERSAL, MOST_REVERSALS = 20, 1000  # in a first path; local search sees to the rest
ROUNDS = 4  # in an iteration


def wants_path(graph: Instance, limit: Array) -> bool:
    return graph.complete and limit.max() <= 2 < graph.num_nodes - 2


def path_round(graph: Instance, parent: Array) -> Array:
    """Through the tree in preorder, but along each stretch of required edges as soon as it meets one."""
    from scipy.sparse.csgraph import depth_first_order

    n, built = graph.num_nodes, graph.select(*graph.required)
    met = np.argsort(depth_first_order(graph.select(*tree_pairs(parent)).pattern(n), 0, False, False))
    stretch, along, first_met = built.components(n), np.zeros(n, int), np.full(n, n)
    np.minimum.at(first_met, stretch, met)
    ends, links = np.flatnonzero(built.degrees(n) == 1), built.pattern(n).tocsr()
    for end in ends[np.unique(stretch[ends], return_index=True)[1]]:
        walk = depth_first_order(links, end, False, False)
        along[walk] = np.arange(len(walk))
    order = _without_forbidden(graph, np.lexsort((along, first_met[stretch])))
    return rooted(n, order[:-1], order[1:])


def _without_forbidden(graph: Instance, order: Array) -> Array:
    """Parts each forbidden pair, where it can, by the shortest reversal that brings in no other."""
    near = np.argsort(np.abs(np.arange(-LONGEST_REVERSAL, LONGEST_REVERSAL + 1)), kind="stable") - LONGEST_REVERSAL
    for at in np.flatnonzero(among(order[:-1], order[1:], graph.forbidden))[:MOST_REVERSALS].tolist():
        cuts = at + near[(np.abs(near) > 1) & (at + near >= 0) & (at + near < len(order) - 1)]
        fits = ~among(order[cuts], order[cuts + 1], graph.required)
        for side in (0, 1):
            fits &= ~among(order[cuts + side], np.full(len(cuts), order[at + side]), graph.forbidden)
        if fits.any():
            low, high = sorted((at, cuts[fits.argmax()]))
            order[low + 1 : high + 1] = order[high:low:-1]
    return order


class Paths:
    kernels = (thread_trees, shorten_paths, merge_paths)

    def __init__(self, search: Search, edges: Edges, price: Array, limit: Array, heaviest: int) -> None:
        device, graph, n = search.device, search.graph, search.n
        fine = OUTWEIGHS * heaviest * bool(len(graph.required[0]) + len(graph.forbidden[0]))
        priced = search.prepared.network.scaled(edges.weights) + price[edges.tails] + price[edges.heads]
        priced -= fine * among(edges.tails, edges.heads, graph.required) if fine else 0
        to_end = price - OUTWEIGHS * heaviest * (limit == 1)
        first, candidate, cost = _cheapest_first(
            edges._replace(weights=priced), to_end, (limit == 1) | (n <= MOST_FREE_ENDS)
        )
        self._costs = Costs(
            device.longs(price),
            device.longs(to_end),
            device.ints(first),
            device.ints(candidate),
            device.longs(cost),
            fine,
        )
        self._search, self._limit, self._trials, self._rounds = search, device.ints(limit), 0, 0
        self._rings = Rings(device.rows(0, n + 1), device.rows(0, n + 1))
        self._unshared = Turn(0, 0, device.rows(1, 1))

    def refine(self, trees: Trees, kicks: ByRun) -> None:
        search = self._search
        search.anneal(shorten_paths, trees, 0, search.n + kicks, 1, *self._thread(trees), self._unshared)

    def rework(self, tree: Trees) -> None:
        search, width = self._search, self._search.device.width
        (rows, proposals), arguments = self._shared, self._thread(tree)
        for _ in range(ROUNDS):
            start, trials = self._next_round()
            search.anneal(shorten_paths, rows, 0, trials, 1, *arguments, Turn(start, width, proposals), after=bool)
            search.runs.check()
            search.device.launch(merge_paths, 1, search.net, self._rings, proposals, tree.batch, self._limit)
            search.judge.offer(tree)

    def _next_round(self) -> tuple[int, int]:
        """The number of its first trial, and the trials of each row. Kicks come when each vertex is settled."""
        n, width = self._search.n, self._search.device.width
        trials = min(max(n // (VERTICES_A_TRIAL * width), FEWEST_KICKS + self._rounds), MOST_KICKS)
        if self._trials >= n * SETTLINGS:
            self._rounds += 1
            return n, trials
        start = self._trials % n
        trials = min(trials, -((start - n) // width))
        self._trials += min(trials * width, n - start)
        return start, trials

    @cached
    def _shared(self) -> tuple[Trees, DeviceArray]:
        """Rows that share a ring write no trees."""
        device = self._search.device
        return Trees(device, device.rows(device.width, 1)), device.rows(device.width, PROPOSAL_CELLS)

    def _thread(self, trees: Trees) -> tuple[Any, ...]:
        device = self._search.device
        if len(self._rings.order) < len(trees):
            self._rings = Rings(*(device.rows(len(trees), device.n + 1) for _ in range(2)))
        device.launch(thread_trees, len(trees), trees.batch, self._rings)
        return self._search.net, self._costs, self._rings, self._limit


def _cheapest_first(edges: Edges, to_end: Array, may_end: Array) -> tuple[Array, Array, Array]:
    """Each vertex's candidates in CSR form, among them the extra vertex where it may end the path."""
    n, enders = len(to_end), np.flatnonzero(may_end)
    tails = np.concatenate([edges.tails, edges.heads, enders])
    heads = np.concatenate([edges.heads, edges.tails, np.full(len(enders), n)])
    costs = np.concatenate([edges.weights, edges.weights, to_end[enders]])
    order = np.lexsort((costs, tails))
    place = np.arange(len(order)) - np.searchsorted(tails[order], tails[order])
    order = order[place < MOST_CANDIDATES + may_end[tails[order]]]
    return np.searchsorted(tails[order], np.arange(n + 2)), heads[order], costs[order]
