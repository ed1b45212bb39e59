"""Links that are given by where they begin and end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import DEGREES, METRICS, Array
from gpu_trees.graphs.graph import Graph, build_graph


def graph_of_segments(ones: Array, others: Array, weights: Array | None, crs: str | None) -> Graph:
    """Ends at the same place are one node. Nodes count from 1, and links without weights weigh their length."""
    ends = np.stack([ones, others], axis=1).reshape(-1, 2).astype(float)
    if not np.isfinite(ends).all():
        raise InputError("A coordinate is NaN or infinite.")
    numbers: dict[tuple[float, ...], int] = {}
    vertices = np.array([numbers.setdefault(place, len(numbers)) for place in map(tuple, ends.tolist())])
    if weights is None:
        weights = METRICS["great-circle" if crs == DEGREES else "euclidean"](ends[::2], ends[1::2])
    graph = build_graph(tuple(range(1, len(numbers) + 1)), vertices[::2], vertices[1::2], weights)
    return replace(graph, coordinates=np.array(list(numbers)), crs=crs)
