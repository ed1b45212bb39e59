"""Draws weighted sums of the objectives that aim at all parts of the front so far."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array

from .dominance import normalised
from .operators import FrontOperators

MOST_COMPARED = 2048  # points of the front, among which a blend's best is looked for
SLIGHT = 1e-5  # the least share of an objective in a blend, which settles its ties
NEAR = 16  # points, of which the nearest becomes a mate


class BlendDraws:
    def __init__(self, ops: FrontOperators) -> None:
        self._judge, self._rng = ops.search.judge, ops.rng

    def draw(self, count: int) -> tuple[Array, Array, Array]:
        """A factor for each objective in each blend, the archive's best point for it, and that point's sizes."""
        archive, rng = self._judge.archive, self._rng
        members = rng.permutation(len(archive))[:MOST_COMPARED]
        sizes = self._judge.sizes(archive.points[members])
        extent, places = np.ptp(sizes, axis=0), normalised(sizes)
        extent = np.where(extent > 0, extent, np.maximum(np.abs(sizes[0]), 1e-100))
        # Powers of exponential draws reach further towards the ends, where a front is steep.
        shares = rng.exponential(size=(count, sizes.shape[1])) ** rng.choice([1, 2], (count, 1))
        shares = np.maximum(shares / shares.sum(axis=1, keepdims=True), SLIGHT)
        best = sum(np.outer(share, place) for share, place in zip(shares.T, places.T, strict=True)).argmin(axis=1)  # type: ignore[union-attr]
        return shares / extent, members[best], sizes[best]

    def neighbours(self, members: Array) -> Array:
        """For each of these points, another that is not far off."""
        archive = self._judge.archive
        places = normalised(self._judge.sizes(archive.points))
        others = self._rng.integers(len(archive), size=(len(members), NEAR))
        distances = np.abs(places[others] - places[members, None]).sum(axis=2)
        return others[np.arange(len(members)), distances.argmin(axis=1)]
