"""A graph on the device: its weights as scaled integers, and adjacency lists of the edges worth trying."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array, Matrix, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.graph import Graph
from tree_kernels import adjacency as rules
from tree_kernels.adjacency import Net

from .device import Device
from .scale import Scale

RULES = {"euclidean": rules.EXACT, "rounded": rules.NEAREST, "ceiling": rules.CEILING, "att": rules.PSEUDO_EUCLIDEAN}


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
