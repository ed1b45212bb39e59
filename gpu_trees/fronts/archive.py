"""The unbeaten trees of a run: their points on the host, and their parent arrays on the device."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.judge import Judge
from gpu_trees.engine.run import Improvement
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array

from .dominance import thinned, unbeaten

AFTER_THINNING = 0.9  # of the limit, so that it is not thinned again at once
FEW = 4  # candidates, which are quicker to compare with every point than all points are to sort

Writer = Callable[[Array, DeviceArray, Array], None]  # puts some of the candidates into these rows of an array


class Archive:
    def __init__(self, judge: Judge, objectives: int, limit: int, sizes: Callable[[Array], Array]) -> None:
        """`sizes` turns points into proportional floats."""
        self._judge, self._device = judge, judge.device
        self._limit, self._sizes = limit, sizes
        self.parents = self._device.tree_rows(64)
        self.points = np.zeros((0, objectives), np.int64)
        self.rows = np.zeros(0, np.int64)  # in `parents`, by point
        self.open = np.zeros(0, bool)  # whether its neighbours have yet to be tried
        self.admitted = 0  # ever
        self.was_thinned = False

    def __len__(self) -> int:
        return len(self.points)

    def add(self, points: Array, write: Writer) -> None:
        """Keeps the candidates that nothing beats or equals, and drops what they beat."""
        if len(points) <= FEW and all((self.points <= point).all(axis=1).any() for point in points):
            return
        everyone, held = np.concatenate([self.points, points]), len(self)
        kept = np.flatnonzero(unbeaten(everyone))
        if len(kept) > self._limit:
            kept, self.was_thinned = kept[thinned(self._sizes(everyone[kept]), int(AFTER_THINNING * self._limit))], True
        old, new = kept[kept < held], kept[kept >= held] - held
        places = self._free_rows(len(new))  # those of the beaten are not free yet: a candidate may be made from one
        if len(new):
            write(new, self.parents, places)
        self.points, self.rows = everyone[kept], np.append(self.rows[old], places)
        self.open = np.append(self.open[old], np.ones(len(new), bool))
        self.admitted += len(new)
        if len(new):  # which tells a run without limits that it has not stalled
            run = self._judge.runs.only
            run.history = [Improvement(run.iterations + 1, run.seconds, len(self))]

    def offer(self, trees: Trees, points: Array, allowed: Array) -> None:
        rows, source = np.flatnonzero(allowed), trees.batch.parent
        self.add(points[rows], lambda new, target, places: self._device.put_rows(target, places, source, rows[new]))

    def trees(self, chosen: Array) -> Trees:
        """Copies, by point."""
        trees = self._judge.blank(len(chosen))
        self._device.put_rows(trees.batch.parent, np.arange(len(chosen)), self.parents, self.rows[chosen])
        return trees

    def _free_rows(self, count: int) -> Array:
        if len(self) + count > len(self.parents):
            needed = len(self) + count
            larger = self._device.tree_rows(max(min(2 * needed, self._limit + 2 * count), needed))
            self._device.put_rows(larger, self.rows, self.parents, self.rows)
            self.parents = larger
        free = np.ones(len(self.parents), bool)
        free[self.rows] = False
        return np.flatnonzero(free)[:count]
