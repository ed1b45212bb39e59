"""Shares the rows of a batch among several settings of a local search, by how well each has done."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array

MEMORY = 0.9  # of its record that a setting keeps with each batch
BENEFIT_OF_DOUBT = 0.1  # ties that it is credited with each time, so that none is given up for good


class Portfolio:
    def __init__(self, settings: int) -> None:
        self._wins, self._tries = np.full(settings, 0.5), np.ones(settings)

    def draw(self, rows: int, rng: np.random.Generator) -> Array:
        """A setting for each row, at even steps through their shares, so that a small batch gets a fair mix."""
        shares = np.cumsum((self._wins / self._tries) ** 3)
        return rng.permutation(np.searchsorted(shares, shares[-1] * (np.arange(rows) + rng.random()) / rows))

    def learn(self, chosen: Array, costs: Array) -> None:
        """A row wins the share of the batch that it beats, and half of what it ties with."""
        ordered = np.sort(costs)
        won = 1 - (np.searchsorted(ordered, costs) + np.searchsorted(ordered, costs, "right")) / (2 * len(costs))
        self._wins = MEMORY * self._wins + np.bincount(chosen, won, len(self._wins)) + BENEFIT_OF_DOUBT / 2
        self._tries = MEMORY * self._tries + np.bincount(chosen, minlength=len(self._wins)) + BENEFIT_OF_DOUBT
