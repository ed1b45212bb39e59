"""Greedy constructions for the leaf problems. Each step depends on the last, so they are serial."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Batch, IntRows, Ints, Longs
from .chance import UNIT, below, fork
from .evaluation import record
from .genes import lowest_gene
from .heap import Heap, pop, push
from .net import Net
from .team import serial_kernel
from .tree import joined

OUTSIDE = -2  # as a parent: not in the tree yet

# After this many children a vertex takes its neighbours in order, or a hub would cost its degree squared.
CHOSEN_CHILDREN = 8


class Growth(NamedTuple):
    heap: Heap
    open: Ints  # neighbours outside the tree
    children: Ints
    cursor: Ints


class Preference(NamedTuple):
    """A depth-first search steps to the neighbour with the least sum of these."""

    bias: Longs
    crowding: int  # times the number of its neighbours outside the tree
    spread: int  # times its gene, over 1024


def admit(net: Net, work: Growth, parent: Ints, v: int, above: int) -> None:
    parent[v] = above
    for arc in range(net.first[v], net.first[v + 1]):
        work.open[net.neighbour[arc]] -= 1


def clear(net: Net, work: Growth, parent: Ints) -> None:
    for v in range(net.n):
        parent[v], work.children[v], work.cursor[v] = OUTSIDE, 0, net.first[v]
        work.open[v] = net.first[v + 1] - net.first[v]


@serial_kernel
def grow_deep(row: int, work: Growth, net: Net, trees: Batch, genes: IntRows, roots: Ints, prefer: Preference) -> None:
    """A depth-first tree, in O(m)."""
    parent, own = trees.parent[row], genes[row]
    clear(net, work, parent)
    u = lowest_gene(own, roots)
    admit(net, work, parent, u, -1)
    while u >= 0:
        if work.open[u] == 0:
            u = parent[u]
            continue
        while parent[net.neighbour[work.cursor[u]]] != OUTSIDE:
            work.cursor[u] += 1
        least, chosen = INFINITE, -1
        for arc in range(work.cursor[u], net.first[u + 1]):
            v = net.neighbour[arc]
            score = prefer.bias[v] + prefer.crowding * work.open[v] + (prefer.spread * own[v] >> 10)
            if parent[v] == OUTSIDE and score < least:
                least, chosen = score, v
            if work.children[u] >= CHOSEN_CHILDREN:
                break
        work.children[u] += 1
        admit(net, work, parent, chosen, u)
        u = chosen
    record(trees, row, INFINITE, 0)


def usable(mother: Ints, father: Ints, whole: bool, u: int, v: int) -> bool:
    return whole or joined(mother, u, v) or joined(father, u, v)


def expand_greedily(
    net: Net, work: Growth, parent: Ints, root: int, mother: Ints, father: Ints, whole: bool, spread: int
) -> None:
    """Priority-BFS: the leaf with most neighbours outside the tree adopts them all. O(m log n).

    It keeps to the edges of mother and father unless `whole`. Ties go to the oldest leaf.
    Unless spread is 0, `mother` holds genes, and each moves its vertex's count by spread / 1024.
    """
    for v in range(net.n):
        parent[v] = OUTSIDE
    parent[root] = -1
    count, clock = push(work.heap, 0, -INFINITE, root), 0
    work.cursor[root] = 0
    while count:
        key, u = work.heap.key[0], work.heap.item[0]
        count, outside = pop(work.heap, count), 0
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            if parent[v] == OUTSIDE and usable(mother, father, whole, u, v):
                outside += 1
        now = ((spread * mother[u] >> 10) - outside * UNIT >> 6 << 24) + work.cursor[u]
        if outside and now > key:  # counts only fall, so a stale key is put right when it surfaces
            count = push(work.heap, count, now, u)
        elif outside:
            for arc in range(net.first[u], net.first[u + 1]):
                v = net.neighbour[arc]
                if parent[v] == OUTSIDE and usable(mother, father, whole, u, v):
                    clock += 1
                    parent[v], work.cursor[v] = u, clock
                    count = push(work.heap, count, -INFINITE, v)


@serial_kernel
def grow_leafy(row: int, work: Growth, net: Net, trees: Batch, genes: IntRows, roots: Ints, spread: int) -> None:
    """Priority-BFS from the root with the lowest gene."""
    own = genes[row]
    expand_greedily(net, work, trees.parent[row], lowest_gene(own, roots), own, own, True, spread)
    record(trees, row, INFINITE, 0)


@serial_kernel
def grow_leafy_from(row: int, work: Growth, net: Net, trees: Batch, roots: Ints) -> None:
    """Priority-BFS from roots[row]."""
    parent = trees.parent[row]
    expand_greedily(net, work, parent, roots[row], parent, parent, True, 0)
    record(trees, row, INFINITE, 0)


@serial_kernel
def cross_leafy(
    row: int, work: Growth, net: Net, parents: IntRows, mothers: Ints, fathers: Ints, children: Batch, key: int
) -> None:
    """Priority-BFS from a random vertex, on the union of two trees."""
    root = below(fork(key, row), 0, net.n)
    expand_greedily(net, work, children.parent[row], root, parents[mothers[row]], parents[fathers[row]], False, 0)
    record(children, row, INFINITE, 0)
