"""A queue of vertices by distance, in as many buckets as there are vertices (Dial, 1969). For serial kernels.

Within a bucket the order is arbitrary, so distances that go by it are only nearly the shortest.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Ints, Longs

OUT = -1  # as a vertex's bucket
WIDER = 3  # bits by which the buckets grow when only the last is left
WIDEST = 62


class Buckets(NamedTuple):
    head: Ints
    following: Ints
    earlier: Ints
    slot: Ints  # each vertex's bucket


class Cursor(NamedTuple):
    slot: int  # no bucket before it holds a vertex
    base: int  # the distance at which the buckets begin
    shift: int  # each is 2^shift wide
    last: int  # this one takes all that lie beyond


def enqueue(queue: Buckets, v: int, slot: int) -> None:
    """Or moves it, if it is queued."""
    if queue.slot[v] != OUT:
        dequeue(queue, v)
    after = queue.head[slot]
    queue.following[v], queue.earlier[v], queue.slot[v], queue.head[slot] = after, -1, slot, v
    if after >= 0:
        queue.earlier[after] = v


def dequeue(queue: Buckets, v: int) -> None:
    before, after = queue.earlier[v], queue.following[v]
    if before >= 0:
        queue.following[before] = after
    else:
        queue.head[queue.slot[v]] = after
    if after >= 0:
        queue.earlier[after] = before
    queue.slot[v] = OUT


def slot_of(cursor: Cursor, distance: int) -> int:
    return min(max(distance - cursor.base >> cursor.shift, cursor.slot), cursor.last)


def seek(queue: Buckets, distance: Longs, cursor: Cursor) -> Cursor:
    """On to the first bucket with a vertex. If that is the last, it is shared out over wider ones."""
    slot = cursor.slot
    while queue.head[slot] < 0:
        slot += 1
    if slot < cursor.last or slot == 0:
        return Cursor(slot, cursor.base, cursor.shift, cursor.last)
    v, base = queue.head[slot], INFINITE
    while v >= 0:
        v, base = queue.following[v], min(base, distance[v])
    v, wider = queue.head[slot], Cursor(0, base, min(cursor.shift + WIDER, WIDEST), cursor.last)
    while v >= 0:
        following = queue.following[v]
        if slot_of(wider, distance[v]) < slot:
            enqueue(queue, v, slot_of(wider, distance[v]))
        v = following
    return wider


def shift_for(span: int, buckets: int) -> int:
    """The least with which so many buckets cover a span of distances."""
    shift = 0
    while span >> shift > buckets:
        shift += 1
    return shift
