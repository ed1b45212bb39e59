"""The chords that a sweep tries: all of a sparse graph, and of a dense one the most promising at each vertex."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import LISTED, Net, is_forbidden, weight_between
from tree_kernels.arrays import INFINITE, Ints, Longs, PerVertex
from tree_kernels.team import lane, line_up, prefix_sums, share, sync, team_min, width

from .packed import bits_for, parent_in, size_in, uplink_in

SHORTLIST, MOST_CHORDS = 4, 8  # for each vertex
HUB = 3  # times the mean degree, from which the lanes share a vertex's arcs, or the others would wait for one
Four = tuple[int, int, int, int]


class Chords(NamedTuple):
    tail: Annotated[Ints, PerVertex(MOST_CHORDS)]
    head: Annotated[Ints, PerVertex(MOST_CHORDS)]
    weight: Annotated[Longs, PerVertex(MOST_CHORDS)]
    remoteness: Longs
    start: Ints  # of each vertex's chords; or a list of the hubs
    lane_totals: Ints


class Wanted(NamedTuple):
    bits: int
    lists: int  # for each vertex
    with_room: int  # which of them this is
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


def with_chord(best: Four, parent: Ints, work: Chords, wanted: Wanted, u: int, v: int, weight: int) -> Four:
    """A chord is one number here: its price, and under that its other end."""
    (a, b, c, d), chord = best, (len(parent) * weight + work.remoteness[v] >> 2 << wanted.bits) + v
    if chord >= d or (chord == a) | (chord == b) | (chord == c) | (parent[u] == v) | (parent[v] == u):
        return best
    if wanted.lists > 1 and (wanted.room[v] > 0) != wanted.with_room:
        return best
    return min(a, chord), min(b, max(a, chord)), min(c, max(b, chord)), max(c, chord)


def best_four(net: Net, parent: Ints, work: Chords, wanted: Wanted, u: int, first: int, step: int) -> Four:
    """Along every so many arcs of u. Where a complete graph has only some listed, the neighbours' parents count too.

    The long edges to a hub are known only once the tree has made it one.
    """
    best, arcs = (INFINITE, INFINITE, INFINITE, INFINITE), range(net.first[u] + first, net.first[u + 1], step)
    for arc in arcs:
        best = with_chord(best, parent, work, wanted, u, net.neighbour[arc], net.weight[arc])
    if net.rule != LISTED and len(net.neighbour) + 2 * len(net.forbidden) < net.n * (net.n - 1):
        for arc in arcs:
            above = parent[net.neighbour[arc]]
            if above >= 0 and above != u and above != parent[u] and not is_forbidden(net, u, above):
                best = with_chord(best, parent, work, wanted, u, above, weight_between(net, u, above))
    return best


def enlist(net: Net, work: Chords, wanted: Wanted, u: int, rank: int, chord: int) -> None:
    slot, v = (u * wanted.lists + wanted.with_room) * SHORTLIST + rank, parent_in(chord, wanted.bits)
    work.tail[slot], work.head[slot] = u, v if chord < INFINITE else u
    work.weight[slot] = weight_between(net, u, v) if chord < INFINITE else 0


def fill_lists(net: Net, parent: Ints, work: Chords, wanted: Wanted) -> None:
    n, hubs = net.n, 0
    for lowest in range(0, n, width()):
        u = lowest + lane()
        is_a_hub = u < n and (net.first[u + 1] - net.first[u]) * n > HUB * len(net.neighbour)
        if u < n and not is_a_hub:
            a, b, c, d = best_four(net, parent, work, wanted, u, 0, 1)
            for rank in range(SHORTLIST):
                enlist(net, work, wanted, u, rank, a)
                a, b, c = b, c, d
        before, found = line_up(is_a_hub)
        if is_a_hub:
            work.start[hubs + before] = u
        hubs += found
    sync()
    for at in range(hubs):
        a, b, c, d = best_four(net, parent, work, wanted, work.start[at], lane(), width())
        for rank in range(SHORTLIST):
            least = team_min(a)
            if lane() == 0:
                enlist(net, work, wanted, work.start[at], rank, least)
            if a == least:
                a, b, c, d = b, c, d, INFINITE
    sync()


def list_best_chords(net: Net, parent: Ints, work: Chords, words: Longs, room: Ints, is_limited: bool) -> int:
    """For each vertex, the chords from which it would hang most cheaply if it were a leaf.

    Hanging from v by weight w costs n w plus the distances from v to all vertices. Those grow by
    w (n - 2 s) along the edge down to a subtree of s vertices. Under limits, the vertices with room have a list apart.
    """
    n, bits, lists = net.n, bits_for(net.n), 2 if is_limited else 1
    for start in share(n):
        v, remoteness = start, 0
        while v >= 0:
            remoteness += uplink_in(words[v], bits) * (n - 2 * size_in(words[v], bits))
            v = parent[v]
        work.remoteness[start] = remoteness
    sync()
    for with_room in range(lists):
        fill_lists(net, parent, work, Wanted(bits, lists, with_room, room))
    return n * lists * SHORTLIST
