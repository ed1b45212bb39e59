"""The archive's points on the device, to ask whether one of them is as good as a candidate in every objective."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Longs

from .prices import Point, covers, point_at


class Sieve(NamedTuple):
    """A grid over the objectives a, b and c answers most questions in one step, and a k-d tree the rest."""

    low: Point  # the grid's lowest corner
    shift: Point  # a cell is 2 to this power wide; for `d`, the unit in which gains are ranked
    cells: Point
    floor: Longs  # by cell: the least d of the points that are no worse than its lowest corner in a, b and c
    corner: Longs  # a binary heap from 1, with four cells for each node: the least values of the points under it
    leaves: int  # the first node that is one point


def floor_under(sieve: Sieve, point: Point) -> int:
    """If the point's d is no less, it is covered."""
    a, b, c = point.a - sieve.low.a, point.b - sieve.low.b, point.c - sieve.low.c
    if (a | b | c) < 0:
        return INFINITE
    a, b = min(a >> sieve.shift.a, sieve.cells.a - 1), min(b >> sieve.shift.b, sieve.cells.b - 1)
    return sieve.floor[(a * sieve.cells.b + b) * sieve.cells.c + min(c >> sieve.shift.c, sieve.cells.c - 1)]


def is_covered(sieve: Sieve, point: Point) -> bool:
    node = 1
    while node:
        if covers(point_at(sieve.corner, node), point):
            if node >= sieve.leaves:
                return True
            node = 2 * node + 1  # the upper half first: what covers a point mostly lies just under it
        else:
            while not node & 1:
                node >>= 1
            node -= 1
    return False
