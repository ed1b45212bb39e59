"""A lower bound on the lightest arborescence that reaches some vertices, by dual ascent."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.backends.base import Backend
from gpu_trees.engine.device import Device
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from tree_kernels.networks.ascent import ACTIVE, BOUND, SPENT, Arcs, Duals, ascend
from tree_kernels.networks.reduced_costs import lay_guide

STEPS_A_SLICE = 3_000_000


class Ascent:
    """Weights and prizes are whole numbers, and a terminal's prize is NEEDED."""

    def __init__(self, backend: Backend, arcs: Edges, prize: Array, paired: bool = False) -> None:
        """With `paired`, the second half of the arcs is the first half turned round."""
        self.device = device = Device(backend, len(prize))
        self.order = order = arcs.heads.astype(np.uint16 if len(prize) >> 16 == 0 else np.int32).argsort(kind="stable")
        self.place = np.empty(len(order), np.int64)  # of each arc in the kernels' lists
        self.place[order] = np.arange(len(order))
        first, twin = np.zeros(len(prize) + 1, np.int32), self.place[order - len(order) // 2] if paired else [0]
        np.bincount(arcs.heads, minlength=len(prize)).cumsum(out=first[1:])
        self._weights = arcs.weights[order]
        self.cost = device.longs(self._weights)
        self.arcs = Arcs(
            device.ints(first),
            device.ints(arcs.tails[order]),
            self.cost,
            device.ints(twin),
            device.longs(prize),
            -1,
            device.ints([-1]),
        )
        self.bound = 0

    def climb(self, root: int, good: Array | None = None) -> Iterator[int]:
        """Anew, from that root or from none at -1. Yields the steps of each slice; `bound` follows.

        `good` marks the arcs of a good tree, or of pieces of one, in both directions.
        """
        device, active = self.device, True
        self.arcs = self.arcs._replace(root=root, guide=device.ints([-1]) if good is None else device.rows(1)[0])
        if good is not None:
            free = self.arcs._replace(left=device.longs(self._weights * ~good[self.order]))
            device.launch(lay_guide, 1, free, self.cost, device.rows(1)[0])
        self.arcs = self.arcs._replace(left=device.longs(self._weights.copy()))
        self.duals = Duals(*(device.longs(np.zeros(size, np.int64)) for size in (device.n, device.n, SPENT + 1)))
        while active:
            device.launch(ascend, 1, self.arcs, self.duals, STEPS_A_SLICE, kept=device.workspaces(ascend, 1))
            self.bound, active, spent = device.download(self.duals.outcome)[[BOUND, ACTIVE, SPENT]].tolist()
            yield spent
