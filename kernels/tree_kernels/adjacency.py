"""The graph as kernels see it: the edges worth trying, and the weight of any edge."""

from __future__ import annotations

import math
from typing import NamedTuple

from .arrays import Ints, Longs, Reals
from .team import product

NO_EDGE = -1

# Where weights come from. Under every rule but the first the graph is complete.
LISTED, TABLE, EXACT, NEAREST, CEILING, PSEUDO_EUCLIDEAN = range(6)


class Net(NamedTuple):
    """Adjacency lists in CSR form, sorted by neighbour. Of a complete graph they may hold only a part."""

    n: int
    first: Ints
    neighbour: Ints
    weight: Longs
    rule: int
    table: Longs  # n x n weights, under TABLE
    points: Reals  # n x dimension coordinates, under the distance rules
    dimension: int
    scale: float  # scaled units in one unit of distance
    required: Ints  # the edges that every tree holds, as the parent array of a forest; one cell if there are none
    forbidden: Longs  # the sorted codes of the pairs that a complete graph lacks, after a first -1


def is_required(net: Net, u: int, v: int) -> bool:
    return len(net.required) > 1 and (net.required[u] == v or net.required[v] == u)


def is_forbidden(net: Net, u: int, v: int) -> bool:
    """No listed edge is, so only kernels that look beyond those need ask."""
    low, count, code = 0, len(net.forbidden), (min(u, v) << 32) | max(u, v)
    while count > 1:
        half = count >> 1
        low += half if net.forbidden[low + half] <= code else 0
        count -= half
    return net.forbidden[low] == code


def arc_between(net: Net, u: int, v: int) -> int:
    """The place of v in the list of u, or NO_EDGE."""
    low, count = net.first[u], net.first[u + 1] - net.first[u]
    if count == 0:
        return NO_EDGE
    while count > 1:
        half = count >> 1
        low += half if net.neighbour[low + half] <= v else 0
        count -= half
    return low if net.neighbour[low] == v else NO_EDGE


def listed_weight(net: Net, u: int, v: int) -> int:
    arc = arc_between(net, u, v)
    return NO_EDGE if arc == NO_EDGE else net.weight[arc]


def distance(net: Net, u: int, v: int) -> int:
    if net.dimension == 2:  # without a loop, the four loads wait together
        dx, dy = net.points[2 * u] - net.points[2 * v], net.points[2 * u + 1] - net.points[2 * v + 1]
        squares = product(dx, dx) + product(dy, dy)
    else:
        squares = 0.0
        for axis in range(net.dimension):
            step = net.points[u * net.dimension + axis] - net.points[v * net.dimension + axis]
            squares += product(step, step)
    length = math.sqrt(squares / 10.0 if net.rule == PSEUDO_EUCLIDEAN else squares)
    if net.rule == NEAREST:
        length = float(int(length + 0.5))
    elif net.rule != EXACT:
        length = float(math.ceil(length))
    return int(length * net.scale)


def surely_heavier(net: Net, u: int, v: int, weight: int) -> bool:
    """A quick test, without a root, that spares most pairs of points the exact one."""
    if net.rule < EXACT or net.dimension < 2:
        return False
    dx = net.points[u * net.dimension] - net.points[v * net.dimension]
    dy = net.points[u * net.dimension + 1] - net.points[v * net.dimension + 1]
    reach = float(weight) + (2.0 if net.rule == EXACT else 2.0 + net.scale)  # allows for rounding
    squares = (product(dx, dx) + product(dy, dy)) * (0.0999 if net.rule == PSEUDO_EUCLIDEAN else 0.999)
    return squares * net.scale * net.scale > reach * reach


def weight_between(net: Net, u: int, v: int) -> int:
    """The scaled weight of edge u-v, or NO_EDGE."""
    if net.rule == LISTED:
        return listed_weight(net, u, v)
    if net.rule == TABLE:
        return net.table[u * net.n + v]
    return distance(net, u, v)


def place_of_pair(pairs: Longs, u: int, v: int) -> int:
    """Among sorted codes of pairs that follow a first -1; or 0 if it is not there."""
    low, count, code = 0, len(pairs), (min(u, v) << 32) | max(u, v)
    while count > 1:
        half = count >> 1
        low += half if pairs[low + half] <= code else 0
        count -= half
    return low if pairs[low] == code else 0
