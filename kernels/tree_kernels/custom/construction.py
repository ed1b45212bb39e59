"""Trees of many shapes to start from, as nothing is known of the objective."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs
from tree_kernels.chance import UNIT, below, draw, one_in, scramble
from tree_kernels.evaluation import record
from tree_kernels.heap import Heap, pop, push
from tree_kernels.links import Roots, tie_roots
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE

LOOKS_BACK = 32
HUB, HUB_WINDOW = 1000, 64  # arcs, from which a vertex looks only at so many of its lightest that are left


class Growing(NamedTuple):
    heap: Heap  # tree vertices, by a key no greater than that of their cheapest edge out
    reach: Longs  # the distance from the root
    arc: Ints  # the first in each vertex's list that may lead outside
    older: Ints  # the member that joined its branch before it


def grow_blended(
    net: Net, roots: Roots, work: Growing, parent: Ints, by_weight: Ints, genes: Ints, typical: int
) -> None:
    """Between Prim's tree, Dijkstra's and a breadth-first one, as the first two genes say."""
    memory = min(max(128 + (genes[0] >> 8), 0), 256)  # 256ths of the way from the root that count
    toll, count = typical * max(genes[1] - UNIT // 2 >> 10, 0) // 4, 0
    for root in roots.vertex:
        work.reach[root], count = 0, push(work.heap, count, -INFINITE, root)
    while count:
        known, u = work.heap.key[0], work.heap.item[0]
        least, chosen, start, stop = INFINITE, -1, net.first[u], net.first[u + 1]
        is_hub = stop - start > HUB
        if is_hub:
            nearest_outside(net, work, parent, by_weight, u)
            start, stop = work.arc[u], min(work.arc[u] + HUB_WINDOW, stop)
        for at in range(start, stop):
            arc = by_weight[at] if is_hub else at
            v = net.neighbour[arc]
            length = (net.weight[arc] + toll >> 8) * (256 + (genes[v] + genes[u] >> 12))
            if parent[v] == OUTSIDE and length < least:
                least, chosen = length, v
        key = least + (work.reach[u] >> 8) * (256 if toll else memory)
        if chosen < 0 or key > known:
            count = pop(work.heap, count)
            count = count if chosen < 0 else push(work.heap, count, key, u)
        else:
            parent[chosen], work.reach[chosen] = u, work.reach[u] + least
            count = push(work.heap, count, -INFINITE, chosen)


def nearest_outside(net: Net, work: Growing, parent: Ints, by_weight: Ints, u: int) -> int:
    """The arc to it, or -1."""
    while work.arc[u] < net.first[u + 1] and parent[net.neighbour[by_weight[work.arc[u]]]] != OUTSIDE:
        work.arc[u] += 1
    return by_weight[work.arc[u]] if work.arc[u] < net.first[u + 1] else -1


def extend(net: Net, work: Growing, parent: Ints, by_weight: Ints, newest: int, looks_back: int) -> int:
    """A branch takes the nearest vertex of its few newest members, or else of any. Returns it, or -1."""
    u, least, chosen, above, looked = newest, INFINITE, -1, -1, 0
    while u >= 0 and (looked < looks_back or chosen < 0):
        arc = nearest_outside(net, work, parent, by_weight, u)
        if arc >= 0 and net.weight[arc] < least:
            least, chosen, above = net.weight[arc], net.neighbour[arc], u
        u, looked = work.older[u], looked + 1
    if chosen >= 0:
        parent[chosen], work.older[chosen] = above, newest
    return chosen


def grow_even(net: Net, roots: Roots, work: Growing, parent: Ints, by_weight: Ints, key: int) -> None:
    """A random number of branches, or of strings, that grow by turns and so end equal in size."""
    most = net.n >> below(key, 0, 8)
    looks_back = 1 if one_in(4, draw(key, 1), 0) else LOOKS_BACK
    wanted, newest, growing = 1 + below(key, 2, max(most, 3)), work.heap.item, 1
    while growing:  # again, if the roots have neighbours that those branches cannot reach
        count = 0
        for turn in range(min(wanted * len(roots.vertex), net.n)):
            v = extend(net, work, parent, by_weight, roots.vertex[turn % len(roots.vertex)], 1)
            if v >= 0:
                newest[count], work.older[v], count = v, -1, count + 1
        growing = count
        while count:
            kept = 0
            for branch in range(count):
                v = extend(net, work, parent, by_weight, newest[branch], looks_back)
                if v >= 0:
                    newest[kept], kept = v, kept + 1
            count = kept


@serial_kernel
def grow_varied(
    row: int, work: Growing, net: Net, trees: Batch, genes: IntRows, roots: Roots, by_weight: Ints, typical: int
) -> None:
    parent, key = trees.parent[row], scramble(genes[row][0] & 0xFFFFFF)
    for v in range(net.n):
        parent[v], work.arc[v], work.older[v] = OUTSIDE if roots.number[v] < 0 else -1, net.first[v], -1
    if one_in(4, draw(key, 3), 0):
        grow_even(net, roots, work, parent, by_weight, key)
    else:
        grow_blended(net, roots, work, parent, by_weight, genes[row], typical)
    tie_roots(roots, parent)
    record(trees, row, INFINITE, 0)
