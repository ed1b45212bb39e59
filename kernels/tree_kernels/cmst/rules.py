"""The limits of cmst, and by how much a tree breaks them."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, Longs
from tree_kernels.crossings import Plane, all_clashes
from tree_kernels.evaluation import Digits, record
from tree_kernels.links import Roots, forest_weight
from tree_kernels.team import serial_kernel
from tree_kernels.tree import Walk, walk_from


class Rules(NamedTuple):
    """Every fault is measured as a load, so that one price serves them all."""

    roots: Roots
    load: Longs
    capacity: int
    most_branches: int  # at each root. One more counts as more than a full branch.
    typical: int  # a vertex's load, which is also what a crossing counts as
    grain: int  # the load that a unit of excess stands for
    plane: Plane


def surplus(rules: Rules, branches: Ints) -> int:
    """Of branches, given how many each root has."""
    count = 0
    for root in range(len(rules.roots.vertex)):
        count += max(branches[root] - rules.most_branches, 0)
    return count * (rules.capacity + 1)


def as_excess(rules: Rules, over: int) -> int:
    return (over + rules.grain - 1) // rules.grain


class Weighing(NamedTuple):
    walk: Walk
    carried: Longs
    branches: Ints
    boxes: Longs


@serial_kernel
def evaluate_capacity(row: int, work: Weighing, trees: Batch, net: Net, digits: Digits, rules: Rules) -> None:
    n, number, parent, over = net.n, rules.roots.number, work.walk.parent, 0
    walk_from(trees.parent[row], rules.roots.vertex[0], work.walk)
    for v in range(n):
        work.carried[v], work.branches[v] = rules.load[v], 0
    for at in range(n - 1):
        v = work.walk.order[n - 1 - at]
        if number[parent[v]] < 0:
            work.carried[parent[v]] += work.carried[v]
        elif number[v] < 0:
            over += max(work.carried[v] - rules.capacity, 0)
            work.branches[number[parent[v]]] += 1
    over += surplus(rules, work.branches) + rules.typical * all_clashes(rules.plane, work.boxes, number, parent)
    record(trees, row, forest_weight(net, rules.roots, parent, digits), as_excess(rules, over))
