"""Graphs from and to the objects of NetworkX and SciPy."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gpu_trees.errors import InputError

from .distances import Array
from .edges import pair_codes


def networkx_rows(source: Any, weight: str | None) -> list[tuple[Any, ...]]:
    edges = [(u, v, data.get(weight)) for u, v, data in source.edges(data=True)]
    bare = [(u, v) for u, v, value in edges if value is None and u != v]
    if bare and any(value is not None and u != v for u, v, value in edges):
        raise InputError(f"Edge {bare[0][0]}-{bare[0][1]} has no {weight!r}, although other edges have one.")
    return [(u, v) if bare else (u, v, 0 if u == v else value) for u, v, value in edges]


def networkx_positions(source: Any) -> Array | None:
    """Only for drawing, so positions that are missing or of no use are no error."""
    try:
        points = np.array([data["pos"] if "pos" in data else (data["x"], data["y"]) for data in source.nodes.values()])
        return points.astype(float) if points.ndim == 2 and points.shape[1] >= 2 else None
    except (KeyError, ValueError, TypeError):
        return None


def asymmetry(labels: Sequence[Hashable], tails: Array, heads: Array, values: Array) -> str | None:
    """A sentence on the first pair of entries that mirror each other with different values."""
    codes = pair_codes(tails, heads)
    order = np.argsort(codes, kind="stable")
    for at in np.flatnonzero((np.diff(codes[order]) == 0) & (values[order][1:] != values[order][:-1]))[:1]:
        one, other = order[at], order[at + 1]
        return (
            f"The matrix is not symmetric: between {labels[tails[one]]} and {labels[heads[one]]} "
            f"it has both {values[one]} and {values[other]}."
        )
    return None
