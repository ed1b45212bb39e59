"""A front's search for any objectives. Each row anneals its own blend, and shows the archive all that it passes."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array

from .blends import BlendDraws
from .operators import FrontOperators

CELLS_A_STEP, FEWEST_ROWS, MOST_ROWS = 30_000, 32, 512
STEPS = 16  # in an iteration
COOLING = 0.8
CROSSED = 0.3  # of the rows, at the start of an iteration
IMPROVED = 4  # trees of the front that an objective's own local search takes further, in each iteration


class Chains:
    def __init__(self, ops: FrontOperators, first: Trees) -> None:
        self._ops, self._judge, self._draws, self._rng = ops, ops.search.judge, BlendDraws(ops), ops.rng
        self._count = max(int(np.clip(CELLS_A_STEP // ops.n, FEWEST_ROWS, MOST_ROWS)), ops.device.width)
        self._trees = first[self._rng.integers(len(first), size=self._count)]
        self.work = 0  # in evaluations of one exchange, as the objectives' own searches count
        self._improving = 0  # the part of it that those have done

    def advance(self) -> None:
        ops, judge, rng, count = self._ops, self._judge, self._rng, self._count
        trees, blends = self._starts()
        points, excess = judge.show(trees)
        costs, heat = (judge.sizes(points) * blends).sum(axis=1), None
        for _ in range(STEPS):
            points, new_excess = judge.show(moved := ops.mutate(trees.copy(), 1))
            rise = (new_costs := (judge.sizes(points) * blends).sum(axis=1)) - costs
            heat = np.median(np.abs(rise)) * 2 ** rng.uniform(-5, 0, count) if heat is None else heat * COOLING
            taken = (new_excess < excess) | ((new_excess == excess) & (rise <= heat * rng.exponential(size=count)))
            trees.put(taken, moved, taken)
            costs, excess = np.where(taken, new_costs, costs), np.where(taken, new_excess, excess)
        self._trees, self.work = trees, self.work + STEPS * count * ops.n
        if self._improving <= self.work // 2:
            before = ops.runs.only.evaluations
            ops.improve(trees[rng.integers(count, size=max(IMPROVED, ops.device.width))])
            self._improving += ops.runs.only.evaluations - before

    def _starts(self) -> tuple[Trees, Array]:
        """Half the rows take the front's best tree for their blend, and half any, which fills its hollows.

        Neighbours breed, as in MOEA/D. While no tree keeps the limits, the chains go on from where they are.
        """
        ops, archive, rng, count = self._ops, self._judge.archive, self._rng, self._count
        if not len(archive):
            return self._trees, 1 / np.maximum(np.abs(ops.points(self._trees)).mean(axis=0), 1e-100)
        blends, starts, _ = self._draws.draw(count)
        starts[::2] = rng.integers(len(archive), size=len(starts[::2]))
        both, rows = archive.trees(starts) + archive.trees(self._draws.neighbours(starts)), np.arange(count)
        return ops.cross(both, rows, rows + count * (rng.random(count) < CROSSED)), blends
