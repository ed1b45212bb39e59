"""A limit on the depth, and by how much a tree breaks it."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints
from tree_kernels.evaluation import Digits, record
from tree_kernels.links import Roots, forest_weight
from tree_kernels.team import serial_kernel
from tree_kernels.tree import Walk, walk_from


class Shape(NamedTuple):
    """Each vertex has a level, and hangs from one on a lower level.

    Under a hop limit the roots have level 0. Under a diameter there are none, and each of the first levels holds a
    vertex of the centre: one if the diameter is even, and two if it is odd.
    """

    roots: Roots
    centre: int  # its vertices; 0 under a hop limit
    top: int  # the highest level


class Measuring(NamedTuple):
    walk: Walk
    level: Ints


def find_levels(shape: Shape, tree: Ints, work: Measuring) -> None:
    """Walks the tree from its roots or its centre, and gives each vertex the least level that it can have."""
    if shape.centre == 0:
        descend(shape, tree, work, shape.roots.vertex[0], -1)
        return
    end = descend(shape, tree, work, descend(shape, tree, work, 0, -1), -1)  # of a longest path
    middle, second = end, -1
    for _ in range((work.level[end] + 1) // 2):
        middle, second = work.walk.parent[middle], middle
    descend(shape, tree, work, middle, second if shape.centre == 2 else -1)


def descend(shape: Shape, tree: Ints, work: Measuring, start: int, second: int) -> int:
    """Returns a vertex on the highest level."""
    walk_from(tree, start, work.walk)
    deepest, work.level[start] = start, 0
    for at in range(1, len(tree)):
        v = work.walk.order[at]
        above = work.walk.parent[v]
        level = 2 if above == start and second >= 0 and v != second else work.level[above] + 1
        work.level[v] = 0 if shape.roots.number[v] >= 0 else level
        deepest = v if work.level[v] > work.level[deepest] else deepest
    return deepest


@serial_kernel
def evaluate_depth(row: int, work: Measuring, trees: Batch, net: Net, digits: Digits, shape: Shape) -> None:
    """The excess is the number of vertices that lie too deep."""
    find_levels(shape, trees.parent[row], work)
    excess = 0
    for v in range(net.n):
        excess += 1 if work.level[v] > shape.top else 0
    record(trees, row, forest_weight(net, shape.roots, trees.parent[row], digits), excess)
