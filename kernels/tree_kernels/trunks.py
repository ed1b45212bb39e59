"""Moves the trunk of a large routing tree, a whole path at a time.

An edge with a mass s beyond it costs w s (M - s). That is concave in s, so the tangent w (M - 2 s) overstates every
change. The shortest-path tree from the centroid, with each edge shortened by that slope, thus costs no more than the
tree itself (slope scaling: Kim and Pardalos, 1999). A few rounds of it settle every twig around a given trunk.
A trial first changes the discounts, as if the trunk ran elsewhere, and lets the rounds make a tree of that.
"""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net, is_required, listed_weight
from .arrays import INFINITE, Batch, IntRows, Ints, Longs
from .buckets import OUT, WIDER, Buckets, dequeue, enqueue, spread_last
from .chance import UNIT, below
from .evaluation import record
from .team import serial_kernel
from .tree import list_preorder

SETTLE, PROMOTE, DEMOTE, REROUTE, BRIDGE, BLEND, RECENTRE = range(7)  # the kinds of trial
MOST_DISCOUNT = UNIT - UNIT // 64
SETTLED = -1  # as a distance
SWEEPS = 3  # after each round
HOPE = 2  # times the last round's gain, which further rounds may still bring


class Trials(NamedTuple):
    """For each row."""

    tree: Ints
    mate: Ints
    kind: Ints
    key: Longs


class Masses(NamedTuple):
    mass: Longs
    total: int
    coarsen: int  # bits dropped from each weight
    thin: int  # and from the traffic on each edge
    rounds: int  # at most, in a trial


class Discounts(NamedTuple):
    """On the edge from each vertex to `along`, in UNITs of its weight."""

    along: Ints
    amount: Ints


class Trunk(NamedTuple):
    own: Discounts
    added: Discounts  # by the trial, for its first round
    queue: Buckets
    distance: Longs
    uplink: Longs
    order: Ints
    size: Longs


class Weighed(NamedTuple):
    cost: int
    centroid: int
    shift: int  # of a distance, to give its bucket


