"""All distances of a sparse graph, several times sooner than by Dijkstra's algorithm from every vertex.

Vertices of low degree are taken out, each leaving shortcuts between its neighbours. Only the core that is left
is searched. They are then put back, each with the least of its neighbours' distances.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpu_trees.algorithms.construction import neighbours
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance

MOST_NEIGHBOURS = 12
VERTICES_A_SLICE = 100
SOURCES_A_SLICE = 16


def fill_distances(graph: Instance, distance: Array) -> Iterator[None]:
    """In slices. Until the last, the vertices are in an order of its own."""
    from scipy.sparse.csgraph import dijkstra

    n, around = graph.num_nodes, neighbours(graph)
    gone: list[int] = []
    for v in _eliminate(around):
        gone.append(v)
        if len(gone) % VERTICES_A_SLICE == 0:
            yield
    core = sorted(set(range(n)) - set(gone))
    order, size = core + gone[::-1], len(core)
    place = np.argsort(order)

    links = np.array([(place[u], place[v], w) for u in core for v, w in around[u].items() if u < v], float)
    matrix = Edges(*links.reshape(-1, 3).T).symmetric(size)
    for sources in np.array_split(np.arange(size), 1 + size // SOURCES_A_SLICE):
        distance[sources, :size] = dijkstra(matrix, indices=sources)
        yield
    for i in range(size, n):
        near = around[order[i]]
        through = distance[place[list(near)], :i] + np.array(list(near.values()), float)[:, None]
        distance[i, :i] = distance[:i, i] = through.min(axis=0)
        distance[i, i] = 0
        if i % VERTICES_A_SLICE == 0:
            yield
    distance[:] = distance[place].take(place, axis=1)


def _eliminate(around: list[dict[int, float]]) -> Iterator[int]:
    """The lowest degree first. Each keeps the neighbours that it had when it went."""
    waiting, gone = [(len(near), v) for v, near in enumerate(around)], set()
    heapq.heapify(waiting)
    while waiting and waiting[0][0] <= MOST_NEIGHBOURS:
        degree, v = heapq.heappop(waiting)
        if v in gone or degree != len(around[v]) or not degree:
            continue
        gone.add(v)
        for (a, to_a), (b, to_b) in itertools.combinations(around[v].items(), 2):
            if to_a + to_b < around[a].get(b, math.inf):
                around[a][b] = around[b][a] = to_a + to_b
        for u in around[v]:
            del around[u][v]
            heapq.heappush(waiting, (len(around[u]), u))
        yield v
