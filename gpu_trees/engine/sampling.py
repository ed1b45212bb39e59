"""Scores and counts by candidate edge, on their way to and from the device."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, as_numbers
from tree_kernels.adjacency import Net
from tree_kernels.sampling import FRACTION_BITS, Odds, count_edges, sample_trees

from .device import Device
from .network import adjacency
from .rows import Rows

KERNELS = (sample_trees, count_edges)
UNIT = 1 << 32  # of a logarithm
NEARLY_ALL = 0.98
LAST_RESORT = 2000  # the handicap of a score of 0, which is beyond that of any float


def _balance(edges: Edges, scores: Array, n: int) -> Array:
    """Bounded factors, under which an edge's share of the trees comes nearer to its share of the scores.

    Drawn in plain proportion, an edge that all trees should hold is often left out, and a vertex's edges compete, so
    that hubs melt into paths. A method that feeds its counts back would drift by that, and learn little.
    """
    shares = scores / (scores.max() or 1)
    shares = np.minimum(shares * (n - 1) / max(shares.sum(), 1), NEARLY_ALL)
    degree = np.maximum(np.bincount(edges.tails, shares, n) + np.bincount(edges.heads, shares, n), 1)
    return 1 / ((1 - shares) * (1 / degree[edges.tails] + 1 / degree[edges.heads]))


class EdgeIndex:
    def __init__(self, device: Device, edges: Edges, net: Net) -> None:
        self._count, self._net, self._edges = len(edges.tails), net, edges
        self._edge = device.ints(adjacency(edges._replace(weights=np.arange(self._count)), device.n)[2])
        shares = np.linspace(0, 1, (1 << 32 - FRACTION_BITS) + 1).clip(1e-4, 1 - 1e-4)
        self._quantiles = device.longs(np.rint(np.log(-np.log1p(-shares)) * 2**16) * (UNIT >> 16))

    def odds(self, device: Device, scores: Any, rows: Rows, as_shares: bool) -> Odds:
        scores = np.atleast_2d(as_numbers(device.backend.on_host(scores), "scores"))
        if scores.shape not in ((1, self._count), (rows.runs, self._count)):
            raise InputError(f"There must be a score for each of the {self._count:,} `ops.edges`, not {scores.size:,}.")
        if not ((scores >= 0) & (scores < np.inf)).all():
            raise InputError("Scores must be finite numbers from 0 up.")
        logarithms = np.log(scores, out=np.full(scores.shape, -float(LAST_RESORT)), where=scores > 0)
        if as_shares:
            logarithms += np.log([_balance(self._edges, own, device.n) for own in scores])
        # Rounded, so that the last bit of a logarithm seldom tells one machine's trees from another's.
        handicap = device.longs(np.rint(logarithms * -(2**16)) * (UNIT >> 16))
        return Odds(self._edge, handicap, self._quantiles, device.ints(rows.run % len(scores)))

    def counts(self, device: Device, parents: Any, rows: Rows) -> Array:
        """A row for each run."""
        counts = device.ints(np.zeros((rows.runs, self._count)))
        device.launch(count_edges, len(rows), self._net, parents, self._edge, device.ints(rows.run), counts)
        return device.download(counts).astype(np.int64)
