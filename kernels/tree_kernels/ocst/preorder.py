"""A tree in preorder, so that each subtree is a stretch of the vertices, and its zones a stretch of the zones.

A zone is a vertex with demands. On a road network they are few, and a move's price needs only them.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import Ints, Longs
from tree_kernels.team import lane, share_between, sync
from tree_kernels.tree import Exchange, list_preorder


class Demands(NamedTuple):
    """Lists in CSR form, with each pair under both of its ends."""

    first: Ints
    other: Ints
    amount: Longs
    total: Longs  # of each vertex


class Preorder(NamedTuple):
    order: Ints
    place: Ints
    rank: Ints  # the number of zones before each place
    zones: Ints
    zone: Ints  # by vertex: where it is among those, if it is one
    next_order: Ints
    next_rank: Ints


def lay_out(parent: Ints, demands: Demands, layout: Preorder) -> None:
    n = len(parent)
    if lane() == 0:
        root = 0
        while parent[root] >= 0:
            root = parent[root]
        list_preorder(parent, root, layout.order, layout.next_order, layout.next_rank)
        count = 0
        for at in range(n):
            v = layout.order[at]
            layout.place[v], layout.rank[at], layout.zones[count], layout.zone[v] = at, count, v, count
            count += demands.total[v] > 0
        layout.rank[n] = count
    sync()


def copy_stretch(layout: Preorder, start: int, stop: int, place: int, rank: int) -> tuple[int, int]:
    """To the next layout, at this place and rank. Returns those that follow it."""
    for at in share_between(start, stop):
        layout.next_order[place + at - start] = layout.order[at]
        layout.next_rank[place + at - start] = rank + layout.rank[at] - layout.rank[start]
    return place + stop - start, rank + layout.rank[stop] - layout.rank[start]


def follow_exchange(parent: Ints, size: Ints, demands: Demands, layout: Preorder, move: Exchange) -> None:
    """Moves the cut subtree behind its new parent, before the exchange is made.

    Turned over, it lists the subtree of `near`, and then what each vertex above that has besides.
    """
    low, target = layout.place[move.cut], layout.place[move.far] + 1
    high = low + size[move.cut]
    start, stop = min(low, target), max(high, target)
    place, rank = copy_stretch(layout, high, stop, start, layout.rank[start])
    v = move.near
    done_from = done_to = layout.place[v]
    while done_to - done_from < high - low:
        place, rank = copy_stretch(layout, layout.place[v], done_from, place, rank)
        place, rank = copy_stretch(layout, done_to, layout.place[v] + size[v], place, rank)
        done_from, done_to, v = layout.place[v], layout.place[v] + size[v], parent[v]
    copy_stretch(layout, start, low, place, rank)
    sync()
    for at in share_between(start, stop):
        v = layout.next_order[at]
        layout.order[at], layout.rank[at], layout.place[v] = v, layout.next_rank[at], at
        if demands.total[v]:
            layout.zones[layout.next_rank[at]], layout.zone[v] = v, layout.next_rank[at]
