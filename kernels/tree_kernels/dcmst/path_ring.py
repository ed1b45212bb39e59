"""A path, kept as a ring through one extra vertex, in which a stretch can be reversed and restored."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.arrays import INFINITE, Ints, PerVertex
from tree_kernels.team import lane, share, sync, team_min
from tree_kernels.tree import count_degrees, rehang


class Ring(NamedTuple):
    order: Ints  # vertices 0 to n; the last of these joins the path's ends
    place: Ints
    log: Annotated[Ints, PerVertex(8)]  # the start and length of each reversal


def beside(ring: Ring, n: int, v: int, way: int) -> int:
    """The next vertex when way is 1, and the one before when it is -1."""
    at = ring.place[v] + way
    return ring.order[n if at < 0 else 0 if at > n else at]


def stretch(ring: Ring, n: int, u: int, v: int) -> int:
    """The steps from u to v, the shorter way round."""
    apart = abs(ring.place[u] - ring.place[v])
    return min(apart, n + 1 - apart)


def reverse(ring: Ring, n: int, start: int, length: int) -> None:
    sync()
    for i in share(length >> 1):
        left, right = start + i, start + length - 1 - i
        left, right = left - (n + 1 if left > n else 0), right - (n + 1 if right > n else 0)
        u, v = ring.order[left], ring.order[right]
        ring.order[left], ring.order[right], ring.place[u], ring.place[v] = v, u, right, left
    sync()


def flip(ring: Ring, n: int, a: int, b: int, c: int, logged: int) -> int:
    """Where the ring runs a, b ... c, d, makes it a, c ... b, d, and writes entry `logged` of the log.

    Reverses the shorter side, so the ring may end up running the other way. Returns that side's length.
    """
    first, last = (b, c) if beside(ring, n, a, 1) == b else (c, b)
    start, length = ring.place[first], ring.place[last] - ring.place[first] + 1
    length += n + 1 if length <= 0 else 0
    if 2 * length > n + 1:
        start, length = (start + length) % (n + 1), n + 1 - length
    if lane() == 0:
        ring.log[2 * logged], ring.log[2 * logged + 1] = start, length
    reverse(ring, n, start, length)
    return length


def rewind(ring: Ring, n: int, logged: int, kept: int) -> None:
    for entry in range(logged - 1, kept - 1, -1):
        reverse(ring, n, ring.log[2 * entry], ring.log[2 * entry + 1])


def thread_tree(parent: Ints, ring: Ring) -> None:
    """Lists the tree in preorder from a leaf. A path comes out as it is."""
    n, child, sibling = len(parent), ring.place, ring.log
    count_degrees(parent, ring.order)
    v = INFINITE
    for u in share(n):
        child[u] = -1
        v = min(v, u if ring.order[u] == 1 else INFINITE)
    v = team_min(v)
    if lane() == 0:
        rehang(parent, v, -1)
        for u in range(n):
            if parent[u] >= 0:
                sibling[u], child[parent[u]] = child[parent[u]], u
        for at in range(n):
            ring.order[at] = v
            while child[v] < 0 and parent[v] >= 0:
                v = parent[v]
            if child[v] >= 0:
                below = child[v]
                child[v], v = sibling[below], below
        ring.order[n] = n
    sync()
    for at in share(n + 1):
        ring.place[ring.order[at]] = at
    sync()


def write_path(ring: Ring, parent: Ints) -> None:
    n = len(parent)
    for v in share(n):
        above = beside(ring, n, v, -1)
        parent[v] = -1 if above == n else above
