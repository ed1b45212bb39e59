"""What the reduced costs of a finished ascent tell: which edges a better tree could have, and a good tree."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.team import serial_kernel

from .ascent import Arcs
from .frontier import WAITING, Frontier, begin_search, forget_searches, reach, take_nearest
from .needs import NEEDED

FAR = INFINITE >> 3


class Surveying(NamedTuple):
    frontier: Frontier
    inward: Longs  # from the root, by reduced costs
    outward: Longs  # to the nearest vertex that may be a leaf
    order: Ints
    gain: Longs
    second_in: Longs  # the same two by any neighbour but the best one, which follows
    best_in: Ints
    second_out: Longs
    best_out: Ints


class Verdict(NamedTuple):
    toll: Longs  # by arc: what any tree that has it costs beyond the bound, if it ends in no needless leaf
    degree: Ints  # by vertex: in the good tree, or -1 outside it
    value: Longs  # one cell: that tree's


def spread(arcs: Arcs, work: Surveying, distance: Longs, from_the_root: bool) -> int:
    """Returns how many vertices it has reached and put in order."""
    frontier, count = work.frontier, 0
    begin_search(frontier)
    for v in range(len(arcs.prize)):
        distance[v] = FAR
        if (v == arcs.root) == from_the_root and arcs.prize[v] > 0:
            reach(frontier, v, 0, -1, 0)
    while frontier.state[WAITING]:
        v = take_nearest(frontier)
        distance[v], work.order[count], count = frontier.distance[v], v, count + 1
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            way = arcs.twin[arc] if from_the_root else arc
            reach(frontier, arcs.tail[arc], distance[v] + arcs.left[way], v, way)
    return count


def note_ways(arcs: Arcs, work: Surveying, v: int) -> None:
    least_in = least_out = work.second_in[v] = work.second_out[v] = FAR
    work.best_in[v] = work.best_out[v] = -1
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        u = arcs.tail[arc]
        inward, outward = work.inward[u] + arcs.left[arc], work.outward[u] + arcs.left[arcs.twin[arc]]
        work.second_in[v] = min(work.second_in[v], max(inward, least_in))
        work.second_out[v] = min(work.second_out[v], max(outward, least_out))
        if inward < least_in:
            least_in, work.best_in[v] = inward, u
        if outward < least_out:
            least_out, work.best_out[v] = outward, u
    if v == arcs.root:
        work.second_in[v] = 0
    elif arcs.prize[v] > 0:
        work.second_out[v] = 0


def prune_in_order(arcs: Arcs, cost: Longs, work: Surveying, degree: Ints, count: int) -> int:
    """The tree is that of the frontier, whose steps are arcs. Returns what its best subtree costs."""
    frontier, value = work.frontier, 0
    for v in range(len(arcs.prize)):
        degree[v], work.gain[v] = -1, max(arcs.prize[v], 0)
    for back in range(count - 1):
        v = work.order[count - 1 - back]
        above, gain = frontier.via[v], work.gain[v] - cost[frontier.step[v]]
        work.gain[above] = min(work.gain[above] + max(gain, 0), NEEDED)
    degree[arcs.root] = 0
    for at in range(1, count):
        v = work.order[at]
        if degree[frontier.via[v]] >= 0 and work.gain[v] > cost[frontier.step[v]]:
            degree[v], value = 1, value + cost[frontier.step[v]]
            degree[frontier.via[v]] += 1
    for v in range(len(arcs.prize)):
        value = min(value + max(arcs.prize[v], 0), NEEDED) if degree[v] < 0 else value
    return value


def span_lightly(arcs: Arcs, cost: Longs, work: Surveying, degree: Ints) -> int:
    """Prim's method among the vertices of the tree, which it takes out of it. Returns their count."""
    frontier, count = work.frontier, 0
    begin_search(frontier)
    reach(frontier, arcs.root, 0, -1, 0)
    while frontier.state[WAITING]:
        v = take_nearest(frontier)
        degree[v], work.order[count], count = -1, v, count + 1
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            u, way = arcs.tail[arc], arcs.twin[arc]
            if degree[u] >= 0:
                reach(frontier, u, cost[way] + min(arcs.prize[u], 0), v, way)
    return count


@serial_kernel
def survey(row: int, work: Surveying, arcs: Arcs, cost: Longs, verdict: Verdict) -> None:
    """`cost` is each arc's weight with the cost of its head. The root must be a terminal."""
    forget_searches(work.frontier, len(arcs.prize))
    spread(arcs, work, work.outward, False)
    count = spread(arcs, work, work.inward, True)
    for again in range(3):
        count = span_lightly(arcs, cost, work, verdict.degree) if again else count
        verdict.value[0] = prune_in_order(arcs, cost, work, verdict.degree, count)
    for v in range(len(arcs.prize)):
        note_ways(arcs, work, v)
    for v in range(len(arcs.prize)):
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            u = arcs.tail[arc]
            inward = work.second_in[u] if work.best_in[u] == v else work.inward[u]
            outward = work.second_out[v] if work.best_out[v] == u else work.outward[v]
            verdict.toll[arc] = FAR if v == arcs.root else inward + arcs.left[arc] + outward


@serial_kernel
def find_followers(row: int, work: Surveying, arcs: Arcs, cost: Longs, follows: Ints) -> None:
    """Marks the vertices to which a path from the root pays for itself, wherever on the way it is cut off.

    A tree that holds one of them loses nothing by taking the root too (Rehfeldt and Koch, 2020).
    """
    frontier = work.frontier
    forget_searches(frontier, len(arcs.prize))
    begin_search(frontier)
    for v in range(len(arcs.prize)):
        follows[v] = 0
    reach(frontier, arcs.root, 0, -1, 0)
    while frontier.state[WAITING]:
        v = take_nearest(frontier)
        follows[v], debt = 1, frontier.distance[v] - max(arcs.prize[v], 0)
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            if not follows[arcs.tail[arc]] and debt + cost[arc] <= 0:
                reach(frontier, arcs.tail[arc], debt + cost[arc], v, 0)


@serial_kernel
def lay_guide(row: int, work: Surveying, arcs: Arcs, cost: Longs, degree: Ints) -> None:
    """Fills arcs.guide with the tree of shortest paths by arcs.left, pruned."""
    forget_searches(work.frontier, len(arcs.prize))
    prune_in_order(arcs, cost, work, degree, spread(arcs, work, work.inward, True))
    for v in range(len(arcs.prize)):
        arcs.guide[v] = work.frontier.via[v] if degree[v] >= 0 else -1
