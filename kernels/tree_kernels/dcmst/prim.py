"""Prim's algorithm under degree limits (Krishnamoorthy et al., Algorithm 3)."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import LISTED, NO_EDGE, Net, is_forbidden, weight_between
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs
from tree_kernels.chance import UNIT, below, fork
from tree_kernels.evaluation import record
from tree_kernels.genes import lowest_gene
from tree_kernels.heap import Heap, pop, push
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE

# Added to the key of an edge that passes a limit, so that it is the last resort.
LAST_RESORT = 1 << 59


class Prim(NamedTuple):
    heap: Heap  # tree vertices, by a key no greater than that of their cheapest edge out
    latest: Longs
    price: Longs
    room: Ints
    drawn_from: Ints  # the cheapest edges, among which one is drawn
    drawn_to: Ints


class PrimRule(NamedTuple):
    limit: Ints
    price: Longs  # u-v weighs price[u] + price[v] more
    spread: int  # and a gene of one UNIT adds this to its vertex's price
    rank: int  # each step takes one of this many cheapest edges
    key: int


def cheapest_edge(net: Net, work: Prim, parent: Ints, u: int, drawn: int) -> tuple[int, int]:
    """The key and far end of u's cheapest edge out of the tree, those already drawn aside."""
    least, chosen = INFINITE, -1
    for arc in range(net.first[u], net.first[u + 1]):
        v = net.neighbour[arc]
        key = net.weight[arc] + work.price[v] if parent[v] == OUTSIDE else INFINITE
        if key < least:
            for i in range(drawn):
                if work.drawn_from[i] == u and work.drawn_to[i] == v:
                    key = INFINITE
        if key < least:
            least, chosen = key, v
    return least + work.price[u] + (LAST_RESORT if work.room[u] <= 0 else 0), chosen


def draw_edges(net: Net, work: Prim, parent: Ints, count: int, rank: int) -> tuple[int, int]:
    """Lists the `rank` cheapest edges out of the tree. Returns their number, and the heap's new count.

    Drawing an edge raises its vertex's key for this step only. So those vertices are pushed again with
    the lowest key, and an entry that is no longer its vertex's `latest` is dropped when it surfaces.
    """
    drawn = 0
    while count and drawn < rank:
        known, u = work.heap.key[0], work.heap.item[0]
        key, v = cheapest_edge(net, work, parent, u, drawn) if known == work.latest[u] else (0, -1)
        if v < 0 or key > known:
            count = pop(work.heap, count)
            if v >= 0:
                count, work.latest[u] = push(work.heap, count, key, u), key
        elif drawn and key > LAST_RESORT // 2:
            break
        else:
            work.drawn_from[drawn], work.drawn_to[drawn] = u, v
            drawn += 1
    return drawn, count


def requeue(work: Prim, parent: Ints, count: int, v: int) -> int:
    if count == len(work.heap.item):  # full of dropped entries: start again from the tree's vertices
        count = 0
        for member in range(len(parent)):
            if parent[member] != OUTSIDE:
                count, work.latest[member] = push(work.heap, count, -INFINITE, member), -INFINITE
    work.latest[v] = -INFINITE
    return push(work.heap, count, -INFINITE, v)


def keep_growing(net: Net, work: Prim, parent: Ints, u: int, v: int, last_slot: bool) -> tuple[int, int]:
    """The edge u-v, or if it passes a limit or leaves no room to go on, one that does not."""
    if last_slot and work.room[v] == 1:
        least = INFINITE
        for other in range(net.n):
            if parent[other] == OUTSIDE and work.room[other] > 1 and other != u:
                weight = weight_between(net, u, other)
                if weight != NO_EDGE and weight + work.price[other] < least and not is_forbidden(net, u, other):
                    least, v = weight + work.price[other], other
    if work.room[u] <= 0 and net.rule != LISTED:  # the edges that are not listed are there too
        least = INFINITE
        for other in range(net.n):
            if parent[other] != OUTSIDE and work.room[other] > 0:
                key = weight_between(net, other, v) + work.price[other]
                if key < least and not is_forbidden(net, other, v):
                    least, u = key, other
    return u, v


@serial_kernel
def grow_bounded(row: int, work: Prim, net: Net, trees: Batch, genes: IntRows, roots: Ints, rule: PrimRule) -> None:
    """A greedy tree. It passes a limit only where a graph that is not complete leaves no other way on."""
    parent, own, key = trees.parent[row], genes[row], fork(rule.key, row)
    for v in range(net.n):
        parent[v], work.room[v] = OUTSIDE, rule.limit[v]
        work.price[v] = rule.price[v] + own[v] * (rule.spread // UNIT) + own[v] * (rule.spread % UNIT) // UNIT
    root = lowest_gene(own, roots)
    parent[root] = -1
    count, slots = requeue(work, parent, 0, root), rule.limit[root]
    for step in range(1, net.n):
        drawn, count = draw_edges(net, work, parent, count, rule.rank)
        pick, last_slot = below(key, step, drawn), slots == 1 and step < net.n - 1
        u, v = keep_growing(net, work, parent, work.drawn_from[pick], work.drawn_to[pick], last_slot)
        slots += rule.limit[v] - (2 if work.room[u] > 0 else 1)
        parent[v], work.room[u], work.room[v] = u, work.room[u] - 1, work.room[v] - 1
        count = requeue(work, parent, count, v)
        if rule.rank > 1:
            for i in range(drawn):
                count = requeue(work, parent, count, work.drawn_from[i])
    record(trees, row, INFINITE, 0)
