"""Depth-first trees, for the problems that favour paths. Each step depends on the last, so it is serial."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs
from tree_kernels.evaluation import record
from tree_kernels.genes import lowest_gene
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE

# After this many children a vertex takes its neighbours in order, or a hub would cost its degree squared.
CHOSEN_CHILDREN = 8


class Growth(NamedTuple):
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
