"""The objectives, each in O(n) a tree."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net, weight_between
from .arrays import Batch, Ints, Longs, Marks
from .team import kernel, lane, share, team_sum
from .tree import Sides, count_degrees, measure


class Digits(NamedTuple):
    """The bits of each weight that count. A sum too wide for 64 bits is taken a few digits at a time."""

    shift: int
    mask: int


def record(trees: Batch, row: int, value: int, excess: int) -> None:
    if lane() == 0:
        trees.value[row], trees.excess[row] = value, excess


def routing_cost(n: int, sides: Sides, digits: Digits) -> int:
    """The edge above a subtree of s vertices lies on the paths of s (n - s) pairs."""
    cost = 0
    for v in share(n):
        cost += (sides.uplink[v] >> digits.shift & digits.mask) * sides.size[v] * (n - sides.size[v])
    return team_sum(cost)


def total_charge(n: int, degree: Ints, charge: Longs) -> int:
    """The sum of charge[degree] over the vertices. The last charge stands for all higher degrees."""
    total = 0
    for v in share(n):
        total += charge[min(degree[v], len(charge) - 1)]
    return team_sum(total)


def degree_excess(n: int, degree: Ints, limit: Ints) -> int:
    excess = 0
    for v in share(n):
        excess += max(0, degree[v] - limit[v])
    return team_sum(excess)


@kernel
def evaluate_routing(row: int, work: Sides, trees: Batch, net: Net, digits: Digits) -> None:
    measure(net, trees.parent[row], work)
    record(trees, row, routing_cost(net.n, work, digits), 0)


@kernel
def evaluate_weight(row: int, work: Marks, trees: Batch, net: Net, digits: Digits, limit: Ints) -> None:
    """The tree's weight, and by how much its degrees pass their limits."""
    parent, weight = trees.parent[row], 0
    for v in share(net.n):
        if parent[v] >= 0:
            weight += weight_between(net, v, parent[v]) >> digits.shift & digits.mask
    count_degrees(parent, work.mark)
    record(trees, row, team_sum(weight), degree_excess(net.n, work.mark, limit))


@kernel
def evaluate_degrees(row: int, work: Marks, trees: Batch, charge: Longs) -> None:
    """Any objective that charges each vertex by its degree: leaves, inner vertices, branches."""
    parent = trees.parent[row]
    count_degrees(parent, work.mark)
    record(trees, row, total_charge(len(parent), work.mark, charge), 0)


@kernel
def evaluate_bounded_routing(row: int, work: Sides, trees: Batch, net: Net, digits: Digits, limit: Ints) -> None:
    measure(net, trees.parent[row], work)
    cost = routing_cost(net.n, work, digits)
    count_degrees(trees.parent[row], work.size)
    record(trees, row, cost, degree_excess(net.n, work.size, limit))
