"""The search for min-leaf."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.problems.degrees import RotationSearch
from gpu_trees.problems.shared.vertex_prices import Ascent
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.prices import ascend

LEAF = 1 << 30  # the price of one leaf
AIMING_EFFORT = 8


class MinLeafSearch(RotationSearch):
    """A tree has 2 + sum of max(degree - 2, 0) leaves. Both bounds start from that."""

    batches = True
    kernels = (*RotationSearch.kernels, ascend)
    guide = (0, 1024, 0)
    heat, foresight = 140, 2

    def first_bound(self) -> None:
        pendants = np.count_nonzero(self.graph.degrees() == 1)
        self.runs.prove(int(max(2 + np.maximum(self.prepared.pieces - 2, 0).sum(), pendants)))

    def bounds(self) -> Iterator[None]:
        """Each edge over degree 2 costs one leaf, so prices of up to one leaf give a Lagrangian bound."""
        if self.graph.complete:
            return
        if self.runs.best_values.item() == INFINITE:  # the ascent takes the length of its steps from a good tree
            self.improve(self.construct(self.runs.rows(2)), AIMING_EFFORT)
        ascent = Ascent(self, np.full(self.n, 2), np.full(self.n, LEAF), LEAF * (self.prepared.pieces > 1))
        while not ascent.converged:
            ascent.climb(self.net, (self.runs.best_values.item() - 2) * LEAF, 10, 20)
            self.runs.prove(2 - (-ascent.bound // LEAF))
            yield
