"""A graph on the device: its weights as scaled integers, and adjacency lists of the edges worth trying."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tree_kernels import net as rules
from tree_kernels.net import Net

from .distances import Array, Matrix, Points
from .edges import Edges
from .graph import Graph
from .population import Device

RULES = {"euclidean": rules.EXACT, "rounded": rules.NEAREST, "ceiling": rules.CEILING, "att": rules.PSEUDO_EUCLIDEAN}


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


class Network:
    """Makes the kernels' `Net` for any choice of the graph's edges. Without a scale all weights are 0."""

    def __init__(self, device: Device, graph: Graph, scale: Scale | None) -> None:
        self._device, self._scale = device, scale
        weights, nothing = graph._weights, np.zeros(1)
        rule, table, points = rules.LISTED, nothing, nothing[:, None]
        if scale is None and graph._complete:  # every pair is an edge, and all points coincide
            rule, points = rules.EXACT, np.zeros((graph.num_nodes, 1))
        elif scale is not None and isinstance(weights, Matrix):
            rule, table = rules.TABLE, scale.apply(weights.weights).ravel()
        elif isinstance(weights, Points):
            rule, points = RULES[weights.metric], weights.coordinates
        factor = 2.0**scale.bits if scale else 0.0
        self._metric = rule, device.longs(table), device.reals(points.ravel()), points.shape[1], factor

    def scaled(self, weights: Array) -> Array:
        return self._scale.apply(weights) if self._scale else np.zeros(len(weights), np.int64)

    def net(self, edges: Edges, surcharge: Array | int = 0) -> Net:
        device = self._device
        # Heads first: a stable sort then leaves each vertex's neighbours in rising order.
        sources, targets = (np.concatenate([edges.heads, edges.tails]), np.concatenate([edges.tails, edges.heads]))
        order = np.argsort(sources.astype(np.uint16) if device.n <= 1 << 16 else sources, kind="stable")
        first = np.concatenate([[0], np.cumsum(edges.degrees(device.n))])
        weights = np.tile(self.scaled(edges.weights) + surcharge, 2)[order]
        return Net(device.n, device.ints(first), device.ints(targets[order]), device.longs(weights), *self._metric)
