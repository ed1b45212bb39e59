"""Says how the parents of a generation are chosen. The crossover does it, on the device."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array
from tree_kernels.couples import (
    CERTAIN,
    COUNTER,
    CROSSING,
    EXCHANGES,
    GIVEN,
    SIZE,
    TOURNAMENTS,
    WAY,
    WITH_A_PARTNER,
    Couples,
)

from .device import Buffer
from .judge import Judge
from .rows import ByRun, Rows
from .trees import Trees


class Matchmaker:
    """Its couples are good until it is asked again. With `exchanges`, their children are mutated too."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._device = judge, judge.device
        self._mothers, self._fathers = Buffer(judge.device), Buffer(judge.device)
        self._orders = Buffer(judge.device, "int64")

    def given(self, trees: Trees, brood: Rows, mothers: Array, fathers: Array) -> Couples:
        self._mothers.holding(mothers)
        self._fathers.holding(fathers)
        return self._couples(trees, brood, GIVEN, 0, 0, 0)

    def by_tournaments(
        self, trees: Trees, brood: Rows, size: ByRun = 2, crossover: ByRun = 1, exchanges: ByRun = 0
    ) -> Couples:
        """Each parent is the cheapest of `size` random trees. Only the share `crossover` of children has two."""
        return self._couples(trees, brood, TOURNAMENTS, size, crossover, exchanges)

    def with_partners(self, trees: Trees, brood: Rows, exchanges: ByRun = 0, in_turn: bool = False) -> Couples:
        """Each mother is the cheaper of two random trees, or each tree `in_turn`. Each father is any other."""
        return self._couples(trees, brood, WITH_A_PARTNER, 0 if in_turn else 2, 1, exchanges)

    def _couples(self, trees: Trees, brood: Rows, way: int, size: ByRun, crossover: ByRun, exchanges: ByRun) -> Couples:
        scored = trees.scored if way == GIVEN else self._judge.for_selection(trees)
        orders = np.empty((EXCHANGES + 1, brood.runs), np.int64)
        orders[COUNTER], orders[WAY], orders[SIZE] = self._judge.runs.streams.counters(brood), way, size
        orders[CROSSING], orders[EXCHANGES] = crossover * float(CERTAIN), exchanges
        rows = self._mothers.room(len(brood)), self._fathers.room(len(brood))
        return Couples(scored, self._device.seats(brood), self._orders.holding(orders), *rows)
