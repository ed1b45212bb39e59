"""Improving exchanges alone, for any charge by degree: the local search of the papers on leaves."""

from __future__ import annotations

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, LongRows, Longs
from tree_kernels.chance import below, draw, fork
from tree_kernels.evaluation import record
from tree_kernels.team import first_lane, kernel, lane, share, sync, team_sum, width
from tree_kernels.tree import Exchange, copy_row, count_degrees, count_subtrees, joined, move_degrees, rotate

from .rotations import Rotations, best_cut, exchange_of, weigh


def gain_at(net: Net, work: Rotations, charge: Longs, u: int, key: int) -> tuple[bool, Exchange, int]:
    """The first exchange with a chord at u that lowers the charge, if there is one; and how many were priced."""
    priced = 0
    for arc in range(net.first[u], net.first[u + 1]):
        v = net.neighbour[arc]
        if v > u and not joined(work.parent, u, v):
            cut = best_cut(net, work, charge, u, v, draw(key, arc) | 1, 0, 1)
            priced += cut.edges
            if cut.score < 0:
                return True, exchange_of(u, v, cut.code, cut.top), priced
    return False, Exchange(0, 0, 0, 0, 0), priced


@kernel
def descend(
    row: int, work: Rotations, trees: Batch, net: Net, charge: Longs, most: int, made: LongRows, key: int
) -> None:
    """Goes round the vertices from a random one, until `most` exchanges are made or a round makes none.

    `made` receives the number of exchanges made, and of those priced.
    """
    n, degree, key = net.n, work.degree, fork(key, row)
    copy_row(trees.parent[row], work.parent, n)
    count_subtrees(trees.parent[row], work.size, work.tally)
    count_degrees(trees.parent[row], degree)
    for v in share(n):
        work.burden[v] = 1
        weigh(work, charge, v)
    sync()
    start, moves, tried = below(key, 0, n), 0, 0
    stop = start + n
    while start < stop and moves < most:
        turn, gains, move, priced = start + lane(), False, Exchange(0, 0, 0, 0, 0), 0
        if turn < stop:
            gains, move, priced = gain_at(net, work, charge, turn % n, key + 1)
        winner = start + first_lane(gains)
        tried += priced if turn <= winner else 0
        if turn == winner:
            move_degrees(work.parent, degree, move, 1)
            weigh(work, charge, move.near)
            weigh(work, charge, move.far)
            weigh(work, charge, move.cut)
            weigh(work, charge, work.parent[move.cut])
            rotate(work.parent, work.size, move)
        sync()
        if winner < start + width():
            moves, stop = moves + 1, winner + n + 1
        start = min(winner + 1, start + width())
    copy_row(work.parent, trees.parent[row], n)
    tried = team_sum(tried)
    if lane() == 0:
        made[row][0], made[row][1] = moves, tried
    record(trees, row, INFINITE, 0)
