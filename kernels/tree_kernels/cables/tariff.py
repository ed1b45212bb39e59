"""What a link costs, and what a tree of them does."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, Longs, Reals
from tree_kernels.cmst.rules import Rules, as_excess, surplus
from tree_kernels.crossings import all_clashes
from tree_kernels.evaluation import record
from tree_kernels.networks.needs import Needs, Pruning, prune
from tree_kernels.team import product, serial_kernel


class Tariff(NamedTuple):
    """The kinds that are ever the cheapest, in rising order. An overloaded link has the price of the last."""

    capacity: Longs
    price: Reals  # at most 1
    first: Ints  # by load >> shift: the first kind that may carry it
    shift: int


class Pricing(NamedTuple):
    pruning: Pruning
    carried: Longs
    branches: Ints
    boxes: Longs


def price_of(tariff: Tariff, load: int) -> float:
    kind = tariff.first[min(load >> tariff.shift, len(tariff.first) - 1)]
    while load > tariff.capacity[kind] and kind + 1 < len(tariff.capacity):
        kind += 1
    return tariff.price[kind]


def cost_of(tariff: Tariff, length: int, load: int) -> int:
    return int(product(float(length), price_of(tariff, load)))


def price_tree(net: Net, needs: Needs, rules: Rules, tariff: Tariff, tree: Ints, work: Pricing) -> tuple[int, int, int]:
    """Its cost, by how much it passes the capacity and the limit on branches, and its clashes."""
    n, number, parent, cost, over = net.n, rules.roots.number, work.pruning.walk.parent, 0, 0
    prune(net, needs, tree, work.pruning)
    for v in range(n):
        work.carried[v], work.branches[v] = rules.load[v], 0
    for at in range(n):
        v = work.pruning.walk.order[n - 1 - at]
        if parent[v] >= 0:
            cost += cost_of(tariff, work.pruning.length[v], work.carried[v])
            if number[parent[v]] < 0:
                work.carried[parent[v]] += work.carried[v]
            else:
                over += max(work.carried[v] - rules.capacity, 0)
                work.branches[number[parent[v]]] += 1
    return cost, over + surplus(rules, work.branches), all_clashes(rules.plane, work.boxes, number, parent)


@serial_kernel
def evaluate_cables(
    row: int, work: Pricing, trees: Batch, net: Net, needs: Needs, rules: Rules, tariff: Tariff
) -> None:
    cost, over, clashes = price_tree(net, needs, rules, tariff, trees.parent[row], work)
    record(trees, row, cost, as_excess(rules, over + rules.typical * clashes))
