"""The host side of the subgradient ascent on vertex prices. See tree_kernels.degrees.prices for the bound."""

from __future__ import annotations

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.prices import FULL_PACE, Prices, Steps, ascend

SLOWEST_PACE = FULL_PACE >> 12


def room_for_finds(search: Search) -> Trees:
    """For each graph's lightest tree that is met within the limits."""
    found = search.judge.blank(Rows.of(np.ones(len(search.parts) or 1, np.int64)))
    found.draft = True
    return found


class Ascent:
    def __init__(self, search: Search, limit: Array, ceiling: Array, start: Array) -> None:
        device = search.device
        self._search, self._limit, self._ceiling = search, device.ints(limit), device.longs(ceiling)
        self.restart(start)

    @cached
    def found(self) -> Trees:
        return room_for_finds(self._search)

    def restart(self, prices: Array, pace: float = 1.0) -> None:
        longs = self._search.device.longs
        state = longs([-INFINITE, int(pace * FULL_PACE), 0, 0])
        arrays = longs(prices.copy()), longs(prices.copy()), longs(np.zeros(len(prices)))
        self._prices = Prices(self._limit, self._ceiling, *arrays, state)
        self.bound, self.converged = -INFINITE, False

    @property
    def prices(self) -> Array:
        """Those that gave the bound."""
        return self._search.device.download(self._prices.best)

    @property
    def has_found(self) -> bool:
        return bool(self.found.values[0] < INFINITE)

    def climb(self, net: Net, aim: int, most_steps: int, patience: int) -> int:
        """One launch towards `aim`, the value of a known tree. The bound holds for the edges in `net`.

        Returns the number of trees that it has weighed.
        """
        self._search.device.launch(ascend, 1, *self.orders(net, aim, most_steps, patience), self.found.batch)
        return self.heed(min(aim, self.found.values[0]))

    def orders(self, net: Net, aim: int, most_steps: int, patience: int) -> tuple[Net, Prices, Steps]:
        """The arguments of such a launch."""
        steps = min(max(self._search.budget // (4 * len(net.neighbour) + 100 * self._search.n), 1), most_steps)
        return net, self._prices, Steps(steps, aim, patience)

    def heed(self, lightest: int) -> int:
        """After it, with the value of the best tree known."""
        bound, pace, _, steps = self._search.device.download(self._prices.state).tolist()
        self.bound, self.converged = bound, pace < SLOWEST_PACE or bound >= lightest
        return int(steps)
