"""Subgradient ascent on vertex prices.

For prices p >= 0, the lightest tree under w(u, v) + p[u] + p[v], less the sum of p[v] * limit[v], weighs
no more than any tree within the limits. With p[v] at most ceiling[v], it is also a bound on the weight
plus ceiling[v] for each edge over a limit, which is how leaves and branches are bounded.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, listed_weight
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.evaluation import record
from tree_kernels.forest import Forest, priced_tree
from tree_kernels.team import kernel, lane, share, sync, team_sum
from tree_kernels.tree import copy_row, count_degrees

# The cells of Prices.state.
BOUND, PACE, FAILURES, STEPS = range(4)

FULL_PACE = 1 << 30
GRAIN = 64  # directions are fixed-point numbers with this unit


class Ascent(NamedTuple):
    forest: Forest
    parent: Ints
    degree: Ints


class Prices(NamedTuple):
    limit: Ints
    ceiling: Longs
    current: Longs
    best: Longs  # those that gave state[BOUND]
    direction: Longs
    state: Longs


class Steps(NamedTuple):
    most: int
    aim: int  # a value that the bound cannot pass
    patience: int  # the pace is halved after this many steps without a better bound


def relaxed_value(net: Net, work: Ascent, prices: Prices) -> tuple[int, int, int]:
    """The bound at the current prices, and the true weight and the excess of the tree that gives it."""
    weight = fees = excess = 0
    for v in share(net.n):
        over = work.degree[v] - prices.limit[v]
        weight += listed_weight(net, v, work.parent[v]) if work.parent[v] >= 0 else 0
        fees, excess = fees + prices.current[v] * over, excess + max(over, 0)
    weight = team_sum(weight)
    return weight + team_sum(fees), weight, team_sum(excess)


def step(n: int, degree: Ints, prices: Prices, reach: float) -> None:
    """Polyak's step, along a subgradient that remembers part of the last one to damp zigzags."""
    norm = 0
    for v in share(n):
        way = GRAIN * (degree[v] - prices.limit[v]) + prices.direction[v] * 5 // 8
        if abs(way) < 3 or prices.current[v] == (0 if way < 0 else prices.ceiling[v]):
            way = 0
        prices.direction[v] = way
        norm += way * way
    length = reach * GRAIN / max(team_sum(norm), GRAIN * GRAIN)
    for v in share(n):
        prices.current[v] = min(max(prices.current[v] + int(length * prices.direction[v]), 0), prices.ceiling[v])
    sync()


@kernel
def ascend(row: int, work: Ascent, net: Net, prices: Prices, steps: Steps, found: Batch) -> None:
    """One row for a graph. `found` keeps the lightest tree met on the way that is within the limits."""
    n, state = net.n, prices.state
    bound, pace, failures, lightest = state[BOUND], state[PACE], state[FAILURES], found.value[row]
    taken = 0
    while taken < steps.most:
        taken += 1
        priced_tree(net, prices.current, work.forest, work.parent[:n])
        count_degrees(work.parent[:n], work.degree)
        value, weight, excess = relaxed_value(net, work, prices)
        if excess == 0 and weight < lightest:
            lightest = weight
            copy_row(work.parent, found.parent[row], n)
        failures += 1
        if value > bound:
            bound, failures = value, 0
            for v in share(n):
                prices.best[v] = prices.current[v]
        elif failures >= steps.patience:
            pace, failures = pace // 2, 0
        if bound >= min(steps.aim, lightest):
            break
        step(n, work.degree, prices, float(min(steps.aim, lightest) - bound) * (pace / FULL_PACE))
    sync()
    if lane() == 0:
        state[BOUND], state[PACE], state[FAILURES], state[STEPS] = bound, pace, failures, taken
    record(found, row, lightest, 0)


@kernel
def span_listed(row: int, work: Forest, net: Net, price: Longs, trees: Batch) -> None:
    """The lightest tree of the listed edges at the given prices, in O(m log n)."""
    priced_tree(net, price, work, trees.parent[row])
    record(trees, row, INFINITE, 0)
