"""A graph on the device: its weights as scaled integers, and adjacency lists of the edges worth trying."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.constraints import required_forest
from gpu_trees.graphs.distances import Array, Matrix, Points
from gpu_trees.graphs.edges import Edges, pair_codes
from gpu_trees.graphs.instance import Instance
from tree_kernels import adjacency as rules
from tree_kernels.adjacency import Net

from .device import Device
from .scale import Scale

RULES = {"euclidean": rules.EXACT, "rounded": rules.NEAREST, "ceiling": rules.CEILING, "att": rules.PSEUDO_EUCLIDEAN}


class Network:
    """Makes the kernels' `Net` for any choice of the graph's edges. Without a scale all weights are 0."""

    def __init__(self, device: Device, graph: Instance, scale: Scale | None) -> None:
        self._device, self.scale = device, scale
        weights, nothing = graph.weights, np.zeros(1)
        rule, table, points = rules.LISTED, nothing, nothing[:, None]
        if scale is None and graph.complete:  # every pair is an edge, and all points coincide
            rule, points = rules.EXACT, np.zeros((graph.num_nodes, 1))
        elif scale is not None and isinstance(weights, Matrix):
            rule, table = rules.TABLE, scale.apply(weights.weights).ravel()
        elif isinstance(weights, Points):
            rule, points = RULES[weights.metric], weights.coordinates
        factor = 2.0**scale.bits if scale else 0.0
        required = device.ints(required_forest(graph) if len(graph.required[0]) else [-1])
        forbidden = device.longs(np.append(-1, pair_codes(*graph.forbidden)))
        self._rest = (
            rule,
            device.longs(table),
            device.reals(points.ravel()),
            points.shape[1],
            factor,
            required,
            forbidden,
        )

    def scaled(self, weights: Array) -> Array:
        return self.scale.apply(weights) if self.scale else np.zeros(len(weights), np.int64)

    def net(self, edges: Edges, surcharge: Array | int = 0) -> Net:
        device = self._device
        first, neighbours, weights = adjacency(edges._replace(weights=self.scaled(edges.weights) + surcharge), device.n)
        return Net(device.n, device.ints(first), device.ints(neighbours), device.longs(weights), *self._rest)


def adjacency(edges: Edges, n: int) -> tuple[Array, Array, Array]:
    """In CSR form: where each vertex's arcs begin, their far ends in rising order, and their weights."""
    # Heads first: a stable sort then leaves the far ends in order.
    sources, targets = (np.concatenate([edges.heads, edges.tails]), np.concatenate([edges.tails, edges.heads]))
    order = (sources.astype(np.uint16) if n <= 1 << 16 else sources).argsort(kind="stable")
    first = np.bincount(sources + 1, minlength=n + 1).cumsum()
    return first, targets[order], edges.weights.take(order, mode="wrap")
