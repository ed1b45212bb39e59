"""The vertices whose shortest-path trees are cheapest. They are found once for an instance, and by no run's chance."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.graphs.distances import Array
from tree_kernels.shortest_paths import count_traffic

SCOUTS = 16  # shortest-path trees that are grown to find the busy vertices
ROOTS = 24
ROOT_WORK = 20_000_000  # arcs that one round may spend on trying further roots


class Centre:
    def __init__(self, search: Any, first_roots: int) -> None:
        n, device = search.n, search.device
        scouts, _ = search.shortest_path_trees(np.random.default_rng(0).choice(n, min(SCOUTS, n), replace=False))
        traffic = device.longs(np.zeros(n))
        search.launch(count_traffic, len(scouts), scouts.batch, traffic)
        self._by_traffic = np.argsort(-device.download(traffic), kind="stable")
        self._costs: list[int] = []
        self._lists: list[Array] = []
        self._try(search, first_roots)
        self.first_cost = min(self._costs)

    def roots_after(self, search: Any, growths: Array) -> tuple[DeviceArray, Array]:
        """Lists of roots, and which suits each row. Each time that a run grows trees, more vertices have been tried."""
        while len(self._lists) <= growths.max() and len(self._costs) < search.n:
            if not (count := min(2 * len(self._costs), ROOT_WORK // len(search.net.neighbour))):
                break
            self._try(search, count)
        return self._on_device, np.minimum(growths, len(self._lists) - 1)

    def _try(self, search: Any, count: int) -> None:
        trees, _ = search.shortest_path_trees(self._by_traffic[len(self._costs) :][:count])
        search.launch(search.problem.evaluation_kernel(), len(trees), trees.batch, *search.evaluation)
        self._costs += trees.values.tolist()
        self._lists.append(np.resize(self._by_traffic[np.argsort(self._costs, kind="stable")[:ROOTS]], ROOTS))
        self._on_device = search.device.ints(np.array(self._lists))
