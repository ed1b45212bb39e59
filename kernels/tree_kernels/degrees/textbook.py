"""Textbook trees of an unweighted graph: breadth-first, and Prim's and Kruskal's with random choices."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, Ints
from tree_kernels.chance import below, edge_draw, fork
from tree_kernels.evaluation import record
from tree_kernels.forest import Forest, merge, plant
from tree_kernels.team import kernel, serial_kernel, share
from tree_kernels.tree import OUTSIDE


class Frontier(NamedTuple):
    queue: Ints


@serial_kernel
def grow_frontier(row: int, work: Frontier, net: Net, trees: Batch, roots: Ints, shuffle: int, key: int) -> None:
    """Breadth-first, in O(m). With `shuffle`, the vertices of each level take their turns in random order."""
    parent, queue, key = trees.parent[row], work.queue, fork(key, row)
    for v in range(net.n):
        parent[v] = OUTSIDE
    queue[0], parent[roots[row]], reached, level_end = roots[row], -1, 1, 1
    for done in range(net.n):
        level_end = reached if done == level_end else level_end
        at = done + (below(key, done, level_end - done) if shuffle else 0)
        u, queue[at] = queue[at], queue[done]
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            if parent[v] == OUTSIDE:
                queue[reached], parent[v], reached = v, u, reached + 1
    record(trees, row, INFINITE, 0)


@serial_kernel
def grow_at_random(row: int, work: Frontier, net: Net, trees: Batch, roots: Ints, key: int) -> None:
    """A random vertex of the tree takes a random neighbour outside it, again and again."""
    parent, growing, key = trees.parent[row], work.queue, fork(key, row)
    for v in range(net.n):
        parent[v] = OUTSIDE
    growing[0], parent[roots[row]], count = roots[row], -1, 1
    for step in range(2 * net.n - 1):  # each vertex joins the list once, and leaves it once
        at = below(key, 2 * step, count)
        u, v = growing[at], -1
        degree = net.first[u + 1] - net.first[u]
        offset = below(key, 2 * step + 1, degree)
        for i in range(degree):
            v = net.neighbour[net.first[u] + (offset + i) % degree]
            if parent[v] == OUTSIDE:
                break
        if parent[v] == OUTSIDE:
            parent[v], growing[count], count = u, v, count + 1
        else:
            growing[at], count = growing[count - 1], count - 1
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
