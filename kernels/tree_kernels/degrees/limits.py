"""Degree limits in a local search that is about something else: each edge over a limit pays a fine."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import Ints, Longs
from tree_kernels.evaluation import degree_excess
from tree_kernels.team import share, sync
from tree_kernels.tree import count_degrees

STRICT = 1 << 58  # a fine that no change in cost outweighs


class Fines(NamedTuple):
    limit: Ints  # one cell if there are none
    fine: Longs  # for each row while it is hot; once it is cold, STRICT


def count_room(parent: Ints, room: Ints, limit: Ints) -> int:
    """Fills in each vertex's limit less its degree, and returns the excess."""
    count_degrees(parent, room)
    excess = degree_excess(len(parent), room, limit)
    for v in share(len(parent)):
        room[v] = limit[v] - room[v]
    sync()
    return excess


def excess_change(room: Ints, u: int, v: int, x: int, y: int) -> int:
    """From adding u-v and dropping x-y."""
    x_over, y_over = room[x] - (x == u) - (x == v) < 0, room[y] - (y == u) - (y == v) < 0
    return (room[u] <= 0) + (room[v] <= 0) - x_over - y_over
