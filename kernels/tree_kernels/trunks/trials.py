"""A trial changes a tree's discounts, as if its trunk ran elsewhere, and settles a new tree around them."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs
from tree_kernels.chance import UNIT, below
from tree_kernels.evaluation import record
from tree_kernels.team import serial_kernel

from .skeleton import Skeleton, place_skeleton
from .slopes import MOST_DISCOUNT, Discounts, Masses, Slopes, Weighed, clear, grant, list_tree, settle, weigh

FOUND, SETTLE, PLACE, DEMOTE, RECENTRE, BLEND = range(6)  # the kinds of trial


class Trials(NamedTuple):
    """For each row."""

    tree: Longs  # or the root, to found one
    mate: Ints
    kind: Ints
    key: Longs


class Trunk(NamedTuple):
    slopes: Slopes
    bones: Skeleton
    mates: Discounts


def climb(work: Slopes, v: int, mass: int) -> int:
    """To the first vertex with so much beyond it, short of the root."""
    along = work.discounts.along
    while along[v] >= 0 and along[along[v]] >= 0 and work.size[v] < mass:
        v = along[v]
    return v


def demote(discounts: Discounts, v: int, penalty: int) -> None:
    """Takes v's subtree off its way to the root. Where it was most of the traffic, the way is penalised too."""
    discount = discounts.amount[v]
    while discounts.along[v] >= 0:
        left = discounts.amount[v] - discount
        discounts.amount[v], v = left - (penalty if left < discount else 0), discounts.along[v]


def scale(discounts: Discounts, n: int, share: int) -> None:
    for v in range(n):
        discounts.amount[v] = min(discounts.amount[v] * share // UNIT, MOST_DISCOUNT)


def blend(work: Trunk, n: int, share: int) -> None:
    """Both trunks are offered, one more cheaply than before and the other less."""
    scale(work.slopes.discounts, n, share * 9 // 10)
    for v in range(n):
        if work.mates.along[v] >= 0:
            amount = work.mates.amount[v] * (2 * UNIT - share) * 9 // (10 * UNIT)
            grant(work.slopes.discounts, v, work.mates.along[v], amount)


def disturb(net: Net, masses: Masses, work: Trunk, trees: IntRows, trials: Trials, row: int) -> Weighed:
    """Leaves the discounts of the trial. Returns the cost to beat, and the root to grow from."""
    slopes, kind, key = work.slopes, trials.kind[row], trials.key[row]
    if kind == FOUND:
        clear(slopes.discounts, net.n)
        return Weighed(INFINITE, trials.tree[row], 0)
    own = trees[trials.tree[row]]
    if kind == BLEND:
        list_tree(net, masses, slopes, trees[trials.mate[row]])
        weigh(masses, slopes, trees[trials.mate[row]], work.mates)
    list_tree(net, masses, slopes, own)
    cost, root, shift = weigh(masses, slopes, own, slopes.discounts)
    if kind == PLACE:
        root = place_skeleton(net, masses, slopes, work.bones, own, key)
    elif kind == BLEND:
        blend(work, net.n, below(key, 0, 2 * UNIT))
    elif kind == RECENTRE:
        root = climb(slopes, below(key, 0, net.n), masses.total >> 2 + below(key, 1, 4))
        scale(slopes.discounts, net.n, UNIT // 4 + below(key, 2, UNIT * 3 // 4))
    elif kind == DEMOTE:
        mass = masses.total * (UNIT + below(key, 0, UNIT)) // (4 * UNIT) >> below(key, 1, 5)  # a half to a 64th
        demote(slopes.discounts, climb(slopes, below(key, 2, net.n), mass), below(key, 3, UNIT * 3 // 5))
    return Weighed(cost, root, shift)


@serial_kernel
def move_trunks(
    row: int, work: Trunk, net: Net, trees: IntRows, trials: Trials, children: Batch, masses: Masses
) -> None:
    start = disturb(net, masses, work, trees, trials, row)
    record(children, row, settle(net, masses, work.slopes, children.parent[row], start), 0)
