"""Boruvka's minimum spanning tree, built straight into a parent array.

A round is: each vertex offers its cheapest edge out of its component, then `merge`. Ties go to the
edge with the lower ends, so the tree is unique whatever the lanes do. There are at most log2(n) rounds.
"""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net, is_required
from .arrays import INFINITE, Ints, Longs
from .team import atomic_min, share, sync, team_sum
from .tree import jump_to_tops, rehang

REBATE = 1 << 58  # taken off a required edge, which puts it into every lightest tree


class Forest(NamedTuple):
    component: Ints  # named by one of its vertices
    offer_key: Longs
    offer_to: Ints  # -1 where the vertex has no edge out
    least_key: Longs  # this and the rest are indexed by component
    least_edge: Longs
    merged_into: Ints


def plant(forest: Forest, parent: Ints, n: int) -> None:
    """Every vertex starts as a component of its own."""
    for v in share(n):
        parent[v], forest.component[v], forest.offer_to[v] = -1, v, v
        forest.least_key[v], forest.least_edge[v] = INFINITE, INFINITE
    sync()


def choose_edges(forest: Forest, n: int) -> None:
    for v in share(n):
        if forest.offer_to[v] >= 0:
            atomic_min(forest.least_key, forest.component[v], forest.offer_key[v])
    sync()
    for v in share(n):
        u, own = forest.offer_to[v], forest.component[v]
        if u >= 0 and forest.offer_key[v] == forest.least_key[own]:
            atomic_min(forest.least_edge, own, (min(u, v) << 31) | max(u, v))
    sync()


def merge(forest: Forest, parent: Ints, n: int) -> int:
    """Hangs each component from its cheapest offer, and returns how many did so."""
    choose_edges(forest, n)
    component, merges = forest.component, 0
    for own in share(n):
        edge, forest.merged_into[own] = forest.least_edge[own], component[own]
        if edge == INFINITE:
            continue
        inside, outside = edge >> 31, edge & 0x7FFFFFFF
        if component[inside] != own:
            inside, outside = outside, inside
        other = component[outside]
        if forest.least_edge[other] != edge or other < own:  # of two that chose each other, one stays
            rehang(parent, inside, outside)
            forest.merged_into[own] = other
            merges += 1
    jump_to_tops(forest.merged_into, component, n)
    for v in share(n):
        forest.least_key[v], forest.least_edge[v] = INFINITE, INFINITE
    return team_sum(merges)


def priced_tree(net: Net, price: Longs, forest: Forest, parent: Ints) -> None:
    """The lightest spanning tree of the listed edges, when u-v weighs price[u] + price[v] more."""
    n, component = net.n, forest.component
    plant(forest, parent, n)
    parts = n
    while parts > 1:
        for v in share(n):
            own, offered = component[v], forest.offer_to[v]
            if offered < 0 or component[offered] != own:  # an offer that still leads out is still the best
                continue
            least, offered = INFINITE, -1
            for arc in range(net.first[v], net.first[v + 1]):
                u = net.neighbour[arc]
                key = net.weight[arc] + price[u] if component[u] != own else INFINITE
                if key < INFINITE and is_required(net, u, v):
                    key -= REBATE
                if key < least:
                    least, offered = key, u
            forest.offer_key[v], forest.offer_to[v] = least + price[v], offered
        parts -= merge(forest, parent, n)
