"""The operators for a large sparse graph: trees whose trunks are placed, moved and blended."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpu_trees.algorithms.selection import others, ranking
from gpu_trees.engine.network import Network
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE
from tree_kernels.trunks.slopes import Masses
from tree_kernels.trunks.trials import BLEND, DEMOTE, FOUND, PLACE, RECENTRE, SETTLE, Trials, move_trunks

from .centre import CentralPrepared

KINDS = (PLACE, PLACE, PLACE, DEMOTE, RECENTRE, BLEND)
FOUNDERS, DRAWN = 8, 2  # trees of the first age, and how many are drawn for each
MOST_FOUNDERS, ROWS_A_FOUNDER = 32, 4
LARGEST_IN_FULL = 30_000  # vertices. A larger graph has fewer founders, from nearer its middle.
CENTRAL = 4  # they grow from the most central part of the vertices, one in so many
LANDMARKS = 4
HUGE = 100_000  # vertices, from which cycles are too long for edge exchanges to pay
TRAFFIC_BITS = 10  # that are kept of the traffic to a leaf of such a graph
ROW_STEPS, MOST_ROUNDS = 10_000_000, 8  # arcs that a row may scan in a launch


class TrunkMoves:
    def __init__(self, search: Search, prepared: CentralPrepared, descend: Callable[[Trees], Trees]) -> None:
        n, graph, mass = search.n, search.graph, prepared.masses()
        self._search, self._rng, self.width = search, search.runs.streams.generator, search.device.width
        self._descend = descend if n < HUGE and prepared.is_plain_routing else None
        # A search's scale leaves room for the worst tree's cost, which on a huge graph rounds most weights away.
        self._apart, total = n >= HUGE and prepared.masses_are_exact, int(mass.sum())
        thin = max(total.bit_length() - TRAFFIC_BITS, 0) if self._apart else 0
        room = Scale.fitting(graph, prepared.longest_path, 2**60 / max(total**2 >> thin, 1 << 22), prepared.cap)
        self._net = Network(search.device, graph, room).net(prepared.edges) if self._apart else prepared.net
        coarsen = 0 if self._apart else max(prepared.scale.bits - room.bits, 0)
        rounds = int(np.clip(ROW_STEPS // len(prepared.net.neighbour), 2, MOST_ROUNDS))
        self._masses = Masses(search.device.longs(mass), total, coarsen, thin, rounds)
        self._least = INFINITE
        founders = int(np.clip(FOUNDERS * LARGEST_IN_FULL // n, 3, FOUNDERS))
        rows_a_root = max(self.width / (DRAWN * FOUNDERS), 1)
        self._middle = most_central(search, (founders / FOUNDERS) ** 2 * rows_a_root / CENTRAL)
        self.first_founders = min(max(founders, self.width // ROWS_A_FOUNDER), MOST_FOUNDERS)

    def found(self, count: int, with_initials: bool = False) -> Trees:
        search, initials = self._search, self._search.prepared.initials
        roots = self._rng.choice(self._middle, max(DRAWN * count, self.width))
        trees = self._children(search.judge.blank(1), roots, np.full(len(roots), FOUND))
        if with_initials and len(initials):
            given = search.judge.impose(search.judge.holding(search.device.ints(initials.copy())))
            trees += self._children(given, np.arange(len(given)), np.full(len(given), SETTLE))
        return trees[ranking(trees.values)[:count]]

    def try_moves(self, trees: Trees, count: int) -> tuple[Trees, Array]:
        """So many children, and the row that each comes from."""
        chosen = np.resize(self._rng.permutation(len(trees)), count)
        kinds = self._rng.choice([kind for kind in KINDS if kind != BLEND or len(trees) > 1], count)
        return self._children(trees, chosen, kinds), chosen

    def polish(self, trees: Trees) -> Trees:
        """Edge exchanges find what the tangent hides: gains that need a large subtree to move as one."""
        if self._descend:
            best = ranking(trees.values)[: self.width]
            trees.put(best, self._descend(trees[best]), slice(None))
        return trees

    def _children(self, trees: Trees, chosen: Array, kinds: Array) -> Trees:
        search, device = self._search, self._search.device
        mates, children = others(chosen, len(trees), self._rng), self._search.judge.blank(len(chosen))
        trials = Trials(device.longs(chosen), device.ints(mates), device.ints(kinds), search.keys(children.rows))
        search.launch(move_trunks, len(chosen), self._net, trees.batch.parent, trials, children.batch, self._masses)
        search.judge.impose(children)
        if not self._apart:
            return search.judge.evaluate(children)
        search.runs.count(children.rows.sizes)
        if (costs := children.values).min() < self._least:
            self._least = costs.min()
            search.judge.submit(children[costs.argmin()].parents()[0])
        search.runs.check()
        return children


def most_central(search: Search, share: float) -> Array:
    """So great a share of the vertices: those that are near to each of a few that lie far apart."""
    from scipy.sparse.csgraph import dijkstra

    if share >= 1:
        return np.arange(search.n)
    matrix, totals = search.edges.symmetric(search.n), np.zeros(search.n)
    far, nearest = dijkstra(matrix, indices=0).argmax(), np.full(search.n, np.inf)
    for _ in range(LANDMARKS):
        search.runs.check_clock()
        distances = dijkstra(matrix, indices=far)
        far, totals = np.minimum(nearest, distances, out=nearest).argmax(), totals + distances**2
    return ranking(totals)[: 1 + int(search.n * share)]
