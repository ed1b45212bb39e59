"""Goemans and Williamson's method (1995). A cluster grows a moat while its prizes pay, and joins those that it meets.

Each end of an edge waits for its share of the weight, as in Hegde, Indyk and Schmidt (2015), so the time is nearly
linear. Evaluating the spanning tree that it leaves is strong pruning.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs, PerVertex
from tree_kernels.chance import UNIT, below, scramble
from tree_kernels.evaluation import record
from tree_kernels.links import Links
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE, rehang

from .frontier import WAITING, Frontier, begin_search, forget_searches, reach, span, take_nearest
from .needs import NEEDED, Needs, Pruning, prune
from .pairing import Heaps, insert, lower_key, meld, raise_keys, remove_top

NEAR_ENOUGH = 12  # an edge is covered once all but so many bits of its weight are


class Moats(NamedTuple):
    """It needs room for as many vertices as the graph has edges."""

    ends: Annotated[Ints, PerVertex(2)]  # of edge e: 2e and 2e + 1, which are entries in their clusters' heaps
    share: Annotated[Longs, PerVertex(2)]  # of the weight, that the moats round that end are to cover
    heaps: Heaps  # by the time at which they will have
    frontier: Frontier  # the clusters that grow, by their next event
    cluster: Ints  # a vertex nearer to the one that names it
    lag: Longs  # by how much longer than that one it has stood still
    size: Ints  # this and the next two are by cluster
    top: Ints
    ending: Longs  # the time at which its prizes are spent
    pruning: Pruning


def find(work: Moats, v: int) -> tuple[int, int]:
    """Its cluster, and for how long it has stood still."""
    lag = 0
    while work.cluster[v] != v:
        above = work.cluster[v]
        if work.cluster[above] != above:
            work.lag[v], work.cluster[v] = work.lag[v] + work.lag[above], work.cluster[above]
        lag, v = lag + work.lag[v], work.cluster[v]
    return v, lag + work.lag[v]


def wake(work: Moats, cluster: int) -> None:
    top = work.top[cluster]
    reach(work.frontier, cluster, min(work.ending[cluster], work.heaps.key[top] if top >= 0 else INFINITE), -1, 0)


def unite(work: Moats, tree: Ints, u: int, v: int, now: int) -> int:
    """By the edge u-v. Returns the new cluster."""
    one, other = find(work, u)[0], find(work, v)[0]
    if work.size[one] > work.size[other]:
        u, v, one, other = v, u, other, one
    rehang(tree, u, v)
    budget = 0
    for side in range(2):
        cluster = other if side else one
        idle = max(now - work.ending[cluster], 0)
        budget += max(work.ending[cluster] - now, 0)
        work.lag[cluster] += idle
        raise_keys(work.heaps, work.top[cluster], idle)
    work.cluster[one], work.lag[one] = other, work.lag[one] - work.lag[other]
    work.size[other], work.ending[other] = work.size[one] + work.size[other], min(now + budget, NEEDED)
    work.top[other] = meld(work.heaps, work.top[one], work.top[other])
    return other


def take_in(work: Moats, links: Links, needs: Needs, tree: Ints, genes: Ints) -> None:
    """Genes change the weights, unless the first is 0. A vertex's cost is shared among two of its edges."""
    key, count = scramble(genes[0] & 0xFFFFFF), 0
    spread, greed = (4 << below(key, 1, 4), 224 + below(key, 2, 160)) if genes[0] else (0, 256)
    for v in range(len(tree)):
        tree[v], work.cluster[v], work.lag[v], work.size[v], work.top[v] = -1, v, 0, 1, -1
        work.ending[v] = NEEDED if needs.prize[v] >= NEEDED else (max(needs.prize[v], 0) >> 8) * greed
    for u in range(len(tree)):
        for arc in range(links.first[u], links.first[u + 1]):
            v = links.neighbour[arc]
            if u < v:
                weight = links.weight[arc] - (min(needs.prize[u], 0) + min(needs.prize[v], 0) >> 1)
                weight = (weight >> 8) * max(256 + (genes[u] + genes[v]) * spread // (2 * UNIT), 16)
                first = weight >> 1 if (work.ending[u] > 0) == (work.ending[v] > 0) else weight * (work.ending[u] > 0)
                for end in range(count, count + 2):
                    own, share = (u, first) if end == count else (v, weight - first)
                    work.ends[end], work.share[end] = own, share
                    work.top[own] = insert(work.heaps, work.top[own], end, share)
                count += 2


def meet(work: Moats, tree: Ints, cluster: int, now: int) -> int:
    """An end at the top of the cluster's heap is covered. Returns by how many the growing clusters become fewer."""
    end = work.top[cluster]
    work.top[cluster], far = remove_top(work.heaps, end), end ^ 1
    other, lag = find(work, work.ends[far])
    if other == cluster:
        return 0
    clock = min(now, work.ending[other])
    slack, grows = work.share[far] + lag - clock, work.ending[other] > now
    if slack <= work.share[end] + work.share[far] >> NEAR_ENOUGH:
        unite(work, tree, work.ends[end], work.ends[far], now)
        return 1 if grows else 0
    taken = slack >> 1 if grows else slack
    work.top[other] = lower_key(work.heaps, work.top[other], far, clock + slack, clock + slack - taken)
    work.share[end], work.share[far] = work.share[end] + taken, work.share[far] - taken
    if taken == 0:  # one unit is left
        unite(work, tree, work.ends[end], work.ends[far], now)
        return 1
    work.top[cluster] = insert(work.heaps, work.top[cluster], end, now + taken)
    if grows:
        wake(work, other)
    return 0


def grow(work: Moats, tree: Ints) -> None:
    """Until one cluster at most is growing."""
    frontier, growing = work.frontier, 0
    begin_search(frontier)
    for v in range(len(tree)):
        if work.cluster[v] == v and work.ending[v] > 0:
            wake(work, v)
            growing += 1
    while growing > 1 and frontier.state[WAITING]:
        now = frontier.key[0]
        cluster = take_nearest(frontier)
        frontier.distance[cluster], top = INFINITE, work.top[cluster]
        if work.cluster[cluster] != cluster:
            continue
        if work.ending[cluster] <= now:
            growing -= 1
            continue
        if top >= 0 and work.heaps.key[top] <= now:
            growing -= meet(work, tree, cluster, now)
        wake(work, find(work, cluster)[0])


def span_lightly(net: Net, links: Links, needs: Needs, frontier: Frontier, built: Ints, tree: Ints) -> None:
    """`built` has OUTSIDE for the vertices that are not to be. Joins the others by Prim's method, and writes a tree."""
    begin_search(frontier)
    for v in range(net.n):
        tree[v], built[v] = built[v], OUTSIDE
        is_first = len(needs.roots.vertex) == 0 and frontier.state[WAITING] == 0 and tree[v] != OUTSIDE
        if needs.roots.number[v] >= 0 or is_first:
            reach(frontier, v, -2, -1, 0)
    while frontier.state[WAITING]:
        v = take_nearest(frontier)
        built[v] = frontier.via[v]
        for arc in range(links.first[v], links.first[v + 1]):
            u = links.neighbour[arc]
            if tree[u] != OUTSIDE and built[u] == OUTSIDE:
                reach(frontier, u, -1 if is_required(net, u, v) else links.weight[arc], v, 0)
    span(net, needs.roots, frontier, built, tree)


@serial_kernel
def grow_moats(row: int, work: Moats, net: Net, trees: Batch, genes: IntRows, links: Links, needs: Needs) -> None:
    tree, roots = trees.parent[row][: net.n], needs.roots.vertex
    forget_searches(work.frontier, net.n)
    take_in(work, links, needs, tree, genes[row])
    for at in range(1, len(roots)):
        unite(work, tree, roots[at], roots[0], 0)
    grow(work, tree)
    for u in range(net.n):
        for arc in range(net.first[u], net.first[u + 1]):
            if u < net.neighbour[arc] and find(work, u)[0] != find(work, net.neighbour[arc])[0]:
                unite(work, tree, u, net.neighbour[arc], 0)
    prune(net, needs, tree, work.pruning)
    span_lightly(net, links, needs, work.frontier, work.pruning.walk.parent, trees.parent[row])
    record(trees, row, INFINITE, 0)


class Spanning(NamedTuple):
    frontier: Frontier
    built: Ints


@serial_kernel
def span_chosen(row: int, work: Spanning, net: Net, trees: Batch, chosen: IntRows, links: Links, needs: Needs) -> None:
    """The lightest network on the vertices that are marked."""
    forget_searches(work.frontier, net.n)
    for v in range(net.n):
        work.built[v] = -1 if chosen[row][v] else OUTSIDE
    span_lightly(net, links, needs, work.frontier, work.built, trees.parent[row])
    record(trees, row, INFINITE, 0)
