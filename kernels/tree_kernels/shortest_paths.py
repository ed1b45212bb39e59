"""Shortest-path trees, by relaxing the nearest part of the frontier on all lanes at once."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net
from .arrays import INFINITE, Batch, IntRows, Ints, Longs
from .chance import UNIT
from .evaluation import record
from .genes import lowest_gene
from .team import add_across_rows, atomic_add, atomic_min, atomic_read, kernel, lane, share, sync, team_min, team_sum
from .tree import Sides, count_subtrees

# A distance keeps its number of edges in these low bits, so that edges of weight 0 close no cycle.
HOP_BITS = 23


class Paths(NamedTuple):
    reach: Longs  # distance from the root, and hops
    pace: Ints  # 1024ths of its weight that an edge costs when it leaves this vertex; at 0 none leaves it
    frontier: Ints
    following: Ints
    queued: Ints
    length: Ints  # of `following`


class Relaxation(NamedTuple):
    coarsen: int  # bits dropped from each weight, so that distances fit beside their hops
    band: int  # frontier vertices this much further than the nearest wait for a later round
    hop_bits: int  # HOP_BITS, or 0 where only the distances matter


def step_length(weight: int, pace: int, how: Relaxation) -> int:
    return (((weight >> how.coarsen) * pace >> 10) << how.hop_bits) + min(how.hop_bits, 1)


def find_distances(net: Net, work: Paths, root: int, how: Relaxation) -> None:
    """The order of relaxations depends on the lanes, but the distances that they settle on do not."""
    reach, frontier, following = work.reach, work.frontier, work.following
    for v in share(net.n):
        reach[v], work.queued[v] = (0, 0) if v == root else (INFINITE, 1)
    if lane() == 0:
        frontier[0] = root
    count, horizon = 1, 0
    while count:
        if lane() == 0:
            work.length[0] = 0
        sync()
        for i in share(count):
            work.queued[frontier[i]] = 1  # 0 means queued, so that atomic_min can claim a vertex
        sync()
        nearest = INFINITE
        for i in share(count):
            u = frontier[i]
            here = atomic_read(reach, u)
            if here > horizon:
                nearest = min(nearest, here)
                if atomic_min(work.queued, u, 0):
                    following[atomic_add(work.length, 0, 1)] = u
                continue
            for arc in range(net.first[u], net.first[u + 1] if work.pace[u] else 0):
                v, there = net.neighbour[arc], here + step_length(net.weight[arc], work.pace[u], how)
                if there < atomic_min(reach, v, there):
                    nearest = min(nearest, there)
                    if atomic_min(work.queued, v, 0):
                        following[atomic_add(work.length, 0, 1)] = v
        horizon = team_min(nearest) + (how.band + 1 << how.hop_bits)
        count, frontier, following = work.length[0], following, frontier
        sync()


def hang_on_paths(net: Net, work: Paths, parent: Ints, genes: Ints, how: Relaxation) -> None:
    """Each vertex takes a neighbour on a shortest path: of several, the one with the lowest gene."""
    for v in share(net.n):
        chosen = -1
        for arc in range(net.first[v], net.first[v + 1]):
            u = net.neighbour[arc]
            tight = work.reach[u] + step_length(net.weight[arc], work.pace[u], how) == work.reach[v]
            if tight and (chosen < 0 or genes[u] < genes[chosen]):
                chosen = u
        parent[v] = chosen


class Perturbing(NamedTuple):
    roots: IntRows  # lists to choose from
    listing: Ints  # for each row, which list
    spread: Ints  # and the 1024ths by which a gene of one UNIT slows its vertex's edges


@kernel
def grow_perturbed_paths(
    row: int, work: Paths, net: Net, trees: Batch, genes: IntRows, ways: Perturbing, how: Relaxation
) -> None:
    """A shortest-path tree from the listed root with the lowest gene, in which genes slow the edges."""
    own, roots, spread = genes[row], ways.roots[ways.listing[row]], ways.spread[row]
    for v in share(net.n):
        work.pace[v] = min(max(1024 + own[v] * spread // UNIT, 256), 2048)
    find_distances(net, work, lowest_gene(own, roots), how)
    hang_on_paths(net, work, trees.parent[row], own, how)
    record(trees, row, INFINITE, 0)


@kernel
def grow_shortest_paths(
    row: int, work: Paths, net: Net, trees: Batch, roots: Ints, totals: Longs, how: Relaxation
) -> None:
    """The shortest-path tree from roots[row], and the sum of its distances from that root."""
    for v in share(net.n):
        work.pace[v] = 1024
    find_distances(net, work, roots[row], how)
    hang_on_paths(net, work, trees.parent[row], work.pace, how)
    total = 0
    for v in share(net.n):
        total += work.reach[v] >> HOP_BITS << how.coarsen
    total = team_sum(total)
    if lane() == 0:
        totals[row] = total
    record(trees, row, INFINITE, 0)


@kernel
def count_traffic(row: int, work: Sides, trees: Batch, traffic: Longs) -> None:
    """Adds to each vertex the smaller side of the edge above it: an estimate of how central it is."""
    parent = trees.parent[row]
    count_subtrees(parent, work.size, work.tally)
    for v in share(len(parent)):
        add_across_rows(traffic, v, min(work.size[v], len(parent) - work.size[v]))
