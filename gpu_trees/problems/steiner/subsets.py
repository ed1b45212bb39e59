"""The host's side of the dynamic program over subsets of terminals."""

from __future__ import annotations

import numpy as np

from gpu_trees.backends.base import Backend
from gpu_trees.graphs.distances import Array
from gpu_trees.problems.shared.core import Core
from tree_kernels.heap import Heap
from tree_kernels.networks import subsets as kernel
from tree_kernels.networks.needs import NEEDED

MOST_TERMINALS, MOST_DISTANCES = 48, 1_000_000
MOST_LABEL_BITS = 21  # 150 MB, of which only what is used is touched
STEPS_A_SLICE = 1_000_000
FAR = 2.0**57


class Subsets:
    @staticmethod
    def suit(core: Core) -> bool:
        count = np.count_nonzero(core.prize)
        is_plain = count == np.count_nonzero(core.prize == NEEDED)
        return bool(is_plain and 1 < count <= MOST_TERMINALS and count * len(core.prize) <= MOST_DISTANCES)

    def __init__(self, backend: Backend, core: Core, root: int) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        self._core, self._ascent = core, core.ascent(backend)
        sum(self._ascent.climb(root))
        device, arcs, n = self._ascent.device, self._ascent.arcs, len(core.prize)
        terminals = np.append(np.setdiff1d(core.terminals, root), root)
        first, tail, left, twin = map(device.download, arcs[:4])
        lengths = device.download(self._ascent.cost), left[twin]  # exact as floats, by the choice of the scale
        distance, inward = (
            np.minimum(dijkstra(csr_array((each.astype(float), tail, first), (n, n)), indices=sources), FAR)
            for each, sources in zip(lengths, (terminals, root), strict=True)
        )
        given = device.ints(terminals), device.longs(distance.T), device.longs(inward)
        self._question = kernel.Question(arcs, self._ascent.cost, *given, 0, 0)
        labels, empty = 1 << min(len(terminals) + (n + 8).bit_length(), MOST_LABEL_BITS), backend.empty
        self._table = kernel.Subsets(
            empty(kernel.CELLS * labels, "int64"),
            device.ints(np.zeros(2 * labels, np.int32)),
            Heap(empty(labels, "int64"), empty(labels, "int32")),
            device.ints(np.full(n, -1)),
            device.ints(np.zeros(n)),
            device.longs(np.zeros(4)),
        )
        self.tree: tuple[int, Array] | None = None  # its value and its vertices
        self.has_settled = self.has_failed = False

    def advance(self, worth_finding: int) -> int:
        """Returns the steps."""
        device, core, ceiling = self._ascent.device, self._core, worth_finding - self._core.certain
        question = self._question._replace(slack=ceiling - self._ascent.bound, ceiling=ceiling)
        device.launch(kernel.join_subsets, 1, question, self._table, STEPS_A_SLICE)
        outcome, value = device.download(self._table.state)[[kernel.OUTCOME, kernel.VALUE]].tolist()
        if outcome == kernel.FOUND:
            self.tree = core.certain + value, core.names[device.download(self._table.chosen) > 0]
        self.has_settled, self.has_failed = outcome in (kernel.FOUND, kernel.NONE_BETTER), outcome == kernel.FULL
        return STEPS_A_SLICE
