"""Graphs that declare themselves directed. A tree has no directions, so they matter only where they set the weights."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from gpu_trees.common.parameters import Range

from .dense import differs
from .distances import Array
from .masks import first_true

DIRECTIONS = Range(str, choices=("ignore",))
ADVICE = 'Trees have no directions here. To take the lighter, give --directions ignore, or directions="ignore".'


def doubt_of_arcs(
    labels: Sequence[Hashable],
    tails: Array,
    heads: Array,
    weights: Array,
    directions: str | None,
    both_ways: bool = False,
) -> str | None:
    """Why these arcs are no undirected graph. One without an opposite is an edge, unless they must go `both_ways`."""
    if directions or not len(tails):
        return None
    order = np.argsort(weights, kind="stable")
    codes, firsts = np.unique((tails[order] << 32) | heads[order], return_index=True)
    u, v, lightest = codes >> 32, codes & 0xFFFFFFFF, weights[order][firsts]
    opposite = np.minimum(np.searchsorted(codes, (v << 32) | u), len(codes) - 1)
    paired = codes[opposite] == (v << 32) | u
    if (at := first_true(np.where(paired, differs(lightest, lightest[opposite]), both_ways))) is None:
        return None
    back = f"weighs {lightest[opposite[at]]}" if paired[at] else "is missing"
    there = f"the arc from {labels[u[at]]} to {labels[v[at]]} weighs {lightest[at]}"
    return f"The graph is directed: {there}, and the way back {back}. {ADVICE}"
