"""Finds the best place for a whole trunk at once.

A few leaves are drawn, each to stand for an equal share of the mass. The paths between them are the tree's skeleton:
limbs, which meet at joints. While the leaves and the order of the joints are fixed, so is the traffic on each limb.
The best vertex for every joint, and the best path for every limb, then follow by dynamic programming from the leaves
up, with one search for shortest paths in a corridor around each limb.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Ints, Longs, PerVertex
from tree_kernels.chance import UNIT, below

from .buckets import OUT, Cursor, dequeue, enqueue, seek, shift_for, slot_of
from .slopes import SETTLED, Masses, Slopes, clear, grant

FEWEST_SAMPLES, SAMPLE_OCTAVES = 22, 3
LEAST_SPREAD, MOST_SPREAD = 1, 5  # the corridors together hold so many times the graph's vertices, beside the limbs
CELLS = MOST_SPREAD + 2  # for each vertex, since a limb also holds the joint above it


class Limbs(NamedTuple):
    """In preorder. Each runs up from a joint or a leaf to the next joint. The first is the root alone."""

    foot: Ints
    above: Ints  # the limb whose foot is this one's top
    start: Ints  # of its cells
    stop: Ints


class Cells(NamedTuple):
    """The vertices of the corridors."""

    vertex: Annotated[Ints, PerVertex(CELLS)]
    cost: Annotated[Longs, PerVertex(CELLS)]  # the least of the limb and all below it, with its top here
    lower: Annotated[Ints, PerVertex(CELLS)]  # the next cell on the way to its foot, or -1


class Skeleton(NamedTuple):
    limbs: Limbs
    cells: Cells
    samples: Ints  # in each vertex's subtree
    forks: Ints  # children that have samples
    cell: Ints  # in the latest corridor that holds the vertex
    votes: Ints


def draw_samples(masses: Masses, work: Slopes, bones: Skeleton, parent: Ints, count: int, offset: int) -> None:
    """At even steps of mass along the preorder, so that no subtree is off by a whole sample."""
    n, passed, drawn = len(parent), 0, 0
    for at in range(n):
        v = work.order[at]
        passed += masses.mass[v]
        is_leaf = at == n - 1 or parent[work.order[at + 1]] != v
        due = (passed * count + offset) // masses.total if is_leaf else drawn
        bones.samples[v], bones.forks[v], drawn = due - drawn, 0, due
    for at in range(n - 1):
        v = work.order[n - 1 - at]
        bones.samples[parent[v]] += bones.samples[v]
        bones.forks[parent[v]] += bones.samples[v] > 0


def list_limbs(work: Slopes, bones: Skeleton, parent: Ints) -> int:
    count, nearest = 0, bones.votes  # the limb of the nearest joint, at or above each vertex
    for at in range(len(parent)):
        v = work.order[at]
        bones.cell[v], work.distance[v] = -1, SETTLED
        if bones.samples[v]:
            nearest[v] = nearest[parent[v]] if at else -1
            if bones.forks[v] != 1 or at == 0:
                bones.limbs.foot[count], bones.limbs.above[count], nearest[v] = v, nearest[v], count
                count += 1
    return count


def open_corridor(net: Net, work: Slopes, bones: Skeleton, parent: Ints, limb: int, start: int, room: int) -> int:
    """Lists the limb's vertices, and then up to `room` others by breadth first. Returns the limb's length."""
    limbs, vertex = bones.limbs, bones.cells.vertex
    v, top, stop, length = limbs.foot[limb], limbs.foot[max(limbs.above[limb], 0)], start + 1, 0
    vertex[start], bones.cell[v] = v, start
    while v != top:
        v, length = parent[v], length + work.uplink[v]
        vertex[stop], bones.cell[v], stop = v, stop, stop + 1
    at, full = start, stop + room
    while at < stop < full:
        for arc in range(net.first[vertex[at]], net.first[vertex[at] + 1]):
            v = net.neighbour[arc]
            if bones.cell[v] < start and stop < full:
                vertex[stop], bones.cell[v], stop = v, stop, stop + 1
        at += 1
    limbs.start[limb], limbs.stop[limb] = start, stop
    return length


def price_feet(work: Slopes, bones: Skeleton, limb: int, count: int) -> None:
    """As work.distance, what the limbs below cost with their joint at each vertex that all their corridors hold."""
    limbs, cells, start, lower_limbs = bones.limbs, bones.cells, bones.limbs.start[limb], 0
    for cell in range(start, limbs.stop[limb]):
        work.distance[cells.vertex[cell]], bones.votes[cells.vertex[cell]] = 0, 0
    for lower in range(limb + 1, count):
        if limbs.above[lower] == limb:
            lower_limbs += 1
            for cell in range(limbs.start[lower], limbs.stop[lower]):
                if bones.cell[cells.vertex[cell]] >= start:
                    work.distance[cells.vertex[cell]] += cells.cost[cell]
                    bones.votes[cells.vertex[cell]] += 1
    for cell in range(start + 1, limbs.stop[limb]):
        if bones.votes[cells.vertex[cell]] < max(lower_limbs, 1):  # a leaf stays where it is
            work.distance[cells.vertex[cell]] = INFINITE


def price_tops(net: Net, masses: Masses, work: Slopes, bones: Skeleton, limb: int, traffic: int, length: int) -> None:
    """The shortest paths within the corridor, from all the feet at once."""
    queue, distance, cells = work.queue, work.distance, bones.cells
    start, stop, least = bones.limbs.start[limb], bones.limbs.stop[limb], INFINITE
    for cell in range(start, stop):
        queue.head[cell - start], queue.slot[cells.vertex[cell]], cells.lower[cell] = -1, OUT, -1
        least = min(least, distance[cells.vertex[cell]])
    span = 2 * (distance[cells.vertex[start]] - least + traffic * length)
    cursor = Cursor(0, least, shift_for(span, stop - start), stop - start - 1)
    for cell in range(start, stop):
        if distance[cells.vertex[cell]] < INFINITE:
            enqueue(queue, cells.vertex[cell], slot_of(cursor, distance[cells.vertex[cell]]))
    for _ in range(start, stop):
        cursor = seek(queue, distance, cursor)
        u = queue.head[cursor.slot]
        here, distance[u] = distance[u], SETTLED
        cells.cost[bones.cell[u]] = here
        dequeue(queue, u)
        for arc in range(net.first[u], net.first[u + 1]):
            v, there = net.neighbour[arc], here + traffic * (net.weight[arc] >> masses.coarsen)
            if there < distance[v]:  # all outside the corridor are SETTLED
                distance[v], cells.lower[bones.cell[v]] = there, bones.cell[u]
                enqueue(queue, v, slot_of(cursor, there))


def lay_limbs(work: Slopes, bones: Skeleton, count: int, samples: int) -> int:
    """From the root down, moves each foot to its best place, with discounts on the way there. Returns the centroid."""
    limbs, cells, centroid = bones.limbs, bones.cells, 0
    for limb in range(count):
        beyond, cell = bones.samples[limbs.foot[limb]], limbs.start[limb]
        while cells.vertex[cell] != limbs.foot[max(limbs.above[limb], 0)]:
            cell += 1
        discount = 2 * UNIT * min(beyond, samples - beyond) // samples
        while cells.lower[cell] >= 0:
            grant(work.discounts, cells.vertex[cells.lower[cell]], cells.vertex[cell], discount)
            cell = cells.lower[cell]
        limbs.foot[limb] = cells.vertex[cell]
        centroid = cells.vertex[cell] if 2 * beyond > samples else centroid
    return centroid


def place_skeleton(net: Net, masses: Masses, work: Slopes, bones: Skeleton, parent: Ints, key: int) -> int:
    """Replaces a listed tree's discounts by those of its skeleton at its best. Returns the centroid of that."""
    samples = FEWEST_SAMPLES + below(key, 0, FEWEST_SAMPLES) << below(key, 1, SAMPLE_OCTAVES)
    draw_samples(masses, work, bones, parent, samples, below(key, 2, UNIT) * masses.total // UNIT)
    count, start = list_limbs(work, bones, parent), 0
    room = net.n * (LEAST_SPREAD * UNIT + below(key, 3, (MOST_SPREAD - LEAST_SPREAD) * UNIT)) // (UNIT * count)
    for done in range(count):
        limb = count - 1 - done
        length = open_corridor(net, work, bones, parent, limb, start, room)
        price_feet(work, bones, limb, count)
        beyond = bones.samples[bones.limbs.foot[limb]]
        price_tops(net, masses, work, bones, limb, beyond * (samples - beyond), length)
        start = bones.limbs.stop[limb]
    clear(work.discounts, net.n)
    return lay_limbs(work, bones, count, samples)
