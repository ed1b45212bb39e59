"""Which links of a spanning tree are built."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, weight_between
from tree_kernels.arrays import Batch, Ints, Longs
from tree_kernels.evaluation import record
from tree_kernels.links import Roots
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE, Walk, walk_from

NEEDED = 1 << 59  # as a prize
# How moves treat the vertices with a prize: by that prize, or else as chosen ones, which they keep or may drop.
BY_PRIZE, KEEPING, DROPPING = range(3)
UNUSED, PAYING, SERVING = range(3)  # a link: whether a terminal lies beyond it, or else prizes that outweigh it


class Needs(NamedTuple):
    roots: Roots  # or one terminal in their place; none if there are only prizes
    prize: Longs  # by vertex. The cost of using one is a negative prize, so a value is less by all such costs.
    wanted: Ints  # the terminals, and the vertices with a prize that matters
    choosing: int


class Pruning(NamedTuple):
    walk: Walk
    length: Longs
    gain: Longs
    use: Ints


def forfeit(needs: Needs, v: int) -> int:
    return needs.prize[v] if needs.prize[v] < NEEDED and needs.choosing == BY_PRIZE else 0


def prune(net: Net, needs: Needs, tree: Ints, work: Pruning) -> int:
    """Leaves the best subtree in walk.parent, with -1 at each root. Returns its weight and the prizes left out.

    It holds any vertices that the row has chosen, in its further cells.
    """
    n, number, parent, order, total = net.n, needs.roots.number, work.walk.parent, work.walk.order, 0
    top = needs.roots.vertex[0] if len(needs.roots.vertex) else 0
    walk_from(tree[:n], top, work.walk)
    for v in range(n):
        is_held = needs.prize[v] >= NEEDED or (len(tree) > n and needs.prize[v] > 0 and tree[n + v] >= 0)
        work.gain[v], work.use[v], work.length[v] = forfeit(needs, v), SERVING * is_held, 0
        total += work.gain[v]
    for at in range(n - 1):
        v = order[n - 1 - at]
        if number[v] < 0 and (work.use[v] == SERVING or work.gain[v] > 0):
            work.length[v] = weight_between(net, v, parent[v])
        if work.use[v] == SERVING or work.gain[v] > work.length[v]:
            work.gain[parent[v]] += work.gain[v] - work.length[v]
            work.use[parent[v]] = SERVING if work.use[v] == SERVING else work.use[parent[v]]
            work.use[v] = max(work.use[v], PAYING)
    for v in range(0 if len(needs.roots.vertex) else n):
        top = v if work.gain[v] > work.gain[top] else top
    for at in range(n):
        v = order[at]
        if v == top or number[v] >= 0:
            parent[v], work.length[v] = -1, 0
        elif at == 0 or work.use[v] == UNUSED or parent[parent[v]] == OUTSIDE:
            parent[v], work.length[v] = OUTSIDE, forfeit(needs, v)
    return total - work.gain[top]


@serial_kernel
def evaluate_steiner(row: int, work: Pruning, trees: Batch, net: Net, needs: Needs) -> None:
    record(trees, row, prune(net, needs, trees.parent[row], work), 0)


@serial_kernel
def evaluate_served(row: int, work: Pruning, trees: Batch, net: Net, needs: Needs, worth: Longs) -> None:
    prune(net, needs, trees.parent[row], work)
    total = 0
    for v in range(net.n):
        total += 0 if work.walk.parent[v] == OUTSIDE else worth[v]
    record(trees, row, -total, 0)
