"""Which moves are likeliest to gain, by what the calls so far have shown."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array

RIDGE = 1e-3
RECALL = 0.7  # of the error in a move's last forecast, which is expected again
DARING = 0.5  # usual errors, by which chance may shift a forecast


class Forecast:
    """A linear model of the change in cost, by the change in the trees' features, and a memory of its errors."""

    def __init__(self, features: int) -> None:
        self._products, self._moments, self._slopes = (
            np.zeros((features, features)),
            np.zeros(features),
            np.zeros(features),
        )
        self._errors: dict[Any, float] = {}
        self._usual_error, self._seen = 0.0, 0

    def changes(self, shifts: Array, moves: list[Any], steps: Array, rng: np.random.Generator) -> Array:
        """At first, moves that shift least come first."""
        if self._seen < len(self._slopes):
            return steps + rng.random(len(moves))
        recalled = np.array([self._errors.get(move, 0.0) for move in moves])
        return shifts @ self._slopes + RECALL * recalled + DARING * self._usual_error * rng.standard_normal(len(moves))

    def learn(self, shift: Array, move: tuple[int, int], change: float) -> None:
        if not math.isfinite(change):
            self._errors[move] = 8 * self._usual_error
            return
        error = change - float(shift @ self._slopes)
        self._errors[move], self._errors[move[::-1]], self._seen = error, -error, self._seen + 1
        self._usual_error += (abs(error) - self._usual_error) / min(self._seen, 20)
        self._products += np.outer(shift, shift)
        self._moments += shift * change
        ridge = np.diag(RIDGE * np.diag(self._products) + 1e-300)
        self._slopes[:] = np.linalg.solve(self._products + ridge, self._moments)
