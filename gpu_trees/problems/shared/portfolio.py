"""The host's side of tree_kernels.portfolio. What a run has learned, and what its rows draw, stays on the device."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.device import Buffer
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from tree_kernels.portfolio import Round, share_settings


class Portfolio:
    def __init__(self, search: Search, settings: int) -> None:
        self._device, self._runs = device, runs = search.device, search.runs
        self._records = device.reals(np.tile([0.5, 1.0], (len(runs), settings)))
        self._counters, self._heats = Buffer(device, "int64"), Buffer(device, "float64")
        self._nobody = Rows.of(np.zeros(len(runs), np.int64))
        self._last, self._spare = self._round(self._nobody, None), self._round(self._nobody, None)
        self._running: Round | None = None

    def draw(self, rows: Rows, heats: Array) -> Callable[[DeviceArray], None]:
        """For `Search.anneal`. The heats are by setting, and may have a column for each run."""
        counters, table = self._runs.streams.counters(rows, 2), np.empty((len(heats), rows.runs))
        table[:], self._running = heats.reshape(len(heats), -1), None

        def launch(stages: DeviceArray) -> None:
            self._spare = self._running = self._round(rows, self._spare)
            orders = self._counters.holding(counters), self._heats.holding(table)
            self._device.launch(share_settings, rows.runs, self._records, self._last, self._running, *orders, stages)
            self._last = self._round(self._nobody, self._last)

        return launch

    def learn(self, costs: Array) -> None:
        """Those that the rows of the last draw have reached, if they were launched. The next draw goes by them."""
        if self._running is not None:
            self._device.backend.overwrite(self._running.keys, costs)
            self._last, self._spare, self._running = self._running, self._last, None

    def _round(self, rows: Rows, spare: Round | None) -> Round:
        if spare is not None and len(spare.chosen) >= len(rows):
            return Round(self._device.groups(rows), *spare[1:])
        empty, count = self._device.backend.empty, max(len(rows), 1)
        return Round(
            self._device.groups(rows), empty(count, "int32"), empty(count, "int64"), empty((3, count), "int32")
        )
