"""The chords that a sweep tries: all of a sparse graph, and of a dense one the most promising at each vertex."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import LISTED, Net, is_forbidden, weight_between
from tree_kernels.arrays import INFINITE, Ints, Longs, PerVertex
from tree_kernels.team import first_lane, lane, line_up, prefix_sums, share, sync, width
from tree_kernels.tree import joined

from .packed import bits_for, size_in, uplink_in

MOST_CHORDS = 8  # for each vertex
HUB = 3  # times the mean degree, from which the lanes share a vertex's arcs, or the others would wait for one


class Chords(NamedTuple):
    tail: Annotated[Ints, PerVertex(MOST_CHORDS)]
    head: Annotated[Ints, PerVertex(MOST_CHORDS)]
    weight: Annotated[Longs, PerVertex(MOST_CHORDS)]
    score: Annotated[Longs, PerVertex(MOST_CHORDS)]
    remoteness: Longs
    start: Ints  # of each vertex's chords; or a list of the hubs
    lane_totals: Ints


class Shortlist(NamedTuple):
    length: int
    halved: bool  # under limits: as many again are kept for the chords to vertices with room
    room: Ints


def list_all_chords(net: Net, parent: Ints, work: Chords) -> int:
    for u in share(net.n):
        count = 0
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            count += (v > u) & (parent[u] != v) & (parent[v] != u)
        work.start[u] = count
    sync()
    chords = prefix_sums(work.start, net.n, work.lane_totals)
    for u in share(net.n):
        slot = work.start[u]
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            if (v > u) & (parent[u] != v) & (parent[v] != u):
                work.tail[slot], work.head[slot], work.weight[slot] = u, v, net.weight[arc]
                slot += 1
    sync()
    return chords


def consider(parent: Ints, work: Chords, lists: Shortlist, u: int, v: int, weight: int, writes: bool) -> bool:
    """Whether the chord u-v is among the best of u. If so, it may put it on that list."""
    score = len(parent) * weight + work.remoteness[v]
    first = (2 * u + (1 if lists.room[v] > 0 else 0) if lists.halved else u) * lists.length
    slot = first + lists.length - 1
    if score >= work.score[slot] or joined(parent, u, v):
        return False
    for listed in range(first, slot):
        if work.head[listed] == v:
            return False
    if writes:
        while slot > first and work.score[slot - 1] > score:
            work.head[slot], work.weight[slot] = work.head[slot - 1], work.weight[slot - 1]
            work.score[slot] = work.score[slot - 1]
            slot -= 1
        work.head[slot], work.weight[slot], work.score[slot] = v, weight, score
    return True


def consider_arc(net: Net, parent: Ints, work: Chords, lists: Shortlist, u: int, arc: int, writes: bool) -> bool:
    """Where a complete graph has only some edges listed, the neighbour's parent is tried too.

    The long edges to a hub are known only once the tree has made it one.
    """
    n, above = net.n, parent[net.neighbour[arc]]
    is_among = consider(parent, work, lists, u, net.neighbour[arc], net.weight[arc], writes)
    lacks_edges = net.rule != LISTED and len(net.neighbour) + 2 * len(net.forbidden) < n * (n - 1)
    if lacks_edges and above >= 0 and above != u and above != parent[u] and not is_forbidden(net, u, above):
        is_among |= consider(parent, work, lists, u, above, weight_between(net, u, above), writes)
    return is_among


def list_at_a_hub(net: Net, parent: Ints, work: Chords, lists: Shortlist, u: int) -> None:
    arc, stop = net.first[u], net.first[u + 1]
    while arc < stop:
        found = first_lane(arc + lane() < stop and consider_arc(net, parent, work, lists, u, arc + lane(), False))
        if lane() == found:
            consider_arc(net, parent, work, lists, u, arc + found, True)
        sync()
        arc += min(found + 1, width())


def list_best_chords(net: Net, parent: Ints, work: Chords, words: Longs, lists: Shortlist) -> int:
    """For each vertex, the chords from which it would hang most cheaply if it were a leaf.

    Hanging from v by weight w costs n w plus the distances from v to all vertices. Those grow by
    w (n - 2 s) along the edge down to a subtree of s vertices.
    """
    n, bits, slots = net.n, bits_for(net.n), lists.length * (2 if lists.halved else 1)
    for start in share(n):
        v, remoteness = start, 0
        while v >= 0:
            remoteness += uplink_in(words[v], bits) * (n - 2 * size_in(words[v], bits))
            v = parent[v]
        work.remoteness[start] = remoteness
    sync()
    hubs = 0
    for lowest in range(0, n, width()):
        u, is_a_hub = lowest + lane(), False
        if u < n:
            for slot in range(u * slots, (u + 1) * slots):
                work.tail[slot], work.head[slot], work.weight[slot], work.score[slot] = u, u, 0, INFINITE
            is_a_hub = (net.first[u + 1] - net.first[u]) * n > HUB * len(net.neighbour)
            for arc in range(net.first[u], 0 if is_a_hub else net.first[u + 1]):
                consider_arc(net, parent, work, lists, u, arc, True)
        before, found = line_up(is_a_hub)
        if is_a_hub:
            work.start[hubs + before] = u
        hubs += found
    sync()
    for at in range(hubs):
        list_at_a_hub(net, parent, work, lists, work.start[at])
    return n * slots
