"""Settles the twigs of a routing tree around its trunk.

An edge with a mass s beyond it costs w s (M - s). That is concave in s, so the tangent w (M - 2 s) overstates every
change. The shortest-path tree from the centroid, with each edge shortened by that slope, thus costs no more than the
tree itself (slope scaling: Kim and Pardalos, 1999).
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required, listed_weight
from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.chance import UNIT
from tree_kernels.tree import list_preorder

from .buckets import OUT, Buckets, Cursor, dequeue, enqueue, seek, shift_for, slot_of

MOST_DISCOUNT = UNIT - UNIT // 64
SETTLED = -1  # as a distance
HOPE = 2  # times the last round's gain, which further rounds may still bring


class Masses(NamedTuple):
    mass: Longs
    total: int
    coarsen: int  # bits dropped from each weight
    thin: int  # and from the traffic on each edge
    rounds: int  # at most, in a trial


class Discounts(NamedTuple):
    """On the edge from each vertex to `along`, in UNITs of its weight. No edge is listed at both its ends."""

    along: Ints
    amount: Ints


class Slopes(NamedTuple):
    discounts: Discounts
    queue: Buckets
    distance: Longs
    uplink: Longs
    order: Ints  # each vertex comes after its parent
    size: Longs


class Weighed(NamedTuple):
    cost: int
    centroid: int
    shift: int  # of a distance, to give its bucket


def list_tree(net: Net, masses: Masses, work: Slopes, parent: Ints) -> None:
    """Fills work.uplink, and work.order with the preorder."""
    root = 0
    for v in range(net.n):
        work.uplink[v] = listed_weight(net, v, parent[v]) >> masses.coarsen if parent[v] >= 0 else 0
        root = v if parent[v] < 0 else root
    list_preorder(parent, root, work.order, work.queue.following, work.queue.earlier)


def weigh(masses: Masses, work: Slopes, parent: Ints, into: Discounts) -> Weighed:
    """From work.order and work.uplink: each subtree's mass, and the discounts that go with it."""
    n, total, cost, reach = len(parent), masses.total, 0, 0
    centroid, per_mass = -1, (2 * UNIT << 24) // total
    for v in range(n):
        work.size[v] = masses.mass[v]
    for at in range(n - 1):
        v = work.order[n - 1 - at]
        size = work.size[v]
        work.size[parent[v]] += size
        into.along[v], into.amount[v] = parent[v], min(min(size, total - size) * per_mass >> 24, MOST_DISCOUNT)
        cost += work.uplink[v] * (size * (total - size) >> masses.thin)
        reach += work.uplink[v] * min(size, total - size)
        centroid = v if 2 * size > total and centroid < 0 else centroid
    into.along[work.order[0]], into.amount[work.order[0]] = -1, 0
    shift = shift_for(3 * (reach // total) * UNIT, n)  # the buckets cover three times the mean distance
    return Weighed(cost, centroid if centroid >= 0 else work.order[0], shift)


def clear(discounts: Discounts, n: int) -> None:
    for v in range(n):
        discounts.along[v], discounts.amount[v] = -1, 0


def grant(discounts: Discounts, v: int, along: int, amount: int) -> None:
    """Of two discounts that would be kept at the same vertex, the greater stays."""
    holder, other = (along, v) if discounts.along[along] == v else (v, along)
    if amount > discounts.amount[holder]:
        discounts.along[holder], discounts.amount[holder] = other, min(amount, MOST_DISCOUNT)


def discount_of(discounts: Discounts, u: int, v: int) -> int:
    """By arithmetic, since a branch here could not be foreseen."""
    return discounts.amount[v] * (discounts.along[v] == u) + discounts.amount[u] * (discounts.along[u] == v)


def grow(net: Net, masses: Masses, work: Slopes, parent: Ints, root: int, shift: int) -> None:
    """The shortest paths under the discounts."""
    n, queue, distance, cursor = net.n, work.queue, work.distance, Cursor(0, 0, shift, net.n - 1)
    for v in range(n):
        distance[v], queue.slot[v], queue.head[v] = INFINITE, OUT, -1
    distance[root], parent[root] = 0, -1
    enqueue(queue, root, 0)
    for count in range(n):
        cursor = seek(queue, distance, cursor)
        u = queue.head[cursor.slot]
        here, distance[u], work.order[count] = distance[u], SETTLED, u
        dequeue(queue, u)
        for arc in range(net.first[u], net.first[u + 1]):
            v, weight = net.neighbour[arc], net.weight[arc] >> masses.coarsen
            there = here + weight * (UNIT - discount_of(work.discounts, u, v))
            if there < distance[v] or (is_required(net, u, v) and distance[v] != SETTLED):
                distance[v], parent[v], work.uplink[v] = there, u, weight
                enqueue(queue, v, cursor.slot if is_required(net, u, v) else slot_of(cursor, there))


def sweep(net: Net, masses: Masses, work: Slopes, parent: Ints) -> None:
    """Each vertex in work.order takes the best of those before it. With no queue, it is several times quicker."""
    distance = work.distance
    for v in range(net.n):
        distance[v] = INFINITE
    distance[work.order[0]] = 0
    for at in range(1, net.n):
        v = work.order[at]
        above, own = parent[v], work.uplink[v]
        least = distance[above] + own * (UNIT - work.discounts.amount[v])
        for arc in range(net.first[v], net.first[v] if is_required(net, v, above) else net.first[v + 1]):
            weight = net.weight[arc] >> masses.coarsen
            there = distance[net.neighbour[arc]] + weight * UNIT
            if there < least:
                least, above, own = there, net.neighbour[arc], weight
        distance[v], parent[v], work.uplink[v] = least, above, own


def settle(net: Net, masses: Masses, work: Slopes, parent: Ints, start: Weighed) -> int:
    """Makes a tree of the discounts and returns its cost, in rounds of O(m). It gives up if it cannot beat `start`."""
    latest = start
    for turn in range(masses.rounds):
        before = latest.cost
        grow(net, masses, work, parent, latest.centroid, latest.shift)
        weigh(masses, work, parent, work.discounts)
        sweep(net, masses, work, parent)
        latest = weigh(masses, work, parent, work.discounts)
        gain = before - latest.cost
        if latest.cost == start.cost or (turn and (gain <= before >> 19 or (latest.cost - start.cost) // HOPE > gain)):
            break
    return latest.cost
