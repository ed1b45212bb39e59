"""The host's side of a local search: orders for each run go to the device, and a few numbers for each come back."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.graphs.distances import Array
from tree_kernels import cooling
from tree_kernels.cooling import Plans
from tree_kernels.reports import UNSCORED, UNTOUCHED, sum_up_reports

from .device import Buffer, Device
from .rows import ByRun, Rows
from .runs import Runs
from .trees import Trees


class Heats(NamedTuple):
    """Each row starts at the heat of one setting. Settings that have served its run best get more rows."""

    settings: Any  # it may have a column for each run. A negative heat bars a setting, but not the last.
    octaves: int = 0  # by up to which a row is cooler than its setting, at random


class Stages:
    """Where the rows of one kernel stand between its launches, and what each run has learned of its settings."""

    def __init__(self, device: Device, runs: Runs, settings: int) -> None:
        self._device, self._runs, self._buffer = device, runs, Buffer(device, "int64")
        self._orders = np.zeros((cooling.HEATS + settings, len(runs)), np.int64)
        record = [(0.5, 1.0, (setting + 1) / settings) for setting in range(settings)]
        self._records = device.reals(np.tile(np.ravel(record), (len(runs), 1)))
        self._news = device.backend.empty((UNSCORED + 1, len(runs)), "int64")
        self._stages: DeviceArray = ()

    def open(self, rows: Rows, heats: Heats, sweeps: ByRun, factor: ByRun) -> None:
        if len(self._stages) < len(rows):
            self._stages = self._device.longs(np.full((len(rows), cooling.EVALUATIONS + 1), UNTOUCHED))
        orders = self._orders
        orders[cooling.COUNTER], orders[cooling.ROWS] = self._runs.streams.counters(rows), rows.sizes
        orders[cooling.HOT_SWEEPS], orders[cooling.FACTOR] = sweeps, 1024 * factor
        orders[cooling.OCTAVES] = heats.octaves
        orders[cooling.HEATS :] = np.asarray(heats.settings).reshape(len(orders) - cooling.HEATS, -1)

    def plans(self, rows: Rows, state: int, allowance: ByRun, budget: int) -> Plans:
        """For the next launch."""
        orders, runs = self._orders, self._runs
        orders[cooling.STATE], orders[cooling.RIVAL] = state * runs.live, runs.best_values
        orders[cooling.ALLOWANCE] = allowance
        return Plans(self._stages, self._buffer.holding(orders), self._records, self._device.seats(rows), budget)

    def news(self, trees: Trees, plans: Plans) -> Array:
        """After that launch. It is all that the host waits for."""
        tables = plans.stages, plans.orders, plans.records, self._news
        self._device.launch_by_run(sum_up_reports, trees.rows.runs, trees.rows.most, trees.scored, *tables)
        return self._device.download(self._news)
