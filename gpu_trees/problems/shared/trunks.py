"""The search of a large sparse graph: a shrinking population of trees, whose trunks are moved and blended."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.algorithms.selection import best_of_each, others, ranking
from gpu_trees.engine.network import Network
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE
from tree_kernels.trunks.slopes import Masses
from tree_kernels.trunks.trials import BLEND, DEMOTE, FOUND, PLACE, RECENTRE, SETTLE, Trials, move_trunks

KINDS = (PLACE, PLACE, PLACE, DEMOTE, RECENTRE, BLEND)
FOUNDERS, DRAWN = 8, 2  # trees of the first age, and how many are drawn for each
MOST_FOUNDERS, ROWS_A_FOUNDER = 32, 4
LARGEST_IN_FULL = 30_000  # vertices. A larger graph has fewer founders, from nearer its middle.
CENTRAL = 4  # they grow from the most central part of the vertices, one in so many
LANDMARKS = 4
FINALISTS = 2
TRIALS_A_TREE = 32  # after which the worst tree goes
FEWEST_ROWS = 8  # in a launch, so that trials of different lengths even out
POLISHED_AFTER = 200  # trials
HUGE = 100_000  # vertices, from which cycles are too long for edge exchanges to pay
TRAFFIC_BITS = 10  # that are kept of the traffic to a leaf of such a graph
ROW_STEPS, MOST_ROUNDS = 10_000_000, 8  # arcs that a row may scan in a launch


class Trunks:
    def __init__(self, search: Any, mass: Array) -> None:
        self._search, total = search, int(mass.sum())
        # A search's scale leaves room for the worst tree's cost, which on a huge graph rounds most weights away.
        self._apart = search.n >= HUGE and search.masses_are_exact
        thin = max(total.bit_length() - TRAFFIC_BITS, 0) if self._apart else 0
        room = Scale.fitting(search.graph, search.longest_path, 2**60 / max(total**2 >> thin, 1 << 22), search.cap)
        self._net = Network(search.device, search.graph, room).net(search.edges) if self._apart else search.net
        coarsen = 0 if self._apart else max(search.scale.bits - room.bits, 0)
        rounds = int(np.clip(ROW_STEPS // len(search.net.neighbour), 2, MOST_ROUNDS))
        self._masses = Masses(search.device.longs(mass), total, coarsen, thin, rounds)
        self._least = INFINITE
        founders = int(np.clip(FOUNDERS * LARGEST_IN_FULL // search.n, 3, FOUNDERS))
        rows_a_root = max(search.width / (DRAWN * FOUNDERS), 1)
        self._middle = most_central(search, (founders / FOUNDERS) ** 2 * rows_a_root / CENTRAL)
        self._founders, self._trials = min(max(founders, search.width // ROWS_A_FOUNDER), MOST_FOUNDERS), 0
        self._champion: Trees | None = None
        self.trees = self._found()

    def best(self, count: int) -> Trees:
        """Copies."""
        return self.trees[self._leaders(count)]

    def finish_age(self) -> Trees:
        """Copies of the last two trees of the age that is under way, or else of the next."""
        while len(self.trees) <= FINALISTS:
            self.advance()
        while len(self.trees) > FINALISTS:
            self.advance()
        return self.trees.copy()

    def advance(self) -> None:
        """A child takes its parent's place if it is better, and like no other."""
        trees, rng, before = self.trees, self._search.rng, self._trials
        count = max(self._search.width, min(FEWEST_ROWS, self._founders + 1))
        chosen = np.resize(rng.permutation(len(trees)), count)
        kinds = rng.choice([kind for kind in KINDS if kind != BLEND or len(trees) > 1], count)
        children = self._children(trees, chosen, kinds)
        best = best_of_each(chosen, costs := children.values)
        best = best[(costs[best] < trees.values[chosen[best]]) & ~np.isin(costs[best], trees.values)]
        trees.put(chosen[best], children, best)
        self._trials += min(count, 2 * len(trees) + FEWEST_ROWS)  # many trials on one tree count for less
        if self._trials // POLISHED_AFTER > before // POLISHED_AFTER:
            self._polish()
        for _ in range(min(self._trials // TRIALS_A_TREE - before // TRIALS_A_TREE, max(len(trees) - 1, 1))):
            self._cull()

    def _leaders(self, count: int) -> Array:
        return ranking(self.trees.values)[:count]

    def _found(self) -> Trees:
        search = self._search
        roots = search.rng.choice(self._middle, max(DRAWN * self._founders, search.width))
        trees = self._children(Trees.blank(search.device, 1), roots, np.full(len(roots), FOUND))
        if (given := len(search.initials)) and self._trials == 0:
            initials = search.impose(Trees(search.device, search.device.ints(search.initials.copy())))
            trees += self._children(initials, np.arange(given), np.full(given, SETTLE))
        return trees[ranking(trees.values)[: self._founders]]

    def _children(self, trees: Trees, chosen: Array, kinds: Array) -> Trees:
        search, device = self._search, self._search.device
        mates = others(chosen, len(trees), search.rng)
        children = Trees.blank(device, len(chosen))
        trials = Trials(device.longs(chosen), device.ints(mates), device.ints(kinds), search.keys(children.rows))
        search.launch(move_trunks, len(chosen), self._net, trees.batch.parent, trials, children.batch, self._masses)
        search.impose(children)
        if not self._apart:
            return search.evaluate(children)
        search.runs.count(children.rows.sizes)
        if (costs := children.values).min() < self._least:
            self._least = costs.min()
            search.submit(children[costs.argmin()].parents()[0])
        search.runs.check()
        return children

    def _polish(self) -> None:
        """Edge exchanges find what the tangent hides: gains that need a large subtree to move as one."""
        if self._search.n < HUGE and self._search.in_regions:
            best = self._leaders(self._search.width)
            self.trees.put(best, self._search.descend(self.trees[best]), slice(None))

    def _cull(self) -> None:
        """When one is left, a larger age begins. The best of earlier ones joins it late, lest it take over."""
        if (size := len(self.trees)) == 1:
            self._polish()
            self._champion, self._founders = self.trees, min(self._founders * 3 // 2, MOST_FOUNDERS)
            self.trees = self._found()
            return
        self.trees = self.trees[self._leaders(size - 1)]
        if size <= 4 and self._champion:
            self.trees, self._champion = self.trees + self._champion, None


def most_central(search: Any, share: float) -> Array:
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
