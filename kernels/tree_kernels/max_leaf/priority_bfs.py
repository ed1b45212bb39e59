"""Priority-BFS, the greedy construction for most leaves. Each step depends on the last, so it is serial."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints
from tree_kernels.chance import UNIT, below, fork
from tree_kernels.evaluation import record
from tree_kernels.genes import lowest_gene
from tree_kernels.heap import Heap, pop, push
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE, joined


class Expansion(NamedTuple):
    heap: Heap
    joined_at: Ints


def usable(mother: Ints, father: Ints, whole: bool, u: int, v: int) -> bool:
    return whole or joined(mother, u, v) or joined(father, u, v)


def expand_greedily(
    net: Net, work: Expansion, parent: Ints, root: int, mother: Ints, father: Ints, whole: bool, spread: int
) -> None:
    """Priority-BFS: the leaf with most neighbours outside the tree adopts them all. O(m log n).

    It keeps to the edges of mother and father unless `whole`. Ties go to the oldest leaf.
    Unless spread is 0, `mother` holds genes, and each moves its vertex's count by spread / 1024.
    """
    for v in range(net.n):
        parent[v] = OUTSIDE
    parent[root] = -1
    count, clock = push(work.heap, 0, -INFINITE, root), 0
    work.joined_at[root] = 0
    while count:
        key, u = work.heap.key[0], work.heap.item[0]
        count, outside = pop(work.heap, count), 0
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            if parent[v] == OUTSIDE and usable(mother, father, whole, u, v):
                outside += 1
        now = ((spread * mother[u] >> 10) - outside * UNIT >> 6 << 24) + work.joined_at[u]
        if outside and now > key:  # counts only fall, so a stale key is put right when it surfaces
            count = push(work.heap, count, now, u)
        elif outside:
            for arc in range(net.first[u], net.first[u + 1]):
                v = net.neighbour[arc]
                if parent[v] == OUTSIDE and usable(mother, father, whole, u, v):
                    clock += 1
                    parent[v], work.joined_at[v] = u, clock
                    count = push(work.heap, count, -INFINITE, v)


@serial_kernel
def grow_leafy(row: int, work: Expansion, net: Net, trees: Batch, genes: IntRows, roots: Ints, spread: Ints) -> None:
    """Priority-BFS from the root with the lowest gene."""
    own = genes[row]
    expand_greedily(net, work, trees.parent[row], lowest_gene(own, roots), own, own, True, spread[row])
    record(trees, row, INFINITE, 0)


@serial_kernel
def grow_leafy_from(row: int, work: Expansion, net: Net, trees: Batch, roots: Ints) -> None:
    """Priority-BFS from roots[row]."""
    parent = trees.parent[row]
    expand_greedily(net, work, parent, roots[row], parent, parent, True, 0)
    record(trees, row, INFINITE, 0)


@serial_kernel
def cross_leafy(
    row: int, work: Expansion, net: Net, parents: IntRows, mothers: Ints, fathers: Ints, children: Batch, key: int
) -> None:
    """Priority-BFS from a random vertex, on the union of two trees."""
    root = below(fork(key, row), 0, net.n)
    expand_greedily(net, work, children.parent[row], root, parents[mothers[row]], parents[fathers[row]], False, 0)
    record(children, row, INFINITE, 0)
