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
        shares = np.cumsum(rate * rate * rate, axis=1)[rows.run]
        steps = (rows.ranks(self._streams.keys(rows)) + self._streams.shared_uniform(rows)) / rows.each(rows.sizes)
        return np.count_nonzero(shares[:, :-1] < (shares[:, -1] * steps)[:, None], axis=1)

    def learn(self, rows: Rows, chosen: Array, costs: Array) -> None:
        """A row wins the share of its run's rows that it beats, and half of what it ties with."""
        order = rows.sorted_by(costs)
        tie = np.cumsum(np.append(0, (np.diff(costs[order]) != 0) | (np.diff(rows.run[order]) != 0)))
        mean_rank = np.empty(len(rows))
        mean_rank[order] = (np.bincount(tie, rows.ranks_in(order)[order]) / np.bincount(tie))[tie]
        won, present = 1 - (mean_rank + 0.5) / rows.each(rows.sizes), rows.sizes > 0
        cells = rows.run * self._wins.shape[1] + chosen
        for record, gains, doubt in ((self._wins, won, BENEFIT_OF_DOUBT / 2), (self._tries, None, BENEFIT_OF_DOUBT)):
            gained = np.bincount(cells, gains, record.size).reshape(record.shape)
            record[present] = MEMORY * record[present] + gained[present] + doubt
