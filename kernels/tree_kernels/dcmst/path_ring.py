"""A path, kept as a ring through one extra vertex, with reversals that cost nothing until they are committed.

A search tries hundreds of reversals for each that it keeps. So a trial only notes the stretch, and a
look-up maps its place through the noted ones. That takes as many steps as are pending, whatever the ring's size.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.arrays import Batch, IntRows, Ints, Longs, PerVertex
from tree_kernels.chance import LOW
from tree_kernels.team import serial_kernel, share, short, sync
from tree_kernels.tree import count_degrees, list_preorder, rehang

MOST_PENDING = 60  # with 4 ends each, they fit in two cells a vertex


class Rings(NamedTuple):
    order: IntRows  # vertices 0 to n; the last of these joins the path's ends
    place: IntRows


class Pending(NamedTuple):
    stretch: Longs  # of each reversal: its first place, above 32 bits for its last
    ends: Annotated[Ints, PerVertex(2)]  # its a, b, c and d, as in `flip`


class Ring(NamedTuple):
    order: Ints
    place: Ints
    pending: Pending


def reverses(stretch: int, at: int) -> bool:
    return short((at - (stretch >> 32)) | ((stretch & LOW) - at)) >= 0


def mirrored(stretch: int, at: int) -> int:
    return short((stretch >> 32) + (stretch & LOW) - at if reverses(stretch, at) else at)


def place_of(ring: Ring, flips: int, v: int) -> int:
    at, flip = ring.place[v], short(0)
    while flip < short(flips):
        at, flip = mirrored(ring.pending.stretch[flip], at), short(flip + 1)
    return at


def wrapped(ring: Ring, at: int) -> int:
    """One step past either end of the ring leads round to the other."""
    return len(ring.order) - 1 if at < 0 else 0 if at == len(ring.order) else at


def vertex_at(ring: Ring, flips: int, at: int) -> int:
    at, flip = short(wrapped(ring, at)), short(flips)
    while flip > 0:
        at, flip = mirrored(ring.pending.stretch[flip - 1], at), short(flip - 1)
    return ring.order[at]


def beside(ring: Ring, flips: int, v: int, way: int) -> int:
    """The next vertex when way is 1, and the one before when it is -1."""
    return vertex_at(ring, flips, place_of(ring, flips, v) + way)


def follows(ring: Ring, earlier: int, later: int) -> bool:
    return later - earlier == 1 or earlier - later == len(ring.order) - 1


def flip(ring: Ring, flips: int, a: int, b: int, c: int, d: int) -> bool:
    """Notes the reversal that turns a, b ... c, d into a, c ... b, d. False if the ring does not run so.

    It reverses the side that does not wrap round, so the ring may end up running the other way. For one lane.
    """
    at_a, at_b = place_of(ring, flips, a), place_of(ring, flips, b)
    at_c, at_d = place_of(ring, flips, c), place_of(ring, flips, d)
    forward = follows(ring, at_a, at_b) and follows(ring, at_c, at_d)
    one, other = (at_a, at_c) if forward else (at_b, at_d)
    note(ring, flips, one, other, a, b, c, d)
    return forward or (follows(ring, at_b, at_a) and follows(ring, at_d, at_c))


def note(ring: Ring, flips: int, one: int, other: int, a: int, b: int, c: int, d: int) -> None:
    """The reversal between the edges that follow two places. For one lane."""
    pending, at = ring.pending, 4 * flips
    pending.stretch[flips] = (min(one, other) + 1 << 32) + max(one, other)
    pending.ends[at], pending.ends[at + 1], pending.ends[at + 2], pending.ends[at + 3] = a, b, c, d


def commit(ring: Ring, flips: int) -> int:
    """Carries out the pending reversals, each on the shorter side. Returns the number of swaps."""
    order, place, size, swaps = ring.order, ring.place, len(ring.order), 0
    for at in range(0, 4 * flips, 4):
        a, b, c = ring.pending.ends[at], ring.pending.ends[at + 1], ring.pending.ends[at + 2]
        left, right = (place[b], place[c]) if follows(ring, place[a], place[b]) else (place[c], place[b])
        length = right - left + 1 + (size if right < left else 0)
        if 2 * length > size:
            left, right, length = right + 1, left - 1, size - length
        sync()
        for step in share(length >> 1):
            one, other = left + step, right - step
            one, other = one - size if one >= size else one, other + size if other < 0 else other
            u, v = order[one], order[other]
            order[one], order[other], place[u], place[v] = v, u, other, one
        sync()
        swaps += length >> 1
    return swaps


class Threading(NamedTuple):
    child: Ints
    sibling: Ints


@serial_kernel
def thread_trees(row: int, work: Threading, trees: Batch, rings: Rings) -> None:
    """Lists each tree in preorder from a leaf. A path comes out as it is."""
    parent, order, leaf = trees.parent[row], rings.order[row], 0
    count_degrees(parent, work.child)
    while work.child[leaf] != 1:
        leaf += 1
    rehang(parent, leaf, -1)
    list_preorder(parent, leaf, order, work.child, work.sibling)
    order[len(parent)] = len(parent)
    for at in range(len(order)):
        rings.place[row][order[at]] = at
