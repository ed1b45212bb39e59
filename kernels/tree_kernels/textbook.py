"""Textbook trees of an unweighted graph: breadth-first, and Prim's and Kruskal's with random choices."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Batch, Ints
from .chance import below, edge_draw, fork
from .evaluation import record
from .forest import Forest, merge, plant
from .greedy import OUTSIDE
from .net import Net
from .team import kernel, serial_kernel, share


class Frontier(NamedTuple):
    queue: Ints
    ways_in: Ints  # neighbours in the tree


@serial_kernel
def grow_frontier(row: int, work: Frontier, net: Net, trees: Batch, roots: Ints, shuffle: int, key: int) -> None:
    """Breadth-first; or with `shuffle`, a random neighbour of the tree joins by a random edge. O(m)."""
    parent, queue, key = trees.parent[row], work.queue, fork(key, row)
    for v in range(net.n):
        parent[v], work.ways_in[v] = OUTSIDE, 0
    queue[0], parent[roots[row]], work.ways_in[roots[row]], reached = roots[row], -1, -1, 1
    for done in range(net.n):
        at = done + (below(key, done, reached - done) if shuffle else 0)
        u, queue[at] = queue[at], queue[done]
        work.ways_in[u] = -1
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            if work.ways_in[v] == 0:
                queue[reached], parent[v], reached = v, u, reached + 1
            if work.ways_in[v] >= 0:
                work.ways_in[v] += 1
                if shuffle and below(key, net.n + arc, work.ways_in[v]) == 0:
                    parent[v] = u
    record(trees, row, INFINITE, 0)


@kernel
def grow_shuffled(row: int, work: Forest, net: Net, trees: Batch, key: int) -> None:
    """Kruskal's tree for a random order of the edges, by Boruvka's rounds. O(m log n)."""
    parent, parts, key = trees.parent[row], net.n, fork(key, row)
    plant(work, parent, net.n)
    while parts > 1:
        for v in share(net.n):
            least, offered = INFINITE, -1
            for arc in range(net.first[v], net.first[v + 1]):
                u = net.neighbour[arc]
                if work.component[u] != work.component[v] and edge_draw(key, u, v) < least:
                    least, offered = edge_draw(key, u, v), u
            work.offer_key[v], work.offer_to[v] = least, offered
        parts -= merge(work, parent, net.n)
    record(trees, row, INFINITE, 0)
