"""A bound by relax-and-cut: a set of nodes whose load needs k branches has at most its size less k links within it.

Each such cut has a price, which the links within its set pay. The lightest tree at those prices, less what the cuts
allow, is a bound. Sets come from the trees that are met, and prices follow a running mean of their subgradients.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.engine.scale import rounded_down
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import among

from .prepared import BranchPrepared

MOST_NODES = 400
MOST_CUTS = 1500
ROUNDS, SEPARATE_EVERY, PATIENCE = 1500, 7, 6
PACE, SLOWING = 0.015, 0.7
MEMORY = 0.8  # of the running mean


class Cuts:
    def __init__(self, loads: Array, capacity: int) -> None:
        self._loads, self._capacity = loads, capacity
        self.members, self.most = np.zeros((0, len(loads))), np.zeros(0)  # a row for each, and its links at most
        self.price, self.slope = np.zeros(0), np.zeros(0)

    def branches(self, loads: Array) -> Array:
        return np.maximum(-(-loads // self._capacity), 1)

    def separate(self, used: Array, free: Array) -> None:
        """Grows a set from each vertex by the neighbour that is most tied to it, and takes it where it breaks most."""
        n, seeds = len(used), np.flatnonzero(free)
        rows, inside = np.arange(len(seeds)), np.zeros(len(seeds))
        ties, load, rank = np.where(free, used[seeds], -np.inf), self._loads[seeds], np.full((len(seeds), n), n)
        ties[rows, seeds], rank[rows, seeds], excess = -np.inf, 0, np.zeros((len(seeds), len(seeds)))
        for size in range(1, len(seeds)):
            joining = ties.argmax(axis=1)
            inside, load, rank[rows, joining] = inside + ties[rows, joining], load + self._loads[joining], size
            ties += used[joining]
            ties[rows, joining] = -np.inf
            excess[:, size] = (inside - (size + 1 - (needed := self.branches(load)))) / needed**0.5 * (needed > 1)
        broken = excess.max(axis=1) > 0.05
        self._add(rank[broken] <= excess[broken].argmax(axis=1)[:, None])

    def _add(self, sets: Array) -> None:
        kept = self.price > 0
        known = {row.tobytes() for row in self.members[kept] > 0}
        new = [row for key, row in {row.tobytes(): row for row in sets}.items() if key not in known]
        added = np.array(new[: max(MOST_CUTS - len(known), 0)], bool).reshape(-1, len(self._loads))
        self.members = np.concatenate([self.members[kept], added])
        self.most = np.append(self.most[kept], added.sum(axis=1) - self.branches(added @ self._loads))
        self.price = np.append(self.price[kept], np.zeros(len(added)))


def cut_bounds(prepared: BranchPrepared) -> Iterator[float | int | None]:
    from scipy.sparse.csgraph import minimum_spanning_tree

    graph, n, loading = prepared.graph, prepared.n, prepared.problem.loading(prepared.graph)
    if n > MOST_NODES or not prepared.lists_all or loading.fewest_branches(graph) < 2:
        return
    tails, heads, weights = prepared.edges
    weights, free = np.where(graph.joins_roots(tails, heads), 0.0, weights), ~np.isin(np.arange(n), graph.roots)
    first, cuts, used = among(tails, heads, graph.required), Cuts(loading.units, loading.capacity), np.zeros((n, n))
    matrix = prepared.edges.pattern(n)
    best, pace, failures = 0.0, PACE, 0
    for turn in range(ROUNDS):
        priced = cuts.members[cuts.price > 0]
        costs = weights + ((priced.T * cuts.price[cuts.price > 0]) @ priced)[tails, heads]
        matrix.data = np.where(first, 1.0, 2 + costs / (costs.max() or 1) * 2**20)
        tree = minimum_spanning_tree(matrix).tocoo()
        chosen = prepared.edges.find(tree.row, tree.col)
        total = costs[chosen].sum()
        bound = total - cuts.price @ cuts.most - 1e-12 * n * costs.max()
        best, failures = max(best, bound), 0 if bound > best else failures + 1
        pace, failures = (pace * SLOWING, 0) if failures > PATIENCE else (pace, failures)
        yield rounded_down(best, graph.integral)
        used *= MEMORY
        used[tails[chosen], heads[chosen]] += 1 - MEMORY
        used[heads[chosen], tails[chosen]] += 1 - MEMORY
        if turn % SEPARATE_EVERY == 0:
            cuts.separate(used / (1 - MEMORY ** (turn + 1)), free)
        slope = ((cuts.members @ used) * cuts.members).sum(axis=1) / 2 / (1 - MEMORY ** (turn + 1)) - cuts.most
        slope = np.where((cuts.price > 0) | (slope > 0), slope, 0)
        if pace < PACE / 300:
            return
        cuts.price = np.maximum(cuts.price + pace * best * slope / max(float(slope @ slope), 1), 0)
