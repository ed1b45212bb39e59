"""Chooses parents on the device, where the crossover then finds them."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array
from tree_kernels.couples import CERTAIN, CROSSING, SIZE, Couples, choose_couples

from .device import Buffer
from .judge import Judge
from .rows import ByRun, Rows
from .trees import Trees


class Matchmaker:
    """Its couples are good until it is asked again."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._device = judge, judge.device
        self._mothers, self._fathers = Buffer(judge.device), Buffer(judge.device)
        self._costs, self._orders = Buffer(judge.device, "int64"), Buffer(judge.device, "int64")

    def given(self, mothers: Array, fathers: Array) -> Couples:
        return Couples(self._mothers.holding(mothers), self._fathers.holding(fathers))

    def by_tournaments(self, trees: Trees, brood: Rows, size: ByRun = 2, crossover: ByRun = None) -> Couples:
        """Each parent is the cheapest of `size` random trees. Only the share `crossover` of children has two."""
        return self._choose(trees, brood, size, 2 if crossover is None else 3, 1 if crossover is None else crossover)

    def with_partners(self, trees: Trees, brood: Rows) -> Couples:
        """Each mother is the cheaper of two random trees, and each father any other."""
        return self._choose(trees, brood, 2, 2, 1, at_random=True)

    def winners(self, trees: Trees, seats: Rows, size: ByRun = 2) -> Array:
        """For the host: the cheapest of `size` random trees for each seat."""
        return self._device.download(self._choose(trees, seats, size, 1, 0).mothers)[: len(seats)].astype(np.int64)

    def _choose(
        self, trees: Trees, seats: Rows, size: ByRun, draws: int, crossover: ByRun, at_random: bool = False
    ) -> Couples:
        device, costs = self._device, self._costs.holding(self._judge.costs(trees))
        orders = np.zeros((CROSSING + 1, seats.runs), np.int64)
        orders[:draws] = self._judge.runs.streams.counters(seats, draws)
        orders[SIZE], orders[CROSSING] = size, np.ceil(np.multiply(crossover, float(CERTAIN)))
        found = Couples(self._mothers.room(len(seats)), self._fathers.room(len(seats)))
        runs = device.groups(trees.rows), device.groups(seats)
        device.launch(choose_couples, seats.runs, *runs, costs, self._orders.holding(orders), int(at_random), found)
        return found
