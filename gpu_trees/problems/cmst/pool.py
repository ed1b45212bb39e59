"""A pool of small branches, and the linear program that covers each vertex with one of them."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpu_trees.graphs.distances import Array

MOST_MEMBERS, NEAREST = 9, 10
MOST_ROUNDS, FEWEST_ROUNDS = 24, 8  # of growing the pool
WORTH_KEEPING, KEPT = 3.0, 60  # a reduced cost in typical edges; and branches for each vertex, in the end
SMALL = 1e-6


class Cover:
    """The program over the `free` vertices. Its columns are rows of members, in which n stands for nobody."""

    def __init__(self, free: Array) -> None:
        import highspy

        self._highs, self._n, self.columns = highspy.Highs(), len(free), np.zeros(0, np.int64)
        for name, value in {"output_flag": False, "presolve": "off", "simplex_strategy": 0, "threads": 1}.items():
            self._highs.setOptionValue(name, value)
        # HiGHS settles its number of threads once for each thread that calls it, so it must not be the user's.
        self._thread = ThreadPoolExecutor(1)
        self._highs.addRows(len(free), free.astype(float), free.astype(float), 0, [], [], [])

    def add(self, names: Array, members: Array, costs: Array) -> None:
        real, count = members < self._n, len(names)
        starts, rows = (np.cumsum(real.sum(axis=1)) - real.sum(axis=1)).astype(np.int32), members[real].astype(np.int32)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf), len(rows), starts, rows, np.ones(len(rows))
        )
        self.columns = np.append(self.columns, names)

    def prices(self) -> Array:
        """Solves it. Nobody's price is 0."""
        self._thread.submit(self._highs.run).result()
        return np.append(self._highs.getSolution().row_dual, 0)

    @property
    def value(self) -> float:
        return self._highs.getObjectiveValue()

    def shares(self) -> Array:
        return np.array(self._highs.getSolution().col_value)

    def fix(self, column: int) -> None:
        self._highs.changeColBounds(column, 1, 1)


class Pool:
    """Column generation whose pricing is a local search: the most promising branches gain, lose or swap a member."""

    def __init__(self, weights: Array, gates: Array, loads: Array, capacity: int, free: Array) -> None:
        """Weights are in typical edges. The `free` vertices are those that are not roots."""
        self.n, self.free, self._capacity = len(free), free, capacity
        self._weights, self._gates = np.pad(weights, (0, 1), constant_values=np.inf), np.append(gates, np.inf)
        self._loads, self._keys = (
            np.append(loads, 0),
            np.append(np.random.default_rng(0).integers(1, 1 << 58, self.n), 0),
        )
        apart = np.where(free & ~np.eye(self.n, dtype=bool), weights, np.inf)
        self._nearest = np.pad(apart.argsort(kind="stable")[:, :NEAREST], ((0, 1), (0, 0)), constant_values=self.n)
        self.members = np.pad(np.flatnonzero(free)[:, None], ((0, 0), (0, MOST_MEMBERS - 1)), constant_values=self.n)
        self.costs, self.singles = gates[free], len(self.members)  # which come first, and keep every program feasible
        self.prices = np.zeros(self.n + 1)

    @property
    def reduced_costs(self) -> Array:
        return self.costs - self.prices[self.members].sum(axis=1)

    def grow(self, look_at_clock: Callable[[], None]) -> None:
        """In the end only the best stay, in order, after the single vertices."""
        cover, new, opened = Cover(self.free), np.arange(len(self.costs)), np.zeros(0, np.int64)
        for turn in range(MOST_ROUNDS):
            cover.add(new, self.members[new], self.costs[new])
            self.prices = cover.prices()
            self._vary(promising := least_of(self.reduced_costs, opened, self.n, np.inf))
            opened, new = np.append(opened, promising), least_of(self.reduced_costs, cover.columns, 2 * self.n, -SMALL)
            look_at_clock()
            if not len(new) and turn >= FEWEST_ROUNDS:
                break
        singles = np.arange(self.singles)
        kept = np.append(singles, least_of(self.reduced_costs, singles, KEPT * self.n, np.inf))
        self.members, self.costs = self.members[kept], self.costs[kept]

    def span(self, members: Array) -> tuple[Array, Array]:
        """Prim's method on each row at once, from its cheapest gate: its cost, and each member's parent or -1."""
        rows, joined = np.arange(len(members)), members == self.n
        last, parents = self._gates[members].argmin(axis=1), np.full(members.shape, -1)
        costs, key = self._gates[members[rows, last]], np.full(members.shape, np.inf)
        for _ in range((~joined).sum(axis=1).max(initial=1) - 1):
            joined[rows, last], key[rows, last], newest = True, np.inf, members[rows, last, None]
            closer = ~joined & ((weights := self._weights[newest, members]) < key)
            key, parents = np.where(closer, weights, key), np.where(closer, newest, parents)
            last = key.argmin(axis=1)
            costs = costs + np.nan_to_num(key[rows, last], posinf=0)
        return costs, parents

    def _vary(self, chosen: Array) -> None:
        old = self.members[chosen]
        comers = self._nearest[old].reshape(len(old), MOST_MEMBERS * NEAREST)
        room = self._capacity - self._loads[old].sum(axis=1, keepdims=True) + self._loads[old]
        may_go = (old < self.n) | (np.arange(MOST_MEMBERS) == MOST_MEMBERS - 1)
        is_new = (comers == self.n) | (comers[:, :, None] != old[:, None, :]).all(axis=2)
        row, out, come = np.nonzero(
            (self._loads[comers][:, None] <= room[..., None]) & may_go[..., None] & is_new[:, None]
        )
        keys = self._keys[old].sum(axis=1)[row] - self._keys[old[row, out]] + self._keys[comers[row, come]]
        keys, first = np.unique(keys, return_index=True)
        varied = old[row[first]]
        varied[np.arange(len(first)), out[first]] = comers[row[first], come[first]]
        self._admit(np.sort(varied), keys)

    def _admit(self, members: Array, keys: Array) -> None:
        members = members[~np.isin(keys, self._keys[self.members].sum(axis=1)) & (keys > 0)]
        costs = self.span(members)[0]
        good = costs - self.prices[members].sum(axis=1) < WORTH_KEEPING
        self.members, self.costs = np.vstack([self.members, members[good]]), np.append(self.costs, costs[good])


def least_of(values: Array, barred: Array, count: int, limit: float) -> Array:
    """The places of the least values under the limit, in order."""
    allowed = values < limit
    allowed[barred] = False
    places = np.flatnonzero(allowed)
    if len(places) > count:
        places = places[values[places] <= np.partition(values[places], count)[count]]
    return places[values[places].argsort(kind="stable")[:count]]
