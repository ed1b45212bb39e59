"""Moves on whole paths of a network, after Uchoa and Werneck (2012): cut and rejoin, and insert a vertex."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import Ints, Longs
from tree_kernels.chance import below, draw
from tree_kernels.links import Links
from tree_kernels.team import short
from tree_kernels.tree import OUTSIDE, joined

from .built import (
    LENGTH,
    LOOSE,
    PIECES,
    SPENT,
    Built,
    add_piece,
    has_room,
    is_dead_end,
    is_key,
    set_link,
    take_piece,
    turn,
)
from .frontier import STAMP, WAITING, Frontier, begin_at, begin_search, is_seen, reach, take_nearest
from .needs import BY_PRIZE, DROPPING, NEEDED, Needs, forfeit

MOST_ARCS = 24  # of a vertex, the lightest, that an insertion tries
MOST_ENDS = 12  # vertices of the tree that it is joined to
OUTSIZED = 32  # times the lightest edge at its end. Noise on more would drown the rest of a path.
MOST_CUT = 12  # links at one vertex


class Editing(NamedTuple):
    built: Built
    frontier: Frontier
    listed: Ints  # the vertices of a piece, or the ends of an insertion
    visited: Longs  # by the stamps of the frontier


class Bias(NamedTuple):
    """What keeps a join from only undoing the cut."""

    key: int
    noise: int  # 256ths of a weight that may be added to it
    shunned: int  # a vertex, or -1
    sources: int  # the most vertices of a piece that a path may start from


def drop_dead_ends(built: Built, needs: Needs, v: int) -> None:
    while is_dead_end(built, needs, v):
        above = built.parent[v]
        set_link(built, v, OUTSIDE, needs.prize[v])
        v = above


def cut_path(built: Built, net: Net, needs: Needs, v: int) -> None:
    """Takes out the path that runs through the link above v."""
    if built.parent[v] < 0 or is_required(net, v, built.parent[v]):
        return
    while not is_key(built, needs, v):
        v = built.child[v]
    above = built.parent[v]
    set_link(built, v, LOOSE, 0)
    add_piece(built, v)
    drop_dead_ends(built, needs, above)


def cut_vertex(built: Built, net: Net, needs: Needs, v: int) -> None:
    """Takes out every path at v."""
    child = built.child[v] if built.children[v] <= MOST_CUT else -1
    while child >= 0:
        following = built.after[child]
        cut_path(built, net, needs, child)
        child = following
    cut_path(built, net, needs, v)


def top_of(built: Built, v: int) -> int:
    while built.parent[v] >= 0:
        v, built.tally[SPENT] = built.parent[v], built.tally[SPENT] + 1
    return v


def hang_from_end(built: Built, frontier: Frontier, end: int, start: int) -> None:
    """Builds the path that a search found. Whatever is at its start then hangs from its end."""
    while end != start:
        turn(built, frontier.via[end], end, frontier.step[end])
        end = frontier.via[end]


def hang_from_start(built: Built, frontier: Frontier, end: int, start: int) -> None:
    while end != start:
        turn(built, end, frontier.via[end], frontier.step[end])
        end = frontier.via[end]


def start_from(work: Editing, needs: Needs, top: int, most: int) -> tuple[int, int]:
    """Lists a piece from its top, as starts of a search. Returns their count, and what giving up the piece would cost.

    That is more than NEEDED if the piece was too large to list, and NEEDED if it has a terminal.
    """
    built, size, at, worth, needed, whole = work.built, 1, 0, 0, False, True
    begin_search(work.frontier)
    work.listed[0] = top
    while at < size:
        v, at = work.listed[at], at + 1
        begin_at(work.frontier, v)
        worth, needed = worth + forfeit(needs, v) - built.length[v], needed or needs.prize[v] >= NEEDED
        child = built.child[v]
        while child >= 0 and size < most:
            work.listed[size], size, child = child, size + 1, built.after[child]
        whole = whole and child < 0
    return size, NEEDED + 1 if not whole else NEEDED if needed else worth


def rejoin(work: Editing, links: Links, needs: Needs, top: int, ceiling: int, bias: Bias) -> bool:
    """Joins a piece to the nearest other one, or gives it up. Fails where the length would pass the ceiling."""
    built, frontier = work.built, work.frontier
    while needs.prize[top] <= 0 and built.children[top] == 1:
        child = built.child[top]
        set_link(built, child, LOOSE, 0)
        set_link(built, top, OUTSIDE, needs.prize[top])
        top = child
    size, worth = start_from(work, needs, top, bias.sources)
    if needs.choosing != BY_PRIZE and not (needs.choosing == DROPPING and top == bias.shunned and size == 1):
        worth = max(worth, NEEDED)
    limit = min(ceiling - built.tally[LENGTH], worth)
    limit += (max(limit, 0) >> 9) * bias.noise
    starts = size if limit >= 0 else 0
    while starts or (frontier.state[WAITING] and frontier.key[0] <= limit):
        if starts:
            v, starts = work.listed[size - starts], starts - 1
        else:
            v = short(take_nearest(frontier))
        if frontier.via[v] >= 0 and built.parent[v] != OUTSIDE:
            if worth <= NEEDED or top_of(built, v) != top:
                start = v
                while frontier.via[start] >= 0:
                    start = frontier.via[start]
                hang_from_end(built, frontier, v, start)
                return True
            continue
        here = frontier.distance[v]
        for arc in range(links.first[v], links.first[v + 1]):
            u, weight = links.neighbour[arc], links.weight[arc]
            built.tally[SPENT] += 2
            if here + weight > limit:
                break
            if u != bias.shunned and not (is_seen(frontier, u) and frontier.distance[u] <= here):
                blurred = min(weight >> 16, (links.weight[links.first[u]] >> 16) * OUTSIZED)
                cost = weight + blurred * bias.noise * (draw(bias.key, u + v) >> 24)
                if built.parent[u] == OUTSIDE:
                    cost = max(cost - built.length[u], 0)
                elif worth <= NEEDED:
                    limit = min(limit, here + cost)
                if here + cost <= limit:
                    reach(frontier, u, here + cost, v, weight)
    for at in range(size if worth < NEEDED else 0):
        set_link(built, work.listed[at], OUTSIDE, forfeit(needs, work.listed[at]))
    return worth < NEEDED


def rejoin_all(work: Editing, links: Links, needs: Needs, ceiling: int, bias: Bias) -> bool:
    """In random order."""
    built, whole = work.built, True
    while built.tally[PIECES]:
        top = take_piece(built, below(bias.key, built.tally[PIECES], built.tally[PIECES]))
        if whole and built.parent[top] == LOOSE:
            whole = has_room(built, len(needs.prize)) and rejoin(work, links, needs, top, ceiling, bias)
    return whole


def meeting(work: Editing, u: int, v: int) -> int:
    """The highest vertex of the path between them, or -1 if they hang from different roots."""
    parent, stamp = work.built.parent, work.frontier.state[STAMP] + 1
    work.frontier.state[STAMP] = stamp
    while u >= 0 or v >= 0:
        if u >= 0:
            if work.visited[u] == stamp:
                return u
            work.visited[u], u = stamp, parent[u]
        u, v, work.built.tally[SPENT] = v, u, work.built.tally[SPENT] + 2
    return -1


def longest_path(work: Editing, net: Net, needs: Needs, v: int, top: int, key: int) -> tuple[int, int, int]:
    """On the way from v up to `top`: its length, and its lower and upper ends. With a key, lengths are random."""
    built, longest, low, high, start, length = work.built, -1, -1, -1, v, 0
    while v != top and built.parent[v] >= 0:
        length, v = length + built.length[v] - (needs.prize[v] if v != start else 0), built.parent[v]
        if v == top or is_key(built, needs, v):
            length = draw(key, v) if key else length
            if length > longest and not is_required(net, start, v):
                longest, low, high = length, start, v
            start, length = v, 0
    return longest, low, high


def close_cycle(work: Editing, net: Net, needs: Needs, start: int, end: int, added: int, key: int) -> None:
    """Builds the path that was found, if it is no longer than one of those on its cycle, which then goes."""
    built, top = work.built, meeting(work, start, end)
    one, other = longest_path(work, net, needs, start, top, key), longest_path(work, net, needs, end, top, key)
    length, low, high = one if one[0] > other[0] else other
    if length >= (0 if key else added):
        v = built.parent[low]
        set_link(built, low, LOOSE, 0)
        while v != high:
            above = built.parent[v]
            set_link(built, v, OUTSIDE, needs.prize[v])
            v = above
        if one[0] > other[0]:
            hang_from_end(built, work.frontier, end, start)
        else:
            hang_from_start(built, work.frontier, end, start)


def find_ends(work: Editing, links: Links, v: int, most_passed: int) -> int:
    """Lists the nearest vertices of the tree, by paths through at most so many others."""
    built, frontier, ends = work.built, work.frontier, 0
    begin_search(frontier)
    reach(frontier, v, 0, -1, 0)
    while frontier.state[WAITING] and ends < MOST_ENDS:
        u = take_nearest(frontier)
        if u != v and built.parent[u] != OUTSIDE:
            work.listed[ends], ends = u, ends + 1
        elif most_passed:
            most_passed -= 1
            for arc in range(links.first[u], min(links.first[u + 1], links.first[u] + MOST_ARCS)):
                reach(frontier, links.neighbour[arc], frontier.distance[u] + links.weight[arc], u, links.weight[arc])
                built.tally[SPENT] += 4
    return ends


def insert(work: Editing, net: Net, needs: Needs, v: int, ends: int, key: int) -> None:
    """Joins v to each of the ends that were found, where that pays; with a key, whether or not it does.

    It may be left as a dead end.
    """
    built, frontier = work.built, work.frontier
    for at in range(ends):
        end = work.listed[at]
        start, added = frontier.via[end], frontier.step[end]
        while built.parent[start] == OUTSIDE and start != v:
            start, added = frontier.via[start], added + frontier.step[start] - min(needs.prize[start], 0)
        if built.parent[end] == OUTSIDE or joined(built.parent, start, end) or not has_room(built, net.n):
            continue
        if built.parent[start] != OUTSIDE:
            close_cycle(work, net, needs, start, end, added, key)
        elif at == 0:
            hang_from_end(built, frontier, end, start)
