"""Distances in edges, and a centre from which every vertex is near enough."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gpu_trees.graphs.distances import Array, Pairs
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance


def hop_counter(edges: Edges, n: int) -> Callable[[Sequence[int]], Array]:
    """Gives the fewest edges from any of some vertices to each."""
    from scipy.sparse.csgraph import dijkstra

    matrix = edges.symmetric(n)
    return lambda sources: dijkstra(matrix, indices=sources, unweighted=True, min_only=True).astype(np.int64)


def layers_round_a_centre(graph: Instance, diameter: int, check: Callable[[], None]) -> Array | str:
    """Each vertex's least level from a centre that keeps the diameter, or why there is none."""
    n, edges, witnesses = graph.num_nodes, graph.edges(), list[int]()
    for one, _, depth in centres(edges, n, diameter, possible_centres(edges, n, diameter), witnesses, check):
        return depth + (np.arange(n) != one) * (diameter % 2)
    if (distance := hop_counter(edges, n)(witnesses[-1:])).max() > diameter:
        ends = f"Nodes {graph.labels[witnesses[-1]]} and {graph.labels[int(distance.argmax())]}"
        return f"{ends} are {distance.max()} edges apart, over the diameter of {diameter}."
    named = ", ".join(str(graph.labels[v]) for v in witnesses[:8]) + (", ..." if witnesses[8:] else "")
    radius = diameter // 2
    return f"A diameter of {diameter} needs a centre within {radius} edges of all nodes, and none is so near {named}."


def possible_centres(edges: Edges, n: int, diameter: int) -> Pairs:
    """The ends of each edge; or under an even diameter, each vertex twice."""
    return edges[:2] if diameter % 2 else (np.arange(n), np.arange(n))


def centres(
    edges: Edges, n: int, diameter: int, among: Pairs, witnesses: list[int], check: Callable[[], None]
) -> Iterator[tuple[int, int, Array]]:
    """Those that are near enough to all vertices, with the distances from them.

    A centre that fails shows a vertex too far from it. That witness rules out every other centre as far from it.
    """
    (ones, others), hops, radius = among, hop_counter(edges, n), diameter // 2
    reach = np.zeros(len(ones), np.int64)
    while reach.min(initial=n + radius) <= radius:
        check()
        one, other = ones[at := reach.argmin()], others[at]
        if (depth := hops([one, other])).max() <= radius:
            reach[at] = n + radius
            yield one, other, depth
            continue
        witnesses.append(far := int(depth.argmax()))
        if (distance := hops([far])).max() > diameter:
            return
        reach = np.maximum(reach, np.minimum(distance[ones], distance[others]))
