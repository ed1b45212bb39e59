"""Fewest leaves. A tree with two is a Hamiltonian path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tree_kernels.lagrange import ascend

from .ascent import Ascent
from .degrees import DegreeProblem, RotationSearch
from .search import Search

LEAF = 1 << 30  # the price of one leaf


@dataclass(frozen=True)
class MinLeaf(DegreeProblem):
    """The spanning tree with the fewest leaves."""

    name = "min-leaf"
    measure = "leaves"
    counts = (0, 1, 0)

    def search_type(self) -> type[Search]:
        return MinLeafSearch


class MinLeafSearch(RotationSearch):
    """A tree has 2 + sum of max(degree - 2, 0) leaves. Both bounds start from that."""

    kernels = (*RotationSearch.kernels, ascend)
    guide = (0, 1024, 0)
    heat = 140

    def first_bound(self) -> None:
        pendants = np.count_nonzero(self.graph._degrees() == 1)
        self.run.prove(int(max(2 + np.maximum(self.pieces - 2, 0).sum(), pendants)))
        self._ascent: Ascent | None = None

    def tighten(self) -> None:
        """Each edge over degree 2 costs one leaf, so prices of up to one leaf give a Lagrangian bound."""
        if self.graph._complete:
            return
        self._ascent = self._ascent or Ascent(self, np.full(self.n, 2), np.full(self.n, LEAF), LEAF * (self.pieces > 1))
        if not self._ascent.converged:
            self._ascent.climb(self.net, (self.best_value - 2) * LEAF, 10 * self.run.iterations, 20)
            self.run.prove(2 - (-self._ascent.bound // LEAF))
