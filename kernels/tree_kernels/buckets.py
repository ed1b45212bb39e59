"""A queue of vertices by distance, in as many buckets as there are vertices (Dial, 1969). For serial kernels.

Within a bucket the order is arbitrary, so distances that go by it are only nearly the shortest.
"""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Ints, Longs

OUT = -1  # as a vertex's bucket
WIDER = 3  # bits by which the buckets grow when only the last is left


class Buckets(NamedTuple):
    head: Ints
    following: Ints
    earlier: Ints
    slot: Ints  # each vertex's bucket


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


def spread_last(queue: Buckets, distance: Longs, last: int, shift: int) -> int:
    """Shares the last bucket out over all, each 2^shift wide. Returns the distance at which they now begin."""
    v, base = queue.head[last], INFINITE
    while v >= 0:
        v, base = queue.following[v], min(base, distance[v])
    v = queue.head[last]
    while v >= 0:
        following, slot = queue.following[v], distance[v] - base >> shift
        if slot < last:
            enqueue(queue, v, slot)
        v = following
    return base
