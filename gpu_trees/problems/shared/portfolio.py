"""Shares the rows of each run among several settings of a local search, by how well each has done in that run."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.rows import Rows
from gpu_trees.engine.runs import Runs
from gpu_trees.graphs.distances import Array

MEMORY = 0.9  # of its record that a setting keeps with each batch
# The wins and tries that it is credited with each time, so that none is given up for good.
DOUBT = np.reshape([0.05, 0.1], (2, 1, 1))


class Portfolio:
    def __init__(self, runs: Runs, settings: int) -> None:
        self._streams, self._records = runs.streams, np.ones((2, settings, len(runs)))  # the wins above the tries
        self._records[0] /= 2

    def draw(self, rows: Rows) -> Array:
        """A setting for each row, at even steps through their shares, so that a small batch gets a fair mix."""
        rate = self._records[0] / self._records[1]
        borders = np.add.accumulate(rate * rate * rate).take(rows.run, axis=1)
        steps = (rows.shuffled(self._streams.keys(rows)) + self._streams.shared_uniform(rows)) / rows.size
        return np.add.reduce(borders[:-1] < steps * borders[-1])

    def learn(self, rows: Rows, chosen: Array, costs: Array) -> None:
        """A row wins the share of its run's rows that it beats, and half of what it ties with."""
        won, records = 1 - (rows.mean_ranks(costs) + 0.5) / rows.size, self._records
        cells, count = chosen * rows.runs + rows.run, records[0].size
        gained = np.concatenate([np.bincount(cells, won, count), np.bincount(cells, None, count)])
        np.copyto(records, MEMORY * records + gained.reshape(records.shape) + DOUBT, where=rows.sizes > 0)
