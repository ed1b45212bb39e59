"""The host side of the subgradient ascent on vertex prices. See tree_kernels.degrees.prices for the bound."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.prices import BOUND, FULL_PACE, PACE, STEPS, Prices, Steps, ascend

SLOWEST_PACE = FULL_PACE >> 12


class Ascent:
    def __init__(self, search: Search, limit: Array, ceiling: Array, start: Array) -> None:
        device = search.device
        self._search, self._limit, self._ceiling = search, device.ints(limit), device.longs(ceiling)
        self.found = search.judge.blank(1)  # the lightest tree met that is within the limits
        self.found.draft = True
        self.restart(start)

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
        search = self._search
        steps = min(max(search.budget // (4 * len(net.neighbour) + 100 * search.n), 1), most_steps)
        search.device.launch(ascend, 1, net, self._prices, self.found.batch, Steps(steps, aim, patience))
        state = search.device.download(self._prices.state)
        self.bound = int(state[BOUND])
        self.converged = state[PACE] < SLOWEST_PACE or self.bound >= min(aim, self.found.values[0])
        return int(state[STEPS])
