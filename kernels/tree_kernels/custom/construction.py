"""Trees of many shapes to start from, as nothing is known of the objective."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Longs
from tree_kernels.chance import UNIT
from tree_kernels.evaluation import record
from tree_kernels.heap import Heap, pop, push
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE


class Growing(NamedTuple):
    heap: Heap  # tree vertices, by a key no greater than that of their cheapest edge out
    reach: Longs  # the distance from the root


@serial_kernel
def grow_blended(row: int, work: Growing, net: Net, trees: Batch, genes: IntRows, root: int, typical: int) -> None:
    """Between Prim's tree, Dijkstra's and a breadth-first one, as the first two genes say."""
    parent, own = trees.parent[row], genes[row]
    memory, toll = min(max(128 + (own[0] >> 8), 0), 256), typical * max(own[1] - UNIT // 2 >> 10, 0) // 4
    for v in range(net.n):
        parent[v] = OUTSIDE
    parent[root], work.reach[root] = -1, 0
    count = push(work.heap, 0, -INFINITE, root)
    while count:
        known, u = work.heap.key[0], work.heap.item[0]
        least, chosen = INFINITE, -1
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            length = (net.weight[arc] + toll >> 8) * (256 + (own[v] + own[u] >> 12))
            if parent[v] == OUTSIDE and length < least:
                least, chosen = length, v
        key = least + (work.reach[u] >> 8) * (256 if toll else memory)
        if chosen < 0 or key > known:
            count = pop(work.heap, count)
            count = count if chosen < 0 else push(work.heap, count, key, u)
        else:
            parent[chosen], work.reach[chosen] = u, work.reach[u] + least
            count = push(work.heap, count, -INFINITE, chosen)
    record(trees, row, INFINITE, 0)
