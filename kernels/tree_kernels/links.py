"""What the searches under a capacity or a depth limit know of the edges."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import NO_EDGE, Net, is_forbidden, is_required, weight_between
from .arrays import INFINITE, Batch, Ints, Longs, Marks
from .evaluation import Digits, record
from .team import serial_kernel

MISSING = INFINITE >> 3  # as a weight: the graph has no such edge


class Roots(NamedTuple):
    """Several are tied to the first by edges that weigh nothing, so that a forest is a spanning tree."""

    vertex: Ints
    number: Ints  # by vertex: which root it is, or -1


class Links(NamedTuple):
    """Each vertex's candidate neighbours in CSR form, the lightest first, as `link` weighs them."""

    first: Ints
    neighbour: Ints
    weight: Longs
    sure: int  # so many at the head of each list are the nearest of all
    bonus: int  # taken off a required edge, which makes it negative. 0 if every pair is a plain edge.
    required: int  # how many there are
    orphan: int  # more than any edge weighs


def link(net: Net, links: Links, u: int, v: int) -> int:
    weight = weight_between(net, u, v)
    if links.bonus == 0:
        return weight
    if weight == NO_EDGE or is_forbidden(net, u, v):
        return MISSING
    return weight - links.bonus if is_required(net, u, v) else weight


def forest_weight(net: Net, roots: Roots, parent: Ints, digits: Digits) -> int:
    total = 0
    for v in range(net.n):
        if parent[v] >= 0 and (roots.number[v] < 0 or roots.number[parent[v]] < 0):
            total += weight_between(net, v, parent[v]) >> digits.shift & digits.mask
    return total


def tie_roots(roots: Roots, parent: Ints) -> None:
    for at in range(len(roots.vertex)):
        parent[roots.vertex[at]] = roots.vertex[0] if at else -1


@serial_kernel
def evaluate_forest(row: int, work: Marks, trees: Batch, net: Net, digits: Digits, roots: Roots) -> None:
    record(trees, row, forest_weight(net, roots, trees.parent[row], digits), 0)