def weigh(masses: Masses, work: Trunk, parent: Ints, into: Discounts) -> Weighed:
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
    into.along[work.order[0]], into.amount[work.order[0]], shift = -1, 0, 0
    while (reach // total * UNIT >> shift) * 3 > n:  # the buckets cover three times the mean distance
        shift += 1
    return Weighed(cost, centroid if centroid >= 0 else work.order[0], shift)


def list_tree(net: Net, masses: Masses, work: Trunk, parent: Ints, weighing: bool) -> None:
    root = 0
    while parent[root] >= 0:
        root = parent[root]
    list_preorder(parent, root, work.order, work.queue.following, work.queue.earlier)
    for v in range(net.n if weighing else 0):
        work.uplink[v] = listed_weight(net, v, parent[v]) >> masses.coarsen if parent[v] >= 0 else 0


def discount_of(discounts: Discounts, u: int, v: int) -> int:
    """By arithmetic, since a branch here could not be foreseen."""
    return discounts.amount[v] * (discounts.along[v] == u) + discounts.amount[u] * (discounts.along[u] == v)


def grow(net: Net, masses: Masses, work: Trunk, parent: Ints, root: int, goal: int, shift: int, both: bool) -> None:
    """The shortest paths under the discounts, as far as the goal if there is one. With `both`, the added count too."""
    n, queue, distance, slot, base, count = net.n, work.queue, work.distance, 0, 0, 0
    for v in range(n):
        distance[v], queue.slot[v], queue.head[v] = INFINITE, OUT, -1
    distance[root], parent[root] = 0, -1
    enqueue(queue, root, 0)
    while count < n:
        while queue.head[slot] < 0:
            slot += 1
        if slot == n - 1:
            shift += WIDER
            base, slot = spread_last(queue, distance, n - 1, shift), 0
        u = queue.head[slot]
        here, distance[u], work.order[count] = distance[u], SETTLED, u
        dequeue(queue, u)
        count = n if u == goal else count + 1
        for arc in range(net.first[u], net.first[u + 1]):
            v, weight = net.neighbour[arc], net.weight[arc] >> masses.coarsen
            discount = discount_of(work.own, u, v)
            if both:
                added = discount_of(work.added, u, v)
                discount = max(discount, added if added else -UNIT)
            there = here + weight * (UNIT - discount)
            if there < distance[v] or (is_required(net, u, v) and distance[v] != SETTLED):
                distance[v], parent[v], work.uplink[v] = there, u, weight
                later = slot if is_required(net, u, v) else min(max(there - base >> shift, slot), n - 1)
                enqueue(queue, v, later)


def sweep(net: Net, masses: Masses, work: Trunk, parent: Ints) -> None:
    """Each vertex in work.order takes the best of those before it. With no queue, it is several times quicker."""
    distance = work.distance
    for v in range(net.n):
        distance[v] = INFINITE
    distance[work.order[0]] = 0
    for at in range(1, net.n):
        v = work.order[at]
        above, own = parent[v], work.uplink[v]
        least = distance[above] + own * (UNIT - work.own.amount[v])
        for arc in range(net.first[v], net.first[v] if is_required(net, v, above) else net.first[v + 1]):
            weight = net.weight[arc] >> masses.coarsen
            there = distance[net.neighbour[arc]] + weight * UNIT
            if there < least:
                least, above, own = there, net.neighbour[arc], weight
        distance[v], parent[v], work.uplink[v] = least, above, own


def climb(work: Trunk, v: int, mass: int) -> int:
    """To the first vertex with so much beyond it, short of the root."""
    along = work.own.along
    while along[v] >= 0 and along[along[v]] >= 0 and work.size[v] < mass:
        v = along[v]
    return v


def lay_path(work: Trunk, parent: Ints, v: int, discount: int, on_top: bool) -> None:
    """Along the way from v to the root."""
    while parent[v] >= 0:
        had = max(discount_of(work.own, v, parent[v]), 0) if on_top else 0
        work.added.along[v], work.added.amount[v] = parent[v], min(discount + had, MOST_DISCOUNT)
        v = parent[v]


def strip_path(work: Trunk, v: int, penalty: int) -> None:
    """Takes v's subtree off its way to the root. Where it was most of the traffic, the way is penalised too."""
    own, discount = work.own, work.own.amount[v]
    while own.along[v] >= 0:
        left = own.amount[v] - discount
        own.amount[v], v = left - (penalty if left < discount else 0), own.along[v]


def scale(discounts: Discounts, n: int, share: int) -> None:
    for v in range(n):
        if discounts.along[v] >= 0:
            discounts.amount[v] = min(discounts.amount[v] * share // UNIT, MOST_DISCOUNT)


def disturb(net: Net, masses: Masses, work: Trunk, parent: Ints, kind: int, key: int, start: Weighed) -> None:
    """The branches that it picks hold from a half to a 64th of the mass."""
    discount = UNIT // 2 + below(key, 0, UNIT // 2) >> below(key, 1, 5)
    mass = masses.total * discount // (2 * UNIT)
    twig, branch = climb(work, below(key, 2, net.n), mass // 16), climb(work, below(key, 3, net.n), mass)
    if kind == PROMOTE:
        lay_path(work, work.own.along, twig, discount, False)
    elif kind == DEMOTE or kind == REROUTE:
        discount = work.own.amount[branch] if work.own.along[branch] >= 0 else 0
        strip_path(work, branch, below(key, 4, UNIT * 3 // 5) if discount else 0)
    if kind == REROUTE or kind == BRIDGE:
        root, goal = (start.centroid, branch) if kind == REROUTE else (branch, twig)
        grow(net, masses, work, parent, root, goal, start.shift, False)
        lay_path(work, parent, goal, discount, kind == REROUTE)


@serial_kernel
def move_trunks(
    row: int, work: Trunk, net: Net, trees: IntRows, trials: Trials, children: Batch, masses: Masses
) -> None:
    """Makes a child of a tree, in a few rounds of O(m). It stops early if it will not beat that tree."""
    own, child, kind, key = trees[trials.tree[row]], children.parent[row], trials.kind[row], trials.key[row]
    for v in range(net.n):
        work.added.along[v], work.added.amount[v], work.uplink[v] = -1, 0, 0
    if kind == BLEND:
        list_tree(net, masses, work, trees[trials.mate[row]], False)
        weigh(masses, work, trees[trials.mate[row]], work.added)
    list_tree(net, masses, work, own, True)
    start = latest = weigh(masses, work, own, work.own)
    if kind == BLEND:
        share = below(key, 0, 2 * UNIT)
        scale(work.own, net.n, share * 9 // 10)
        scale(work.added, net.n, (2 * UNIT - share) * 9 // 10)
    elif kind == RECENTRE:
        latest = Weighed(
            start.cost, climb(work, below(key, 1, net.n), masses.total >> 2 + below(key, 2, 4)), start.shift
        )
        scale(work.own, net.n, UNIT // 4 + below(key, 0, UNIT * 3 // 4))
    elif kind != SETTLE:
        disturb(net, masses, work, child, kind, key, start)
    for turn in range(masses.rounds):
        grow(net, masses, work, child, latest.centroid, -1, latest.shift, turn == 0)
        before, latest = latest.cost, weigh(masses, work, child, work.own)
        for _ in range(SWEEPS):
            sweep(net, masses, work, child)
            latest = weigh(masses, work, child, work.own)
        gain = before - latest.cost
        if latest.cost == start.cost or (turn and (gain <= before >> 19 or (latest.cost - start.cost) // HOPE > gain)):
            break
    record(children, row, latest.cost, 0)
