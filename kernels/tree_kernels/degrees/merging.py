"""Merging the regions that many rows have improved, for any charge by degree."""

from __future__ import annotations

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, LongRows, Longs
from tree_kernels.evaluation import record
from tree_kernels.regions import (
    COUNT,
    GAINED,
    RISE,
    Merging,
    begin_merging,
    doom,
    ends,
    find_exchange,
    make_exchange,
    take_back,
)
from tree_kernels.team import serial_kernel
from tree_kernels.tree import Exchange

from .rotations import step_up


def charge_of(degree: Ints, charge: Longs, move: Exchange, above: int) -> int:
    """The move's change in the objective. Its four ends need not differ."""
    near, far, cut = move.near, move.far, move.cut
    added = step_up(charge, degree[near]) + step_up(charge, degree[far])
    return added - step_up(charge, degree[cut] - (cut != near)) - step_up(charge, degree[above] - (above != far))


@serial_kernel
def merge_rotations(
    row: int, work: Merging, net: Net, base: Batch, changes: LongRows, charge: Longs, ties: int
) -> None:
    """One row. Takes each change that gains and still fits, and then those of the first `ties` rows that tie."""
    parent, value, rows = base.parent[0], base.value[0], len(changes)
    begin_merging(net, parent, work)
    for stamp in range(rows + min(ties, rows)):
        change = changes[stamp % rows]
        if (change[RISE] < 0) != (stamp < rows) or not doom(parent, work, change, stamp):
            continue
        rise = made = 0
        while made < change[COUNT]:
            u, v = ends(change, GAINED + made)
            move = find_exchange(parent, work, change, stamp, u, v, 0)
            if move.cut < 0:
                break
            rise += charge_of(work.degree, charge, move, parent[move.cut])
            make_exchange(parent, work, move, made)
            made += 1
        if made < change[COUNT] or rise > 0:
            take_back(parent, work, made)
        else:
            value += rise
    record(base, 0, value, 0)
