"""What an exchange of edges does to up to four objectives: sums of weights, charges by degree, and a routing cost."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, arc_between
from tree_kernels.arrays import Ints, Longs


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
