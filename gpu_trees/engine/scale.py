"""From the user's weights to the kernels' integers, and from their bounds back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph


@dataclass(frozen=True)
class Scale:
    """Kernels see floor(weight * 2^bits). That is never too much, so their bounds hold for the true weights."""

    bits: int
    integral: bool  # whether the true weights are whole numbers

    @classmethod
    def fitting(cls, graph: Graph, quantity: float, ceiling: float) -> Scale:
        """The finest scale that keeps a quantity of weight under a ceiling."""
        bits = math.floor(math.log2(ceiling) - math.log2(quantity or 1) - 1e-9)
        return cls(min(bits, 1000), graph._integral)

    @property
    def exact(self) -> bool:
        return self.integral and self.bits >= 0

    def apply(self, weights: Array) -> Array:
        if self.integral:
            return weights << self.bits if self.bits >= 0 else weights >> -self.bits
        return np.ldexp(weights, self.bits).astype(np.int64)

    def lower_bound(self, value: int) -> int | float:
        """The bound on true weights that a bound on scaled ones proves."""
        true = int(value) / Fraction(2) ** self.bits
        return math.ceil(true) if self.integral else float(true) * (1 - 1e-14)
