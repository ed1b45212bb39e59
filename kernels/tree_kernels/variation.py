"""Mutation and crossover.

Both take the edges that are in question out of a tree, rank them with the new ones, and join the pieces again.
"""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net, is_required
from .arrays import INFINITE, Batch, IntRows, Ints, Longs
from .chance import below, draw, fork, heads
from .couples import EXCHANGES, Couples, choose_couple
from .evaluation import record
from .joining import Offers, forget_offers, join_pieces, offer
from .team import atomic_min, kernel, lane, share, sync, team_argmin, warp_kernel
from .tree import count_degrees, count_subtrees, joined, jump_to_tops

REQUIRED, ADDED, OLD, AT_A_LEAF = range(4)  # the tiers of a mutation
FAVOURED, PLAIN, SHUNNED = range(3)  # and those of a crossover
ATTEMPTS = 32  # to draw an edge that is not in the tree


class Adding(NamedTuple):
    offers: Offers
    chord: Ints  # the far end of the one that a vertex adds; n for none
    degree: Ints


def add_chords(net: Net, work: Adding, parent: Ints, spares_leaves: bool, key: int) -> None:
    """Each drops an edge of its cycle. Those lie on the ways from the chords' ends to the root, which are taken out."""
    forget_offers(work.offers, net.n)
    for u in share(net.n):
        if work.chord[u] == net.n:
            continue
        offer(work.offers, u, 1, work.chord[u], ADDED, key)
        for side in range(2):
            v = work.chord[u] if side else u
            above = atomic_min(parent, v, -1)  # of the lanes that pass there, the first gets the edge
            while above >= 0:
                tier = AT_A_LEAF if spares_leaves and min(work.degree[v], work.degree[above]) == 1 else OLD
                offer(work.offers, v, 0, above, REQUIRED if is_required(net, v, above) else tier, key)
                v, above = above, atomic_min(parent, above, -1)
    join_pieces(work.offers, parent)


def mutate(net: Net, work: Adding, parent: Ints, optional: Ints, exchanges: int, key: int) -> None:
    """Adds up to so many random chords. If some vertices are `optional`, half of the trees change their choices."""
    n = net.n
    if len(optional) and heads(draw(key, 1 << 31), 0):
        for i in range(exchanges if lane() == 0 else 0):
            v = optional[below(key, i, len(optional))]
            parent[n + v] = v if parent[n + v] < 0 else -1
        return
    for v in share(n):
        work.chord[v] = n
    sync()
    for i in share(exchanges):
        dice = fork(key, i)
        for attempt in range(ATTEMPTS):
            u = below(dice, 2 * attempt, n)
            v = net.neighbour[net.first[u] + below(dice, 2 * attempt + 1, net.first[u + 1] - net.first[u])]
            if not joined(parent, u, v):
                atomic_min(work.chord, u, v)
                break
    add_chords(net, work, parent, False, key)


@warp_kernel
def mutate_trees(row: int, work: Adding, net: Net, trees: Batch, optional: Ints, exchanges: Ints, keys: Longs) -> None:
    if exchanges[row]:
        mutate(net, work, trees.parent[row], optional, exchanges[row], keys[row])
        record(trees, row, INFINITE, 0)


@warp_kernel
def impose_required(row: int, work: Adding, net: Net, trees: Batch, keys: Longs) -> None:
    """Adds the required edges. Each drops an edge of its cycle: a leaf's if it can, so that leaves stay leaves."""
    parent = trees.parent[row][: net.n]
    count_degrees(parent, work.degree)
    for v in share(net.n):
        work.chord[v] = net.required[v] if net.required[v] >= 0 and not joined(parent, v, net.required[v]) else net.n
    add_chords(net, work, parent, True, keys[row])
    record(trees, row, INFINITE, 0)


class Crossing(NamedTuple):
    offers: Offers
    top: Ints  # of each vertex in the father: the head of the branch if it lies there, and otherwise the root
    spare: Ints
    tally: Longs


def choose_branch(work: Crossing, parent: Ints, key: int) -> int:
    """The head of a random subtree of up to half the vertices."""
    n, size = len(parent), work.spare
    count_subtrees(parent, size, work.tally)
    wanted = 1 + (n >> (1 + below(key, 0, 4)))
    least, head = INFINITE, 0
    for v in share(n):
        misfit = abs(size[v] - wanted) + 1 + wanted // 2
        if 256 * misfit < least:
            noisy = misfit * (256 + (draw(key, 1 + v) >> 24))
            least, head = (noisy, v) if noisy < least else (least, head)
    _, head = team_argmin(least, head)
    for v in share(n):
        work.top[v] = v if v == head or parent[v] < 0 else parent[v]
    jump_to_tops(work.top, work.spare, n)
    return head


def cross(work: Crossing, mother: Ints, father: Ints, child: Ints, n: int, key: int) -> None:
    """A child of the parents' edges alone, with every edge that they share.

    Three times in four it takes one branch from the father and the rest from the mother, which keeps
    good regions whole. Otherwise it mixes their edges evenly. Any choices of vertices go the same way.
    """
    evenly, offers = below(key, 0, 4) == 0, work.offers
    head = -1 if evenly else choose_branch(work, father[:n], fork(key, 1))
    for v in share(len(mother) - n):
        is_his = draw(key, 4 + v) & 1 == 1 if evenly else work.top[v] == head
        child[n + v] = father[n + v] if is_his else mother[n + v]
    forget_offers(offers, n)
    for v in share(n):
        hers, his = mother[v], father[v]
        child[v] = hers
        if hers != his:
            if hers >= 0 and father[hers] != v:
                child[v] = -1
                offer(offers, v, 0, hers, PLAIN, key)
            if his >= 0 and mother[his] != v:
                offer(offers, v, 1, his, PLAIN if evenly else FAVOURED if work.top[v] == head else SHUNNED, key)
        offers.piece[v] = v if child[v] < 0 else hers
    jump_to_tops(offers.piece, work.spare, n)
    join_pieces(offers, child)


@kernel
def cross_trees(
    row: int, work: Crossing, net: Net, parents: IntRows, couples: Couples, optional: Ints, children: Batch
) -> None:
    """Each child is then mutated, if its run has any EXCHANGES."""
    mother, father, key = choose_couple(couples, row)
    cross(work, parents[mother], parents[father], children.parent[row], net.n, key)
    exchanges = couples.orders[EXCHANGES][couples.children.run[row]]
    if exchanges:
        mutate(net, Adding(work.offers, work.top, work.spare), children.parent[row], optional, exchanges, fork(key, 2))
    record(children, row, INFINITE, 0)
