"""Lin-Kernighan chains and Or-opt on a ring, around the vertices that a kick has touched.

All lanes follow the same chain, and share the candidates for its next link.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net, is_forbidden, is_required, weight_between
from tree_kernels.arrays import INFINITE, Ints, Longs, PerVertex
from tree_kernels.team import first_lane, from_lane, lane, share_between, sync, team_argmin, team_sum, width

from .path_ring import MOST_PENDING, Pending, Ring, beside, flip, mirrored, note, place_of, reverses, vertex_at, wrapped

DEEPEST_CHAIN = 16
SECOND_BREADTH = 3  # second links tried after each first one; from the third on, only the best is
LONGEST_SEGMENT = 3  # that Or-opt moves


class Costs(NamedTuple):
    """Prices add the same to every ring, but make its gains a better guide."""

    price: Longs
    to_end: Longs  # for the edge to the extra vertex; very low at a vertex that has to end the path
    first: Ints  # each vertex's candidates, cheapest first; the extra vertex may be one, and has none
    candidate: Ints
    priced: Longs
    fine: int  # for a forbidden edge, and what a required one earns


class Kicking(NamedTuple):
    pending: Pending
    restless: Annotated[Ints, PerVertex(3)]  # a queue of the vertices whose edges have changed


class Outcome(NamedTuple):
    gain: int
    flips: int  # that are pending
    tried: int  # rings whose length was computed


class Opening(NamedTuple):
    """The edge t1-t2 with which a chain or a shift begins."""

    t1: int
    t2: int
    flips: int  # that are pending
    place: int  # of t2
    back: int  # the step from there to t1


class Shift(NamedTuple):
    gain: int
    tried: int
    c: int  # as in `swap_stretches`
    d: int
    e: int
    f: int


def cost(net: Net, costs: Costs, u: int, v: int) -> int:
    if max(u, v) == net.n:
        return costs.to_end[min(u, v)]
    weight = weight_between(net, u, v) + costs.price[u] + costs.price[v]
    if costs.fine:
        weight += costs.fine if is_forbidden(net, u, v) else -costs.fine if is_required(net, u, v) else 0
    return weight


def was_added(ring: Ring, start: int, flips: int, u: int, v: int) -> bool:
    for at in range(4 * start, 4 * flips, 4):
        b, d = ring.pending.ends[at + 1], ring.pending.ends[at + 3]
        if (b == u and d == v) or (b == v and d == u):
            return True
    return False


def add_link(net: Net, costs: Costs, ring: Ring, first: Opening, t2: int, so_far: Outcome, floor: int) -> int:
    """With t1-t2 broken, notes the best link from t2 whose loss is over `floor`, and returns that loss.

    A link adds t2-t3, and breaks the edge t3-t4 that lets t4-t1 close the ring.
    """
    flips, least, chosen, t4, at_t3 = so_far.flips, INFINITE, -1, -1, 0
    t1, start, at_t1, back = first.t1, first.flips, wrapped(ring, first.place + first.back), first.back
    for link in range(start, flips):
        stretch = ring.pending.stretch[link]
        at_t1, back = mirrored(stretch, at_t1), -back if reverses(stretch, at_t1) else back
    for arc in share_between(costs.first[t2], costs.first[t2 + 1]):
        if costs.priced[arc] >= so_far.gain:
            break
        v = costs.candidate[arc]
        at = place_of(ring, flips, v)
        before = vertex_at(ring, flips, at + back)
        if v != t1 and before != t2:
            loss = costs.priced[arc] - cost(net, costs, v, before)
            if floor < loss < least and not was_added(ring, start, flips, v, before):
                least, chosen, t4, at_t3 = loss, arc, before, at
    least, winner = team_argmin(least, chosen)
    if chosen >= 0 and chosen == winner:
        one, other = (at_t1, wrapped(ring, at_t3 - 1)) if back < 0 else (wrapped(ring, at_t1 - 1), at_t3)
        note(ring, flips, one, other, t1, t2, t4, costs.candidate[chosen])
    sync()
    return least


def chain(net: Net, costs: Costs, ring: Ring, first: Opening) -> Outcome:
    """Breaks t1-t2 and follows links while the open gain lasts. Keeps the best prefix of the first that gains."""
    t1, t2, start, opening = first.t1, first.t2, first.flips, cost(net, costs, first.t1, first.t2)
    gain, end, flips, best, best_flips = opening, t2, start, 0, start
    first_loss, second_loss, seconds, tried = -INFINITE, -INFINITE, 0, 0
    while True:
        depth, loss = flips - start, INFINITE
        if depth < DEEPEST_CHAIN and flips < MOST_PENDING and (depth != 1 or seconds < SECOND_BREADTH):
            floor = first_loss if depth == 0 else second_loss if depth == 1 else -INFINITE
            loss = add_link(net, costs, ring, first, end, Outcome(gain, flips, 0), floor)
        if loss < INFINITE:
            if depth == 0:
                first_loss, second_loss, seconds = loss, -INFINITE, 0
            elif depth == 1:
                second_loss, seconds = loss, seconds + 1
            gain, end, flips, tried = gain - loss, ring.pending.ends[4 * flips + 2], flips + 1, tried + 1
            closed = gain - cost(net, costs, t1, end)
            if closed > best:
                best, best_flips = closed, flips
        elif best or depth == 0:
            return Outcome(best, best_flips, tried)
        elif depth == 1:
            gain, end, flips = opening, t2, start
        else:
            gain, end, flips = opening - first_loss, ring.pending.ends[4 * start + 2], start + 1


def swap_stretches(ring: Ring, flips: int, a: int, b: int, c: int, d: int, e: int, f: int) -> None:
    """Turns a, b ... c, d ... e, f into a, d ... e, b ... c, f, in three reversals. For one lane."""
    for i in range(3):
        w, x, y, z = (a, b, e, f) if i == 0 else (a, e, d, c) if i == 1 else (e, c, b, f)
        flip(ring, flips + i, w, x, y, z)


def price_shift(
    net: Net, costs: Costs, ring: Ring, flips: int, a: int, b: int, way: int, arc: int, opening: int
) -> Shift:
    """The shortest stretch that gains behind this candidate, if there is one."""
    c, e = b, costs.candidate[arc]
    f = beside(ring, flips, e, way)
    opened, tried = opening - costs.priced[arc] + cost(net, costs, e, f), 0
    for _ in range(LONGEST_SEGMENT if e != a else 0):
        d = beside(ring, flips, c, way)
        if c == e or d == a:
            break
        gain, tried = opened + cost(net, costs, c, d) - cost(net, costs, a, d) - cost(net, costs, c, f), tried + 1
        if gain > 0:
            return Shift(gain, tried, c, d, e, f)
        c = d
    return Shift(0, tried, 0, 0, 0, 0)


def shift(net: Net, costs: Costs, ring: Ring, first: Opening) -> Outcome:
    """Or-opt: moves a short stretch b ... c that follows a behind the first candidate e of b where that gains."""
    a, b, flips, way = first.t1, first.t2, first.flips, -first.back
    opening, tried, gain = cost(net, costs, a, b), 0, 0
    start, stop = costs.first[b], costs.first[b + 1] if flips + 3 <= MOST_PENDING else 0
    while start < stop and costs.priced[start] < opening and not gain:
        arc, found = start + lane(), Shift(0, 0, 0, 0, 0, 0)
        if arc < stop and costs.priced[arc] < opening:
            found = price_shift(net, costs, ring, flips, a, b, way, arc, opening)
        winner = first_lane(found.gain > 0)
        tried += found.tried if lane() <= winner else 0
        if lane() == winner:
            swap_stretches(ring, flips, a, b, found.c, found.d, found.e, found.f)
        start, gain = start + width(), from_lane(found.gain, min(winner, width() - 1))
    return Outcome(gain, flips + 3 * (gain > 0), team_sum(tried))


def enqueue(queue: Ints, head: int, tail: int, v: int) -> int:
    is_there = False
    for at in share_between(head, tail):
        is_there |= queue[at] == v
    if first_lane(is_there) < width():
        return tail
    if lane() == 0:
        queue[tail] = v
    sync()
    return tail + 1


def settle(net: Net, costs: Costs, ring: Ring, queue: Ints, kicked: Outcome, alone: int) -> Outcome:
    """Improves around the ends of the pending reversals, or around the vertex `alone` if there are none.

    A kick's repair ends once it has lost nothing, for most repairs only undo the kick.
    """
    gain, flips, tried = kicked
    head, tail, seen = 0, 0 if flips else 1, 0
    if lane() == 0:
        queue[0] = alone
    sync()
    while True:
        for at in range(4 * seen, 4 * flips):
            tail = enqueue(queue, head, tail, ring.pending.ends[at])
        if head == tail or flips >= MOST_PENDING - 3 or (gain == 0 and flips > kicked.flips):
            return Outcome(gain, flips, tried)
        v, head, seen = queue[head], head + 1, flips
        place = place_of(ring, flips, v)
        before, after = vertex_at(ring, flips, place - 1), vertex_at(ring, flips, place + 1)
        for attempt in range(4 if v < net.n else 0):
            first = Opening(after if attempt & 1 else before, v, flips, place, 1 if attempt & 1 else -1)
            found = chain(net, costs, ring, first) if attempt < 2 else shift(net, costs, ring, first)
            gain, flips, tried = gain + found.gain, found.flips, tried + found.tried
            if found.gain:
                break
