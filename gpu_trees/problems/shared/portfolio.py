"""Shares the rows of each run among several settings of a local search, by how well each has done in that run."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.rows import Rows
from gpu_trees.engine.runs import Runs
from gpu_trees.graphs.distances import Array

MEMORY = 0.9  # of its record that a setting keeps with each batch
BENEFIT_OF_DOUBT = 0.1  # ties that it is credited with each time, so that none is given up for good


class Portfolio:
    def __init__(self, runs: Runs, settings: int) -> None:
        shape, self._streams = (len(runs), settings), runs.streams
        self._wins, self._tries = np.full(shape, 0.5), np.ones(shape)

    def draw(self, rows: Rows) -> Array:
        """A setting for each row, at even steps through their shares, so that a small batch gets a fair mix."""
        rate = self._wins / self._tries
        *borders, total = np.cumsum(rate * rate * rate, axis=1).T
        steps = (rows.ranks(self._streams.keys(rows)) + self._streams.shared_uniform(rows)) / rows.size
        steps *= total[rows.run]
        return sum((border[rows.run] < steps for border in borders), np.zeros(len(rows), np.int64))

    def learn(self, rows: Rows, chosen: Array, costs: Array) -> None:
        """A row wins the share of its run's rows that it beats, and half of what it ties with."""
        won, present = 1 - (rows.mean_ranks(costs) + 0.5) / rows.size, rows.sizes > 0
        cells = rows.run * self._wins.shape[1] + chosen
        for record, gains, doubt in ((self._wins, won, BENEFIT_OF_DOUBT / 2), (self._tries, None, BENEFIT_OF_DOUBT)):
            gained = np.bincount(cells, gains, record.size).reshape(record.shape)
            record[present] = MEMORY * record[present] + gained[present] + doubt
