"""First trees of bounded depth."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints
from tree_kernels.chance import UNIT
from tree_kernels.evaluation import record
from tree_kernels.heap import Heap, pop, push
from tree_kernels.links import MISSING, Links, link, tie_roots
from tree_kernels.team import serial_kernel

from .shape import Shape

OUT = 1 << 30  # the level of a vertex that is not in the tree yet
LAYER = 16 * UNIT  # more than any two genes differ by


class Growing(NamedTuple):
    heap: Heap
    level: Ints
    joined: Ints  # the tree's vertices


def nearest_under(net: Net, links: Links, work: Growing, v: int, level: int, size: int) -> int:
    """Among the tree's vertices, or -1."""
    count = links.first[v + 1] - links.first[v]
    for arc in range(links.first[v], links.first[v] + min(count, links.sure)):
        if work.level[links.neighbour[arc]] < level:
            return links.neighbour[arc]
    least, chosen = MISSING, -1
    for at in range(size if links.sure < net.n else 0):
        if work.level[work.joined[at]] < level:
            weight = link(net, links, v, work.joined[at])
            if weight < least:
                least, chosen = weight, work.joined[at]
    return chosen


@serial_kernel
def grow_from_centre(
    row: int, work: Growing, net: Net, trees: Batch, genes: IntRows, links: Links, shape: Shape, layer: Ints
) -> None:
    """The randomised centre-based greedy method (Raidl and Julstrom, 2003).

    In the order of their genes, the first vertices make the centre, and each later one hangs from the nearest that
    has room below it. On a sparse graph that may strand a vertex, so there they come by `layer`, their least levels
    from a centre that is known to serve, and keep to those.
    """
    parent, count, size = trees.parent[row], 0, 0
    for v in range(net.n):
        work.level[v] = OUT
        count = push(work.heap, count, -INFINITE if shape.roots.number[v] >= 0 else genes[row][v] + LAYER * layer[v], v)
    while count:
        key, v = work.heap.key[0], work.heap.item[0]
        count, above = pop(work.heap, count), -1
        if size and shape.roots.number[v] < 0:
            above = nearest_under(net, links, work, v, layer[v] if layer[v] else shape.top, size)
            above = above if above >= 0 else nearest_under(net, links, work, v, OUT, size)
            if above < 0:  # all its edges to the tree are forbidden
                count = push(work.heap, count, key + LAYER, v)
                continue
        parent[v], work.joined[size] = above, v
        work.level[v] = 0 if above < 0 else max(work.level[above] + 1, min(size, shape.centre), layer[v])
        size += 1
    tie_roots(shape.roots, parent)
    record(trees, row, INFINITE, 0)
