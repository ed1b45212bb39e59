"""Many rows at work on one tree: each improves a region of its own copy, and the changes are then merged.

A change is the edges that a copy has gained and lost. It still fits the tree if the lost ones are all there,
and each gained one closes a cycle through one of them.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from .adjacency import Net
from .arrays import Batch, Ints, LongRows, Longs, Marks, PerVertex
from .chance import LOW
from .team import serial_kernel
from .tree import Exchange, Sides, count_degrees, exchange, joined, measure, move_degrees

MOST_CHANGED = 120  # edges; a workspace has at least this many cells
# A row of changes has the number of edges gained and how the value changed, then those gained, then those lost.
COUNT, RISE, GAINED, LOST = 0, 1, 2, 2 + MOST_CHANGED
CHANGE_CELLS = LOST + MOST_CHANGED


class Merging(NamedTuple):
    sides: Sides
    degree: Ints
    doomed: Ints  # the last change that loses an edge at this vertex
    undo: Annotated[Longs, PerVertex(5)]  # an Exchange for each one made


def list_missing(one: Ints, other: Ints, change: Longs, start: int) -> int:
    count = 0
    for v in range(len(one)):
        if one[v] != other[v] and one[v] >= 0 and other[one[v]] != v:
            if count < MOST_CHANGED:
                change[start + count] = (v << 32) | one[v]
            count += 1
    return count


@serial_kernel
def list_changes(row: int, work: Marks, base: Batch, copies: Batch, changes: LongRows) -> None:
    """None are listed for a copy that is worse than the base, or has strayed too far from it."""
    change, rise = changes[row], copies.value[row] - base.value[0]
    count = list_missing(copies.parent[row], base.parent[0], change, GAINED) if rise <= 0 else 0
    change[COUNT], change[RISE] = count if count <= MOST_CHANGED else 0, rise
    if change[COUNT]:
        list_missing(base.parent[0], copies.parent[row], change, LOST)


def ends(change: Longs, at: int) -> tuple[int, int]:
    return change[at] >> 32, change[at] & LOW


def doom(parent: Ints, work: Merging, change: Longs, stamp: int) -> bool:
    """Marks the ends of the lost edges. False if one is gone already, or a gained one is there."""
    for i in range(change[COUNT]):
        (u, v), (x, y) = ends(change, GAINED + i), ends(change, LOST + i)
        if joined(parent, u, v) or not joined(parent, x, y):
            return False
        work.doomed[x], work.doomed[y] = stamp, stamp
    return True


def is_lost(work: Merging, change: Longs, stamp: int, x: int, y: int) -> bool:
    for at in range(LOST, LOST + change[COUNT] if work.doomed[x] == stamp and work.doomed[y] == stamp else 0):
        if change[at] == (x << 32) | y or change[at] == (y << 32) | x:
            return True
    return False


def find_exchange(parent: Ints, work: Merging, change: Longs, stamp: int, u: int, v: int, weight: int) -> Exchange:
    """For the gained edge u-v. Its cut is -1 if no lost edge lies on the cycle."""
    a, b, cut, near = u, v, -1, u
    while a != b:
        climbs_a = work.sides.size[a] < work.sides.size[b]
        x = a if climbs_a else b
        if cut < 0 and is_lost(work, change, stamp, x, parent[x]):
            cut, near = x, u if climbs_a else v
        a, b = (parent[x], b) if climbs_a else (a, parent[x])
    return Exchange(near, u + v - near, weight, cut, a)


def make_exchange(parent: Ints, work: Merging, move: Exchange, made: int) -> None:
    undo, at = work.undo, 5 * made
    undo[at], undo[at + 1], undo[at + 2] = move.cut, parent[move.cut], work.sides.uplink[move.cut]
    undo[at + 3], undo[at + 4] = move.near, move.top
    move_degrees(parent, work.degree, move, 1)
    exchange(parent, work.sides, move)


def take_back(parent: Ints, work: Merging, made: int) -> None:
    undo = work.undo
    for at in range(5 * made - 5, -1, -5):
        move = Exchange(undo[at], undo[at + 1], undo[at + 2], undo[at + 3], undo[at + 4])
        move_degrees(parent, work.degree, move, 1)
        exchange(parent, work.sides, move)


def begin_merging(net: Net, parent: Ints, work: Merging) -> None:
    measure(net, parent, work.sides)
    count_degrees(parent, work.degree)
    for v in range(net.n):
        work.doomed[v] = -1
