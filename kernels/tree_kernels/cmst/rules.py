"""The limits of cmst, and by how much a tree breaks them."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, Longs
from tree_kernels.evaluation import Digits, record
from tree_kernels.links import Roots, forest_weight
from tree_kernels.team import serial_kernel
from tree_kernels.tree import Walk, walk_from

NEARLY = 2  # cells of the grid within which a node counts as lying on a link


class Rules(NamedTuple):
    """Every fault is measured as a load, so that one price serves them all."""

    roots: Roots
    load: Longs
    capacity: int
    most_branches: int  # at each root. One more counts as more than a full branch.
    typical: int  # a vertex's load, which is also what a crossing counts as
    grain: int  # the load that a unit of excess stands for
    places: Longs  # x and y of each vertex on a grid of 2^30 cells a side; one cell if links may cross


def side(places: Longs, a: int, b: int, c: int) -> int:
    """1 if c lies to the left of the line from a to b, -1 if to the right, and 0 if nearly on it."""
    dx, dy = places[2 * b] - places[2 * a], places[2 * b + 1] - places[2 * a + 1]
    area = dx * (places[2 * c + 1] - places[2 * a + 1]) - dy * (places[2 * c] - places[2 * a])
    return 0 if abs(area) <= NEARLY * (abs(dx) + abs(dy)) else 1 if area > 0 else -1


def lies_between(places: Longs, a: int, b: int, c: int) -> bool:
    ax, ay = places[2 * a] - places[2 * c], places[2 * a + 1] - places[2 * c + 1]
    return ax * (places[2 * b] - places[2 * c]) + ay * (places[2 * b + 1] - places[2 * c + 1]) < 0


def clashes(rules: Rules, parent: Ints, a: int, b: int, before: int) -> int:
    """The nodes that the link a-b runs through, and the links of the vertices under `before` that it crosses. O(n)."""
    places, count = rules.places, 0
    for c in range(len(rules.load)):
        turn, d = side(places, a, b, c), parent[c]
        if turn == 0:
            count += 1 if lies_between(places, a, b, c) else 0
        elif c < before and rules.roots.number[c] < 0 and turn == -side(places, a, b, d):
            count += 1 if side(places, c, d, a) * side(places, c, d, b) < 0 else 0
    return count


def all_clashes(rules: Rules, parent: Ints) -> int:
    count = 0
    for v in range(len(rules.load) if len(rules.places) > 1 else 0):
        if rules.roots.number[v] < 0:
            count += clashes(rules, parent, v, parent[v], v)
    return count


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


@serial_kernel
def evaluate_capacity(row: int, work: Weighing, trees: Batch, net: Net, digits: Digits, rules: Rules) -> None:
    """O(n), or O(n²) where links may not cross."""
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
    over += surplus(rules, work.branches) + rules.typical * all_clashes(rules, parent)
    record(trees, row, forest_weight(net, rules.roots, parent, digits), as_excess(rules, over))
