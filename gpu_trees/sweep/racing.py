"""The rules of a race, apart from how its runs are made."""

from __future__ import annotations

import math

import numpy as np

from gpu_trees.graphs.distances import Array

from .statistics import LEVEL, beaten, mean_gaps, standing

FIRST_BLOCKS = 5  # before any configuration is dropped, as in F-Race
RUNS_A_STAGE = 24  # at least, between two tests
FINALISTS = 3  # that are never set aside
OF_THE_GRID, SMALL_GRID = 1 / 3, 300  # the default budget: that share of the runs, but at least so many
FOR_IDLE_WORKERS = 0.05  # of a budget, for runs that are begun before it is known who needs them


class Rules:
    """F-Race (Birattari, Stützle, Paquete and Varrentrapp, 2002), within a budget by successive halving.

    Tests come after fixed numbers of blocks, and see only those. So the survivors depend on the results alone, not on
    what else has been run, or in which order. The tests share the level among them, by the blocks that each adds.
    """

    def __init__(self, count: int, blocks: int, budget: int | None, negligible: float, instances: int = 1) -> None:
        self.blocks, self._count, self._negligible, self._instances = blocks, count, negligible, instances
        self.budget = budget or max(int(OF_THE_GRID * count * blocks), SMALL_GRID)
        is_tight = self.budget < count * blocks
        self.planned = max(int(self.budget * (1 - FOR_IDLE_WORKERS * is_tight)), count)
        self._first = min(FIRST_BLOCKS, blocks, max(self.planned // (1 + is_tight) // count, 1))
        self.alive, self.judged, self.spent = list(range(count)), 0, 0
        self.winner: int | None = None

    def stage_end(self, start: int) -> int:
        size = math.ceil(RUNS_A_STAGE / len(self.alive)) if start else self._first
        return min(start + size, self.blocks, self.judged + (self.planned - self.spent) // len(self.alive))

    def judge(self, costs: Array) -> dict[int, str]:
        """From a column for each that is alive, over all blocks so far. Returns the changes of standing."""
        added, self.judged = len(costs) - self.judged, len(costs)
        self.spent += added * len(self.alive)
        out = beaten(costs, LEVEL * added / self.blocks) & (self.judged >= FIRST_BLOCKS)
        changes = {self.alive[at]: "dropped" for at in np.flatnonzero(out).tolist()}
        ranked = np.flatnonzero(~out)[standing(costs[:, ~out])]
        kept = np.sort(ranked[: self._affordable()])
        best, aside = self.alive[ranked[0]], [self.alive[at] for at in ranked[len(kept) :]]
        self.alive = [self.alive[at] for at in kept]
        has_seen_all = self.judged >= max(2 * FIRST_BLOCKS, self._instances)
        is_a_tie = has_seen_all and mean_gaps(costs[:, kept]).max() <= self._negligible
        if len(self.alive) == 1 or is_a_tie or self.stage_end(self.judged) == self.judged:
            self.winner, changes[best] = best, "winner"
            return changes
        return changes | dict.fromkeys(aside, "set aside")

    def _affordable(self) -> int:
        """Each halving gets an equal part of the budget. None is needed where that lasts for all blocks."""
        left, first = self.planned - self.spent, self._first * self._count
        halvings = max(math.ceil(math.log2(self._count / FINALISTS)), 1)
        done = 1 + halvings * (self.spent - first) // max(self.planned - first, 1)
        return max(FINALISTS, self._count >> done, left // max(self.blocks - self.judged, 1))
