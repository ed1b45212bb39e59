"""Distances in edges, and a centre from which every vertex is near enough."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance


def hop_counter(edges: Edges, n: int) -> Callable[[Sequence[int]], Array]:
    """Gives the fewest edges from any of some vertices to each."""
    from scipy.sparse.csgraph import dijkstra

    matrix = edges.symmetric(n)
    return lambda sources: dijkstra(matrix, indices=sources, unweighted=True, min_only=True).astype(np.int64)


def layers_round_a_centre(graph: Instance, diameter: int, check: Callable[[], None]) -> Array | str:
    """Each vertex's least level from a centre that keeps the diameter, or why there is none.

    A centre that fails shows a vertex too far from it. That vertex rules out every other centre as far from it.
    """
    n, (tails, heads, _), radius = graph.num_nodes, graph.edges(), diameter // 2
    ones, others = (tails, heads) if diameter % 2 else (np.arange(n), np.arange(n))
    hops, reach, witnesses = hop_counter(graph.edges(), n), np.zeros(len(ones), np.int64), []
    while reach.min() <= radius:
        check()
        one, other = ones[reach.argmin()], others[reach.argmin()]
        if (depth := hops([one, other])).max() <= radius:
            return depth + (np.arange(n) != one) * (diameter % 2)
        witnesses.append(far := int(depth.argmax()))
        if (distance := hops([far])).max() > diameter:
            ends = f"Nodes {graph.labels[far]} and {graph.labels[int(distance.argmax())]}"
            return f"{ends} are {distance.max()} edges apart, over the diameter of {diameter}."
        reach = np.maximum(reach, np.minimum(distance[ones], distance[others]))
    named = ", ".join(str(graph.labels[v]) for v in witnesses[:8]) + (", ..." if witnesses[8:] else "")
    return f"A diameter of {diameter} needs a centre within {radius} edges of all nodes, and none is so near {named}."
