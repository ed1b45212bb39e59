"""What an exchange of edges does to up to four objectives: sums of weights, charges by degree, and a routing cost."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, arc_between
from tree_kernels.arrays import Ints, Longs
from tree_kernels.team import short
from tree_kernels.tree import Sides


class Point(NamedTuple):
    """A value of each objective. The last objective is `d`, and those that a front lacks are 0."""

    a: int
    b: int
    c: int
    d: int


class Prices(NamedTuple):
    """It goes with a Net that lists every edge of the trees, and weighs them for the routing cost."""

    edge: Ints  # by arc of that Net
    tail: Longs  # this and the next three are by edge
    head: Longs
    length: Longs
    weight: Longs  # four cells for each: what it adds to the objectives
    chords: int  # so many edges, at the start, are worth adding to a tree
    routed: int  # whether `d` is the routing cost
    rise: Longs  # four cells for each degree: what one more edge adds there. The last stands for all higher degrees.
    limit: Ints  # of each vertex's degree; one cell if there are none


def point_at(cells: Longs, at: int) -> Point:
    return Point(cells[4 * at], cells[4 * at + 1], cells[4 * at + 2], cells[4 * at + 3])


def plus(one: Point, other: Point) -> Point:
    return Point(one.a + other.a, one.b + other.b, one.c + other.c, one.d + other.d)


def minus(one: Point, other: Point) -> Point:
    return Point(one.a - other.a, one.b - other.b, one.c - other.c, one.d - other.d)


def covers(one: Point, other: Point) -> bool:
    return (one.a <= other.a) & (one.b <= other.b) & (one.c <= other.c) & (one.d <= other.d)


def weight_above(net: Net, prices: Prices, parent: Ints, v: int) -> Point:
    return point_at(prices.weight, prices.edge[arc_between(net, v, parent[v])]) if parent[v] >= 0 else Point(0, 0, 0, 0)


def charge_change(prices: Prices, degree: Ints, near: int, far: int, cut: int, above: int) -> Point:
    """From adding near-far, and dropping the edge from `cut`, on near's side of the cycle, to the vertex above it."""
    last = (len(prices.rise) >> 2) - 1
    added = plus(point_at(prices.rise, min(degree[near], last)), point_at(prices.rise, min(degree[far], last)))
    lower, upper = degree[cut] + (cut == near) - 1, degree[above] + (above == far) - 1
    return minus(added, plus(point_at(prices.rise, min(lower, last)), point_at(prices.rise, min(upper, last))))


class Cycle(NamedTuple):
    """That of a chord u-v. `cheapest_cut` in mrct/exchanges.py derives the routing cost's change from these."""

    top: int
    length: int
    tilt: int  # added to the pull on u's side, and taken off that on v's
    edges: int


def cycle_of(parent: Ints, sides: Sides, u: int, v: int, length: int) -> Cycle:
    n, tilt, edges, a, b = len(parent), 0, 0, short(u), short(v)
    while a != b:
        size_a, size_b = sides.size[a], sides.size[b]
        on_a = size_a < size_b
        x, lean = (a, 2 * size_a - n) if on_a else (b, n - 2 * size_b)
        above, uplink = parent[x], sides.uplink[x]
        a, b = (above, b) if on_a else (a, above)
        length, tilt, edges = length + uplink, tilt + uplink * lean, edges + 1
    return Cycle(a, length, tilt, edges)
