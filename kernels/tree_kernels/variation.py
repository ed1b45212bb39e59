"""Mutation and crossover.

Both rank at most two edges for each vertex and keep the spanning tree that ranks first. So they are one
parallel computation, in O(n log n), however many edges change.
"""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net, is_required
from .arrays import INFINITE, Batch, IntRows, Ints, Longs, Marks
from .chance import below, draw, edge_draw, fork
from .evaluation import record
from .forest import Forest, merge, plant
from .team import atomic_min, kernel, serial_kernel, share, sync, team_argmin
from .tree import count_degrees, count_subtrees, joined

ID_BITS = 31
TIE_BITS = 24


class Blend(NamedTuple):
    """Two ranked edges from each vertex; -1 as the far end stands for none."""

    forest: Forest
    one: Ints
    one_rank: Ints
    other: Ints
    other_rank: Ints
    size: Ints
    offers: Longs


def rank(tier: int, key: int, u: int, v: int) -> int:
    """Lower tiers come first, in random order within a tier."""
    return (tier << TIE_BITS) | (edge_draw(key, u, v) >> (32 - TIE_BITS))


def offer_edge(work: Blend, u: int, v: int, order: int) -> None:
    if v >= 0 and work.forest.component[u] != work.forest.component[v]:
        atomic_min(work.offers, u, (order << ID_BITS) | v)
        atomic_min(work.offers, v, (order << ID_BITS) | u)


def keep_first_tree(work: Blend, parent: Ints, n: int) -> None:
    for v in share(n):
        work.offers[v] = INFINITE
    plant(work.forest, parent, n)
    parts = n
    while parts > 1:
        for v in share(n):
            offer_edge(work, v, work.one[v], work.one_rank[v])
            offer_edge(work, v, work.other[v], work.other_rank[v])
        sync()
        for v in share(n):
            offer, work.offers[v] = work.offers[v], INFINITE
            work.forest.offer_key[v] = offer >> ID_BITS
            work.forest.offer_to[v] = -1 if offer == INFINITE else offer & ((1 << ID_BITS) - 1)
        parts -= merge(work.forest, parent, n)


@kernel
def mutate_trees(row: int, work: Blend, net: Net, trees: Batch, exchanges: Ints, keys: Longs) -> None:
    """Adds up to exchanges[row] random chords, and drops a random edge from the cycle that each closes."""
    parent, n, key = trees.parent[row], net.n, keys[row]
    if exchanges[row] == 0:
        return
    for v in share(n):
        above = max(parent[v], 0)
        work.one[v], work.one_rank[v] = parent[v], 0 if is_required(net, v, above) else rank(1, key, v, above)
        work.other_rank[v], work.offers[v] = 1, INFINITE
    sync()
    for i in share(exchanges[row]):
        chord = fork(key, i)
        for attempt in range(32):
            u = below(chord, 2 * attempt, n)
            v = net.neighbour[net.first[u] + below(chord, 2 * attempt + 1, net.first[u + 1] - net.first[u])]
            if not joined(parent, u, v):
                atomic_min(work.offers, u, v)
                break
    sync()
    for v in share(n):
        work.other[v] = -1 if work.offers[v] == INFINITE else work.offers[v]
    keep_first_tree(work, parent, n)
    record(trees, row, INFINITE, 0)


@kernel
def impose_required(row: int, work: Blend, net: Net, trees: Batch, keys: Longs) -> None:
    """Adds the required edges. Each drops an edge of its cycle: a leaf's if it can, so that leaves stay leaves."""
    parent, degree, key = trees.parent[row][: net.n], work.size, keys[row]
    count_degrees(parent, degree)
    for v in share(net.n):
        above = max(parent[v], 0)
        work.one[v], work.one_rank[v] = parent[v], rank(2 if min(degree[v], degree[above]) == 1 else 1, key, v, above)
        work.other[v], work.other_rank[v] = net.required[v], 0
    sync()
    keep_first_tree(work, parent, net.n)
    record(trees, row, INFINITE, 0)


@serial_kernel
def flip_choices(row: int, work: Marks, trees: Batch, optional: Ints, flips: Ints, keys: Longs) -> None:
    tree, n = trees.parent[row], len(trees.parent[row]) // 2
    for i in range(flips[row] if len(optional) else 0):
        v = optional[below(keys[row], i, len(optional))]
        tree[n + v] = v if tree[n + v] < 0 else -1
        record(trees, row, INFINITE, 0)


def mark_branch(work: Blend, parent: Ints, key: int) -> None:
    """Sets size[v] to 1 in a random subtree of up to half the vertices, and to 0 elsewhere."""
    n, size = len(parent), work.size
    count_subtrees(parent, size, work.offers)
    wanted = 1 + (n >> (1 + below(key, 0, 4)))
    misfit, head = INFINITE, 0
    for v in share(n):
        noisy = (abs(size[v] - wanted) + 1 + wanted // 2) * (256 + (draw(key, 1 + v) >> 24))
        if noisy < misfit:
            misfit, head = noisy, v
    _, head = team_argmin(misfit, head)
    above, further = work.one, work.other
    for v in share(n):
        above[v] = v if v == head or parent[v] < 0 else parent[v]
    sync()
    reach = 1
    while reach < n:  # pointer jumping, which ends at the head or at the root
        for v in share(n):
            further[v] = above[above[v]]
        sync()
        above, further, reach = further, above, 2 * reach
    for v in share(n):
        size[v] = 1 if above[v] == head else 0
    sync()


@kernel
def cross_trees(
    row: int, work: Blend, parents: IntRows, mothers: Ints, fathers: Ints, children: Batch, keys: Longs, n: int
) -> None:
    """A child of the parents' edges alone, with every edge that they share.

    Three times in four it takes one branch from the father and the rest from the mother, which keeps
    good regions whole. Otherwise it mixes their edges evenly. Any choices of vertices go the same way.
    """
    mother, father, key = parents[mothers[row]], parents[fathers[row]], keys[row]
    evenly = below(key, 0, 4) == 0
    mark_branch(work, father[:n], fork(key, 1))
    for v in share(len(mother) - n):
        is_his = draw(key, 4 + v) & 1 if evenly else work.size[v]
        children.parent[row][n + v] = father[n + v] if is_his else mother[n + v]
    for v in share(n):
        u = work.one[v] = mother[v]
        if u >= 0:
            work.one_rank[v] = rank(0 if joined(father, u, v) else 2, key, u, v)
        u = work.other[v] = father[v]
        if u >= 0:
            work.other_rank[v] = rank(2 if evenly else 3 - 2 * work.size[v], key, u, v)
    keep_first_tree(work, children.parent[row], n)
    record(children, row, INFINITE, 0)
