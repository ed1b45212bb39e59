"""What a link costs, and what a tree of them does."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, place_of_pair
from tree_kernels.arrays import Batch, Ints, Longs, Reals
from tree_kernels.cmst.rules import Rules, as_excess, surplus
from tree_kernels.crossings import all_clashes
from tree_kernels.evaluation import record
from tree_kernels.networks.needs import Needs, Pruning, prune
from tree_kernels.team import product, serial_kernel
from tree_kernels.tree import OUTSIDE


class Existing(NamedTuple):
    """Links that are there already. Where kernels keep a link's length, such a one has minus its place here."""

    pairs: Longs  # their sorted codes, after a first -1
    length: Longs
    capacity: Longs
    is_roomy: int  # whether any carries more than every kind, so that not only a gate can be overloaded


class Tariff(NamedTuple):
    """The kinds that are ever the cheapest, in rising order. An overloaded link has the price of the last."""

    capacity: Longs
    price: Reals  # at most 1
    by_load: Reals  # by load >> shift: its price, or where that does not tell, -1 less the first kind that may serve
    shift: int
    existing: Existing
    prize: Longs  # by vertex, as a cost. This and the next have one cell if there are none.
    supply: Longs


class Pricing(NamedTuple):
    pruning: Pruning
    carried: Longs
    branches: Ints
    boxes: Longs


def price_of(tariff: Tariff, load: int) -> float:
    price = tariff.by_load[min(load >> tariff.shift, len(tariff.by_load) - 1)]
    if price >= 0:
        return price
    kind = -1 - int(price)
    while load > tariff.capacity[kind] and kind + 1 < len(tariff.capacity):
        kind += 1
    return tariff.price[kind]


def cost_of(tariff: Tariff, length: int, load: int) -> int:
    if length < 0:
        length = 0 if load <= tariff.existing.capacity[-length] else tariff.existing.length[-length]
    return int(product(float(length), price_of(tariff, load)))


def added_cost(tariff: Tariff, length: int, old: int, new: int) -> int:
    """From more load. It may be 1 off the difference of two costs, so it serves to choose, and not to count."""
    if length < 0:
        return cost_of(tariff, length, new) - cost_of(tariff, length, old)
    return int(product(float(length), price_of(tariff, new) - price_of(tariff, old)))


def overflow(rules: Rules, tariff: Tariff, length: int, load: int, is_gate: bool) -> int:
    if not (is_gate or tariff.existing.is_roomy):
        return 0
    return max(load - (max(rules.capacity, tariff.existing.capacity[-length]) if length < 0 else rules.capacity), 0)


def shortage(tariff: Tariff, root: int, load: int) -> int:
    return max(load - tariff.supply[root], 0) if len(tariff.supply) > 1 else 0


def prize_of(tariff: Tariff, v: int) -> int:
    return tariff.prize[v] if len(tariff.prize) > 1 else 0


def price_tree(net: Net, needs: Needs, rules: Rules, tariff: Tariff, tree: Ints, work: Pricing) -> tuple[int, int, int]:
    """Its cost, by how much it passes its limits on loads and branches, and its clashes."""
    n, number, parent, length = net.n, rules.roots.number, work.pruning.walk.parent, work.pruning.length
    cost = over = 0
    prune(net, needs, tree, work.pruning)
    for v in range(n):
        work.carried[v], work.branches[v] = rules.load[v], 0
    for at in range(n):
        v = work.pruning.walk.order[n - 1 - at]
        if parent[v] == OUTSIDE:
            cost += prize_of(tariff, v)
        elif parent[v] < 0:
            over += shortage(tariff, v, work.carried[v])
        else:
            place, is_gate = place_of_pair(tariff.existing.pairs, v, parent[v]), number[parent[v]] >= 0
            length[v] = -place if place else length[v]
            cost += cost_of(tariff, length[v], work.carried[v])
            over += overflow(rules, tariff, length[v], work.carried[v], is_gate)
            work.carried[parent[v]] += work.carried[v]
            if is_gate:
                work.branches[number[parent[v]]] += 1
    return cost, over + surplus(rules, work.branches), all_clashes(rules.plane, work.boxes, number, parent)


@serial_kernel
def evaluate_cables(
    row: int, work: Pricing, trees: Batch, net: Net, needs: Needs, rules: Rules, tariff: Tariff
) -> None:
    cost, over, clashes = price_tree(net, needs, rules, tariff, trees.parent[row], work)
    record(trees, row, cost, as_excess(rules, over + rules.typical * clashes))
