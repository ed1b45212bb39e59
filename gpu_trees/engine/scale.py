"""From the user's weights to the kernels' integers, and from their bounds back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance

HOST_ROUNDING = 1e-11  # more than a sum of distances in floats can be off by


@dataclass(frozen=True)
class Scale:
    """Kernels see floor(min(weight, cap) * 2^bits). That is never too much, so their bounds hold for the true ones."""

    bits: int
    integral: bool  # whether the true weights are whole numbers
    cap: int | float | None = None

    @classmethod
    def fitting(cls, graph: Instance, quantity: float, ceiling: float, cap: int | float | None = None) -> Scale:
        """The finest scale that keeps a quantity of weight under a ceiling."""
        bits = math.floor(math.log2(ceiling) - math.log2(quantity or 1) - 1e-9)
        return cls(min(bits, 1000), graph.integral, cap)

    @property
    def exact(self) -> bool:
        return self.integral and self.bits >= 0

    def apply(self, weights: Array) -> Array:
        weights = capped(weights, self.cap)
        if self.integral:
            return weights << self.bits if self.bits >= 0 else weights >> -self.bits
        return np.ldexp(weights, self.bits).astype(np.int64)

    def lower_bound(self, value: int) -> int | float:
        """The bound on true weights that a bound on scaled ones proves."""
        if not self.integral:
            return math.ldexp(value, -self.bits) * (1 - 1e-14)
        return -(-int(value) >> self.bits) if self.bits >= 0 else int(value) << -self.bits


def capped(weights: Any, cap: int | float | None) -> Any:
    return weights if cap is None else np.minimum(weights, cap)


def rounded_down(total: float, integral: bool) -> int | float:
    """The bound that a sum in floats proves."""
    safe = max(float(total), 0.0) * (1 - HOST_ROUNDING)
    return math.ceil(safe) if integral else safe
